import numpy as np
import pytest
import qutip

import qhlib as qh

COHERENT = qutip.coherent(25, 1.5)


def test_even_phases_give_the_papers_equation(reference_data):
    data = reference_data[2]
    plain = np.mean(data.x**2) - 0.5
    assert qh.mean_photon_number(data, corrected=False) == pytest.approx(plain)
    assert qh.mean_photon_number(data) == pytest.approx(plain / 0.9)


@pytest.mark.parametrize("phases", [[0, 0, 0, 0, 1, 2], [0, 0, 0, np.pi / 2], np.linspace(0, 2, 9)])
def test_uneven_phases_are_weighted(phases):
    data = qh.simulate(COHERENT, 200_000, phases, 0.8, seed=1)
    assert qh.mean_photon_number(data) == pytest.approx(2.25, abs=0.03)
    with pytest.warns(qh.PhaseWarning, match="unevenly"):
        assert abs(qh.mean_photon_number(data, corrected=False) - 0.8 * 2.25) > 0.2


@pytest.mark.parametrize("phases", [[0.3], [0, 0.5], [0, 0.01, 0.02]])
def test_phases_that_no_weights_can_mend_warn(phases):
    with pytest.warns(qh.PhaseWarning, match="biased"):
        qh.mean_photon_number(qh.simulate(COHERENT, 300, phases, seed=1))


@pytest.mark.parametrize("bins", [0.3, 1.0, "mean-photon", "uneven", "overflow"])
@pytest.mark.parametrize(
    "state", [qh.squeezed_vacuum(0.75, 10), qh.fock_state(1, 1), qh.fock_state(4, 4), COHERENT]
)
def test_bins_add_no_bias(state, bins):
    data = qh.simulate(state, 100_000, 20, 0.9, seed=1)
    if bins in ("uneven", "overflow"):
        inner = np.quantile(np.abs(data.x), 0.95) * np.linspace(-1, 1, 21)
        edges = (
            np.sinh(np.linspace(-2.8, 2.8, 25)) if bins == "uneven" else [-np.inf, *inner, np.inf]
        )
        counts = [np.histogram(x, edges)[0] for x in data.x.reshape(20, -1)]
        hist = qh.Histogram.from_counts(np.unique(data.theta), edges, counts, 0.9)
    else:
        hist = qh.histogram(data, bins)
    error = np.std(data.x**2) / len(data) ** 0.5 / 0.9
    assert qh.mean_photon_number(hist) == pytest.approx(
        qh.mean_photon_number(data), abs=1.5 * error
    )


def test_light_too_bright_for_any_cutoff_still_has_a_photon_number():
    data = qh.simulate(qh.fock_state(1, 1), 5000, seed=1)
    bright = qh.Quadratures(data.theta, np.round(12 * data.x))
    assert qh.mean_photon_number(bright) == pytest.approx(144 * np.mean(data.x**2) - 0.5, rel=0.01)
