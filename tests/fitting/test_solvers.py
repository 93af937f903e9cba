"""The parts of the solvers, each against a direct computation."""

import numpy as np
import pytest
import qutip
from scipy.optimize import brentq

import qhlib as qh
from benchmarks.baseline import dense_povms, dense_rrr
from qhlib.core.likelihood import gap
from qhlib.core.povm import as_real
from qhlib.core.solvers import best_step, gap_within, quadratic_model, state_from_factor
from qhlib.core.states import square_root
from qhlib.data.outcomes import summary
from qhlib.fitting.default_solver import default_solver, information_matrix, maximum, newton
from qhlib.fitting.likelihoods import BlockLikelihood

RHO = qutip.rand_dm(5, distribution="ginibre", seed=1).full().copy(order="C")


@pytest.fixture(scope="module")
def data():
    return qh.simulate(qh.cat_state(0.6j + 0.3, 4), 900, 6, 0.8, seed=1)


@pytest.fixture(scope="module", params=["matrices", "features"])
def likelihood(data, request):
    by_features = BlockLikelihood(data._outcomes(), 4)
    return by_features.with_matrices() if request.param == "matrices" else by_features


@pytest.fixture(scope="module")
def model(likelihood):
    return quadratic_model(likelihood, RHO, square_root(RHO), likelihood.evaluate(RHO)[1])


def test_rrr_takes_the_textbook_steps(data):
    rho, steps = dense_rrr(data.theta, data.x, 4, 0.8)
    fit = qh.reconstruct(data, 4, method="rrr")
    assert fit.iterations == steps
    assert np.allclose(fit.state.full(), rho)


def test_papers_algorithm_leaves_rrr_after_its_share_of_steps_and_only_climbs(reference_data):
    plain, paper = (
        [
            s.log_likelihood
            for s in qh.reconstruct(reference_data[1], 9, method=m, history=True).history
        ]
        for m in ("rrr", "rrr-rga")
    )
    assert paper[:26] == plain[:26]
    assert paper[26] > plain[26]
    assert np.all(np.diff(paper[25:]) > 0)


def test_quadratic_model_is_right_to_second_order(likelihood, model):
    slope, hessian = model
    step = 1e-4 * np.random.default_rng(0).normal(size=(5, 10)).view(complex)
    down, here, up = (
        likelihood.evaluate(state_from_factor(square_root(RHO) + s * step))[0] for s in (-1, 0, 1)
    )
    assert (up - down) / 2 == pytest.approx(np.vdot(slope, step).real, rel=1e-4)
    assert up + down - 2 * here == pytest.approx(np.vdot(step, hessian(step)).real, rel=1e-4)


@pytest.mark.parametrize("trust", [1e-6, 1e-3, 0.1])
def test_step_is_the_maximum_within_the_trust_region(model, trust):
    slope, hessian = model
    dense = [hessian(unit.view(complex).reshape(5, 5)).ravel().view(float) for unit in np.eye(50)]
    curvatures, axes = np.linalg.eigh(dense)
    slopes = slope.ravel().view(float) @ axes
    shift = brentq(
        lambda s: np.sum((slopes / (s - curvatures)) ** 2) - trust, curvatures[-1] + 1e-9, 1e9
    )
    best = slopes / (shift - curvatures)
    step, promised = best_step(slope, hessian, trust)
    assert np.vdot(step, step).real <= trust * (1 + 1e-12)
    assert promised == pytest.approx(best @ (slopes + curvatures * best / 2), rel=0.01)
    assert promised == pytest.approx(np.vdot(step, slope + hessian(step) / 2).real)


def test_information_matrix_is_the_sum_over_samples(data, likelihood):
    frame = np.random.default_rng(0).normal(size=(5, 10)).view(complex)
    povms = dense_povms(data.theta, data.x, 4, 0.8)
    scores = (
        as_real(frame.conj().T @ povms @ frame) / np.einsum("imn,nm->i", povms, RHO).real[:, None]
    )
    assert np.allclose(information_matrix(likelihood, RHO, frame), np.triu(scores.T @ scores))


