"""Checks of book/index.ipynb, each run after the cell that it names."""

# %% opening-picture
# The text: little is given up in narrow bins, and much can be in wide ones.
narrow, wide = (float(draw(width, "cat").get_suptitle().split()[-1]) for width in (0.4, 1.2))
plt.close("all")
assert narrow > 0.98
assert wide < 0.9
