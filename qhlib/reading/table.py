"""What every file format is turned into, and how large a file may be."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Integral
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .. import _checks as checks
from ..core import Real
from .labels import is_called
from .values import is_noise

MAX_BYTES = 500_000_000
HETERODYNE = (
    'For heterodyne data (I and Q, as shots or as a histogram), see "Heterodyne data" in the '
    'chapter "From the oscilloscope"'
)


class Column(NamedTuple):
    """Floats under a name. `where` turns a flat index into a place, as in "run.csv, line 7"."""

    name: str
    values: Real  # Empty for text, and NaN for a bad field.
    where: Callable[[int], str]
    fault: tuple[int, str] | None = None  # The first bad line, and the error if this is read.
    doubt: str = ""  # The warning if these are used as phases.

    def view(self, arrange: Callable[[np.ndarray], np.ndarray]) -> "Column":
        """The values chosen or arranged anew, which still know their places."""

        def where(i: int) -> str:
            places = np.arange(self.values.size).reshape(self.values.shape)
            return self.where(int(np.ravel(arrange(places))[i]))

        return self._replace(values=np.atleast_1d(arrange(self.values)), where=where)

    def part(self, index: slice | int | list[int] | np.ndarray) -> "Column":
        return self.view(lambda values: values[index])


@dataclass
class Table:
    """Columns or variables, "" where unnamed. Only those given to `read` must hold numbers."""

    path: Path
    columns: list[Column]
    variable: str | None = None  # Set if the table is one matrix, rather than the whole file.
    settings: dict[str, float] = field(default_factory=dict)  # Single numbers beside the data.
    doubts: dict[str, str] = field(default_factory=dict)  # Warnings, by their kind.

    def __post_init__(self) -> None:
        self.names = [column.name for column in self.columns]
        self.values = [column.values for column in self.columns]
        self.numeric = [i for i, values in enumerate(self.values) if values.size]

    @cached_property
    def noisy(self) -> list[int]:
        return [i for i, values in enumerate(self.values) if is_noise(values)]

    def read(self, chosen: Iterable[int]) -> list[Column]:
        columns = [self.columns[i] for i in chosen]
        if faults := [column.fault for column in columns if column.fault]:
            raise ValueError(min(faults)[1])
        return columns

    def setting(self, name: str) -> Real:
        """The numbers under exactly this name, be they one or many; empty if there are none."""
        found = [column.values for column in self.columns if column.name == name]
        return np.atleast_1d(found[0] if found else self.settings.get(name, np.empty(0)))

    def position(self, column: str | int) -> int:
        found = []
        if isinstance(column, str):
            found = [i for i, name in enumerate(self.names) if name == column]
            found = found or [i for i, name in enumerate(self.names) if is_called(name, column)]
        elif isinstance(column, Integral) and 0 <= column < len(self.columns):
            found = [int(column)]
        if len(found) != 1:
            raise self.unsure(f"meant by {column!r}", "Choose by name or by position from 0")
        return found[0]

    def unsure(self, what: str, advice: str) -> ValueError:
        listed = ", ".join(map(repr, self.names[:12])) if any(self.names) else "unnamed"
        return ValueError(
            f"{self.path}: cannot tell which of {len(self.columns)} columns ({listed}) is {what}. "
            + advice
        )


def side_by_side(parts: Sequence[Column]) -> Column:
    """A matrix with the parts for its columns."""
    if len({part.values.shape for part in parts}) > 1:
        raise ValueError(f"{parts[0].where(0)}: the columns differ in length")
    matrix, width = np.stack([part.values for part in parts], axis=-1), len(parts)
    return Column("", matrix, lambda i: parts[i % width].where(i // width))


class TooLarge(ValueError):
    """A file is sound, but past a limit."""


def check_size(path: Path, size: int = 0, samples: float = 0) -> None:
    if size > MAX_BYTES:
        raise TooLarge(
            f"{path} holds at least {size:,} bytes unpacked, past the limit of {MAX_BYTES:,}"
        )
    if samples > checks.MAX_SAMPLES:
        raise TooLarge(f"{path} is past the limit of {checks.MAX_SAMPLES:,} samples")
