"""With no cutoff, an interval keeps a margin around the estimate, and its fits have room."""

import numpy as np
import pytest
import qutip

import qhlib as qh
from qhlib.fitting.basis import PLAIN, Estimate
from qhlib.inference.belt import Experiment, Search
from qhlib.inference.intervals import _search_space

DATA = qh.simulate(qutip.thermal_dm(12, 0.3), 3000, "random", 0.8, seed=1)


def two_photons(state):
    return state.diag()[2].real


@pytest.mark.parametrize("sign", [-1, 1])
def test_a_belt_reaches_the_usual_margin_beyond_the_plainer_model(sign):
    data = qh.simulate(qutip.maximally_mixed_dm(2), 4000, "random", seed=1)
    experiment = Experiment(data, PLAIN, 1, 0.0)
    search = Search(experiment, 0.9, 200, np.random.default_rng(1), 1)
    rho, slope, chosen = experiment.estimate, np.diag([0j, 1]), 0.5 + 0.2 * sign
    ends, truths, estimates = search.belt(lambda rho: rho[1, 1].real, rho, slope, chosen)
    error = np.std(estimates - truths)
    assert 0.008 < error < 0.02  # the mean of x² would err by 0.018
    assert ends[int(sign > 0)] == pytest.approx(chosen + sign * 1.645 * error, abs=1e-4)


def test_an_interval_with_no_cutoff_keeps_that_margin():
    found = qh.confidence_interval(DATA, None, qutip.Qobj.purity, repetitions=60, seed=1, n_jobs=1)
    margin = 1.64 * np.std(found.replicates - found.true_values)
    assert found.low < found.estimate - margin < found.estimate + margin < found.high


@pytest.mark.parametrize("kind", ["basic", "percentile"])
@pytest.mark.parametrize("sign", [-1, 1])
def test_a_bootstrap_with_no_cutoff_keeps_that_margin(kind, sign):
    def statistic(state):
        return sign * two_photons(state)

    found = qh.bootstrap(DATA, None, statistic, kind=kind, repetitions=20, seed=1, n_jobs=1)
    nearer = min(found.estimate - found.low, found.high - found.estimate)
    assert nearer == pytest.approx(1.645 * found.replicates.std(), rel=1e-3)


@pytest.mark.parametrize("doubt", ["vacuum record", "efficiency"])
def test_the_fits_have_room_for_a_scale_that_errs_by_three_standard_errors(doubt):
    """Either doubt makes the scale of x uncertain by 5%."""
    rng, theta = np.random.default_rng(1), np.arange(6).repeat(300) * np.pi / 6
    x = rng.normal(12 * 1.6**0.5 * np.cos(theta), 0.5**0.5)
    vacuum = rng.normal(0, 1, 200)
    vacuum = (vacuum - vacuum.mean()) / vacuum.std(ddof=1) * 0.5**0.5
    data = qh.Quadratures(theta, x, 0.8, vacuum=vacuum if doubt == "vacuum record" else None)
    _, basis, cutoff, _ = _search_space(data, None, 0.08 if doubt == "efficiency" else 0.0)
    kets = Estimate(basis, np.eye(cutoff + 1) / (cutoff + 1)).kets()[0]
    brighter = qutip.coherent(len(kets), 1.15 * 12, method="analytic").full()
    assert np.linalg.norm(kets.conj().T @ brighter) ** 2 > 0.999
