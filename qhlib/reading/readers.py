"""The two public readers. They gather the files, and settle the vacuum and the units."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as checks
from .._checks import DataWarning, warn
from ..data.conventions import RADIANS_PER_UNIT
from ..data.histogram import Histogram
from ..data.quadratures import Quadratures
from .counts import POSITIONS, find_counts, find_edges, half_bin_warning
from .labels import NOT_ANGLES, VOLTS, says_efficiency, words
from .rivals import name_rivals
from .samples import find_quadratures, find_samples, holds_counts
from .sources import RANDOM, Phases, Request, Source
from .table import Column, Table, check_size

Vacuum = ArrayLike | str | PathLike[str] | None


def read_quadratures(
    path: str | PathLike[str],
    efficiency: float = 1.0,
    *,
    columns: str | int | Sequence[str | int] | None = None,
    phases: Phases = None,
    phase_unit: str | None = None,
    phase_sign: int = 1,
    vacuum_variance: float | None = None,
    vacuum: Vacuum = None,
    decimal: str | None = None,
    skip_lines: int = 0,
) -> Quadratures:
    """Read homodyne samples from a file, or from a folder with one file per phase.

    What you state with `columns` and `phases` is obeyed, with a `DataWarning` if the file
    suggests otherwise. No row is dropped: a bad one raises a `ValueError` that names its line.
    Nothing is unpickled. The limits are 500 MB, unpacked, and 50 million samples.

    Parameters
    ----------
    path
        Delimited text, NumPy, MATLAB, HDF5, JSON or xlsx, gzipped or not; or a folder of such
        files, named like ``quad_-30deg.npy``. Two columns with no header are the phase, then
        the quadrature.
    efficiency
        The detector's efficiency η, in (0, 1].
    columns
        ``(phase, quadrature)``, or the quadrature alone: names of columns or variables, or
        positions from 0. Needed only where the values and the names do not tell.
    phases
        The phases, in place of any in the file: one number; a list, or a file that holds one,
        with a phase for each sample, row, column or numbered file; ``{name: phase}``, which also
        chooses the files or columns; or ``"random"`` if the phase was not controlled.
    phase_unit
        ``"rad"`` or ``"deg"``. A unit in the header or the file name counts as given. With
        none, phases are radians, and those that look like degrees are refused.
    phase_sign
        -1 if your laboratory measures X cos θ - P sin θ.
    vacuum_variance
        The variance of the vacuum in the file's units, if it is not 1/2.
    vacuum
        Shot noise: samples taken with the signal blocked, or a file of them. They set the offset
        and the scale. Data in volts need this or `vacuum_variance`.
    decimal
        ``"."`` or ``","``, for text in which ``30,512`` could be read either way.
    skip_lines
        How many lines to pass over at the top of every text file, for titles that look like rows.

    Returns
    -------
    Quadratures
        In radians, with a vacuum variance of 1/2.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "run.csv")
    ...     _ = file.write_text("Run 7\\nPhase (deg);Voltage (V)\\n0;0,25\\n90;-0,5\\n")
    ...     data = qh.read_quadratures(file, efficiency=0.9, vacuum_variance=0.125)
    >>> data.theta.round(3), data.x
    (array([0.   , 1.571]), array([ 0.5, -1. ]))
    """
    checks.efficiency(efficiency)
    request = Request(path, columns, phases, phase_unit, decimal, skip_lines)
    if len(request.columns) > 2:
        raise ValueError(f"columns must be (phase, quadrature) or the quadrature, not {columns!r}")
    if phases is not None and len(request.columns) == 2:
        raise ValueError("phases and columns=(phase, quadrature) both give the phase: drop one")
    thetas: list[Column] = []
    xs: list[Column] = []
    records = _read_vacuum(request, vacuum, request.columns[-1:], None)
    with _reporting(request, theta=thetas, x=xs, vacuum=records):
        for source in request.sources():
            theta, x = zip(*find_samples(source), strict=True)
            name_rivals(source, "quadrature", theta[0], x)
            thetas += theta
            xs += x
            check_size(request.path, samples=sum(x.values.size for x in xs))
        _check_scale(request, xs + records, vacuum is not None or vacuum_variance is not None)
        return Quadratures(
            "random" if request.phases is RANDOM else _joined(thetas),
            _joined(xs),
            efficiency,
            phase_unit=_phase_unit(request, thetas),
            phase_sign=phase_sign,
            vacuum_variance=vacuum_variance,
            vacuum=_joined(records) if records else vacuum,  # type: ignore[arg-type]
        )


def read_histogram(
    path: str | PathLike[str],
    efficiency: float | None = None,
    *,
    columns: Sequence[str | int] | None = None,
    phases: Phases = None,
    phase_unit: str | None = None,
    phase_sign: int = 1,
    vacuum_variance: float | None = None,
    vacuum: Vacuum = None,
    bin_position: str | None = None,
    decimal: str | None = None,
    skip_lines: int = 0,
) -> Histogram:
    """Read counts from a file, or from a folder with one file per phase.

    The file holds a row for each bin (phase, bin, count); or a column of bins and one of counts
    for each phase; or two axes and a matrix; or the fields of a `Histogram`. Densities are
    refused, since they lack the number of samples. The formats, and the keywords that are not
    listed here, are those of `read_quadratures`.

    Parameters
    ----------
    efficiency
        The detector's efficiency η. Left out, it is the one saved in the file, or else 1.
    columns
        ``(phase, centre, counts)`` or ``(phase, left edge, right edge, counts)``, without the
        phase if the file has none. Needed only where the values and the names do not tell.
    vacuum
        Samples taken with the signal blocked, or a file of them or of their histogram.
    bin_position
        ``"centre"``, ``"left"`` or ``"right"``: what a single number for each bin stands for.
        Left out, it is the centre, unless the column's name or range suggests an edge.

    Returns
    -------
    Histogram
        In radians, with a vacuum variance of 1/2.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "counts.csv")
    ...     _ = file.write_text("x,0 deg,90 deg\\n-1,3,20\\n0,25,22\\n1,19,5\\n")
    ...     hist = qh.read_histogram(file, efficiency=0.9)
    >>> hist.phases.round(3), hist.edges[0], hist.counts[0]
    (array([0.   , 1.571]), array([-1.5, -0.5,  0.5,  1.5]), array([ 3, 25, 19]))
    """
    checks.one_of("bin_position", bin_position, (None, *POSITIONS))
    request = Request(path, columns, phases, phase_unit, decimal, skip_lines)
    if isinstance(request.phases, dict) and not request.path.is_dir():
        raise ValueError(f"phases={{file name: phase}} is for a folder, but {path} is a file")
    if len(request.columns) > 4:
        raise ValueError(f"columns must be (phase, centre, counts) or the like, not {columns!r}")
    thetas: list[Column] = []
    calibrated = vacuum is not None or vacuum_variance is not None
    records = _read_vacuum(request, vacuum, [], bin_position)
    with _reporting(request, phases=thetas, vacuum=records):
        rows, tables = [], []
        for source in request.sources():
            rows += find_counts(source)
            tables.append(source.table)
        thetas += [row.theta for row in rows]
        _check_scale(request, [row.axes[0] for row in rows] + records, calibrated)
        unit = _phase_unit(request, thetas)
        edges, counts, assumed_centres = find_edges(rows, bin_position)
        hist = Histogram.from_counts(
            "random" if request.phases is RANDOM else _joined(thetas),
            edges,
            counts,
            _efficiency(efficiency, tables),
            phase_unit=unit,
            phase_sign=phase_sign,
            vacuum_variance=vacuum_variance,
            vacuum=_joined(records) if records else vacuum,  # type: ignore[arg-type]
        )
        if assumed_centres and (message := half_bin_warning(hist)):
            request.warnings["half a bin"] = f"{path}: {message}"

    # What from_counts cannot be told: ranges of phase, and the rest of a saved Histogram.
    spans = np.array([row.span for row in rows if row.counts.values.any()])
    if spans.any() and request.phases is not RANDOM:
        hist = replace(hist, phase_widths=spans * RADIANS_PER_UNIT[unit or "rad"])
    widths = tables[0].setting("widths")
    saved = all(tables[0].setting(name).size for name in ("phases", "counts", "edges"))
    if saved and len(tables) == 1 and widths.shape == hist.widths.shape and not calibrated:
        vacuum_samples = int(tables[0].settings.get("vacuum_samples", 0))
        hist = replace(hist, widths=widths, vacuum_samples=vacuum_samples)
    return hist


def _read_vacuum(
    request: Request, vacuum: Vacuum, columns: list[str | int], position: str | None
) -> list[Column]:
    """The samples in the vacuum's file: one record, counts, or records laid out like the data."""
    if not isinstance(vacuum, str | PathLike):
        return []
    file = Path(vacuum).expanduser()
    if file.samefile(request.path):
        raise ValueError("vacuum is the data file itself: give its own file, or an array")
    request.not_data.append(file)
    no_phase = ValueError(f"{file} has no phases")
    like_data = request.sources_in(file, no_phase)
    table = like_data[0].table
    alone = Source(request, table, columns if len(table.names) > 1 else [], RANDOM, no_phase)
    if holds_counts(table) and not alone.columns:
        chosen = request.columns[-len(table.names) :] if len(request.columns) > 1 else []
        return [_spelled_out(replace(alone, columns=chosen), position)]
    records = []
    if not alone.columns and len(find_quadratures(table, [])) > 1:
        with suppress(ValueError):
            records = [x for source in like_data for _, x in find_samples(source)]
    records = records or [x for _, x in find_samples(alone)]
    name_rivals(alone, "vacuum", RANDOM, records)
    for kind in "order", "other phases", "restated":  # The vacuum is the same at every phase.
        request.warnings.pop(kind, None)
    return records


