"""A pytest plugin that runs a notebook's checks in nbval's kernel, so that readers meet none.

The checks of book/PATH.ipynb stand in tests/notebooks/checks/PATH.py, in sections:

    # %% cell-id
    # varies: took .* seconds
    assert fit.converged

A section runs right after the cell with that id, among the notebook's own variables. What stands
above the first section runs with the earliest one. nbval compares every digit that a cell prints,
but for the numbers inside a match of one of the section's `# varies:` patterns.
"""

import functools
import re
from collections import defaultdict
from pathlib import Path

import pytest

CHECKS = Path(__file__).parents[1] / "notebooks" / "checks"
BOOK = Path(__file__).parents[2] / "book"
NOTEBOOKS = sorted([*BOOK.glob("*.ipynb"), *BOOK.glob("[!.]*/*.ipynb")])
# With the spaces before it, which change with its length in a column of numbers.
NUMBER = re.compile(r" *[-+−]?\d+(?:[.,]\d+)*(?:e[-+]?\d+)?|⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")


def checks_of(notebook):
    """The file of a notebook's checks, in folders that mirror those under book/."""
    folder = notebook.parent.name if (CHECKS / notebook.parent.name).is_dir() else ""
    return CHECKS / folder / f"{notebook.stem}.py"


def read_sections(path):
    """The code above the first section, and the code of each section by its cell's id."""
    text = path.read_text("utf-8") if path.exists() else ""
    header, *parts = re.split(r"^# %%(.*)\n?", text, flags=re.MULTILINE)
    sections = defaultdict(str)
    for cell_id, code in zip(parts[::2], parts[1::2], strict=True):
        sections[cell_id.strip()] += code
    return header, dict(sections)


def varying(code):
    """The patterns of a section's `# varies:` lines."""
    return re.findall(r"^# varies: *(.*\S)", code, re.MULTILINE)


def mask(patterns, text):
    """The text, with # for each number that lies in a match of one of the patterns."""
    if not isinstance(text, str):
        return text
    spans = [match.span() for each in patterns for match in re.finditer(each, text, re.MULTILINE)]

    def hide(number):
        first = number.end() - len(number[0].lstrip())
        return (
            "#" if any(start < number.end() and first < end for start, end in spans) else number[0]
        )

    return NUMBER.sub(hide, text)


def with_checks(notebook, cells):
    """nbval's tests of the cells, each followed by its section."""
    from nbformat.v4 import new_code_cell
    from nbval.plugin import IPyNbCell

    path = checks_of(notebook.path)
    header, sections = read_sections(path)
    if unknown := sections.keys() - {test.cell.get("id") for test in cells}:
        raise LookupError(f"{path.name} names {sorted(unknown)}, but no code cell has such an id")
    for test in cells:
        yield test
        if (code := sections.get(test.cell.get("id"))) is None:
            continue
        if patterns := varying(code):
            test.sanitize = functools.partial(mask, patterns)
        yield IPyNbCell.from_parent(
            notebook,
            name=f"Checks of {test.cell.id}",
            cell_num=test.cell_num,
            cell=new_code_cell(header + code),
            options=defaultdict(bool),  # what a check prints is not compared
        )
        header = ""


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    report = yield
    if isinstance(collector, pytest.File) and collector.path.suffix == ".ipynb" and report.passed:
        try:
            report.result = list(with_checks(collector, report.result))
        except LookupError as error:
            return pytest.CollectReport(collector.nodeid, "failed", str(error), [])
    return report
