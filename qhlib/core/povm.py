"""The homodyne measurement: the operator Π of each outcome, whose probability is Tr(Πρ).

The first part writes Π as the paper does, as a matrix. The second part writes the same Π with
2t+1 numbers, its features. A product of two wavefunctions is exactly a combination of 2t+1
functions φ_k, and so

    p(x|θ) = Σ_k c_k(θ) φ_k(x),      c(θ) = harmonics(θ) @ coefficient_table(ρ).

The features φ_k hold all that depends on the outcome and on the detector, and the table holds all
that depends on the state. A probability then costs 2t+1 products in place of (t+1)².
"""

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.hermite import hermgauss

from . import Complex, Indices, Real
from .states import loss_amplitudes

# Π as a matrix.


def farthest_quadrature(max_photons: int) -> float:
    """|x| ≤ √(2t + 1) + 5. Under 1e-16 of any state lies so far beyond the turning point."""
    return math.sqrt(2 * max_photons + 1) + 5


def _hermite_series(first: Real, slope: Real, damping: float | Real, count: int) -> Real:
    """f_k = (slope f_{k-1} - damping √(k-1) f_{k-2}) / √k, for k < count, on a new first axis."""
    series = np.empty((count, *first.shape))
    series[0] = first
    for k in range(1, count):
        row = np.multiply(slope, series[k - 1], out=series[k])  # in place, to spare large arrays
        if k > 1:
            row -= damping * (k - 1) ** 0.5 * series[k - 2]
        row *= k**-0.5
    return series


def wavefunctions(x: Real, count: int) -> Real:
    """ψ_n(x) = ⟨x|n⟩ = H_n(x) exp(-x²/2) / √(2ⁿ n! √π), for n < count, on a new first axis."""
    # Half of the Gaussian comes last. All of it at once would underflow for 1,000 photons.
    half = np.exp(-0.25 * x * x)
    return _hermite_series(np.pi**-0.25 * half, 2**0.5 * x, 1.0, count) * half


def quadrature_kets(x: Real, theta: Real, dimension: int) -> Complex:
    """⟨n|x,θ⟩ = ψ_n(x) exp(inθ), the eigenstate of X_θ, with one row for each pair of x and θ."""
    rotations = harmonics(theta, 0.0, dimension - 1).view(complex)
    return wavefunctions(x, dimension).T * rotations


def ideal_density(rho: Complex, x: Real, theta: Real) -> Real:
    """p(x|θ) = ⟨x,θ|ρ|x,θ⟩ for each pair of x and θ, as a perfect detector sees it."""
    kets = quadrature_kets(x, theta, len(rho))
    return np.maximum(np.vecdot(kets, kets @ rho.T).real, 0)


def marginal(rho: Complex, x: Real, theta: float, phase_width: float = 0.0) -> Real:
    """p(x|θ) = Σ_mn ψ_m(x) ρ_mn exp(-i(m-n)θ) ψ_n(x): `ideal_density` for many x at one phase."""
    n, psi = np.arange(len(rho)), wavefunctions(x, len(rho))
    turns = harmonics(np.array([theta]), phase_width, len(rho) - 1).view(complex)[0]
    turned = (np.tril(rho) * turns[abs(n[:, None] - n)].conj()).real  # the upper half mirrors it
    return (psi * ((2 * turned - np.diag(turned.diagonal())) @ psi)).sum(axis=0)


def point_povm(x: float, theta: float, max_photons: int, efficiency: float) -> Complex:
    """Π(x|θ) = Σ_j E_j† |x,θ⟩⟨x,θ| E_j: the detector loses j photons, and then finds x."""
    size = max_photons + 1
    ket = quadrature_kets(np.array([x]), np.array([theta]), size)[0]
    branches = np.zeros((size, size), complex)  # E_j†|x,θ⟩, a row for each j
    for lost, amplitudes in enumerate(loss_amplitudes(efficiency, size)):
        branches[lost, lost:] = amplitudes[lost:] * ket[: size - lost]
    return branches.T @ branches.conj()


# The same Π as features. The efficiency is one number, or an array that broadcasts against x, so
# each phase may have its own.


def point_features(x: Real, max_photons: int, efficiency: float | Real = 1.0) -> Real:
    """φ_k(x) = (2√η x φ_{k-1} - (2η - 1) √(k-1) φ_{k-2}) / √k, from φ_0 = exp(-x²) / π^¼.

    For a perfect detector that is φ_k(x) = ψ_k(√2 x). Loss shrinks x by √η and adds Gaussian
    noise of variance (1 - η)/2, and doing the same to each φ_k gives the recurrence. The result
    has k = 0, ..., 2t on a new first axis.
    """
    first = np.pi**-0.25 * np.exp(-x * x)
    return _hermite_series(first, 2 * efficiency**0.5 * x, 2 * efficiency - 1, 2 * max_photons + 1)


