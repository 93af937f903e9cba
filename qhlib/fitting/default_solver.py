"""The default solver: climb summaries of the data while that helps, and then the data.

Each climb starts with the core's L-BFGS, and hands over to Newton's method if the top is too flat.
"""

from collections import deque
from collections.abc import Generator, Iterable, Iterator

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.linalg.blas import dsyrk

from ..core import Complex, Real
from ..core.likelihood import Likelihood, gap
from ..core.povm import as_hermitian, as_real
from ..core.solvers import InverseCurvature, Objective, gap_within, lbfgs, state_from_factor

_MOST_NEWTON_STEPS = 100
_BATCH_ELEMENTS = 2**16


def default_solver(
    likelihood: Likelihood, tolerance: float, summaries: Iterable[Likelihood] = ()
) -> Iterator[Complex]:
    """Yield estimates from the maximally mixed state on. Stop only on the data's own gap."""
    samples, size = likelihood.samples, likelihood.max_photons + 1
    factor = np.eye(size, dtype=complex) / size**0.5
    memory = InverseCurvature(factor, samples)
    yield state_from_factor(factor)
    for summary in summaries:
        objective: Objective = summary.evaluate
        last_gap = np.inf
        while True:
            trial, rho = yield from _climb(objective, summary, factor, 0.6 * tolerance, memory)
            gradient = likelihood.evaluate(rho)[1]
            new_gap = gap(gradient, samples)
            if new_gap <= tolerance:
                return
            if not new_gap < 0.7 * last_gap:
                break
            factor, last_gap = trial, new_gap
            # This tilt gives the summary the gradient of the full data.
            objective = tilted(summary, gradient - summary.evaluate(rho)[1])
    yield from _climb(likelihood.evaluate, likelihood, factor, tolerance, memory)


def maximum(
    likelihood: Likelihood,
    tolerance: float,
    tilt: Complex | None = None,
    start: Complex | None = None,
) -> Complex:
    """The state that maximises L(ρ) + Tr(tilt ρ), climbing from the state `start` if given."""
    size = likelihood.max_photons + 1
    rho = np.eye(size, dtype=complex) / size
    if start is not None:
        rho = 0.999 * start + 0.001 * rho  # an eigenvalue of zero could never grow
    objective = likelihood.evaluate if tilt is None else tilted(likelihood, tilt)
    factor = np.linalg.cholesky(rho)
    memory = InverseCurvature(factor, likelihood.samples)
    last = deque(_climb(objective, likelihood, factor, tolerance, memory), 1)
    return last[0] if last else rho


def rough_tolerance(likelihood: Likelihood) -> float:
    """Noise moves R by about √N. With a gap that is small beside that, L is all but at its top."""
    return max(0.01 * likelihood.samples**0.5, 0.2)


def tilted(likelihood: Likelihood, tilt: Complex) -> Objective:
    """L(ρ) + Tr(tilt ρ), and its gradient."""
    identity = np.eye(len(tilt))

    def objective(rho: Complex) -> tuple[float, Complex]:
        value, gradient = likelihood.evaluate(rho)
        extra = np.vdot(tilt, rho).real
        return value + extra, gradient + tilt - extra * identity  # keeps Tr(Rρ) = N

    return objective


def _climb(
    objective: Objective,
    likelihood: Likelihood,
    factor: Complex,
    tolerance: float,
    memory: InverseCurvature,
) -> Generator[Complex, None, tuple[Complex, Complex]]:
    """Once L-BFGS has spent what Newton's method would cost, Newton's method takes over."""
    steps = _cost_of_newton(likelihood)
    factor, rho, over = yield from lbfgs(
        objective, likelihood.samples, factor, tolerance, memory, steps
    )
    if over:
        return factor, rho
    return (yield from newton(objective, likelihood, rho, tolerance))


