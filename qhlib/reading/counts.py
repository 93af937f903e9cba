"""From a table to a histogram: which numbers are the counts, and where the bins' edges lie."""

import re
from collections.abc import Callable, Sequence
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from .._checks import MAX_BINS
from ..core import Indices, Real
from ..data.curves import fit_curves, phase_moments
from ..data.histogram import Histogram
from .labels import is_time, phase_names, quadrature_names, says_counts, words
from .rivals import name_rivals
from .sources import RANDOM, Source
from .table import HETERODYNE, Column, Table, side_by_side
from .values import FEWEST, end_height, is_grid, is_hump, is_index, is_whole

_IF_SAMPLES = "If it holds samples, use read_quadratures"
# The phases that the file states, the bins, and a matrix of counts with a row for each phase.
Layout = tuple[Column | None, list[Column], Column]
POSITIONS = {"centre": 0.5, "center": 0.5, "left": 0.0, "right": 1.0}
_NAMES = {
    "centre": "centres?|centers?|mid|middle",
    "left": "left|lower|low|lo|start|from|min",
    "right": "right|upper|high|hi|end|stop|to|max",
}
_CHOOSE = "Pass bin_position='left', 'right' or 'centre'"


class Row(NamedTuple):
    """The histogram at one phase."""

    axes: list[Column]  # The bins' centres, their edges, or their left and right edges.
    counts: Column
    span: float = 0.0  # The range of phases, if they were binned too.
    theta: Column = RANDOM


def find_counts(source: Source) -> list[Row]:
    table, given = source.table, source.given
    series = None if source.columns else source.header_phases(range(len(table.names)))
    own, axes, counts = _read_wide(source, *series) if series else _read_columns(source)
    _check_counts(counts)
    parts = table.read(series[0]) if series else [counts]
    name_rivals(source, "counts", own or RANDOM, parts, axes)
    if own is not None and own.values.shape == counts.values.shape:
        own, rows = _split_by_phase(own, axes, counts)
    else:
        own, rows = _split_matrix(own, axes, counts.view(np.atleast_2d))
    if (spans := table.setting("phase_widths")).size == len(rows):
        rows = [row._replace(span=span) for row, span in zip(rows, spans, strict=True)]
    for row in rows:
        # Neighbouring counts are alike. A digitiser's levels, one shot after another, are not.
        values = row.counts.values
        centres = len(row.axes) == 1 and row.axes[0].values.size == values.size >= 50
        if centres and values.all() and np.diff(values).var() > 1.4 * values.var():
            source.suspect("the numbers look like noise, not counts", _IF_SAMPLES)
    totals = np.array([row.counts.values.sum() for row in rows])
    if len(rows) >= FEWEST and not (own and phase_names([own.name])) and end_height(totals) < 0.2:
        source.suspect("the counts fall off along the phases too", HETERODYNE, obey=True)

    theta, order = given or own or source.in_name, np.arange(len(rows))
    if isinstance(theta, ValueError):
        raise ValueError(f"{theta}. {HETERODYNE}") if len(table.numeric) > 2 else theta
    if theta is RANDOM:
        theta = RANDOM.part(np.zeros_like(order))
    elif given is not None and own is not None:
        names = [table.names[i] for i in series[0]] if series and own is series[1] else []
        order, theta = source.request.pair_phases(given, names or [""] * len(rows), own)
    if theta.values.size != len(rows):
        raise ValueError(f"{table.path} has counts for {len(rows)} phases, not {theta.values.size}")
    return [rows[i]._replace(theta=theta.part(place)) for place, i in enumerate(order)]


def _read_wide(source: Source, members: list[int], header: Column) -> Layout:
    """The header is one axis, and the first column the other."""
    table = source.table
    rest = [i for i in table.numeric if i not in members]
    down, counts = _bin_axes(source, rest) if rest else [], side_by_side(table.read(members))
    # Bare numbers in the header may be the bins, with a row for each phase.
    if source.given and not (header.name or down):
        return None, [header], counts
    if not down or counts.values.ndim != 2:
        raise _unsure(source, "the bins")
    across = end_height(counts.values.sum(axis=0)) < end_height(counts.values.sum(axis=1)) / 2
    if across and not header.name and len(down) == 1:
        return down[0], [header], counts
    return header, down, counts.view(np.transpose)


