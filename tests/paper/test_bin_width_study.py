import numpy as np
import pytest

import qhlib as qh
from benchmarks import bin_width


def test_widest_width_is_interpolated_after_the_last_that_meets_the_budget():
    widest = bin_width.widest_within_budget([0.2, 0.4, 0.6, 0.8], [0.02, 0.07, 0.03, 0.11])
    assert widest == pytest.approx(0.65)


@pytest.mark.parametrize(
    ("costs", "kept"), [([0.3, 0.4, 0.5, 0.6], 1), ([0.08, 0.3, 0.5, 0.6], 2), ([0.3, 0, 1, 1], 3)]
)
def test_pilot_keeps_one_width_beyond_the_last_hopeful_one(costs, kept):
    widths = np.array([0.2, 0.4, 0.6, 0.8])
    assert len(bin_width.worth_trying(widths, [(cost, 0.02) for cost in costs])) == kept


def test_a_row_tells_leonhardts_rule_from_the_mean_photon_variant():
    state = qh.apply_loss(qh.fock_state(1, 6), 0.8)
    *_, rule, variant = bin_width.row("a photon", state, 0.9, 2000, repetitions=3)
    strategies = [qh.Strategy(width) for width in (None, np.pi / (2 * np.sqrt(13)), "mean-photon")]
    setting = {"samples": 2000, "efficiency": 0.9, "repetitions": 3, "seed": 6}
    raw, *binned = qh.compare(state, strategies, **setting).values()
    for cell, trials in zip((rule, variant), binned, strict=True):
        cost = 100 * trials.excess_infidelity(raw)[0]
        assert float(cell.split()[0]) == pytest.approx(cost, abs=0.06)
