"""Each published point is compared with ours, by a rule of these checks' own.

With wide bins many states are about equally likely, and rounding picks among them. Hence the
`within` rules, for those curves and for the rows of the CSV files, which have five decimals.
"""

import csv
import re
from urllib.parse import unquote


def within(value, low, high):
    assert low <= value <= high, f"{value} is outside {low} to {high}"


def mean(number, parameter, strategy):
    return ours[number, parameter][strategy].mean()


def check_points(number, parameter, trials):
    assert all(trial.converged.all() for trial in trials.values())
    assert number == 1 or published(number, parameter)
    for strategy, value in published(number, parameter).items():
        values = ours[number, parameter][strategy]
        assert values.size == 100
        if (parameter, strategy) == (2, SCOTT_CENTER):  # the case that does not agree
            within(values.mean(), 0.958, 0.967)
        else:
            allowed = max(0.003, 0.6 * values.std(ddof=1))
            assert abs(values.mean() - value) <= allowed, (number, strategy)


def check_both_povms(number, parameter, trials, cutoff):
    check_points(number, parameter, trials)
    drop = mean(number, parameter, RAW) - mean(number, parameter, leonhardts_rule(cutoff))
    within(drop, -0.0005, 0.001)


def check_timed_fits(state):
    """No timing is asserted, only that the timed fits did the work that they should."""
    papers, default = (
        finished[state.full().tobytes(), count, seed, *setting.values()]
        for count in (timed_count, repetitions)
    )
    assert all(trial.converged.all() for trial in [*papers.values(), *default.values()])
    for width in (None, "scott"):
        slow, fast = papers[qh.Strategy(width, method=PAPERS)], default[qh.Strategy(width)]
        assert np.abs(slow.fidelity - fast.fidelity[:timed_count]).max() < 0.002


def frame_of(draw, *position):
    with warnings.catch_warnings(record=True) as caught:
        frame = draw(*position)
    plt.close(frame)
    assert not any(each.category is qh.ConvergenceWarning for each in caught)
    return frame


# %% strategies
# `compare` is the loop that opens the chapter.
stream = qh.repeat(lambda rng: rng, 5, seed=seed, n_jobs=1)[0]
by_hand = qh.histogram(qh.simulate(state, samples, phases, efficiency, seed=stream), width=0.6)
by_hand = qh.fidelity(qh.reconstruct(by_hand, max_photons).state, state)
within(trials[qh.Strategy(0.6)].fidelity[0] - by_hand, -1e-6, 1e-6)

# %% helpers
# Any setting that is not the paper's takes its points away.
assert len(published(4, 2)) > 20
assert not published(4, 2.5)
for name in ("samples", "phases", "efficiency", "power", "transmissivity", "high_cutoff"):
    original = globals()[name]
    globals()[name] = original / 2
    found = published(4, 2)
    globals()[name] = original
    assert not found, name

# %% caption-1
# within 0.0002: \S*[,|]\S*[,|]\S*
check_points(1, 1, single)
assert np.mean(drops > 0) >= 0.9

# %% caption-2
# within 0.0002: \S*[,|]\S*[,|]\S*
check_points(2, 1, two_cats[1])
check_points(2, 2, two_cats[2])
assert all(mean(2, 1, s) > mean(2, 2, s) for s in ours[2, 1])

# %% figure-3
# within 1.5% in the figure: panel 1, (limits|.*"integrated POVM".*), y

# %% caption-3
# within 0.002: \S*[,|]\S*[,|]\S*
check_both_povms(3, 1, small, cutoff=10)

# %% figure-4
# within 1.5% in the figure: panel 1, (limits|.*"integrated POVM".*), y

# %% caption-4
# within 0.002: \S*[,|]\S*[,|]\S*
check_both_povms(4, 2, large, cutoff=15)

# The link's file holds what the figure draws.
address = re.search('href="data:text/csv,(.*?)"', offer("", rows_of(4, "alpha", 2, large)).data)[1]
table = list(csv.DictReader(unquote(address).splitlines()))
assert len(table) == len(large)
(row,) = (r for r in table if (r["rule"], r["mean_width"], r["povm"]) == ("fixed", "1.2", "center"))
within(float(row["mean_F_squared"]) - mean(4, 2, qh.Strategy(1.2, "center")), -1e-5, 1e-5)
assert row["published"] == "0.483"

# %% fringes-say
kept = {fraction: np.abs(signal).max() for fraction, signal in fringe_signals.items()}
assert max(kept[0.5], kept[1]) < kept[0.25] / 4
assert min(wide, key=lambda width: mean(4, 2, qh.Strategy(width))) == 1.2
within(period, 1.2, 1.4)

