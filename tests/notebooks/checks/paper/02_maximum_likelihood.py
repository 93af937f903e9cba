"""Checks of book/paper/02_maximum_likelihood.ipynb, each run after the cell that it names."""

# %% one-unknown
# The formula is the source's marginal, L is concave, and its peak is within chance of the truth.
assert np.isclose(L[60], np.log(qh.quadrature_density(source, x, 0)).sum())
assert np.all(np.diff(L, 2) < 0)
assert max(L) - L[60] < 4.5  # three standard errors

# %% povm-elements
# The vacuum's density is a Gaussian, whatever the efficiency.
for x, element in elements.items():
    assert np.isclose(element[0, 0], np.exp(-(x**2)) / np.sqrt(np.pi))
assert 0.09 < elements[0][1, 1].real / elements[0][0, 0].real < 0.11  # 1 - η
assert elements[4].diag()[6:].sum() > 0.95 * elements[4].tr()

# %% rrr-by-hand
library = qh.reconstruct(data, max_photons=10, method="rrr")
assert library.iterations == steps
assert np.allclose(rho, library.state.full())
assert 0 < log_likelihood(rho) - log_likelihood(cat.full()) < 30

# %% three-solvers
# varies: \d+ steps
assert 70 < fits["RρR"].iterations < 2000
assert round(11**2 / 4) < fits["RρR, then RGA"].iterations < 45
assert 15 < fits["L-BFGS"].iterations < 60

# %% race-of-solvers
for gap_line, distance_line in zip(left.lines[:3], right.lines, strict=True):
    gaps, distances = gap_line.get_ydata(), distance_line.get_ydata()
    assert np.all(distances <= gaps)
    assert gaps[-1] <= 0.2 < gaps[0]

# %% step-by-step
# In the end the picture is that of the cat, which is longer in x than in p.
final = draw_step(2000)
W = final.axes[0].images[0].get_array()
plt.close(final)
assert 0.22 < W.max() < 0.29
assert W[80, 112] > W[112, 80] + 0.05

# %% solution-3
assert abs(gain - expansion) < 1e-3
assert np.linalg.eigvalsh(moved).min() > 0