def bin_features(left: Real, right: Real, max_photons: int, efficiency: float | Real = 1.0) -> Real:
    """I_k = ∫ φ_k(x) dx from left to right: the features of Π integrated over a bin.

    No integral is done numerically. I_0 is an error function, and the rest follow from
    √k I_k = √(k-1) I_{k-2} - √η [φ_{k-1}(right) - φ_{k-1}(left)].
    """
    # Every φ_k underflows long before 100, which also stands in for an infinite edge.
    edges = np.clip(np.array([left, right]), -100, 100)
    at_edges = point_features(edges, max_photons, efficiency)
    # erfc on the side where it is small keeps the digits of a bin far out in a tail.
    tails = erfc(np.where(edges[0] + edges[1] < 0, -edges, edges))
    return _integrals(np.abs(tails[0] - tails[1]), at_edges[:, 1] - at_edges[:, 0], efficiency)


def cumulative_features(x: Real, max_photons: int, efficiency: float | Real = 1.0) -> Real:
    """I_k = ∫ φ_k from -∞ to x: the features of all outcomes below x."""
    x = np.clip(x, -100, 100)
    return _integrals(erfc(-x), point_features(x, max_photons, efficiency), efficiency)


def erfc(x: Real) -> Real:
    """erfc(x) = 1 - erf(x) for an array, which NumPy lacks."""
    return np.fromiter(map(math.erfc, x.ravel().tolist()), float, x.size).reshape(x.shape)


def _integrals(erf_difference: Real, differences: Real, efficiency: float | Real) -> Real:
    """Every I_k, from the differences of erf and of each φ_k between a bin's two ends."""
    sources = np.empty_like(differences)
    sources[0] = erf_difference * (np.pi**0.25 / 2)
    sources[1:] = efficiency**0.5 * differences[:-1]
    count = len(sources)
    return (_unrolled_recurrence(count) @ sources.reshape(count, -1)).reshape(sources.shape)


@cache
def _unrolled_recurrence(count: int) -> Real:
    """The recurrence of `bin_features` as a matrix on (I_0, √η Δφ_0, √η Δφ_1, ...)."""
    matrix = np.eye(count)
    for k in range(1, count):
        matrix[k, k] = -(k**-0.5)
        if k > 1:
            matrix[k] += np.sqrt((k - 1) / k) * matrix[k - 2]
    return matrix


def harmonics(phases: Real, phase_widths: float | Real, max_photons: int) -> Real:
    """cos dθ and sin dθ for d = 0, ..., t, with one row for each phase.

    Averaged over a range w of phases, harmonic d shrinks by sin(dw/2) / (dw/2). A random phase
    has w = 2π, which leaves only d = 0.
    """
    powers = np.ones((phases.size, max_photons + 1), complex)
    powers[:, 1:] = np.exp(1j * phases)[:, None]
    np.cumprod(powers, axis=1, out=powers)
    if np.count_nonzero(phase_widths):
        turns = np.full(phases.size, phase_widths) / (2 * np.pi)
        powers *= np.sinc(np.outer(turns, np.arange(max_photons + 1)))
        powers[turns == 1, 1:] = 0  # exactly, so that a diagonal state stays so
    return powers.view(float)


def scan_harmonics(phases: Real, max_photons: int) -> Real:
    """cos dθ = 2 cos θ cos (d-1)θ - cos (d-2)θ, and likewise sin dθ: Chebyshev's recurrence.

    This is the transpose of `harmonics`, and faster when every sample has its own phase.
    """
    pairs = np.empty((max_photons + 2, 2, phases.size))
    pairs[0] = [[1], [0]]
    np.cos(phases, out=pairs[1, 0])
    np.sin(phases, out=pairs[1, 1])
    twice_cosine = 2 * pairs[1, 0]
    for d in range(2, max_photons + 1):
        np.multiply(twice_cosine, pairs[d - 1], out=pairs[d])
        pairs[d] -= pairs[d - 2]
    return pairs[:-1].reshape(2 * max_photons + 2, phases.size)


def projection(max_photons: int) -> tuple[Real, Real]:
    """c = f(nodes) @ Q, for any f = Σ_k c_k φ_k at η = 1. Returns the 2t+1 nodes and Q.

    The φ_k are orthogonal, and Gauss-Hermite quadrature integrates their products exactly.
    """
    nodes = hermgauss(2 * max_photons + 1)[0] / np.sqrt(2)
    features = point_features(nodes, max_photons)
    return nodes, (features / (features**2).sum(axis=0)).T