def _spelled_out(source: Source, position: str | None) -> Column:
    """Counts as the samples of a digitiser that has a level in each bin."""
    rows, path, parts = find_counts(source), source.table.path, []
    check_size(path, samples=sum(row.counts.values.sum() for row in rows))
    for edges, counts in zip(*find_edges(rows, position)[:2], strict=True):
        left, right = edges[:-1][counts > 0], edges[1:][counts > 0]
        if not np.allclose(right - left, np.min(right - left, initial=np.inf), rtol=0.05):
            raise ValueError(
                f"{path}: the vacuum's counts must lie in even bins, with none in overflow. "
                "Give its samples instead, or vacuum_variance="
            )
        parts.append(np.repeat((left + right) / 2, counts[counts > 0]))
    return Column(rows[0].axes[0].name, np.concatenate(parts), lambda _: str(path))


def _phase_unit(request: Request, thetas: Sequence[Column]) -> str | None:
    if doubt := max(theta.doubt for theta in thetas):
        request.warnings["cut"] = doubt
    for name in dict.fromkeys(theta.name for theta in thetas):
        if NOT_ANGLES & words(name):
            raise ValueError(f"{request.path}: {name!r} is not in degrees or radians; convert it")
        request.note_unit(name, repr(name))
    if len(units := request.units) > 1:
        raise ValueError(f"{units['deg']} says degrees, but {units['rad']} says radians")
    return next(iter(units), None)


