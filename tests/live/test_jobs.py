"""The live page's Python, run natively, against the library."""

import ast
import json
import subprocess
import sys
from pathlib import Path

import browser_runtime
import jobs
import nbformat
import numpy as np
import page_settings
import pytest
import qutip
from library_answer import FLAT, drawn_settings, experiment, fidelities

import qhlib as qh
from qhlib._parallel import one_blas_thread


@pytest.fixture(autouse=True)
def one_thread():
    """With more threads the core would cache its tables rounded differently, for later tests."""
    with one_blas_thread():
        yield


def view(settings):
    return {key: value for part in jobs.view(settings) if part for key, value in part.items()}


@pytest.mark.parametrize("seed", range(30))
def test_the_fidelities_are_the_librarys(seed):
    settings = drawn_settings(seed)
    found = view(settings)
    assert [found["fidelity"], found["raw"]] == pytest.approx(fidelities(settings), abs=2e-4)


def test_the_pictures_are_qutips_and_the_librarys():
    settings = drawn_settings(0) | {"phases": 10, "shown_phase": 50}
    found, (truth, data, hist) = view(settings), experiment(settings)
    axis = np.linspace(-1, 1, jobs.PIXELS) * found["truth"]["extent"]
    expected = 1000 * np.pi * qutip.wigner(truth, axis, axis)
    assert np.abs(found["truth"]["values"] - expected).max() <= 0.51

    shown = found["histogram"]
    assert shown["degrees"] == pytest.approx(54)
    heights, _ = np.histogram(data.x[data.theta == data.phases[3]], shown["edges"], density=True)
    assert shown["heights"] == pytest.approx(heights)
    density = qh.quadrature_density(truth, shown["x"], data.phases[3], data.efficiency)
    assert shown["marginal"] == pytest.approx(density, abs=2e-4)
    assert found["bins"] == np.count_nonzero(hist.counts)


def test_the_curve_averages_the_librarys_fits_and_can_be_resumed():
    settings = drawn_settings(0) | {"samples": 1000, "max_photons": 6, "fits": []}
    halfway = next(p for p in jobs.curve(settings) if p and len(p["fits"]) == 40)
    resumed = jobs.curve(settings | {"fits": halfway["fits"]})
    points = next(p for p in resumed if p and p["experiments"] == 2)["points"]
    (point,) = (p for p in points if (p["binning"], p["povm"]) == ("scott", "center"))
    chosen = {"width": "scott", "povm": "center"}
    expected = [fidelities(settings | chosen | {"seed": seed})[0] for seed in (1, 2)]
    statistics = [np.mean(expected), np.std(expected, ddof=1)]
    assert [point["mean"], point["sd"]] == pytest.approx(statistics, abs=1e-5)


def test_every_published_point_has_one_of_ours_at_its_width():
    groups = page_settings.published()
    assert sum(len(group["points"]) for group in groups) == 95 - 22  # all but Fig. 2's
    for group in groups:
        ours = jobs.strategies(group["settings"]["state"])
        for point in group["points"]:
            assert (point["width"] or point["binning"]) in dict(ours)


WITH_NUMPY_ALONE = """
import json, sys, zipfile
zipfile.ZipFile("code.zip").extractall()
sys.modules["scipy"] = sys.modules["qutip"] = None
from qhlib.core import binning, likelihood, povm, sampling, solvers, states, wigner
import without_scipy
without_scipy.install()
import jobs
from qhlib.fitting import default_solver
newton, calls = default_solver.newton, []
default_solver.newton = lambda *arguments: calls.append(1) or newton(*arguments)
parts = [part for part in jobs.view(json.loads(sys.argv[1])) if part]
print(parts[1]["fidelity"], len(calls))
"""


def test_what_the_browser_gets_runs_on_numpy_alone_even_on_a_flat_top(tmp_path):
    (tmp_path / "code.zip").write_bytes(browser_runtime.code_archive())
    command = [sys.executable, "-c", WITH_NUMPY_ALONE, json.dumps(FLAT)]
    fidelity, newton_runs = subprocess.check_output(command, cwd=tmp_path).split()
    assert int(newton_runs) > 0
    assert float(fidelity) == pytest.approx(fidelities(FLAT)[0], abs=2e-4)


def test_the_notebook_has_the_pages_controls():
    path = Path(__file__).parents[2] / "book" / "experiment.ipynb"
    cells = {cell.id: cell.source for cell in nbformat.read(path, as_version=4).cells}
    statements = ast.parse("\n".join(cells[id] for id in ("parameters", "curve", "controls"))).body
    assigned = {s.targets[0].id: s.value for s in statements if isinstance(s, ast.Assign)}

    def value(name):
        return ast.literal_eval(assigned[name])

    ranges = {name: each[:4] for name, each in page_settings.RANGES.items() if name != "seed"}
    assert value("RANGES") == ranges
    assert value("SIZES") == {name: each[:4] for name, each in page_settings.SIZES.items()}
    assert {"state": value("STATES"), "povm": value("POVMS")} == page_settings.CHOICES
    assert (value("RULES"), value("WIDTHS")) == (page_settings.RULES, jobs.WIDTHS)
    start = {name: page_settings.defaults()[name] for name in assigned if name.islower()}
    assert {name: value(name) for name in start} == start