class _Products(NamedTuple):
    """What depends on the cutoff alone. Real and imaginary parts count as separate numbers."""

    weights: Real  # ψ_{n+d} ψ_n = Σ_k weights[d, n, k] φ_k
    both_sides: Real  # the same, doubled for d > 0, since diagonal -d of ρ mirrors diagonal d
    transposed: Real  # weights[d, k, n]
    to_diagonals: Indices  # where in a matrix each [d, part, n] lies
    to_matrix: Indices  # where among the diagonals each [m, n, part] lies
    signs: Real  # -1 for imaginary parts above the main diagonal, and 0 for those on it


@lru_cache(maxsize=32)
def _products(max_photons: int) -> _Products:
    size = max_photons + 1
    nodes, projector = projection(max_photons)
    psi = wavefunctions(nodes, size)
    d, n, k = np.ogrid[:size, :size, : 2 * size - 1]
    weights = (psi[np.minimum(n + d, max_photons)[..., 0]] * psi) @ projector
    # The product has the degree 2n + d, and its parity. Exact zeros keep the far tails clean.
    weights *= (n + d < size) & (k <= 2 * n + d) & ((k + d) % 2 == 0)
    both_sides = np.where(d > 0, 2, 1) * weights

    d, part, n = np.ogrid[:size, :2, :size]
    to_diagonals = 2 * (np.minimum(n + d, max_photons) * size + n) + part
    m, n, part = np.ogrid[:size, :size, :2]
    to_matrix = ((2 * abs(m - n) + part) * size + np.minimum(m, n)).reshape(size, -1)
    signs = np.where(part == 1, np.sign(m - n), 1.0).reshape(size, -1)
    return _Products(weights, both_sides, weights.mT.copy(), to_diagonals, to_matrix, signs)


def coefficient_table(rho: Complex) -> Real:
    """T_dk = Σ_n ρ_{n+d,n} w_dnk, where ψ_{n+d} ψ_n = Σ_k w_dnk φ_k.

    Diagonal d of ρ turns with the phase as exp(-idθ). So the table has two rows for each d: the
    real part, which multiplies cos dθ, and the imaginary part, which multiplies sin dθ. Both are
    doubled for d > 0, to count diagonal -d too.
    """
    products = _products(len(rho) - 1)
    diagonals = rho.ravel().view(float).take(products.to_diagonals)
    return (diagonals @ products.both_sides).reshape(2 * len(rho), -1)


def coefficients(rho: Complex, phases: Real, phase_widths: float | Real = 0.0) -> Real:
    """c_k(θ), with one row for each phase. Times features, they give probabilities."""
    return harmonics(phases, phase_widths, len(rho) - 1) @ coefficient_table(rho)


def operator_from_table(table: Real) -> Complex:
    """The matrix M with Tr(Mρ) = Σ table × coefficient_table(ρ), for every ρ.

    The outer product of an outcome's harmonics and its features gives its Π.
    """
    size = len(table) // 2
    products = _products(size - 1)
    diagonals = table.reshape(size, 2, -1) @ products.transposed
    return (diagonals.take(products.to_matrix) * products.signs).view(complex)


def as_real(hermitian: Complex) -> Real:
    """M → Re M + Im M, flattened. It loses nothing, and makes Tr(MM') a dot product."""
    return (hermitian.real + hermitian.imag).reshape(hermitian.shape[:-2] + (-1,))


def as_hermitian(vector: Real) -> Complex:
    """Re M + Im M → M, the inverse of `as_real`."""
    half = vector.reshape(vector.shape[:-1] + (math.isqrt(vector.shape[-1]), -1)) * (0.5 + 0.5j)
    return half + half.conj().mT


def povm_vectors(harmonics: Real, features: Real) -> Real:
    """Π_mn = exp(i(m-n)θ) Σ_k w_dnk φ_k, with d = m - n ≥ 0, for many outcomes at once.

    `harmonics` has a row for each phase, and `features` the shape (phases, 2t+1, outcomes). The
    result has a row for each outcome, which is as_real(Π).
    """
    size = harmonics.shape[1] // 2
    m, n = np.indices((size, size)).reshape(2, -1)
    d = abs(m - n)
    amplitudes = features.mT @ _products(size - 1).weights[d, np.minimum(m, n)].T
    amplitudes *= (harmonics[:, 2 * d] + np.sign(m - n) * harmonics[:, 2 * d + 1])[:, None]
    return amplitudes.reshape(-1, size**2)