def _read_columns(source: Source) -> Layout:
    table, given = source.table, source.given
    chosen = [table.position(column) for column in source.columns]
    phases = [i for i in phase_names(table.names) if "width" not in table.names[i].lower()]
    if len(chosen) == 4 or (len(chosen) == 3 and not _are_sides(table, chosen, given is not None)):
        phases, rest, found = chosen[:1], chosen[1:-1], chosen[-1:]
    elif chosen:
        phases, rest, found = [i for i in phases if i not in chosen], chosen[:-1], chosen[-1:]
    else:
        rest = [i for i in table.numeric if i not in phases]
        # Without names the counts come last, in one column or in one for each phase.
        last = given.values.size if given else 1
        if last >= len(rest) or table.values[rest[-last]].min() < 0:
            last = 1
        found = _count_columns(table, rest) if any(table.names) else rest[-last:]
        rest = [i for i in rest if i not in found]
    if len(found) > 1 and given is not None and len(found) == given.values.size and rest:
        return None, _bin_axes(source, rest), side_by_side(table.read(found)).view(np.transpose)
    if len(found) != 1 or len(phases) > 1 or not rest:
        raise _unsure(source, "the counts and which the bins")
    [counts] = table.read(found)
    own = table.read(phases)[0] if phases else None
    if counts.values.ndim == 2 and not (own and own.values.shape == counts.values.shape):
        return _read_matrix(source, counts, own, rest)
    if chosen or any(table.names):
        return own, table.read(rest) if chosen else _bin_axes(source, rest), counts

    # By position: an index and a phase if there are any, then the bins. Nothing may be left over.
    if len(rest) > 1 and is_index(table.values[rest[0]]) and not _are_sides(table, rest):
        rest = rest[1:]
    if len(rest) > 1 and not _are_sides(table, rest):
        [own], rest = table.read(rest[:1]), rest[1:]
    if len(rest) > 1 and not (len(rest) == 2 and _are_sides(table, rest)):
        raise _unsure(source, "the counts and which the bins")
    axes = table.read(rest)
    if own and end_height(_totals(own, counts)) < end_height(_totals(axes[0], counts)) / 2:
        raise _unsure(source, "the phase and which the bins")
    return own, axes, counts


def _totals(axis: Column, counts: Column) -> np.ndarray:
    return np.bincount(np.unique(axis.values, return_inverse=True)[1], counts.values)


def _read_matrix(source: Source, counts: Column, own: Column | None, rest: list[int]) -> Layout:
    """Two axes and a matrix, which lies whichever way fits them and falls off along the bins."""
    table, given = source.table, source.given
    options = [own] if own else [given] if given else [table.columns[i] for i in rest]
    fits = []
    for matrix, theta in product((counts, counts.view(np.transpose)), options):
        m, n = matrix.values.shape
        bins = [i for i in rest if table.columns[i] is not theta]
        bins = [i for i in bins if table.values[i].shape in ((n,), (n + 1,), (m, n), (m, n + 1))]
        # Only a file's own phases may be the edges of ranges. A list that is too long is a slip.
        shapes = [(m,)] if theta is given else [(m,), (m + 1,)]
        if bins and (theta is RANDOM or theta.values.shape in shapes):
            fits.append((end_height(matrix.values.sum(axis=0)), theta, bins, matrix))
    if not fits:
        raise _unsure(source, f"the phases and which the bins, for {counts.values.shape} counts")
    best = [fit for fit in fits if fit[0] <= 2 * min(fit[0] for fit in fits) + 0.05]
    has_own_edges = any(table.values[i].ndim == 2 for i in fits[0][2])
    _, theta, bins, matrix = fits[0] if has_own_edges else best[0]
    if any(fit[1] is not theta for fit in best):
        raise _unsure(source, "the phase and which the bins")
    return None if theta is given else theta, _bin_axes(source, bins), matrix


def _split_by_phase(theta: Column, axes: list[Column], counts: Column) -> tuple[Column, list[Row]]:
    """From a row for each bin to a histogram for each phase."""
    if any(axis.values.shape != counts.values.shape for axis in axes):
        raise ValueError(f"{axes[0].where(0)}: the bins and the counts differ in length")
    theta, counts, *axes = (c.view(np.ravel) for c in (theta, counts, *axes))
    order = np.argsort(theta.values, kind="stable")
    starts = np.flatnonzero(np.diff(theta.values[order])) + 1
    if starts.size > 100 + order.size / 2:
        raise ValueError(f"{theta.where(0)}: most phases have only one row. {_IF_SAMPLES}")
    groups = np.split(order, starts)
    rows = [Row([axis.part(group) for axis in axes], counts.part(group)) for group in groups]
    return theta.part([group[0] for group in groups]), rows


