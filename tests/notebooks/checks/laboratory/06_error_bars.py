"""Checks of "Error bars"."""

from scipy import stats

# %% bias
assert purities.max() <= 1 + 1e-12
assert np.mean(purities < purity(cat)) > 0.8

# %% by-hand
# If m of the 400 shots hold a photon at the detector, Σx² has a gamma law of shape 200 + m.
detected = np.arange(401)[:, None]
chances = stats.binom.pmf(detected, 400, efficiency * candidates)
below_lower, below_upper = (
    np.sum(chances * stats.gamma.cdf(400 * (0.5 + efficiency * edge), 200 + detected), axis=0)
    for edge in (lower, upper)
)
assert np.allclose(below_lower, 0.05, atol=0.03)
assert np.allclose(below_upper[upper < 1], 0.95, atol=0.03)
assert abs(np.mean(interval_for(0.7)) - 0.7) < 0.025
assert 0.8 < interval_for(0.97)[0] < 0.9
assert interval_for(0.97)[1] == 1

# %% real-belt
assert interval.low < interval.estimate < purity(cat) < interval.high == 1

# %% real-belt-figure
inside = (np.interp(true, columns, bottom) <= found) & (found <= np.interp(true, columns, top))
assert 0.84 < inside.mean() < 0.96
assert 0.4 < slopes.mean() < 1
assert np.mean((found - true)[true > 0.99]) < -0.025
assert abs(np.interp(interval.low, columns, top) - interval.estimate) < 0.01

# %% coverage
percentile_coverage, basic_coverage, our_coverage = held.mean(axis=1)
assert percentile_coverage <= 1 / 30
assert our_coverage >= 0.88
assert our_coverage - basic_coverage > 0.05
assert high[2].max() <= 1 + 1e-12
assert np.mean(high[1] > 1.001) > 0.5

# %% calibration
# Rounding can send the simulations down another path, as another seed would.
# within 0.012: from .*
exact, uncertain = (bar.high - bar.low for bar in bars.values())
assert uncertain > 2.5 * exact
assert bar.low < purity(lossy_cat) < bar.high

# Far from the pure end, the belt runs close to the diagonal.
mixed = measure(lossy_cat, np.random.default_rng(1))
mixed = qh.confidence_interval(mixed, max_photons, purity, seed=1, n_jobs=1)
assert 0.65 < mixed.low < mixed.estimate < mixed.high < 0.95
assert mixed.low < purity(lossy_cat) < mixed.high
assert 0.06 < mixed.high - mixed.low < 0.18
assert 0.6 < np.polyfit(mixed.true_values, mixed.replicates, 1)[0] < 1

# %% solution-1
assert 0 == ours.low < ours.estimate <= ours.high < 0.05
assert 0.0001 < usual.low < usual.high < 0.05

# %% solution-2
# within 20%: factor of \S+|samples: \S+
assert 1.6 < ratio < 2.5
assert 0.8 < floor / predicted < 1.25
