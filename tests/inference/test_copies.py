"""A simulated copy of an experiment has the experiment's flaws, and is fitted as it was."""

import numpy as np
import pytest
import qutip
from scipy.stats import norm

import qhlib as qh
from qhlib.data.simulation import counts_again, samples_again
from qhlib.fitting.basis import PLAIN, Basis, Estimate
from qhlib.inference.belt import Experiment
from qhlib.inference.goodness_of_fit import _refitted

VACUUM = np.ones((1, 1), complex)


def vacuum_samples(count, seed=1):
    return np.random.default_rng(seed).normal(0, 0.5**0.5, count)


@pytest.mark.parametrize("form", ["samples", "counts", "an interval's counts"])
def test_each_copy_has_the_offset_and_the_gain_of_a_new_vacuum_record(form):
    data = qh.Quadratures(np.zeros(4000), vacuum_samples(4000), vacuum=vacuum_samples(200, 2))
    hist, rng = qh.histogram(data, 0.1), np.random.default_rng(1)

    def as_samples(edges, counts):
        return ((edges[1:] + edges[:-1]) / 2).clip(-4, 4).repeat(counts)

    if form == "samples":
        copies = [samples_again(data, VACUUM, rng).x for _ in range(100)]
    elif form == "counts":
        tables = [counts_again(hist, Estimate(PLAIN, VACUUM).below, rng) for _ in range(100)]
        copies = [as_samples(table.edges[0], table.counts[0]) for table in tables]
    else:
        experiment = Experiment(hist, PLAIN, 0, 0.0)
        tables = experiment.simulate([VACUUM] * 100, rng)
        copies = [as_samples(experiment.hist.edges[0], table[0]) for table in tables]
    # Of n samples, the mean errs by √(1/2n), and the standard deviation by as large a share.
    expected = pytest.approx((0.5 / 200 + 0.5 / 4000) ** 0.5, rel=0.25)
    assert np.std([x.mean() for x in copies]) == expected
    assert np.std([x.std() / 0.5**0.5 for x in copies]) == expected


def test_a_copy_is_rounded_to_the_digitisers_levels():
    data = qh.Quadratures("random", 0.08 * np.rint(vacuum_samples(5000) / 0.08) + 0.02)
    levels = (samples_again(data, VACUUM, np.random.default_rng(1)).x - 0.02) / 0.08
    assert np.allclose(levels, np.rint(levels), atol=1e-3)


def test_a_copy_is_clipped_at_the_digitisers_rails():
    data = qh.Quadratures("random", vacuum_samples(5000).clip(-1, 1.2))
    x = samples_again(data, VACUUM, np.random.default_rng(1)).x
    shares = np.mean(x == -1), np.mean(x == 1.2)
    assert shares == pytest.approx(norm.sf([1, 1.2], scale=0.5**0.5), abs=0.012)


@pytest.mark.parametrize("squeezing", [0, 0.3], ids=["displaced", "squeezed too"])
def test_each_copy_gets_a_basis_of_its_own(squeezing):
    photon = qutip.displace(40, 1 + 1j) @ qutip.squeeze(40, 1.5 * squeezing) @ qutip.basis(40, 1)
    copy = qh.histogram(qh.simulate(photon, 20_000, 8, seed=1), 0.2)
    model = Estimate(Basis(1.3 + 1j, squeezing), np.diag([0j, 1]))
    found = _refitted(copy, model)
    assert found.basis == pytest.approx((1 + 1j, 1.5 * squeezing), abs=0.03)
    assert found.sigma.diagonal() == pytest.approx([0, 1], abs=0.01)


def test_a_gaussian_copy_is_fitted_anew():
    copy = qh.histogram(qh.simulate(qutip.thermal_dm(20, 0.6), 20_000, 8, seed=1), 0.2)
    found = _refitted(copy, Estimate(Basis(0.2), None, 0.4))
    assert (found.basis.displacement, found.thermal_photons) == pytest.approx((0, 0.6), abs=0.03)


def test_copies_that_are_fitted_together_each_get_their_own_state(monkeypatch):
    data = qh.simulate(qutip.maximally_mixed_dm(3), 20_000, 4, seed=1)
    experiment = Experiment(data, PLAIN, 2, 0.0)
    truths = [0.7 * qutip.rand_dm(3, seed=seed).full() + 0.1 * np.eye(3) for seed in range(4)]
    tables = experiment.simulate(truths, np.random.default_rng(1))
    monkeypatch.delattr("qhlib.inference.belt.maximum")  # no falling back on one fit at a time
    assert np.allclose(experiment.fit(tables), truths, atol=0.03)
