"""Which numbers in a table are the phases, and which the quadratures."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from ..data.conventions import looks_like_degrees
from . import labels
from . import values as judge
from .labels import is_plain, is_time, pattern, phase_names, quadrature_names, words
from .sources import OR_RANDOM, RANDOM, Source
from .table import HETERODYNE, Column, Table, check_size, side_by_side

Pair = tuple[Column, Column]  # Phases, and the quadratures measured at them.
_IF_TRACES = (
    "If it holds traces (shots × time), first reduce each to one quadrature with the temporal "
    "mode: x = traces @ mode"
)
_IF_BINNED = f"If it is a histogram at each phase, use read_histogram. {HETERODYNE}"
_MOST_CHANNELS = 12  # More columns of noise than this are no oscilloscope's channels.


def find_samples(source: Source) -> list[Pair]:
    """The phases come from the caller, the names of columns, a column, or the file's name."""
    table, given = source.table, source.given
    columns = [c for c in source.columns if not labels.is_called(table.variable or "", str(c))]
    source = replace(source, columns=columns)
    if holds_counts(table):
        source.suspect("the numbers suggest a histogram, not samples", _IF_BINNED)
    if series := _find_series(source):
        members, named = series
        if given is None and len(members) == 1 and isinstance(source.in_name, Column):
            given = source.in_name
        return _read_each(source, members, given or named, named)

    phases = _find_phases(source)
    _check_heterodyne(source, phases)
    if given is None and len(phases) > 1:
        raise _unsure(source)
    theta = given or (table.read(phases)[0] if phases else source.in_name)
    count = theta.values.size if isinstance(theta, Column) else 1
    members = _for_each_phase(source, phases, count)
    if members and isinstance(theta, Column):
        return _read_each(source, members, theta)
    members = [table.position(columns[-1])] if columns else find_quadratures(table, phases)
    alike = len({pattern(table.names[i]) for i in members}) == 1
    if len(members) == 1 and (given or members != phases):
        [x] = table.read(members)
    elif given and not any(table.names) and (count > 1 or len(members) > 4):
        # A matrix, beside which an index, a time or the phases may run.
        skip = len(table.names) != count and 0 not in table.noisy
        x = side_by_side(table.read(table.numeric[1:] if skip else table.numeric))
    elif (given or phases) and len(members) > _MOST_CHANNELS and alike:
        x = side_by_side(table.read(members))
    else:
        raise _unsure(source)
    if isinstance(theta, ValueError):
        raise theta if columns or len(_without_clocks(table)) < 2 else _unsure(source)
    plain = is_plain(theta.name) and is_plain(x.name)
    if not (given or columns or plain) and judge.are_swapped(theta.values, x.values):
        raise ValueError(
            f"{table.path}: column {phases[0]} should be the phase, but looks like the quadrature. "
            f"Pass columns={(*members, *phases)} if it is, or columns={(*phases, *members)} if it "
            f"is the phase, or phases= if neither is. {HETERODYNE}"
        )
    return [_spread(source, theta, x, settled=plain and len(table.numeric) == 2)]


def holds_counts(table: Table) -> bool:
    """Whether the numbers that vary are counts or densities, beside phases and bins at most."""
    names, values = table.names, table.values
    kept = _without_clocks(table)
    phases = phase_names(names)[:1]
    first = values[kept[0]] if len(kept) > 2 else np.empty(0)
    if not phases and first.ndim == 1 and 2 * np.unique(first).size < first.size:
        phases = kept[:1]
    bins = [i for i in kept[:8] if phases and judge.are_bins(values[phases[0]], values[i])]
    rest = [i for i in table.noisy if i not in phases + bins]
    if any(labels.says_counts(names[i]) and values[i].size < judge.FEWEST for i in rest[1:]):
        return True  # A few rows say little, so there the name decides.
    if not rest or not all(values[i].min() >= 0 for i in rest):
        return False
    if len(kept) > _MOST_CHANNELS:  # There may be a column for each bin.
        return judge.is_hump(np.concatenate([values[i].flat[:1000] for i in kept[2:]]))
    if bins and not any(words(names[i]) & labels.QUADRATURE for i in rest):
        return all(judge.is_hump(values[i], few=3, share=0.25) for i in rest)
    return all(judge.is_hump(values[i]) for i in rest)


