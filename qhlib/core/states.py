"""The paper's states, photon loss, and the fidelity between two states.

A ket is cut off at t photons and not normalised again, so its norm shows how much was kept.
"""

import math

import numpy as np

from . import Complex, Real


def cat_ket(alpha: complex, max_photons: int, odd: bool = False) -> Complex:
    """⟨n|cat⟩ ∝ αⁿ / √n! for even n, and 0 for odd n: the state |α⟩ + |-α⟩.

    With `odd` it is |α⟩ - |-α⟩, which has only the odd n.
    """
    n, mean = np.arange(max_photons + 1), abs(alpha) ** 2
    log_factorials = np.array([math.lgamma(k + 1) for k in n])
    poisson = np.exp(n * np.log(mean) - mean - log_factorials) if mean else n == 0
    share_with_this_parity = -np.expm1(-2 * mean) / 2 if odd else (1 + np.exp(-2 * mean)) / 2
    magnitudes = np.where(n % 2 == odd, np.sqrt(poisson / share_with_this_parity), 0)
    return magnitudes * np.exp(1j * n * np.angle(alpha))


def squeezed_ket(variance_ratio: float, max_photons: int) -> Complex:
    """⟨2k|squeezed⟩ = (-tanh r / 2)ᵏ √C(2k, k) / √cosh r: photons come in k pairs.

    The variance of X is the vacuum's times `variance_ratio`, which is exp(-2r).
    """
    ket = np.zeros(max_photons + 1, complex)
    pairs = np.arange(max_photons // 2 + 1)
    tanh_r = (1 - variance_ratio) / (1 + variance_ratio)
    ket[::2] = (-tanh_r / 2) ** pairs * np.sqrt([float(math.comb(2 * k, k)) for k in pairs])
    return ket * (1 - tanh_r**2) ** 0.25


def fock_ket(photons: int, max_photons: int) -> Complex:
    """⟨n|m⟩ = δ_nm: exactly m photons."""
    return (np.arange(max_photons + 1) == photons).astype(complex)


def thermal_populations(mean_photons: float, max_photons: int) -> Real:
    """ρ_nn = n̄ⁿ / (n̄ + 1)ⁿ⁺¹: thermal light with a mean of n̄ photons."""
    return (mean_photons / (mean_photons + 1)) ** np.arange(max_photons + 1) / (mean_photons + 1)


def loss_amplitudes(transmissivity: float, dimension: int) -> Real:
    """⟨n-k|E_k|n⟩ = √(C(n, k) τⁿ⁻ᵏ (1 - τ)ᵏ): the amplitude to lose k photons out of n.

    Each photon passes with the probability τ. The result has a row for each k and a column for
    each n.
    """
    lost, photons = np.ogrid[:dimension, :dimension]
    kept = np.maximum(photons - lost, 0)
    ways = np.ones((dimension, dimension))  # C(n, k) = C(n, k-1) (n - k + 1) / k
    np.cumprod(kept[:-1] / lost[1:], axis=0, out=ways[1:])
    return np.sqrt(ways * transmissivity**kept * (1 - transmissivity) ** lost)


def after_loss(rho: Complex, transmissivity: float) -> Complex:
    """ρ → Σ_k E_k ρ E_k†, where E_k takes k photons away.

    So term k is ρ with its elements weighted, and moved k places up the diagonal.
    """
    size, result = len(rho), np.zeros_like(rho)
    for lost, amplitudes in enumerate(loss_amplitudes(transmissivity, size)):
        weights = np.outer(amplitudes[lost:], amplitudes[lost:])
        result[: size - lost, : size - lost] += weights * rho[lost:, lost:]
    return result


def phase_averaged(rho: Complex) -> Complex:
    """ρ_mn → δ_mn ρ_nn: the state as it appears when the phase θ is evenly random."""
    return np.diag(rho.diagonal())


def square_root(rho: Complex) -> Complex:
    """√ρ = Σ_i √λ_i |i⟩⟨i|, from the eigenvalues λ_i. One that rounding made negative is 0."""
    values, vectors = np.linalg.eigh(rho)
    return (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.conj().T


def fidelity(rho: Complex, sigma: Complex) -> float:
    """F = Tr √(√ρ σ √ρ), which is the sum of the singular values of √ρ √σ.

    The two cutoffs may differ. The paper's figures plot F².
    """
    shared = min(len(rho), len(sigma))
    product = square_root(rho)[:, :shared] @ square_root(sigma)[:shared]
    return min(float(np.linalg.svdvals(product).sum()), 1.0)
