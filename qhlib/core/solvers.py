"""Three ways up to the maximum of L: RρR, regularised gradient ascent (RGA), and L-BFGS.

The paper uses the first and then the second. Each solver yields its estimates one by one, and
ends once the gap is within the tolerance. All move a factor A of ρ rather than ρ itself, so every
step gives a state.
"""

from collections.abc import Callable, Generator, Iterator
from itertools import islice

import numpy as np

from . import Complex, Real
from .likelihood import Likelihood, gap
from .states import square_root

Objective = Callable[[Complex], tuple[float, Complex]]  # ρ → L and R

_FIRST_TRUST = 1e-2
_SMALLEST_TRUST = 1e-24


def state_from_factor(factor: Complex) -> Complex:
    """ρ = AA† / Tr(AA†), which is a density matrix whatever A is."""
    return factor @ factor.conj().mT * (1 / np.vdot(factor, factor).real)


def gap_within(tolerance: float, gradient: Complex, samples: float) -> bool:
    """λ_max(R) - N ≤ tolerance, which needs N + tolerance - R to be a positive matrix.

    Cholesky's factorisation fails if it is not, and tells that sooner than the eigenvalues do.
    """
    try:
        np.linalg.cholesky((samples + tolerance) * np.eye(gradient.shape[-1]) - gradient)
    except np.linalg.LinAlgError:
        return False
    return gap(gradient, samples) <= tolerance


# RρR.


def rrr(likelihood: Likelihood, tolerance: float) -> Iterator[Complex]:
    """ρ → RρR / Tr(RρR), from the maximally mixed state on. For the factor, that is A → RA.

    At the maximum Rρ = Nρ, so there the step changes nothing.
    """
    factor = np.eye(likelihood.max_photons + 1, dtype=complex)
    top = factor[0]  # R's top eigenvector turns slowly, so an old one often shows a gap at no cost
    while True:
        rho = state_from_factor(factor)
        yield rho
        value, gradient = likelihood.evaluate(rho)
        if value == -np.inf:
            return
        if np.vdot(top, gradient.dot(top)).real - likelihood.samples <= tolerance:
            if gap(gradient, likelihood.samples) <= tolerance:
                return
            top = np.linalg.eigh(gradient).eigenvectors[:, -1]
        factor = gradient.dot(factor)
        factor /= np.vdot(factor, factor).real ** 0.5


# RGA, a trust-region method (Nocedal and Wright, 2006, chapter 4).


def rrr_rga(likelihood: Likelihood, tolerance: float) -> Iterator[Complex]:
    """ρ → (√ρ + A)(√ρ + A)† / trace, with Tr(AA†) ≤ u, after (t+1)²/4 steps of RρR.

    Here, as in the paper, A is the step of the factor √ρ. It maximises a quadratic model of L.
    The bound u says how far the model is trusted: it grows when a step gains what the model
    promised, and shrinks when it does not.
    """
    rrr_steps = round((likelihood.max_photons + 1) ** 2 / 4)
    for rho in islice(rrr(likelihood, tolerance), rrr_steps + 1):
        yield rho
    value, gradient = likelihood.evaluate(rho)
    trust = _FIRST_TRUST
    while value > -np.inf and not gap_within(tolerance, gradient, likelihood.samples):
        root = square_root(rho)
        slope, hessian = quadratic_model(likelihood, rho, root, gradient)
        while True:
            if trust < _SMALLEST_TRUST or not slope.any():
                return
            step, promised = best_step(slope, hessian, trust)
            trial = state_from_factor(root + step)
            trial_value, trial_gradient = likelihood.evaluate(trial)
            rounding = 1e-14 * abs(value)
            delivered = (trial_value - value + rounding) / (promised + rounding)
            if delivered < 0.25:
                trust = np.vdot(step, step).real / 8
            elif delivered > 0.75:
                trust = min(max(trust, 4 * np.vdot(step, step).real), 1.0)
            if delivered > 0:
                break
        rho, value, gradient = trial, trial_value, trial_gradient
        yield rho


def quadratic_model(
    likelihood: Likelihood, rho: Complex, root: Complex, gradient: Complex
) -> tuple[Complex, Callable[[Complex], Complex]]:
    """L(A) ≈ L(0) + ⟨g, A⟩ + ⟨A, HA⟩/2, where ⟨A, B⟩ = Re Tr(A†B). Returns g and A → HA."""
    curvature = likelihood.curvature(rho)
    excess = 2 * (gradient - likelihood.samples * np.eye(len(rho)))
    twice_root = 2 * root

    def hessian(step: Complex) -> Complex:
        half = step.dot(root)
        change = half + half.conj().T  # of ρ, to first order, before normalising
        normalising = 2 * likelihood.samples * np.vdot(root, step).real * twice_root
        return excess.dot(step) - curvature(change).dot(twice_root) + normalising

    return excess @ root, hessian


