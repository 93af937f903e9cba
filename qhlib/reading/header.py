"""How a text file is written: its encoding, delimiter and decimal mark, and its header.

The data begin at the first line that has its numbers where most lines have them. What stands
above is passed over, except for the names of the columns, and for lines that look like damaged
rows: those are kept with the data, to be refused by their line number.
"""

import codecs
import csv
import re
from collections import Counter
from dataclasses import replace
from itertools import filterfalse, zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..core import Real
from . import labels
from .labels import PHASE, QUADRATURE, phase_names, quadrature_names, states_phase, words
from .table import Table
from .values import is_counter, is_even, is_grid

DELIMITERS = (";", "\t", ",", "|", None)  # None stands for any run of white space.
# A spreadsheet's #N/A or #DIV/0! is a bad value, not a comment.
COMMENT = re.compile(r'\s*"?(?!#N/A|#NV\b|#[A-Z/0]+[!?]|###+[,;\t]+[-\d])(#+|%+|//)')
# A lone "" is a missing value in a single column, not a blank row.
BLANK = re.compile(r'(?!""$)[\s,;|"\x1a]*$')
# Stands for a spreadsheet's formula with no stored result: a number whose value is unknown.
FORMULA = "=formula"
_DECIMAL = r"[-+−]?(\d+([.,]\d+|\.)?|[.,]\d+)"
NUMBER = re.compile(rf"(?i)\s*({_DECIMAL}(([ed]|\*(10)?\^)[-+−]?\d+)?|{FORMULA})\s*$")
DEGREES = re.compile(r"(?i)\s*([-+−]?[\d.,]+)\s*(?:[°º]|deg)\s*")
MISSING = re.compile(r"(?i)\W*(nan|n/?a|inf|null|none|missing|err(or)?|over(load|flow|range))\W*$")
_NOT_A_WORD = re.compile(r"#|[-+]?[.,]?\d\S*$|[\W\deE]*$")
# Names between spaces, each with its unit: "Phase (deg) Voltage / V", or "0 deg 30 deg".
_SPACED_NAME = re.compile(r"\S+(?:\s+(?:[(\[].*?[)\]]|(?:/|in)\s+\S+|(?:deg|rad)\w*|°))?")


def find_encoding(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for encoding, high_bytes in ("utf-16-le", start[1::2]), ("utf-16-be", start[::2]):
        if high_bytes.count(0) > len(start) / 4:
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"  # Code pages agree on digits, so a wrong one can only garble a name.
    return "utf-8-sig"


def has_content(line: str) -> bool:
    return not (BLANK.match(line) or COMMENT.match(line))


def split(line: str, delimiter: str | None) -> list[str]:
    if "#" in line:
        line = re.sub(r" # [^\",;\t]*$", "", line)
    if '"' not in line:
        return line.split(delimiter)
    # One line at a time, so that a stray quote cannot swallow the rows below it.
    line = line if delimiter else " ".join(line.split())
    return next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True))


def cells(line: str, delimiter: str | None) -> list[str]:
    """The fields, trimmed, without the empty ones that a spreadsheet pads a row with."""
    fields = [field.strip() for field in split(line, delimiter)]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def to_number(field: str, decimal: str) -> float:
    if decimal == ",":
        field = field.replace(".", "?").replace(",", ".")  # A point here may mark thousands.
    try:
        return float(field)
    except ValueError:
        # Fortran writes 1D-3, and Mathematica 1*^-3.
        return float(re.sub(r"[dD]|\*(10)?\^", "e", field.replace("−", "-")))


def to_floats(fields: list[str]) -> Real:
    """Fields that match NUMBER, with either decimal mark."""
    spelled = (field.replace(",", ".").replace(FORMULA, "nan") for field in fields)
    return np.array([to_number(field, ".") for field in spelled])


