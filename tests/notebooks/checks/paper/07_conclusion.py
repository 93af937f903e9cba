# %% factors-say
# varies: [\d.]+ ± [\d.]+
RANGES = {  # for the squeezed state, the cat and the Fock state
    "Scott, centre POVM": [(1.2, 1.7), (3.2, 4.6), (9, 16)],
    "Scott's rule": [(0.97, 1.05), (0.95, 1.1), (2.3, 3.4)],
    "Scott, tailored": [(0.97, 1.05), (0.95, 1.15), (1, 1.25)],
    "Leonhardt's rule": [(0.97, 1.07), (0.95, 1.08), (1, 1.2)],
    "mean-photon variant": [(1.1, 1.3), (1.03, 1.32), (1.1, 1.38)],
}
for label, ranges in RANGES.items():
    for name, (low, high) in zip(states, ranges, strict=True):
        assert low < factors[name][label][0] < high, (name, label)