def _split_matrix(
    theta: Column | None, axes: list[Column], counts: Column
) -> tuple[Column | None, list[Row]]:
    m, n = counts.values.shape
    spans = np.zeros(m)
    if theta and theta.values.size == m + 1 > 3:  # The edges of ranges, as from histogram2d.
        spans = np.diff(theta.values)
        theta = theta._replace(values=theta.values[:-1] + spans / 2)
    if (bins := axes[0].values.shape[-1]) not in (n, n + 1):
        raise ValueError(f"{counts.where(0)}: {n} counts do not fit {bins} centres or edges")
    return theta, [
        Row([a.part(i) if a.values.ndim == 2 else a for a in axes], counts.part(i), abs(spans[i]))
        for i in range(m)
    ]


def _narrow(found: list[int], *tests: Callable[[int], object]) -> list[int]:
    """Apply each test in turn, unless nothing would be left."""
    for test in tests:
        found = [i for i in found if test(i)] or found
    return found


def _count_columns(table: Table, among: list[int]) -> list[int]:
    values, damaged = table.values, [i for i in among if table.columns[i].fault]
    named = [i for i in among if says_counts(table.names[i])]
    return _narrow(
        [i for i in among if i in named or not (values[i].min() < 0 or is_grid(values[i]))],
        lambda i: values[i].ndim == 2,
        lambda i: np.ptp(values[i]) != 0,
        lambda i: i in damaged or (is_whole(values[i]) and (is_hump(values[i]) or i in named)),
        lambda i: i in named,
        lambda i: i in damaged or is_whole(values[i]) or is_hump(values[i]),
    )


def _bin_axes(source: Source, among: list[int]) -> list[Column]:
    """The column of centres or edges, or the two of left and right edges."""
    table, names, values = source.table, source.table.names, source.table.values
    among = [i for i in among if not is_time(names[i])]
    for pair in permutations(among[:8], 2):
        if _are_sides(table, list(pair)):
            return table.read(pair)
    found = _narrow(
        among,
        lambda i: "width" not in names[i].lower(),
        lambda i: not is_hump(values[i]) and np.ptp(values[i]) != 0,
        lambda i: "edge" in names[i].lower(),
        lambda i: _position_in_name(names[i]),
        lambda i: not is_index(values[i]),
        lambda i: i in quadrature_names(names),
        lambda i: is_grid(values[i]),
    )
    if len(found) != 1:
        raise _unsure(source, "the bins")
    return table.read(found)


def _are_sides(table: Table, pair: list[int], expected: bool = False) -> bool:
    """Whether the first two columns are left and right edges: most of one recur in the other."""
    left, right = (table.columns[i] for i in pair[:2])
    if left.values.shape != right.values.shape or not (left.values < right.values).all():
        return False
    named = (_position_in_name(left.name), _position_in_name(right.name)) == ("left", "right")
    return expected or named or np.isin(right.values.round(6), left.values.round(6)).mean() >= 0.5


def _check_counts(counts: Column) -> None:
    values = counts.values
    if (bad := np.flatnonzero(~(values >= 0) | np.isinf(values))).size:
        place, value = counts.where(bad[0]), values.flat[bad[0]]
        raise ValueError(f"{place}: {value:g} is not a count. {_IF_SAMPLES}")
    if not is_whole(values):
        first = int(np.abs(values - np.rint(values)).argmax())
        raise ValueError(
            f"{counts.where(first)}: {values.flat[first]:g} is not a whole number, so these are "
            "densities or frequencies, not counts. They lack the number of samples at each phase, "
            "which weights the fit and sets its errors. Scale each phase's values to add up to "
            "that number (for uneven bins, multiply by the widths first), and round them"
        )


def _unsure(source: Source, what: str) -> ValueError:
    forms = "(phase, centre, counts) or (phase, left edge, right edge, counts)"
    advice = f"The columns must be {forms}" if source.columns else f"Pass columns={forms}"
    if source.given is None:
        advice += "; or pass phases=[...] if it has bins and counts for each phase, but no phases"
    return source.table.unsure(what, f"{advice}. {_IF_SAMPLES}. {HETERODYNE}")


def _position_in_name(name: str) -> str | None:
    for position, spellings in _NAMES.items():
        if any(re.fullmatch(f"(x|q|bin)?({spellings})(edges?)?", word) for word in words(name)):
            return position
    return None


