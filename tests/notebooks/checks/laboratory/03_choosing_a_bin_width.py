"""Checks of "Choosing a bin width"."""

# %% neighbours
# The blob moves by √(2η) × 0.1, and the central fringe loses a tenth of its height or so.
(blob, moved), (fringes, fainter) = ([line.get_ydata() for line in ax.lines] for ax in axes)
assert abs(x[600 + moved[600:].argmax()] - x[600 + blob[600:].argmax()] - 0.134) < 0.015
assert 0.85 < fainter.max() / fringes.max() < 0.95

# %% information-figure
# For a bell of variance 1/2, narrow bins lose h²/6 of the information on its position.
assert 0.8 < (1 - kept["shifted"][5]) / (widths[5] ** 2 / 6) < 1.3
assert kept["fainter fringes"].max() < 1
assert kept["fainter fringes"].min() < 0.1
assert np.any(np.diff(kept["fainter fringes"]) > 0.01)

# %% two-errors-figure
# Closed forms: the variance over 4λ(1 - λ), and the standard deviation over √(2π).
assert abs(mean_infidelity(0.2, 0.0001) / (0.0001 / (4 * 0.2 * 0.8)) - 1) < 0.02
assert abs(mean_infidelity(0, 0.0001) / (0.01 / np.sqrt(2 * np.pi)) - 1) < 0.02
assert 0.5 < counts.max() / noise.size < 0.56

# %% leak
# varies: infidelity .*
assert 0.007 < np.mean(leaks) < np.mean(infidelities) < 0.015
assert 0.75 < w < 1
assert 0.002 < np.std(leaks) < 0.006
assert 0.002 < np.std(infidelities) < 0.007

# %% bracket
# varies: \d+%
low, high, library = costs.values()
assert 0.005 < low < 0.02
assert 0.04 < library < 0.1
assert 0.1 < high < 0.2

# %% predicted
# No point lies three errors above the lines' mean, nor, for the thermal state, below it.
for name, trials in results.items():
    places = [trials[strategy].width.mean() for strategy in shown]
    means, errors = np.transpose([cost_and_error(trials, strategy) for strategy in shown])
    excess = (means - np.interp(places, widths, np.mean(predictions[name], axis=0))) / errors
    assert excess.max() < 3, name
    assert excess.min() > -3 if "thermal" in name else excess.mean() < 0, name

# %% table
# varies: \S+ ± \d+ \(\d+\)
ranges = {  # of each row's costs, for the four states in turn
    "suggested": [(-5, 8), (-2, 8), (-6, 8), (0, 8)],
    "Leonhardt's rule": [(-5, 8), (-2, 9), (-6, 10), (3, 14)],
    "mean-photon variant": [(-20, 15), (15, 45), (0, 60), (180, 320)],
    "Scott's rule": [(-5, 10), (12, 45), (0, 35), (3, 17)],
}
for rule, limits in ranges.items():
    low, high = np.transpose(limits)
    means, errors = np.transpose([cost_and_error(trials, rule) for trials in results.values()])
    assert np.all((low < means) & (means < high)), rule
    assert np.all((errors > 0.5) & (errors < (high - low) / 3)), rule

# %% solution-1
# varies: factor of \S+
assert 1.5 < wide / narrow < 2

# %% solution-2
# varies: width \S+
assert np.allclose(found, [0.42, 0.3, 0.13, 0.04], rtol=0.2, atol=0.03)
