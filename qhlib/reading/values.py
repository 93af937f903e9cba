"""What a column's values say about it. Quadratures are noise; an axis and its counts are not."""

from collections.abc import Sequence

import numpy as np

from ..core import Indices, Real
from ..data.quadratures import runs

FEWEST = 8  # Fewer values than this say nothing.
_INSPECTED = 20_000


def is_noise(values: Real) -> bool:
    """Whether these may be quadratures, be they sorted or rounded to a digitiser's levels."""
    if values.size < FEWEST:
        return values.size > 0
    # No detector has only one or two levels, but a setting or a flag does.
    return not (((values == values.min()) | (values == values.max())).all() or is_grid(values))


def is_grid(values: Real) -> bool:
    """A ramp, a staircase, or one axis over and over: a time, an index, a phase or bins."""
    head, spaced = _finite(values.flat[:_INSPECTED]), _finite(_thinned(values))
    if min(head.size, spaced.size) < FEWEST or np.ptp(spaced) == 0:
        return False
    line = np.linspace(spaced[0], spaced[-1], spaced.size)
    straight = np.abs(spaced - line).max() < 0.01 * np.ptp(spaced)
    period = int(np.argmax(np.diff(head) <= 0)) + 1
    tiled = 3 <= period <= head.size / 2 and np.array_equal(head[period:], head[:-period])
    return bool(straight or tiled or _is_sweep(head) or _is_staircase(spaced) or is_index(values))


def _is_sweep(values: Real) -> bool:
    """Each step is like the last. Sorted samples rise too, but in steps of any size."""
    steps = np.diff(values)
    rounding = 0.25 if values.size >= 20 else 0.02
    if np.mean(np.abs(np.diff(steps)) < rounding * np.abs(steps[1:])) <= 0.6:
        return False
    # Filtered noise is smooth as well, but it turns round anywhere, and a sweep only at its ends.
    turns = values[1:-1][steps[1:] * steps[:-1] < 0]
    inside = np.abs(turns - (values.min() + values.max()) / 2) < 0.4 * np.ptp(values)
    return bool(abs(np.sign(steps).mean()) > 0.5 or inside.sum() <= turns.size / 2)


def _is_staircase(values: Real) -> bool:
    """Treads of like length. Those of a digitiser's sorted levels follow a bell."""
    starts, treads = runs(values)
    one_way = abs(np.sign(np.diff(values[starts])).mean()) >= 0.5
    inner = treads[1:-1] if treads.size > 5 else treads  # A rounded ramp starts and ends anywhere.
    alike = 0.6 if values.size >= 100 else 1  # A few sorted levels come close by chance.
    return bool(one_way and inner.min() >= max(3, alike * treads.max()))


def is_counter(values: Real) -> bool:
    """0, 1, 2 and so on, or the same from 1."""
    if values.ndim != 1 or values.size < 2 or values[0] not in (0, 1):
        return False
    return bool(values[-1] == values[0] + values.size - 1 and (np.diff(values) == 1).all())


def is_index(values: Real) -> bool:
    """The numbers of a table's rows, some of which may have been dropped or shuffled."""
    head = values.flat[:_INSPECTED]
    if values.ndim != 1 or head.size < 50 or not (head.min() >= 0 and is_whole(head)):
        return is_counter(values)
    # A digitiser's levels would repeat within so narrow a range.
    return bool(np.ptp(head) < values.size**2 / 40 and np.unique(head).size == head.size)


def is_even(values: Real) -> bool:
    """Whether three or more values rise in equal steps, as the numbers in a header do."""
    steps = np.diff(_finite(values))
    return steps.size == values.size - 1 > 1 and np.ptp(steps) < 0.02 * steps.min()


def is_whole(values: Real) -> bool:
    return bool(np.allclose(values, np.rint(values), rtol=0, atol=1e-6))


def is_hump(values: Real, few: int = 1, share: float = 0.07) -> bool:
    """Counts or densities: never negative, and next to nothing in a histogram's outer bins."""
    spaced = _thinned(values)
    if spaced.size < FEWEST or not spaced.min() >= 0:
        return False
    # Where empty bins are left out, the outer ones hold a `few` counts, or a `share` of the most.
    low = max(few if is_whole(spaced) else 0, share * spaced.max())
    return bool(np.quantile(spaced, 0.15, method="lower") <= low)


