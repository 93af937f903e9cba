"""Checks of book/paper/05_mean_photon_number.ipynb, each run after the cell that it names."""

# %% mean-square
assert np.all(np.abs(means - exact[:180:9]) < 4 * errors)
assert abs(photons - 0.8 * np.tanh(1)) < 1e-6

# %% average-as-matrix
# The square, its average over 20 phases, and the number operator, as matrices.
operators = []
for theta in np.arange(20) * np.pi / 20:
    c, s = np.cos(theta), np.sin(theta)
    operators.append((X * c + P * s) ** 2)
    assert operators[-1] == X**2 * c**2 + (X @ P + P @ X) * c * s + P**2 * s**2

assert sum(operators) / 20 == average == (X**2 + P**2) / 2
# The last row and column feel the cutoff.
assert np.allclose((average - 1 / 2)[:-1, :-1], qutip.num(30)[:-1, :-1])

# %% estimator-by-hand
# Each set is centred to within three standard errors, and qhlib gives the same estimates.
for estimates, centre in [(plain, 0.9 * photons), (corrected, photons)]:
    assert abs(np.mean(estimates) - centre) < 3 * np.std(estimates) / np.sqrt(200)
assert np.isclose(plain[-1], qh.mean_photon_number(data, corrected=False))
assert np.isclose(corrected[-1], qh.mean_photon_number(data))

# %% photon-spread
# In every picture of the website, the estimates have the predicted centre and spread.
for N in stops:
    for eta in etas:
        found, predicted = many_estimates(N, eta), predicted_spread(N, eta)
        spread = found.std(ddof=1)
        assert abs(spread - predicted) < 4.5 * spread / np.sqrt(2 * 149)
        assert abs(found.mean() - photons) < 4.5 * predicted / np.sqrt(150)
assert many_estimates(100, 0.3).min() < 0

# %% solution-2
assert abs(unweighted - photons - 0.4) < 0.04
