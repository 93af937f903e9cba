"""A reader who changes a notebook's first cell gets new results, and no traceback."""

import os

import nbformat
import pytest
from jupyter_client import KernelManager
from nbclient import NotebookClient
from nbval_checks import NOTEBOOKS

CHANGES = {
    "seed": lambda seed: seed + 1,
    "efficiency": lambda _: 0.7,
    "samples": lambda _: 4000,
    "phases": lambda phases: phases + 1,
    "max_photons": lambda cutoff: cutoff + 1,
    "width": lambda width: round(0.8 * width, 2),
    "transmissivity": lambda share: round(share - 0.05, 2),
    "repetitions": lambda count: max(4, count // 20),  # which keeps this test short
}

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def kernel(tmp_path_factory):
    """One for all notebooks, since starting it and importing QuTiP outlasts most of them.

    nbval shows that each also runs in a kernel of its own.
    """
    manager, folder = KernelManager(), tmp_path_factory.mktemp("reader")
    manager.start_kernel(cwd=folder, env=os.environ | {"QHLIB_PROGRESS": "0"})
    yield manager
    manager.shutdown_kernel(now=True)


def results(cells):
    """What the cells show, but for live widgets, whose names are random."""
    forms = [output.get("data", output) for cell in cells for output in cell.outputs]
    return [[each.get(kind) for kind in ("text", "text/markdown", "image/png")] for each in forms]


@pytest.mark.parametrize(
    "path", [path for path in NOTEBOOKS if path.stem != "index"], ids=lambda path: path.stem
)
def test_notebook_runs_with_other_parameters(path, kernel):
    notebook = nbformat.read(path, as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    published, stored = {}, results(cells)
    exec(cells[0].source, published)
    numbers = {name for name, value in published.items() if isinstance(value, int | float)}
    assert numbers & CHANGES.keys()
    for name in numbers & CHANGES.keys():
        cells[0].source += f"\n{name} = {CHANGES[name](published[name])}"

    notebook.cells.insert(0, nbformat.v4.new_code_cell("%reset -f"))
    client = NotebookClient(notebook, kernel, timeout=3600, coalesce_streams=True)
    try:
        client.execute()
    finally:
        client.kc.stop_channels()
    assert results(cells) != stored