def test_newtons_method_alone_finds_the_maximum(data, likelihood):
    *_, rho = newton(likelihood.evaluate, likelihood, RHO, 1e-5)
    value, gradient = likelihood.evaluate(rho)
    assert gap(gradient, len(data)) <= 1e-5
    slow = dense_rrr(data.theta, data.x, 4, 0.8, tolerance=1e-3)[0]
    assert value == pytest.approx(likelihood.evaluate(slow)[0], abs=1e-3)


def test_a_flat_likelihood_with_many_samples_is_finished_in_few_steps():
    state = qutip.rand_dm(13, distribution="ginibre", seed=0)
    hist = qh.histogram(qh.simulate(state, 2_000_000, 13, 0.3, seed=0), 0.2)
    with pytest.warns(qh.CutoffWarning):
        assert qh.reconstruct(hist, 12, max_iterations=600).converged


@pytest.mark.parametrize("binned", [False, True])
def test_summary_keeps_three_moments(reference_data, binned):
    data = reference_data[2]
    points = summary((qh.histogram(data, 0.01) if binned else data)._points(), 15)
    x = (np.floor(data.x / 0.01) + 0.5) * 0.01 if binned else data.x
    assert points.x.size < 4000
    for power in range(4):
        expected = np.sum(x**power)
        assert np.sum(points.counts * points.x**power) == pytest.approx(expected, abs=1e-3)


def test_a_misleading_summary_cannot_mislead_the_fit(data, likelihood):
    wrong = BlockLikelihood(qh.Quadratures(data.theta, 0.3 * data.x, 0.8)._outcomes(), 4)
    *_, rho = default_solver(likelihood, 0.2, [wrong])
    assert gap(likelihood.evaluate(rho)[1], len(data)) <= 0.2


@pytest.mark.parametrize("room", [0, 10**7])
def test_recomputed_features_give_what_stored_ones_do(data, likelihood, monkeypatch, room):
    expected = likelihood.evaluate(RHO)
    monkeypatch.setattr("qhlib.fitting.likelihoods._STORED_FEATURES", room)
    monkeypatch.setattr("qhlib.fitting.likelihoods._BLOCK_FEATURES", 3000)
    in_blocks = BlockLikelihood(data._outcomes(), 4)
    for _ in range(4):  # given room, the later passes store the features
        value, gradient = in_blocks.evaluate(RHO.copy())
        assert value == pytest.approx(expected[0])
        assert np.allclose(gradient, expected[1])


def test_a_tilted_maximum_does_not_depend_on_the_start(likelihood):
    tilt = 40 * qutip.num(5).full()
    plain = maximum(likelihood, 1e-4)
    cold, warm = (maximum(likelihood, 1e-4, tilt, start) for start in (None, plain))
    assert np.allclose(cold, warm, atol=2e-3)
    gradient = likelihood.evaluate(cold)[1] + tilt
    assert np.linalg.eigvalsh(gradient)[-1] == pytest.approx(np.vdot(gradient, cold).real, abs=1e-4)
    assert np.vdot(tilt, cold).real > np.vdot(tilt, plain).real + 1


def test_the_papers_cost_changes_no_step(reference_data):
    fast, dense = (
        qh.reconstruct(reference_data[1], 7, method=m) for m in ("rrr-rga", "rrr-rga-dense")
    )
    assert dense.iterations == fast.iterations
    assert np.allclose(dense.state.full(), fast.state.full(), atol=1e-6)


@pytest.mark.parametrize("shape", [(1, 1), (6, 6), (3, 6, 6)], ids=["t = 0", "t = 5", "a stack"])
def test_the_quick_test_of_the_gap_agrees_with_the_eigenvalues(shape):
    rng = np.random.default_rng(0)
    for _ in range(20):
        noise = rng.normal(size=shape) + 1j * rng.normal(size=shape)
        gradient = 1000 * np.eye(shape[-1]) + noise @ noise.conj().mT
        largest = np.linalg.eigvalsh(gradient).max() - 1000
        assert gap_within(1.001 * largest, gradient, 1000)
        assert not gap_within(0.999 * largest, gradient, 1000)
    assert not gap_within(1.0, np.full(shape, np.nan + 0j), 1000)
