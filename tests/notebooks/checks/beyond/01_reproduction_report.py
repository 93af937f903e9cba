"""Each mean that may vary between processors must lie in a range."""


def within(values, low, high):
    assert low <= np.mean(values) <= high, f"{np.mean(values)} is outside {low} to {high}"


def all_within(groups, low, high):
    for values in groups:
        within(values, low, high)


# %% numbers
assert len(numbers) == 24
assert [row[0] for row in numbers if row[-1] == "neither"] == []

# %% algorithm
# varies: \| within \S+
# varies: \d+ more steps
# varies: of \d+ steps do
assert 0 < short < 0.2
assert 10 <= rises.size <= 40
assert 100 <= more <= 400

# %% narrow-bins
# varies: [\d.]+ ± [\d.]+
# varies: \| \d+ of
assert 36 <= np.sum(at_034 > 0) <= 40
within(at_01, 0, 0.0006)
within(at_02, 0.0003, 0.0015)
within(at_034, 0.0025, 0.0045)
within(min(leads, key=np.mean), 0.001, 0.006)
within(extra, 0.001, 0.004)
within(scott_drop, 0.024, 0.033)

# %% rules
# varies: [\d.]+ ± [\d.]+
assert all(-0.85 < change < -0.15 for change, _ in changes)
all_within(drops("variant"), -0.002, 0.003)
all_within(drops("Leonhardt"), -0.0005, 0.001)
all_within(fock_leads, 0.015, 0.17)

# %% work
# varies: [\d.]+ ± [\d.]+
all_within(savings, 25, 55)
all_within(by_rule, -0.0005, 0.002)
within(drops("widest", TIMED)[0], 0.07, 0.17)
within(drops("widest", TIMED)[1], 0, 0.002)

# %% conclusion
# varies: [\d.]+ ± [\d.]+
all_within(drops("Scott", TIMED), -0.0005, 0.0005)
all_within(misses, -0.015, 0.015)

# %% disagreements
# varies: [\d.]+ ± [\d.]+
within(distance[0.8, 2], 0, 0.04)
within(distance[0.95, 2], 0.18, 0.24)
within(distance[0.95, 1], 0.1, 0.16)
within(distance[0.8, 1], 0.22, 0.26)
within(ten**2, 0.92, 0.945)
within(ten, 0.959, 0.973)
within(plain, 0.54, 0.556)
within(corrected, 0.6, 0.618)

# %% fock-widths
for n, (printed, _) in fock_caption.items():
    with_division, without = map(qh.leonhardt_width, found[f"Fock {n}", 0.95].mean(axis=1)[:2])
    assert with_division < printed - 0.005 < without < printed + 0.011

# %% edges
# varies: [\d.]+ ± [\d.]+
for strategy, shifted in zip(by_edge, (0.83, 0.62, 0.53, 0.38), strict=True):
    at_edge, at_centre = by_edge[strategy]
    within(at_edge, published(4, strategy) - 0.04, published(4, strategy) + 0.04)
    within(at_centre, shifted - 0.04, shifted + 0.04)

# %% last-two-points
# varies: [\d.]+ ± [\d.]+
within(by_scott[0.80], 0.959, 0.966)
within(by_scott[0.95], 0.952, 0.959)
assert [row[-1] for row in rows[1:]] == ["0 of 2", "2 of 2"]

# %% very-wide-bins
# varies: [\d.]+ ± [\d.]+
assert all(trial.converged.all() for trial in flat.values())
within(default, 0.7, 0.94)
all_within(others, 0.7, 0.96)
all_within([values - default for values in others], -0.05, 0.17)

# %% variant-costs
# varies: [\d.]+ ± [\d.]+
# In per cent: Leonhardt's rule and the variant, for the squeezed and then the thermal state.
for cost, (low, high) in zip(costs, [(-5, 15), (25, 130), (0, 15), (190, 310)], strict=True):
    assert low < cost < high