def find_edges(rows: Sequence[Row], given: str | None) -> tuple[list[Real], list[Indices], bool]:
    """Each row's rising edges and counts, and whether the bins were only assumed to be centres."""
    (axis, *other), counts = rows[0].axes, rows[0].counts.values
    position = given or _position_in_name(axis.name)
    assumed = not (position or other) and 1 < axis.values.size == counts.size
    if assumed and np.isfinite(axis.values).all():
        # numpy.histogram's edges[:-1] run from -4 to 3.9. So do a digitiser's levels, -128 to 127.
        low, high = axis.values.min(), axis.values.max()
        width = (high - low) / (counts.size - 1)
        lopsided = width != 1 and abs(abs(low + high) - width) < width / 10
        shared = all(row.counts.values.size == counts.size for row in rows)
        if re.search("(?i)edge|bound", axis.name) or (lopsided and shared):
            raise ValueError(
                f"{axis.where(0)}: bins from {low:g} to {high:g} look like edges, not centres. "
                + _CHOOSE
            )
    found = [_edges(row, position or "centre", MAX_BINS // len(rows)) for row in rows]
    return [edges for edges, _ in found], [counts for _, counts in found], assumed


def half_bin_warning(hist: Histogram) -> str | None:
    """The mean of any state is a cos θ + b sin θ. Edges taken for centres add half a bin to it."""
    offset, error = fit_curves(phase_moments(hist), hist.vacuum_samples).measure(0, np.eye(3)[0])
    half = hist.widths.mean() / 2
    if not (abs(offset) > 4 * error and abs(abs(offset) - half) < 3.5 * error):
        return None
    return (
        "the bins were taken for centres, but the data then lie half a bin off zero, as if they "
        f"were {'left' if offset < 0 else 'right'} edges. {_CHOOSE}"
    )


def _edges(row: Row, position: str, most_bins: int) -> tuple[Real, Indices]:
    """Bins that the file leaves out hold zero."""
    axes, counts = row.axes, np.rint(row.counts.values).astype(np.intp)
    for axis in axes:
        if np.isnan(axis.values).any():
            raise ValueError(f"{axis.where(int(np.isnan(axis.values).argmax()))}: a bin is at NaN")
    values = axes[0].values
    if values.size == counts.size + 1:
        return (values, counts) if values[0] < values[-1] else (values[::-1], counts[::-1])
    order = np.argsort(values, kind="stable")
    axes, counts = [axis.part(order) for axis in axes], counts[order]
    if (again := axes[0].values[1:] == axes[0].values[:-1]).any():
        raise ValueError(
            f"{axes[0].where(int(again.argmax()) + 1)}: this bin comes twice at one phase. "
            "If the rows are samples, use read_quadratures"
        )
    if len(axes) == 2:
        return _between(axes[0], axes[1].values, counts)
    return _on_a_grid(axes[0], counts, position, most_bins)


def _between(left: Column, right: Real, counts: Indices) -> tuple[Real, Indices]:
    gaps, widths = left.values[1:] - right[:-1], right - left.values
    rounding = 0.01 * np.minimum(widths[1:], widths[:-1]).clip(max=widths.min() * 10)
    if (overlap := gaps < -rounding).any():
        raise ValueError(f"{left.where(int(overlap.argmax()) + 1)}: this bin overlaps the last")
    missing = np.flatnonzero(gaps > rounding) + 1
    edges = np.insert(np.append(left.values, right[-1]), missing, right[missing - 1])
    return edges, np.insert(counts, missing, 0)


def _on_a_grid(axis: Column, counts: Indices, position: str, most: int) -> tuple[Real, Indices]:
    values = axis.values
    both = "Save both edges of each bin, or pass them to Histogram.from_counts"
    if values.size < 2 or not np.isfinite(values).all():
        raise ValueError(f"{axis.where(0)}: one number for each bin gives no width here. {both}")
    steps = np.diff(values)
    multiples = np.rint(steps / steps[steps < 1.5 * steps.min()].mean())
    index = np.append(0, multiples.cumsum())
    width = (values[-1] - values[0]) / index[-1]
    # Empty bins may be left out, but only where counts are low, and then all of them are.
    beside_gaps = np.minimum(counts[1:], counts[:-1])[multiples > 1]
    uneven = beside_gaps.size and (not counts.all() or np.median(beside_gaps) > 5)
    if uneven or np.abs(values[0] + width * index - values).max() > width / 5:
        raise ValueError(f"{axis.where(0)}: the centres of uneven bins give no edges. {both}")
    if index[-1] >= most:
        raise ValueError(
            f"{axis.where(0)}: {index[-1]:,.0f} bins at each phase, empty ones included, are past "
            f"the limit of {MAX_BINS:,} in all. Use wider bins, or save both edges of each"
        )
    edges = values[0] + width * (np.arange(index[-1] + 2) - POSITIONS[position])
    return edges, np.bincount(index.astype(int), counts).astype(np.intp)