def _check_scale(request: Request, signals: Sequence[Column], calibrated: bool) -> None:
    """Volts and shot-noise units both need the vacuum's variance, and in the same unit."""
    units: dict[str, str] = {}
    for name in dict.fromkeys(signal.name for signal in signals):
        said = words(name)
        units |= {VOLTS[word]: name for word in sorted(said & VOLTS.keys())[:1]}
        if not calibrated and ("snu" in said or {"shot", "noise"} <= said):
            raise ValueError(
                f"{request.path}: {name!r} is in shot-noise units. Pass vacuum_variance=1, or "
                "whatever variance the vacuum has in your convention"
            )
        if not calibrated and said & {*VOLTS, "voltage", "voltages"}:
            raise ValueError(
                f"{request.path}: {name!r} is a voltage, which needs a scale. Pass vacuum= "
                "(samples with the signal blocked, or a file of them) or vacuum_variance="
            )
    if len(units) > 1:
        names = " and ".join(map(repr, units.values()))
        raise ValueError(f"{request.path}: {names} differ in unit; data and vacuum must share one")


def _efficiency(given: float | None, tables: Sequence[Table]) -> float:
    stated = {} if given is None else {checks.efficiency(given): "the call"}
    for table in tables:
        for name in *table.names, *table.settings:
            if says_efficiency(name):
                for value in np.unique(table.setting(name)):
                    stated[checks.efficiency(value)] = str(table.path)
    if len(stated) > 1:
        (one, here), (other, there), *_ = stated.items()
        raise ValueError(
            f"the efficiency is {one:g} in {here}, but {other:g} in {there}. Leave it out to use "
            "the file's, or change it with dataclasses.replace(hist, efficiency=...)"
        )
    return next(iter(stated), 1.0)


def _joined(columns: Sequence[Column]) -> np.ndarray:
    return np.concatenate([c.values for c in columns]) if len(columns) > 1 else columns[0].values


@contextmanager
def _reporting(request: Request, **arguments: Sequence[Column]) -> Iterator[None]:
    """Give a bad sample its place in its file. Issue the warnings, or add them to an error."""
    try:
        yield
    except checks.BadSample as bad:
        index, advice = bad.index, f". Load the file into arrays{bad.advice}" if bad.advice else ""
        for column in arguments.get(bad.name, []):
            if index < column.values.size:
                place = column.where(index)
                raise ValueError(f"{place}: {bad.name} {bad.problem}{advice}") from None
            index -= column.values.size
        raise
    except ValueError as error:
        if request.warnings:
            raise ValueError("\n".join([str(error), *request.warnings.values()])) from None
        raise
    warn(*map(DataWarning, request.warnings.values()))