def find_dialect(path: Path, lines: dict[int, str], decimal: str | None) -> tuple[str | None, str]:
    """The delimiter and the decimal mark under which most of the lines' text is numbers."""

    def numbers(mark: str | None, among: list[int]) -> dict[tuple[int, int], str]:
        fields = ((n, i, s) for n in among for i, s in enumerate(cells(lines[n][:10_000], mark)))
        return {(number, i): text for number, i, text in fields if NUMBER.match(text)}

    rows = list(lines)[len(lines) // 2 :]  # Titles and settings do not count.
    # Where one column of numbers is indented by a tab, every delimiter finds it.
    marks = ("\t", *DELIMITERS) if rows and lines[rows[-1]].startswith("\t") else DELIMITERS
    digits = {mark: sum(map(len, numbers(mark, rows).values())) for mark in marks}
    delimiter, other = (max(among, key=digits.__getitem__) for among in (marks, marks[:-1]))
    if delimiter is None and digits[other]:
        delimiter = other if _only_labels([cells(lines[n][:10_000], other) for n in rows]) else None
    found = numbers(delimiter, list(lines))
    commas = {place: field for place, field in found.items() if "," in field}
    if not commas:
        return delimiter, decimal or "."

    if len(numbers(",", list(lines))) > len(found) and not any(i for _, i in commas):
        # 30,512 is one number or two. Whole numbers are not written -0 or 05, nor fractions -5.
        sure = any(re.search(r"^-0,|,0\d|[eE]", field) for field in commas.values())
        signed = any(re.search(r"\d,-\d", line) for line in lines.values())
        parts = [line.split(",") for line in lines.values()]
        headed = any(not row[0] or (phase_names(row) and quadrature_names(row)) for row in parts)
        if decimal == "." or (not decimal and (signed or (headed and not sure))):
            return ",", "."
        other = "two columns"
    else:
        sure = not all(re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", s) for s in commas.values())
        other = "thousands, which must be saved without the comma"
    if not (decimal or sure):
        (number, _), field = next(iter(commas.items()))
        raise ValueError(
            f"{path}, line {number}: {field!r} is ambiguous. Pass decimal=',' if that is a "
            f"decimal comma, or decimal='.' if it separates {other}"
        )
    return delimiter, decimal or ","


def _only_labels(rows: list[list[str]]) -> bool:
    """Whether spaces stand only in labels, such as "Run 1". In "1 2" and "0.5 V" they divide."""
    columns = [c for c in zip(*rows, strict=False) if NUMBER.match(c[-1])]
    # Beside two columns of data, which an index is not, no number in a label is missed.
    enough = sum(not "".join(c).isdigit() or len(set(c)) < len(c) for c in columns) > 1
    for parts in (cell.split() for cell in rows[-1] if " " in cell and not DEGREES.fullmatch(cell)):
        numbers = "".join(filter(NUMBER.match, parts))
        text = " ".join(filterfalse(NUMBER.match, parts))
        is_label = enough or (numbers.isdigit() and not labels.is_plain(text))
        if numbers and not (words(text) and is_label):
            return False
    return True


class Header(NamedTuple):
    names: list[str]
    lines: int  # How many lines stand above the first row.
    numeric: list[int]  # The fields in which most rows have a number.


def find_header(lines: list[str], delimiter: str | None, wanted: list[str]) -> Header | None:
    """Work upwards from the first ordinary row. Return None if there are no rows."""
    rows = {i: cells(line, delimiter) for i, line in enumerate(lines) if has_content(line)}
    kinds = {i: tuple(bool(NUMBER.match(field)) for field in row) for i, row in rows.items()}
    with_numbers = [kind for kind in kinds.values() if any(kind)]
    if not with_numbers:
        return None
    usual = Counter(reversed(with_numbers)).most_common(1)[0][0]
    width, numeric = len(usual), np.flatnonzero(usual).tolist()
    ordinary = [i for i in rows if kinds[i][: numeric[-1] + 1] == usual[: numeric[-1] + 1]]
    indented = not rows[ordinary[-1]][0]  # Then a line that starts with a word may be a setting.
    first = next(i for i in ordinary if not (indented and rows[i][0]))
    body = [rows[i] for i in ordinary if i >= first and kinds[i] == usual] or [rows[first]]
    leading = to_floats([row[numeric[0]] for row in body])
    # Above what looks like phases and quadratures, a comment must be clear to count as a header.
    stepped = usual == (True, True) and leading.size > 1 and leading[0] == leading[1]
    like_phases = stepped or (width == 2 and usual[0] and is_grid(leading))

    numbered = _numbered_names(rows[first], body[1:])
    start, commented, unknown, past_settings = first, None, None, False
    for i in reversed(range(first)):
        if BLANK.match(lines[i]):
            continue
        is_comment = i not in rows
        fields = cells(COMMENT.sub("", lines[i], 1), delimiter) if is_comment else rows[i]
        readings = _readings(lines[i], delimiter, width)
        found = [r for r in readings if any(labels.is_called(n, w) for n in r for w in wanted)]
        if not (found or past_settings) and (names := _with_units(lines, i, delimiter, width)):
            return Header(names, i + 1, numeric)
        if width > 1 or not past_settings:
            wary = (like_phases, stepped) if is_comment else (False, False)
            found += [names for names in readings if _is_header(names, *wary)]
        if not (found or past_settings or (is_comment and like_phases)):
            found = [_numbered_names(fields, body)]
        if found and found[0]:
            if not is_comment:
                return Header(found[0], i + 1, numeric)
            commented = commented or Header(found[0], i + 1, numeric)  # Unless a true one is above.
        if is_comment:
            continue
        if commented or (numbered and i < first - 1):
            break
        if _is_setting(fields, usual):
            past_settings = True
        elif not (unknown or past_settings) and _is_damaged_row(fields, width):
            start = i
        elif not (unknown or past_settings) and len(fields) == width:
            unknown = Header(fields, i + 1, numeric)
    if numbered and start == first:
        return commented or unknown or Header(numbered, first + 1, numeric)
    # An instrument writes its settings above or beside the samples, and a ramp there is its time.
    names = [""] * width
    if any(any(kinds[i]) and len(rows[i]) == width for i in rows if i < first):
        names[numeric[0]] = "time" if is_grid(leading) and np.median(np.diff(leading)) > 0 else ""
    return commented or unknown or Header(names, start, numeric)


def _readings(line: str, delimiter: str | None, width: int) -> list[list[str]]:
    """The ways to cut a line into names. A header often has a delimiter of its own."""
    text = COMMENT.sub("", line, 1) if COMMENT.match(line) else line
    own, *others = [cells(text, mark) for mark in (delimiter, *DELIMITERS)]
    others += [re.split(r"\s{2,}", text.strip()), _SPACED_NAME.findall(text)]
    found = [names for names in (own, *others) if len(names) == width]
    if delimiter and len(own) > width:
        found.insert(0, own)  # The last columns may be for notes, which most rows leave out.
    return [names for names in found if not any(map(NUMBER.match, names[: width + 1]))]


def _is_header(names: list[str], above_phases: bool, above_steps: bool) -> bool:
    """Whether the names tell enough of the columns' roles."""
    phases, quadratures = phase_names(names), quadrature_names(names)
    if len(names) == 1:
        return len(words(names[0])) <= 3 and bool(quadratures or states_phase(names[0]))
    timed = labels.is_time(names[0]) and ":" not in names[0] and words(names[1])
    if timed and not (above_steps and (names[0] == "t" or not quadratures)):
        return True
    for_each_phase = sum(map(states_phase, names)) + sum("=" in names[i] for i in phases) > 1
    counts = bool(quadratures) and any(map(labels.says_counts, names))
    return bool(phases and quadratures) or (not above_phases and (for_each_phase or counts))


def _with_units(lines: list[str], last: int, delimiter: str | None, width: int) -> list[str]:
    """A header that ends at line `last`: a row of names, one of units, and perhaps of comments."""
    comments = cells(lines[last], delimiter)
    for row in (last,) if any(map(NUMBER.match, comments)) else (last, last - 1):
        units = cells(lines[row], delimiter) if row > 0 else []
        said, known = words(" ".join(units)), labels.UNITS | {"au", "u", "arb", "snu"}
        if not units or re.search(r"\d", "".join(units)) or said & (PHASE | QUADRATURE):
            continue
        ways = _readings(lines[row - 1], delimiter, width)
        ways = [names for names in ways if _is_header(names, False, False)]
        # Under a clear header, one known unit vouches for the others, and a dash stands for none.
        vouched = any(words(unit) and words(unit) <= known for unit in units)
        dashes = row == last and re.fullmatch(r"[-–—()\[\]]+", "".join(units))
        all_known = said & known and said <= known | labels.TIME_UNITS | {"a", "units"}
        if not (all_known or (ways and (vouched or dashes))):
            continue
        above = cells(lines[row - 1], delimiter) if has_content(lines[row - 1]) else []
        ways += [above] if delimiter or len(above) == width else []
        if ways and len(ways[0]) >= width:
            units = [f"({unit.strip('()[]')})" if unit else "" for unit in units]
            phases = comments if row < last and all(map(states_phase, comments)) else []
            parts = zip_longest(ways[0], units, phases, fillvalue="")
            return [" ".join(filter(None, part)) for part in parts][: len(ways[0])]
    return []


def _is_setting(fields: list[str], usual: tuple[bool, ...]) -> bool:
    """Such as "Gain,20" or "YUnits:,Volt": a word where the rows have a number, then its value."""
    if not (usual[0] and fields[0][:1].isalpha()) or MISSING.match(fields[0]):
        return False
    labelled = fields[0].endswith(":") or (len(fields) == 1 and ":" in fields[0])
    return labelled or sum(bool(NUMBER.match(field)) for field in fields) == 1


def _is_damaged_row(fields: list[str], width: int) -> bool:
    numbers = [bool(NUMBER.match(field)) for field in fields]
    if numbers[0] or (len(fields) == width and any(numbers)) or sum(numbers) >= 10:
        return True
    if width > 1 and re.fullmatch(r"[-=*_]{3,}", "".join(fields)):
        return False  # A rule under the title.
    return all(_NOT_A_WORD.match(field) or MISSING.match(field) for field in fields)


def _numbered_names(fields: list[str], rows: list[list[str]]) -> list[str]:
    """The names in a line such as "0,1" or ",0,30,60", if it is no row. Positions name nothing."""
    corner = sum(not NUMBER.match(field) for field in fields[:-1][:2])
    heads = fields[corner:]
    if len(rows) < (1 if corner else 2) or len(fields) != len(rows[0]):
        return []
    if not all(map(NUMBER.match, heads + rows[0][:corner])) or MISSING.match(fields[0]):
        return []
    numbers = to_floats(heads)
    one_series = len(fields) == 2 and not fields[0] and fields[1].isdigit()
    positions = is_counter(numbers) or heads == ["0"] or one_series
    if ":" in fields[0] or not (positions or (numbers.size > 1 and (np.diff(numbers) > 0).all())):
        return []
    # A word in the corner, or a blank above an index, is no damaged sample.
    indexed = corner and (fields[0][:1].isalpha() or rows[0][0] in ("0", "1") or is_even(numbers))
    below = [row[corner:] for row in rows]
    if not ((indexed and len(heads) > 1) or _spelled_apart(heads, below, positions)):
        return []
    if positions and not any(fields[:corner]) and len(heads) != corner:
        return [""] * len(fields)
    return [*fields[:corner], *(f"{number:.15g}" for number in numbers)]


def _spelled_apart(heads: list[str], rows: list[list[str]], positions: bool) -> bool:
    """No sample is written as a whole number among fractions, nor any count as a fraction."""

    def decimals(field: str) -> int:
        return len(field.lstrip("-+−0123456789"))

    if len(rows) < 10 and len(heads) < 3 and max(map(decimals, rows[0])) < 5:
        return False  # A few short numbers, typed by hand.
    if len(heads) == 1 and (np.diff(to_floats(heads + [row[0] for row in rows])) > 0).all():
        return False  # A list of phases: 0, 0.5, 1.25.
    unlike = [
        all(bool(decimals(row[i])) != bool(decimals(label)) for row in rows)
        for i, label in enumerate(heads)
    ]
    if not positions:
        return sum(unlike) > len(unlike) / 2
    # Above a digitiser's whole numbers, only "0.0" in the next row shows that "0,1" is a header.
    return unlike[-1] or (any(unlike) and (len(heads) > 2 or not rows[0][0].strip("0.,")))


def lift_first_row(table: Table, listed: np.ndarray) -> Table:
    """A first row that rises evenly, or repeats the `listed` phases, is a header of numbers."""
    columns = table.columns
    if any(table.names) or len(columns) < 3 or any(c.fault or c.values.size < 3 for c in columns):
        return table
    corner = int(is_grid(columns[0].values[1:]))
    first = np.array([column.values[0] for column in columns[corner:]])
    repeated = first.size > 2 and labels.unit_of_match(first, "", listed) is not None
    if not (repeated or (is_even(first) and (first.size > 3 or first[0] == 0))):
        return table
    # A digitiser's few levels can fall in line by chance.
    if np.prod([np.mean(c.values[1:] == c.values[0]) for c in columns[corner:]]) > 1e-6:
        return table
    names = [""] * corner + ["" if is_counter(first) else f"{value:.15g}" for value in first]
    lifted = [c.part(slice(1, None))._replace(name=n) for c, n in zip(columns, names, strict=True)]
    return replace(table, columns=lifted)