def end_height(totals: Real) -> float:
    """The higher end over the mean: near 0 across a histogram's bins, near 1 across its phases."""
    end = max(totals.size // 50, 3 if totals.size >= 2 * FEWEST else 1)
    return float(max(np.median(totals[:end]), np.median(totals[-end:])) / (totals.mean() or 1))


def are_bins(theta: Real, values: Real) -> bool:
    """Whether the values at each phase, once sorted, are a grid with no repeats and few gaps."""
    if theta.shape != values.shape:
        return False
    theta, values = theta.flat[: 10 * _INSPECTED], values.flat[: 10 * _INSPECTED]
    order = np.lexsort((values, theta))
    steps = np.diff(values[order])[np.diff(theta[order]) == 0]
    return bool(steps.size >= 6 and np.mean(steps < 1.25 * steps.min()) > 0.4)


def are_traces(matrix: Real, phases: Real) -> bool:
    """Whether the rows share a shape in time. Rows of independent samples share none."""
    step = len(matrix) // 2000 + 1
    rows = matrix[::step, :: matrix.shape[1] // 300 + 1].copy()
    m, n = rows.shape
    if m < 30 or n < FEWEST or not np.isfinite(rows).all():
        return False
    if any((np.diff(rows, axis=axis) >= 0).all() for axis in (0, 1)):
        return False  # Sorted samples.
    _, group, sizes = np.unique(phases[::step], return_inverse=True, return_counts=True)
    rows -= (np.bincount(group, rows.mean(axis=1)) / sizes)[group, None]
    variances = np.bincount(group, (rows**2).sum(axis=1)) / (sizes * n - 1)
    rows /= np.sqrt(np.maximum(variances, 1e-300))[group, None]
    # The largest singular value of m × n independent numbers is close to √m + √n. The margin
    # leaves room for the slight memory that a detector has from one sample to the next.
    return bool(np.linalg.norm(rows, 2) > (1.04 if m > 4 * n else 1.15) * (m**0.5 + n**0.5) + 1)


def unwritten_stretch(x: Real) -> range | None:
    """A run of one value, far longer than any other: room for samples that never came."""
    if np.count_nonzero(x[1:] == x[:-1]) < 2 * FEWEST:
        return None
    starts, lengths = runs(x)
    start, length = int(starts[lengths.argmax()]), int(lengths.max())
    usual = lengths[lengths < length].max(initial=0)
    if length < 2 * FEWEST + 5 * usual or 1 < starts.size < FEWEST:  # Or a few sorted levels.
        return None
    # A digitiser's rail is also held for long, but it is the highest or the lowest value.
    zeros_at_end = start + length == x.size and x[start] == 0 and x[:start].all()
    return range(start, start + length) if zeros_at_end or x.min() < x[start] < x.max() else None


def are_swapped(theta: Real, x: Real) -> bool:
    """Phases ramp, repeat, or at least keep to one sign."""
    if theta.size < 12 or theta.shape != x.shape or not np.isfinite(theta + x).all():
        return False
    theta, x = theta.flat[: 5 * _INSPECTED], x.flat[: 5 * _INSPECTED]
    phases, levels = np.unique(theta).size, np.unique(x).size
    if _drifts(theta):  # So does the first of two sorted records.
        return bool(phases > 2 and (np.diff([theta, x]) >= 0).all()) or levels == 2
    only_x_is_positive = theta.size >= 30 and theta.min() < 0 <= x.min() and x.max() > 2.5
    return bool(is_scattered(theta) or _drifts(x) or 2 * levels <= phases or only_x_is_positive)


def is_scattered(values: Real) -> bool:
    """Whether these jump about as noise does, and unlike phases in random order."""
    values = _finite(values.flat[:_INSPECTED])
    distinct = np.unique(values).size
    if distinct <= 24 or _drifts(values):
        return False
    # The kurtosis of evenly spread phases is 1.8; that of Gaussian noise is 3.
    kurtosis = np.mean((values - values.mean()) ** 4) / values.var() ** 2
    if values.size >= 200 and distinct > values.size / 2 and kurtosis > 2.4:
        return True
    # Else take Kolmogorov's distance from an even spread, unless these are a few noisy settings.
    spread = (np.sort(values) - values.min()) / np.ptp(values)
    distance = np.abs(spread - np.linspace(0, 1, values.size)).max()
    locked = np.unique(np.rint(20 * spread)).size <= 8
    return bool(values.min() < 0 and distance > 0.12 + values.size**-0.5 and not locked)


def moments_misfit(theta: Real, records: Sequence[Real], order: Indices) -> float:
    """χ² for what holds in any state: the mean is a sinusoid in θ, and the variance one in 2θ."""
    if not (records and all(x.size and np.isfinite(x).all() and np.ptp(x) for x in records)):
        return 0.0

    def chi_squared(angles: Real, values: Real, errors: Real) -> float:
        terms = np.array([np.ones_like(angles), np.cos(angles), np.sin(angles)]) / errors
        best = np.linalg.lstsq(terms.T, values / errors)[0]
        return float(np.sum((best @ terms - values / errors) ** 2))

    sizes, means, variances = np.array([(x.size, x.mean(), x.var()) for x in records])[order].T
    of_means = chi_squared(theta, means, np.sqrt(variances / sizes))
    return of_means + chi_squared(2 * theta, variances, variances * np.sqrt(2 / sizes))


def _drifts(values: Real) -> bool:
    low, high = np.quantile(values, [0.1, 0.9])
    return np.median(np.abs(np.diff(values))) <= 0.1 * (high - low)


def _thinned(values: Real) -> Real:
    return values.flat[:: values.size // _INSPECTED + 1]


def _finite(values: Real) -> Real:
    return values[np.isfinite(values)]