def find_quadratures(table: Table, phases: list[int]) -> list[int]:
    """The columns of noise with the likeliest name. Failing those, what there is to refuse."""
    others = [i for i in range(len(table.names)) if i not in phases]
    named = [i for i in quadrature_names(table.names) if not is_time(table.names[i])]
    damaged = [i for i in named if table.columns[i].fault]  # Never passed over for another.
    found = sorted({*table.noisy, *damaged} - set(phases))
    if best := quadrature_names([table.names[i] for i in found]):
        return [found[i] for i in best]
    found = [i for i in found if not judge.is_hump(table.values[i])] or named or found
    return found or [i for i in others if table.values[i].size] or others


def _find_phases(source: Source) -> list[int]:
    """The columns that may hold the phase. Of two unnamed ones, it is the first."""
    table, columns, given = source.table, source.columns, source.given
    if len(columns) == 2:
        return [table.position(columns[0])]
    if any(table.names) or columns:
        return phase_names(table.names) if len(table.names) > 1 else []
    kept = _without_clocks(table)
    if len(table.numeric) == 2 and source.request.units and isinstance(source.in_name, ValueError):
        kept = table.numeric  # Without a unit, whole degrees look like the numbers of the rows.
    if len(kept) != 2 or (given and given is not RANDOM):
        return []
    if given is RANDOM:
        return [] if judge.are_swapped(*(table.values[i] for i in kept)) else kept[:1]
    if isinstance(source.in_name, Column) or source.request.path.is_dir():
        raise _unsure(source)
    return kept[:1]


def _without_clocks(table: Table) -> list[int]:
    """The columns of numbers, but for those that tell the time or number the rows."""
    axes = set(table.numeric) - set(table.noisy)
    clocks = {i for i in axes if is_time(table.names[i]) or judge.is_index(table.values[i])}
    return [i for i in table.numeric if i not in clocks]


def _find_series(source: Source) -> tuple[list[int], Column] | None:
    """The columns that each hold the samples at the phase in their name, and those phases."""
    table, columns, given = source.table, source.columns, source.given
    series = source.header_phases([table.position(c) for c in columns] or range(len(table.names)))
    if series is None or len(series[0]) < len(columns):
        return None
    members, theta = series
    rest = [table.columns[i] for i in sorted(set(range(len(table.names))) - set(members))]
    phases = [rest[i] for i in phase_names([column.name for column in rest])]
    size = table.values[members[0]].size
    has_own = any(c.values.size == size and not labels.states_phase(c.name) for c in phases)
    if has_own or (given and given.values.size not in (1, len(members))):
        return None
    if not theta.name:
        # Bare numbers may also label channels, or the instants along traces.
        counted = judge.is_counter(theta.values)
        angles = not counted and (looks_like_degrees(theta.values) or (theta.values % 1).any())
        vouched = source.request.units and not (counted and theta.values[0] == 1)
        if not (angles or vouched) or not set(members) <= set(table.noisy):
            return None
        if len(members) >= judge.FEWEST and {table.values[i].shape for i in members} == {(size,)}:
            scaled = [(x - x.mean()) / x.std() for x in (table.values[i] for i in members)]
            if np.ptp(theta.values) < 0.1 or judge.are_traces(np.stack(scaled, 1), np.zeros(size)):
                source.suspect("the columns look like instants, not phases", _IF_TRACES)
    for name in [] if columns else [table.names[i] for i in set(table.noisy) - set(members)]:
        # Other noise may belong to the series, or be the only quadrature. "vacuum" does neither.
        if len(members) == 1 or is_plain(name) or not re.fullmatch(r"\D+", name):
            return None
    return series


def _for_each_phase(source: Source, phases: list[int], count: int) -> list[int]:
    """As many named records as there are phases: numbered ones, or else all that there are."""
    table = source.table
    if source.columns or count == 1 or not any(table.names):
        return []
    groups = defaultdict(list)
    for i in table.noisy:
        groups[pattern(table.names[i])].append(i)
    numbered = [group for group in groups.values() if len(group) == count]
    if source.given is None:
        # If the records are as long as the file's phases, those may be one for each sample.
        numbered = [
            group for group in numbered if any(table.values[i].size != count for i in group)
        ]
    if len(numbered) == 1:
        return numbered[0]
    # Names such as "phase A" may label the records. Beside others, they hold the phases.
    records = table.noisy if phases == table.noisy else [i for i in table.noisy if i not in phases]
    shapes = {table.values[i].shape for i in records}
    per_sample = any(table.values[i].shape in shapes for i in phases if i not in records)
    fit = len(records) == count and len(shapes) == 1 and not per_sample
    return records if source.given and fit else []