def best_step(
    slope: Complex, hessian: Callable[[Complex], Complex], trust: float, accuracy: float = 0.05
) -> tuple[Complex, float]:
    """A = (λ - H)⁻¹ g, for the least λ with Tr(AA†) ≤ u. Returns A and the gain that it promises.

    Lanczos's method grows a subspace from g, Hg, H²g, ..., in which H is tridiagonal, until the
    best step within it solves the whole problem to the relative accuracy given. Directions that
    the subspace never reaches change ρ only to second order.
    """
    size, norm = 2 * slope.size, float(np.linalg.norm(slope))
    basis = np.empty((min(size, 1000) + 1, size))
    diagonal, beside = np.empty((2, len(basis)))
    basis[0], next_check = slope.ravel().view(float) / norm, 12
    for k in range(1, len(basis)):
        vector = hessian(basis[k - 1].view(complex).reshape(slope.shape)).ravel().view(float)
        known, recent = basis[:k], basis[max(k - 2, 0) : k]
        overlaps = recent.dot(vector)
        vector -= overlaps.dot(recent)
        vector -= known.dot(vector).dot(known)  # zero but for rounding errors, which would grow
        diagonal[k - 1], beside[k - 1] = overlaps[-1], vector.dot(vector) ** 0.5
        exhausted = k == len(basis) - 1 or beside[k - 1] <= 1e-12 * abs(diagonal[0])
        if exhausted or k == next_check:
            curvatures, axes = np.linalg.eigh(np.diag(diagonal[:k]) + np.diag(beside[: k - 1], -1))
            along_axes = _maximum_in_ball(norm * axes[0], curvatures, trust)
            if exhausted or beside[k - 1] * abs(axes[-1] @ along_axes) <= accuracy * norm:
                break
            next_check += next_check // 2
        basis[k] = vector / beside[k - 1]
    promised = along_axes @ (norm * axes[0] + curvatures * along_axes / 2)
    return (axes @ along_axes @ basis[:k]).view(complex).reshape(slope.shape), float(promised)


def _maximum_in_ball(slopes: Real, curvatures: Real, trust: float) -> Real:
    """y = g / (λ - h), for the least λ with Σ y² ≤ u: the maximum of Σ (g y + h y²/2) there."""
    stiffness = max(curvatures[-1], 0) - curvatures
    shift = max((np.abs(slopes) / trust**0.5 - stiffness).max(), 1e-14 * np.abs(curvatures).max())
    for _ in range(50):  # Newton's method on 1/|y| rises to λ from below, in a few steps
        step = slopes / (stiffness + shift)
        length = step @ step
        if length <= trust * (1 + 1e-6):
            break
        shift += ((length / trust) ** 0.5 - 1) * length / (step @ (step / (stiffness + shift)))
    return step if length <= trust else step * (trust / length) ** 0.5


# L-BFGS (Nocedal and Wright, 2006, algorithm 7.4), which qhlib uses by default. It is written out
# for speed: SciPy's bookkeeping costs more for each step than the likelihood does.


class InverseCurvature:
    """B ≈ -H⁻¹, learnt from the last few steps s and the drop y of the slope along each.

    The two loops of the textbook's algorithm solve triangular systems in the matrix s_i·y_j,
    i ≤ j. Keeping its inverse turns them into matrix products, and an old step leaves by zeroing
    its row. Vectors hold the real and imaginary parts of A.
    """

    def __init__(self, factor: Complex, samples: float, remembered: int = 40) -> None:
        self.steps, self.slope_drops = np.zeros((2, remembered, 2 * factor.size))
        self.curvatures = np.zeros(remembered)  # s·y
        self.inverse = np.zeros((remembered, remembered))
        self.scale, self.count = 0.25 / samples, 0  # B in directions not yet seen

    def learn(self, step: Real, slope_drop: Real) -> None:
        """Make B y = s hold for this step, if L curves downwards along it."""
        curvature = step.dot(slope_drop)
        if curvature > 0:
            slot = self.count % len(self.steps)
            self.steps[slot], self.slope_drops[slot] = step, slope_drop
            self.curvatures[slot] = curvature
            self.inverse[slot] = 0
            self.inverse[:, slot] = self.inverse.dot(self.steps.dot(slope_drop)) / -curvature
            self.inverse[slot, slot] = 1 / curvature
            self.scale, self.count = curvature / slope_drop.dot(slope_drop), self.count + 1

    def times(self, slope: Real) -> Real:
        """s = B g, the step to the top of the quadratic that B describes."""
        shares = self.inverse.dot(self.steps.dot(slope))
        step = self.scale * (slope - shares.dot(self.slope_drops))
        corrections = (self.curvatures * shares - self.slope_drops.dot(step)).dot(self.inverse)
        return step + corrections.dot(self.steps)


def lbfgs(
    objective: Objective,
    samples: float,
    factor: Complex,
    tolerance: float,
    memory: InverseCurvature,
    steps: int = 10_000,
) -> Generator[Complex, None, tuple[Complex, Complex, bool]]:
    """A → A + B g, where g = 2(R - N)A / Tr(AA†) is the slope of L in the factor A.

    A step that does not gain enough is shortened. The generator's return value is the last A,
    its ρ, and whether the climb ended before `steps` ran out. A stack of factors stands for one
    block-diagonal matrix, and so fits several data sets at once.
    """

    def slope_at(factor: Complex, gradient: Complex) -> Real:
        slope = (gradient @ factor - samples * factor).ravel().view(float)
        return slope * (2 / np.vdot(factor, factor).real)

    rho = state_from_factor(factor)
    value, gradient = objective(rho)
    slope, gain = slope_at(factor, gradient), 0.0
    for _ in range(steps):
        worth_testing = gain < 0.01 * tolerance  # larger gains mean that the end is not near
        if value == -np.inf or (worth_testing and gap_within(tolerance, gradient, samples)):
            return factor, rho, True
        step = memory.times(slope)
        # Near the top the gains are lost in rounding, while the slope still points the way.
        floor = value - 1e-14 * (abs(value) + samples)
        for _ in range(40):
            trial = factor + step.view(complex).reshape(factor.shape)
            trial_rho = state_from_factor(trial)
            trial_value, gradient = objective(trial_rho)
            if trial_value >= floor + 1e-4 * slope.dot(step):
                break
            step *= 0.3
        else:
            break
        trial_slope = slope_at(trial, gradient)
        memory.learn(step, slope - trial_slope)
        gain = trial_value - value
        factor, rho, value, slope = trial, trial_rho, trial_value, trial_slope
        yield rho
    return factor, rho, False