# %% caption-5
# within 0.0002: \S*[,|]\S*[,|]\S*
check_both_povms(5, 0.75, gaussian, cutoff=10)

# %% caption-6
# within 0.002: \S*[,|]\S*[,|]\S*
for n, trials in fock.items():
    check_points(6, n, trials)
    within(mean(6, n, RAW) - mean(6, n, leonhardt), 0, 0.012)
# The reproduction report calls the first not small, and the second at the limit.
within(drops[MEAN_PHOTON].mean(), 0.008, 0.02)
within(drops[leonhardt].mean(), 0.004, 0.007)

# %% ripples
# within 5% in the figure: , y$

# %% ripples-say
# within 0.015: \S*[,|]\S*[,|]\S*
# Each curve does worse at the width nearest to a triangle than the other curve does there.
for shift, edge in [(0, 3), (0, 4), (0.5, 2.5), (0.5, 3.5)]:
    column = np.abs(ripple_widths - trough / edge).argmin()
    assert np.mean(by_shift[0.5 - shift][:, column] - by_shift[shift][:, column]) > 0.01, edge
curve = by_shift[0].mean(axis=0)
within(ripple_widths[curve.argmin()] - scotts_width, -0.03, 0.03)
assert curve[ripple_widths == 1.2] > curve.min() + 0.04

# %% troughs-say
within(qutip.expect(qutip.num(13), rival - truth), -1e-12, 1e-12)
assert np.abs(signals[0]).max() < np.abs(signals[0.5]).max() / 2

# %% count
assert compared == total == 95
assert [miss[:4] for miss in misses] == [(n, "cat, α = 2", "Scott", "centre") for n in (2, 4)]

# %% numerical-integrals
# The paper's algorithm would take the same steps with these matrices.
for left, right in [(0, 0.2), (-1.02, -0.68), (0, 1.8), (1.8, 3.6)]:
    exact = qh.bin_povm(left, right, 0.7, max_photons, efficiency).full()
    assert np.abs(numerical_povm(left, right, 0.7) - exact).max() < 2e-5

# %% run-times
check_timed_fits(small_cat)
check_timed_fits(squeezed)

# %% figure-7
# varies in the figure: (limits|panel [23].*), y$
# varies: (?<=panel [23], text "raw data, )\S+

# %% caption-7
# varies: [\d.]+ ± [\d.]+
# varies: (?<=[,|])[\d.]+([,|][\d.]+){2}(?=[,|][\d.]*$)

# %% figure-8
# varies in the figure: (limits|panel [23].*), y$
# varies: (?<=panel [23], text "raw data, )\S+

# %% caption-8
# varies: [\d.]+ ± [\d.]+
# varies: (?<=[,|])[\d.]+([,|][\d.]+){2}(?=[,|][\d.]*$)

# %% times-say
# varies: [\d.]+ ± [\d.]+ times
# varies: ours by \S+
# varies: about \d+ times
assert wide_steps.mean() > 2 * narrow_steps.mean()

# %% explore-bins
# The explorer starts on a typical data set.
frame = frame_of(draw_bins, 1.05, 50)
shown = float(frame.axes[3].get_title().split()[-1])
within(shown - np.median(ours[4, 2][qh.Strategy(1.05)]), -0.01, 0.01)

# At one period, even a lucky data set has a dark fringe where the cat has a bright one.
frame = frame_of(draw_bins, 1.2, 95)
within(frame.axes[1].images[0].get_array()[80, 80], 0.05, 0.08)
within(frame.axes[3].images[0].get_array()[80, 80], -0.32, 0)

# %% solution-1
for strategy, trial in rounded.items():
    within(np.mean(trial.fidelity**2) * (1 + strategy.width**2 / 10.8), 0.985, 1.005)

# %% solution-2
ratios = {
    povm: infidelities[200_000, povm].mean() / infidelities[20_000, povm].mean()
    for povm in ("integral", "center")
}
assert ratios["integral"] < 0.4 < 0.6 < ratios["center"]

# %% solution-3
within(last_trough(six) / 2, 1, 1.1)
within(last_trough(six) / fock[6][SCOTT].width.mean(), 2.4, 2.6)
assert tried[six_scores.mean(axis=0).argmin()] == 1.05

# %% solution-4
recovered = np.mean(cured.fidelity**2) - mean(6, 10, SCOTT)
assert drops[SCOTT].mean() / 2 < recovered < drops[SCOTT].mean() - drops[leonhardt].mean()
within(cured.bins.mean() / fock[10][SCOTT].bins.mean(), 0.95, 1.1)