def _check_heterodyne(source: Source, phases: list[int]) -> None:
    table, given = source.table, source.given
    names = {"".join(words(table.names[i]) - labels.UNITS) for i in table.noisy}
    if names >= {"i", "q"} or names >= {"re", "im"} or names >= {"real", "imag"}:
        obey = bool(source.columns or phases or (given and given.values.size > 1))
        source.suspect("the names suggest heterodyne shots", HETERODYNE, obey=obey)
    elif names == {"x", "p"} and given is RANDOM:
        source.suspect("the names suggest heterodyne shots", HETERODYNE)


def _read_each(
    source: Source, members: list[int], theta: Column, named: Column | None = None
) -> list[Pair]:
    """A column for each phase, of any length. `named` holds the phases in their names."""
    parts, order = source.table.read(members), np.arange(len(members))
    if theta is not named:
        names, records = [part.name for part in parts], [part.values for part in parts]
        order, theta = source.request.pair_phases(theta, names, named, records)
    return [_spread(source, theta.part(k), parts[i], settled=True) for k, i in enumerate(order)]


def _spread(source: Source, theta: Column, x: Column, settled: bool) -> Pair:
    """Flatten both, and give each sample its phase. `settled` says that names leave no doubt."""
    table, count, shape = source.table, theta.values.size, x.values.shape
    name, explicit = x.name or table.variable or "", source.request.is_explicit
    check_size(table.path, samples=x.values.size)
    if judge.is_grid(x.values):
        finding = f"{name or 'the quadrature'} is a ramp or a grid, such as a time, and not noise"
        source.suspect(finding, f"Check the column. {_IF_BINNED}", obey=settled or explicit)
    if count > 1 and theta.values.shape != shape:
        if theta.values.ndim > 1 or len(shape) != 2 or count not in shape:
            raise ValueError(
                f"{table.path}: phases of shape {theta.values.shape} do not fit quadratures of "
                f"shape {shape}. Give one phase for each sample, row or column"
                + (f". {_IF_TRACES}" if len(shape) > 1 else "")
            )
        x = x if shape[0] == count else x.view(np.transpose)
        if np.allclose(x.values[:, 0], theta.values, atol=0.01):
            raise ValueError(
                f"{x.where(0)}: the first sample at each phase is the phase itself. "
                "Remove those, or raise skip_lines if they are a header"
            )
    if len(shape) > 1 and theta.values.shape != shape:
        rows = x.values.reshape(-1, x.values.shape[-1])
        finding = "the numbers at each phase do not look like independent samples"
        unasked = count == 1 and not explicit
        if unasked or judge.are_traces(rows, np.resize(theta.values, len(rows))):
            # Filtered records share a shape too, but they are far longer than they are many.
            source.suspect(finding, _IF_TRACES, obey=explicit or 2 < 2 * count < rows.shape[1])
        elif count >= 30 and re.search("(?i)trace|waveform", name) and not source.columns:
            source.suspect(f"{name!r} may hold traces", _IF_TRACES, obey=True)
    x = Column(name, x.values.reshape(-1), x.where)
    if stretch := judge.unwritten_stretch(x.values):
        source.suspect(
            f"{len(stretch):,} samples in a row are {x.values[stretch.start]:g}, from "
            + x.where(stretch.start).removeprefix(f"{table.path}, "),
            "If the run stopped early and they were never written, cut them from the arrays",
        )
    each = x.values.size // count
    return theta.view(lambda phases: phases.repeat(each) if each > 1 else phases.ravel()), x


def _unsure(source: Source) -> ValueError:
    """The refusal, with only such advice as leads to the right data."""
    table, given, count = source.table, source.given, len(source.table.noisy)
    # A bad row, or a formula with no result, may be what hides the layout.
    table.read(i for i in table.numeric if not table.names[i] or np.isnan(table.values[i]).all())
    all_noise = all(judge.is_scattered(table.values[i]) for i in _without_clocks(table))
    advice = [HETERODYNE] if count == 2 and all_noise else []
    if count > (_MOST_CHANNELS if any(table.names) else 4):
        advice.append(_IF_TRACES)
    if source.columns:
        advice.append("Name the phase as well as the quadrature, as (phase, quadrature)")
    elif count <= _MOST_CHANNELS:
        # To choose a column of noise for the phase could only go wrong.
        form = "(phase, quadrature)" if given is None and not all_noise else "quadrature"
        advice.append(f"To choose, pass columns={form}, by name or by position from 0")
    if given is None:
        advice.append(f"If it has a row or a column for each phase, pass phases=[...]; {OR_RANDOM}")
    elif given.values.size > 1:
        advice.append(f"There are {given.values.size} phases for {count} columns of noise")
    what = "the phase and which the quadrature" if given is None else "the quadrature"
    return table.unsure(what, ". ".join(advice))
