# %% raw-and-binned
# varies in the figure: , y$
assert len(fits) > 2 * len(times)
assert all(fit.converged for fit in fits)

# %% gains
# varies: [\d.]+ ± [\d.]+
