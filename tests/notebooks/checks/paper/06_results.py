"""Each published point is compared with ours, by a rule of these checks' own."""


def within(value, low, high):
    assert low <= value <= high, f"{value} is outside {low} to {high}"


def mean(number, parameter, strategy):
    return ours[number, parameter][strategy].mean()


def check_points(number, parameter, trials):
    assert all(trial.converged.all() for trial in trials.values())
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
    loss = mean(number, parameter, RAW) - mean(number, parameter, leonhardts_rule(cutoff))
    within(loss, -0.0005, 0.001)


def check_timed_fits(name):
    """No timing is asserted, only that the timed fits did the work that they should."""
    papers, default = finished[name, few], finished[name, repetitions]
    assert all(trial.converged.all() for trial in [*papers.values(), *default.values()])
    for width in (None, "scott"):
        slow, fast = papers[qh.Strategy(width, method=PAPERS)], default[qh.Strategy(width)]
        assert np.abs(slow.fidelity - fast.fidelity[:few]).max() < 0.002
    assert 300 < papers[qh.Strategy("scott", method=PAPERS)].bins.mean() < 450


def frame_of(draw, *position):
    with warnings.catch_warnings(record=True) as caught:
        frame = draw(*position)
    plt.close(frame)
    assert not any(each.category is qh.ConvergenceWarning for each in caught)
    return frame


# %% caption-1
# varies: (?<!average )\b\d\.\d+ ± \S+
# varies: deviation of \S+
check_points(1, 1, single)
within(ours[1, 1][RAW].mean(), 0.991, 0.997)
within(ours[1, 1][RAW].std(ddof=1), 0.002, 0.006)
assert np.mean(drops > 0) >= 0.9
within(drops.mean(), 0.002, 0.005)
within(drops.std(ddof=1), 0.0005, 0.003)

# %% caption-2
# varies: (?<!average )\b\d\.\d+ ± \S+
check_points(2, 1, two_cats[1])
check_points(2, 2, two_cats[2])
within(min(mean(2, 1, s) - mean(2, 2, s) for s in ours[2, 1]), 0.002, 0.006)
within(np.mean(left_out[0].fidelity ** 2), 0.63, 0.73)
within(np.mean(left_out[1].fidelity ** 2), 0.93, 0.97)

# %% caption-3
# varies: (?<!average )\b\d\.\d+ ± \S+
check_both_povms(3, 1, small, cutoff=10)

# %% caption-4
# varies: (?<!average )\b\d\.\d+ ± \S+
check_both_povms(4, 2, large, cutoff=15)

# %% caption-5
# varies: (?<!average )\b\d\.\d+ ± \S+
check_both_povms(5, 0.75, gaussian, cutoff=10)

# %% caption-6
# varies: (?<!average )\b\d\.\d+ ± \S+
for n, trials in fock.items():
    check_points(6, n, trials)
    within(mean(6, n, RAW) - mean(6, n, leonhardt), 0, 0.012)
# The reproduction report calls the first not small, and the second at the limit.
within(losses[MEAN_PHOTON].mean(), 0.008, 0.02)
within(losses[leonhardt].mean(), 0.004, 0.007)

# %% count
assert len(points) == 95
assert [miss[:4] for miss in misses] == [(number, "cat 2", "scott", "center") for number in (2, 4)]

# %% numerical-integrals
# The paper's algorithm would take the same steps with these matrices.
for left, right in [(0, 0.2), (-1.02, -0.68), (0, 1.8), (1.8, 3.6)]:
    exact = qh.bin_povm(left, right, 0.7, max_photons, efficiency).full()
    assert np.abs(numerical_povm(left, right, 0.7) - exact).max() < 2e-5

# %% run-times
check_timed_fits("small cat")
check_timed_fits("squeezed")

# %% caption-7
# varies: [\d.]+ ± [\d.]+

# %% caption-8
# varies: [\d.]+ ± [\d.]+

# %% times-say
# varies: [\d.]+ ± [\d.]+
# varies: ours by \S+
# varies: as much as \S+
within(per_bin / per_sample, 12, 18)
within(narrow_steps.mean(), 2, 6)
within(wide_steps.mean(), 7, 25)

# %% explore-bins
# The explorer starts on a typical data set, and the cat's peaks lie along x.
frame = frame_of(draw_bins, 1.05, 50)
shown = float(frame.axes[3].get_title().split()[-1])
within(shown - np.median(ours[4, 2][qh.Strategy(1.05)]), -0.01, 0.01)
within(frame.axes[1].images[0].get_array()[80, 125], 0.15, 0.17)

# At one period, even a lucky data set has a dark fringe where the cat has a bright one.
frame = frame_of(draw_bins, 1.2, 95)
within(frame.axes[1].images[0].get_array()[80, 80], 0.05, 0.08)
within(frame.axes[3].images[0].get_array()[80, 80], -0.32, 0)

# %% explore-experiment
frame = frame_of(draw_experiment, "cat, α = 2", 20_000, 0.9)
for infidelity in frame.axes[2].lines[2].get_ydata():
    within(infidelity, 0.005, 0.04)
