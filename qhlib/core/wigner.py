"""The Wigner function, which is how the book draws a state."""

import numpy as np

from . import Complex, Real
from .povm import farthest_quadrature, wavefunctions


def wigner(rho: Complex, axis: Real) -> Real:
    """W(x, p) = ∫ ⟨x + y|ρ|x - y⟩ exp(-2ipy) dy / π, with a row for each p.

    Neither x nor p passes a known reach. So a sum over a grid of step π / (2 reach) is the exact
    integral, and sinc functions fill in the x between its points.
    """
    reach = farthest_quadrature(len(rho) - 1)
    step = np.pi / (2 * reach)
    grid = np.arange(-reach, reach, step)
    psi = wavefunctions(grid, len(rho))
    applied = rho @ psi
    lit = np.flatnonzero((psi * applied.real).sum(axis=0) > 1e-20)
    lit = np.arange(lit[0], lit[-1] + 1)
    in_position = np.pad(psi[:, lit].T @ applied[:, lit], (0, 1))  # ⟨x|ρ|x'⟩, and zeros for beyond
    centre, shift = np.ogrid[: lit.size, : lit.size // 2 + 1]
    ahead, behind = np.minimum(centre + shift, lit.size), np.maximum(centre - shift, -1)
    coherences = in_position[ahead, behind] * np.where(shift > 0, 2, 1)  # -y mirrors y
    fourier = np.exp(-2j * step * axis[:, None] * shift)  # exp(-2ipy)
    fourier[np.abs(axis) >= reach] = 0
    on_grid = (fourier @ coherences.T).real * (step / np.pi)
    return on_grid @ np.sinc((axis - grid[lit, None]) / step)
