# %% wavefunctions
overlaps = simpson(psi(grid)[:, :, None] * psi(grid)[:, None, :], x=grid, axis=0)
assert np.allclose(overlaps, np.eye(t + 1), atol=1e-6)

# %% point-povm
assert np.isclose(at_zero[1, 1], (1 - eta) / np.sqrt(np.pi))

# %% bin-povm
assert np.allclose(total, np.eye(t + 1), atol=1e-5)

# %% counts
assert counts.sum() == 20_000

# At any width, every sample is counted, and in the bin where qhlib counts it.
for other_width in (0.1, width, 2.0):
    _, by_hand = binned_outcomes(data, other_width, povm=lambda *_: 0)
    by_qhlib = qh.histogram(data, other_width).counts
    assert np.array_equal(by_hand, by_qhlib[by_qhlib > 0])

# %% fit
# varies: [\d.]+ s for

# %% time-against-samples
# varies in the figure: , y$

# %% against-qhlib
for name, given in [("raw", data), ("binned", qh.histogram(data, width))]:
    library = qh.reconstruct(given, max_photons, method="rrr").state
    assert np.allclose(estimates[name].full(), library.full(), atol=1e-5), f"the {name} fits differ"
assert qh.fidelity(*estimates.values()) > max(qh.fidelity(e, cat) for e in estimates.values())

# %% solution-1
assert scores[0] < scores[1] - 0.1

# %% solution-2
assert photons[0] > 3 * photons[1]