def newton(
    objective: Objective, likelihood: Likelihood, rho: Complex, tolerance: float
) -> Generator[Complex, None, tuple[Complex, Complex]]:
    """An interior-point method, with the curvature of `likelihood`. Returns a factor A, and ρ.

    At the maximum, Z = N - R(ρ) is positive and Zρ = 0. The method follows Zρ = μ towards μ = 0.
    Each step solves for (t+1)² unknowns at once, which is dear, but a few dozen steps are enough
    however flat the top is. It works in the coordinates of Nesterov and Todd, ρ = T diag(λ) T†
    and T†ZT = diag(λ), in which tiny eigenvalues keep their digits.
    """
    size, samples = len(rho), likelihood.samples
    identity = np.eye(size)
    mixing = min(30 * gap(objective(rho)[1], samples) / samples, 0.5)  # to start well inside
    factor = np.linalg.cholesky((1 - mixing) * rho + mixing * identity / size)
    scales = np.full(size, (samples * mixing / size) ** 0.5)  # λ
    frame = factor / scales**0.5  # T
    rho, shrink = state_from_factor(factor), 0.3
    value, gradient = objective(rho)

    for _ in range(_MOST_NEWTON_STEPS):
        target = max(shrink * (scales @ scales) / size, tolerance / (8 * size))  # μ
        slope = frame.conj().T @ (gradient - samples * identity) @ frame + np.diag(target / scales)
        change = _newton_change(likelihood, rho, frame, slope)
        dual_change = np.diag(target / scales - scales) - change

        relative = np.linalg.eigvalsh(change / np.sqrt(np.outer(scales, scales)))
        dual_relative = np.linalg.eigvalsh(dual_change / np.sqrt(np.outer(scales, scales)))
        length, dual_length = (0.9 / max(-low, 0.9) for low in (relative[0], dual_relative[0]))
        floor = value - 1e-14 * (abs(value) + samples)
        for _ in range(30):
            root = np.linalg.cholesky(np.diag(scales) + length * change)
            trial = state_from_factor(frame @ root)
            trial_value, gradient = objective(trial)
            if trial_value + target * np.log1p(length * relative).sum() >= floor:
                break
            length /= 2
        else:
            break
        factor, rho, value = frame @ root, trial, trial_value
        yield rho
        if gap_within(tolerance, gradient, samples):
            break

        dual = np.diag(scales) + dual_length * dual_change
        squares, axes = np.linalg.eigh(root.conj().T @ dual @ root)
        scales = np.sqrt(squares)
        frame = factor @ axes / scales**0.5
        shrink = max(0.1, 1 - min(length, dual_length))
    return factor, rho


def _newton_change(likelihood: Likelihood, rho: Complex, frame: Complex, slope: Complex) -> Complex:
    """Solve (1 + curvature) Y = slope for the change T Y T† that keeps the trace of ρ."""
    system = information_matrix(likelihood, rho, frame)
    system[np.diag_indices(len(system))] += 1 + 1e-13 * system.diagonal()  # outweighs rounding
    trace = as_real(frame.conj().T @ frame)
    factored = cho_factor(system, overwrite_a=True, check_finite=False)
    free, along_trace = cho_solve(
        factored, np.array([as_real(slope), trace]).T, check_finite=False
    ).T
    return as_hermitian(free - along_trace * (trace @ free) / (trace @ along_trace))


def _cost_of_newton(likelihood: Likelihood) -> int:
    """About how many steps of L-BFGS take as long as a whole run of Newton's method."""
    size, outcomes = likelihood.max_photons + 1, likelihood.counts.size
    terms = min(outcomes, len(likelihood.counts) * 2 * size)
    newton_step = terms * (size**4 + 30 * size**3) + size**6 / 3 + 1e7
    # A pass over the data waits on memory, and Python's overhead is worth 2e6 operations.
    gradient_step = 60 * size * outcomes + 100 * size**3 + 2e6
    return min(round(100 + 10 * newton_step / gradient_step), 10_000)


def information_matrix(likelihood: Likelihood, rho: Complex, frame: Complex) -> Real:
    """The Fisher information: minus the Hessian of L(ρ + T Y T†) in as_real(Y), for T = frame.

    Only the upper triangle is filled.
    """
    size = len(rho)
    matrix = np.zeros((size**2, size**2), order="F")
    for terms in likelihood.curvature_terms(rho, max(_BATCH_ELEMENTS // size**2, 6 * size)):
        rows = as_real(frame.conj().T @ terms @ frame)
        matrix = dsyrk(1.0, rows.T, 1.0, matrix, overwrite_c=True)
    return matrix
