"""With no cutoff, the fit maximises L - λD, and invents no negativity."""

import numpy as np
import pytest
import qutip
from scipy.linalg import logm

import qhlib as qh
from benchmarks.light import heralded_photon, laser, photon_subtracted, squeezed
from benchmarks.no_cutoff import g2, parity
from qhlib.core.likelihood import gap
from qhlib.fitting.basis import PLAIN
from qhlib.fitting.default_solver import maximum, newton
from qhlib.fitting.entropy import Penalised
from qhlib.fitting.likelihoods import likelihood_in
from qhlib.fitting.reconstruction import certified_fit

TAU = qutip.rand_dm(4, density=1, seed=3).full()  # after the first round, τ is not diagonal
PHOTON = qh.histogram(qh.simulate(heralded_photon(0.7, 0.05), 4000, 8, 0.8, seed=1), 0.3)
LIKELIHOOD = likelihood_in(PLAIN, PHOTON._outcomes(), 3)
OBJECTIVE = Penalised(TAU, 12.0, LIKELIHOOD)


def fits(state, efficiency, count=4):
    sets = (qh.simulate(state, 20_000, 20, efficiency, seed) for seed in range(count))
    return [qh.reconstruct(data).state for data in sets]


def test_the_objective_and_its_slope_are_those_of_the_formula():
    rho, other = (qutip.rand_dm(4, seed=seed).full() for seed in (1, 2))
    sigma, tau = rho + 1e-4 * np.eye(4), TAU + 1e-4 * np.eye(4)
    relative_entropy = np.trace(sigma @ (logm(sigma) - logm(tau))).real
    value, gradient = OBJECTIVE.evaluate(rho)
    assert value == pytest.approx(LIKELIHOOD.evaluate(rho)[0] - 12 * relative_entropy, abs=1e-6)
    assert np.vdot(gradient, rho).real == pytest.approx(4000)
    change = 1e-6 * (other - rho)
    rise = (OBJECTIVE.evaluate(rho + change)[0] - OBJECTIVE.evaluate(rho - change)[0]) / 2
    assert np.vdot(gradient, change).real == pytest.approx(rise, rel=1e-5)


def test_the_gap_bounds_what_is_left_to_gain_and_newtons_method_closes_it():
    rough = maximum(OBJECTIVE, 20.0)
    *_, top = newton(OBJECTIVE.evaluate, OBJECTIVE, rough, 1e-6)
    (low, slope), (high, top_slope) = OBJECTIVE.evaluate(rough), OBJECTIVE.evaluate(top)
    assert gap(top_slope, 4000) <= 1e-6
    assert 0 < high - low <= gap(slope, 4000)


@pytest.mark.parametrize("method", ["rrr", "rrr-rga", "rrr-rga-dense"])
def test_every_method_reaches_the_same_state(method):
    fit = qh.reconstruct(PHOTON, method=method, tolerance=1e-4, history=True)
    assert fit.converged
    assert np.allclose(fit.state.full(), qh.reconstruct(PHOTON).state.full(), atol=2e-3)
    assert len(fit.history) == fit.iterations + 1
    assert fit.history[-1] == (fit.state, fit.log_likelihood, fit.gap)
    assert 0 < certified_fit(PHOTON, fit.cutoff).log_likelihood - fit.log_likelihood < 5


def test_a_climb_that_is_cut_short_says_so():
    with pytest.warns(qh.ConvergenceWarning, match="after 2 iterations"):
        assert not qh.reconstruct(PHOTON, max_iterations=2).converged


@pytest.mark.parametrize("quality", [0.68, 0.85], ids=["W > 0", "W < 0"])
def test_a_photon_subtracted_state_keeps_its_value_at_the_origin(quality):
    state = photon_subtracted(5.5, quality, quality, angle=1.0)
    assert np.mean([*map(parity, fits(state, 0.7))]) == pytest.approx(parity(state), abs=0.06)


def test_a_mixture_of_laser_light_gets_no_deep_fringes():
    axis = np.linspace(-5, 5, 41)
    for state in fits(laser(1.7 * np.exp(2j * np.pi * np.arange(3) / 3), [1, 1, 1]), 0.7, 2):
        assert np.pi * qutip.wigner(state, axis, axis).min() > -0.2


def test_two_photons_in_a_hundred_are_not_set_to_zero():
    photon = heralded_photon(0.7, 0.02)
    assert all(0.02 < g2(state) < 0.25 for state in fits(photon, 0.8))
    assert g2(photon) == pytest.approx(2 * 0.02 / 0.74**2)


def test_pure_states_pay_little():
    assert np.mean([state.diag()[1] for state in fits(qh.fock_state(1, 1), 0.9)]) > 0.984
    assert np.mean([*map(parity, fits(squeezed(9, photons=1), 0.9))]) < -0.87


def test_qutip_draws_the_state_at_a_cutoff_of_zero():
    fit = qh.reconstruct(qh.simulate(qh.fock_state(0, 0), 500, 5, seed=1), 0, history=True)
    for state in (fit.state, fit.history[0].state):
        assert qutip.wigner(state, [0], [0]) == pytest.approx(1 / np.pi)
