"""The plugin, tried on a small notebook that is stored as `make notebooks` does."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import nbval_checks
import pytest
import rerun
from nbformat.v4 import new_code_cell, new_notebook

CELLS = {
    "first": "x = 1\nprint('7 fits took 0.5 s')",
    "second": "x = 2\nprint('7 fits took 0.5 s')",
    "same": "import matplotlib.pyplot as plt\n_ = plt.plot([1, 0.5, 2])",
    "curve": "_ = plt.plot([1, 0.5, 2], label='raw')",
    "explorer": """
from qhlib.widgets import Slider, explore
def draw(top):
    return plt.bar([1, 2], [0.5, top], label='counts')[0].figure
explore(draw, alt='Bars', top=Slider('Top', [1, 2]))""",
}


def validate(folder, notebook, checks):
    nbformat.write(notebook, folder / "tiny.ipynb")
    for part in ("plugins", "notebooks/checks"):
        (folder / part).mkdir(parents=True)
    shutil.copy(nbval_checks.__file__, folder / "plugins")
    (folder / "notebooks/checks/tiny.py").write_text(checks, "utf-8")
    command = [sys.executable, "-m", "pytest", "-v", "-p", "nbval_checks", "tiny.ipynb"]
    command += ["--nbval", "--nbval-current-env"]
    path = [folder / "plugins", Path(__file__).parent, Path(rerun.__file__).parent]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, path))}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


@pytest.mark.slow
def test_failures_name_the_cell_and_the_curve_and_a_section_holds_for_its_cell_alone(tmp_path):
    cells = [new_code_cell(source, id=name) for name, source in CELLS.items()]
    nbformat.write(new_notebook(cells=cells), tmp_path / "tiny.ipynb")
    rerun.rerun(tmp_path / "tiny.ipynb")
    notebook = nbformat.read(tmp_path / "tiny.ipynb", as_version=4)
    for cell in notebook.cells:
        if cell.id != "same":
            cell.source = cell.source.replace("0.5", "0.8")

    checks = "import math\n# %% second\nassert x == 1\n"
    checks += "# %% first\n# varies: took .* s\nassert x == math.cos(0)\n"
    report = validate(tmp_path, notebook, checks).stdout
    failed = [line.split(" - ")[0] for line in report.splitlines() if line.startswith("FAILED")]
    names = ["Cell 1", "Checks of second", "Cell 3", "Cell 4"]
    assert failed == [f"FAILED tiny.ipynb::{name}" for name in names], report
    assert "4 failed, 3 passed" in report
    assert "In the cell second:\n0.5 is now 0.8" in report
    assert "In the cell curve:" in report
    assert 'panel 1, line "raw" #1f77b4 -, y: ' in report
    assert 'In the cell explorer:\npanel 1, Rectangle "counts" #1f77b4, y: ' in report


@pytest.mark.slow
def test_a_section_for_an_unknown_cell_fails(tmp_path):
    notebook = new_notebook(cells=[new_code_cell("x = 1", id="first")])
    run = validate(tmp_path, notebook, "# %% third\nassert True\n")
    assert run.returncode != pytest.ExitCode.OK
    assert "['third']" in run.stdout
