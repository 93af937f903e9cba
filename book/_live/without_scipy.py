"""Stands in for scipy.linalg in the browser, where SciPy has no wheel.

qhlib's default solver finishes a very flat top by Newton's method, with these three routines.
L-BFGS alone would stop elsewhere on such a top, and the page would disagree with qhlib.
"""

import sys

import numpy as np

from qhlib.core import Real


def dsyrk(alpha: float, a: Real, beta: float, c: Real, **_: bool) -> Real:
    """α A Aᵀ + β C, with both triangles filled. Where NumPy has no BLAS, einsum beats @."""
    return alpha * np.einsum("ki,kj->ij", a.T, a.T) + beta * c


def cho_factor(matrix: Real, **_: bool) -> Real:
    """The matrix itself, which `cho_solve` then factorises."""
    return matrix


def cho_solve(matrix: Real, right_sides: Real, **_: bool) -> Real:
    return np.linalg.solve(matrix, right_sides)


def install() -> None:
    for name in ("scipy", "scipy.linalg", "scipy.linalg.blas"):
        sys.modules[name] = sys.modules[__name__]
