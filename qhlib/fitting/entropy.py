"""No more structure than the data show: maximise L(σ) - λ D(σ ‖ τ), not L(σ) alone.

The likeliest state has low rank, so it fills what the data leave open with fringes. The relative
entropy D = Tr σ (ln σ - ln τ) is a price on structure that a plainer τ lacks (compare Teo and
others, 2011). With λ and τ fixed the objective is concave, so the gap certifies it as it does L.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.special import entr

from ..core import Complex, Real
from ..core.likelihood import Likelihood
from ..core.povm import as_hermitian
from ..core.states import thermal_populations
from .default_solver import maximum, rough_tolerance

Penalty = Callable[[Likelihood], Likelihood]
_FLOOR = 1e-4  # added to the eigenvalues of σ and τ, which keeps their logarithms finite


def choose_penalty(likelihood: Likelihood, photons: float) -> Penalty:
    """τ starts as thermal light with these photons, and is twice replaced by the fitted σ.

    Each round restores most of what the data fix, but little of what they leave open.
    λ = min(S, 1) × min(√N / 2, 75), where S is the entropy of the last σ. Noise in R grows as √N,
    but the cap tames it for any N. A nearly pure state has no mixture for noise to turn into
    fringes, so the first factor spares it.
    """
    thermal = thermal_populations(photons, likelihood.max_photons)
    tau = np.diag(thermal / thermal.sum()).astype(complex)
    weight = full = min(likelihood.samples**0.5 / 2, 75)
    for _ in range(2):
        tau = maximum(Penalised(tau, weight, likelihood), rough_tolerance(likelihood), start=tau)
        weight = full * min(entr(np.linalg.eigvalsh(tau).clip(0)).sum(), 1)
    return partial(Penalised, tau, weight)


class Penalised(Likelihood):
    """L - λD. It has the methods of L, so that every solver can climb it."""

    def __init__(self, tau: Complex, weight: float, likelihood: Likelihood) -> None:
        self.log_tau, self.weight = _function_of(tau, np.log), weight
        self.plain, self.counts = likelihood, likelihood.counts
        self.samples, self.max_photons = likelihood.samples, likelihood.max_photons

    def evaluate(self, rho: Complex) -> tuple[float, Complex]:
        """The gradient is R - λ (ln σ - ln τ), plus the constant that keeps Tr(Rσ) = N."""
        value, gradient = self.plain.evaluate(rho)
        slope = _function_of(rho, np.log) - self.log_tau
        mean = np.vdot(slope, rho).real
        value -= self.weight * (mean + _FLOOR * slope.trace().real)
        return value, gradient - self.weight * (slope - mean * np.eye(len(rho)))

    def curvature(self, rho: Complex) -> Callable[[Complex], Complex]:
        """For D it takes Δ → Δ / √σ on both sides: a bound from above, so steps stay safe."""
        plain, root = self.plain.curvature(rho), _function_of(rho, lambda p: p**-0.5)
        return lambda change: plain(change) + self.weight * root @ change @ root

    def curvature_terms(self, rho: Complex, batch: int) -> Iterator[Complex]:
        yield from self.plain.curvature_terms(rho, batch)
        root = _function_of(rho, lambda p: (self.weight / p) ** 0.25)
        for start in range(0, rho.size, len(rho)):
            yield root @ as_hermitian(np.eye(len(rho), rho.size, start)) @ root


def _function_of(rho: Complex, function: Callable[[Real], Real]) -> Complex:
    levels, vectors = np.linalg.eigh(rho)
    return (vectors * function(levels + _FLOOR)) @ vectors.conj().T
