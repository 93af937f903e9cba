"""A pytest plugin that makes nbval compare figures and numbers, and run a notebook's checks.

The checks of book/PATH.ipynb stand in tests/notebooks/checks/PATH.py, in sections:

    # %% cell-id
    # varies: took .* seconds
    # varies in the figure: panel 2.*, y
    # within 20%: \\d+ steps
    assert fit.converged

A section runs right after the cell with that id, among the notebook's own variables. What stands
above the first section runs with the earliest one. The comments are rules for that cell's outputs
(see same_outputs.py): `varies` is for timings, and `within` for what a solver's last step decides.
"""

import functools
import re
from collections import defaultdict
from pathlib import Path

import pytest

CHECKS = Path(__file__).parents[1] / "notebooks" / "checks"
BOOK = Path(__file__).parents[2] / "book"
NOTEBOOKS = sorted([*BOOK.glob("*.ipynb"), *BOOK.glob("[!.]*/*.ipynb")])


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


def compare_outputs(test, rules, fresh, stored):
    """Takes the place of nbval's comparison, which wants equal digits and ignores pictures."""
    from same_outputs import differences

    found = list(differences(stored, fresh, rules))
    test.comparison_traceback = [f"In the cell {test.cell.get('id')}:", *found]
    return not found


def pytest_runtest_call(item):
    """Have the kernel add digests to its pictures, once nbval has started it."""
    if getattr(item, "opens_notebook", False):
        from figure_digest import kernel_code

        item.parent.kernel.kc.execute(kernel_code(), silent=True)


def with_checks(notebook, cells):
    """nbval's tests of the cells, each followed by its section."""
    # Imported late, since NumPy must load after two_workers.py has chosen the cores.
    from nbformat.v4 import new_code_cell
    from nbval.plugin import IPyNbCell
    from same_outputs import read_rules

    path = checks_of(notebook.path)
    header, sections = read_sections(path)
    if unknown := sections.keys() - {test.cell.get("id") for test in cells}:
        raise LookupError(f"{path.name} names {sorted(unknown)}, but no code cell has such an id")
    for test in cells:
        code = sections.get(test.cell.get("id"), "")
        test.opens_notebook = test is cells[0]
        test.compare_outputs = functools.partial(compare_outputs, test, read_rules(code))
        yield test
        if not code:
            continue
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
