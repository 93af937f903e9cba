"""Sphinx extension that keeps every released address of the site working."""

import shutil
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hatchling.builders.wheel import WheelBuilder
from sphinx.application import Sphinx

# Each page that was released directly under book/, and where it is now.
MOVED = {
    "01_introduction": "paper/01_introduction",
    "02_maximum_likelihood": "paper/02_maximum_likelihood",
    "03_numerical_experiments": "paper/03_numerical_experiments",
    "03b_binned_fit_by_hand": "paper/04_binned_fit_by_hand",
    "04_mean_photon_number": "paper/05_mean_photon_number",
    "05_results": "paper/06_results",
    "06_conclusion": "paper/07_conclusion",
    "07_reproduction_report": "beyond/01_reproduction_report",
    "08_fast_fits": "beyond/02_fast_fits",
    "14_from_the_oscilloscope": "laboratory/01_from_the_oscilloscope",
    "09_your_own_data": "laboratory/02_your_own_data",
    "10_choosing_a_bin_width": "laboratory/03_choosing_a_bin_width",
    "11_squeezed_light_and_single_photons": "laboratory/04_squeezed_light_and_single_photons",
    "12_what_the_warnings_mean": "laboratory/05_what_the_warnings_mean",
    "13_error_bars": "laboratory/06_error_bars",
    "performance": "reference/performance",
}
# Readers have the addresses of these versions' wheels in their notebooks.
OLD_WHEELS = ["0.2.0", "0.3.0"]


def redirects(app: Sphinx) -> Iterator[tuple[str, dict[str, Any], str]]:
    yield "index", {"destination": app.config.root_doc}, "redirect.html"
    for old, new in MOVED.items():
        yield f"book/{old}", {"destination": f"book/{new}"}, "redirect.html"


def copy_downloads(app: Sphinx, error: Exception | None) -> None:
    """A download cannot be redirected, so the old address gets a copy."""
    if error is None and app.builder.format == "html":
        sources = Path(app.outdir, "_sources", "book")
        for old, new in MOVED.items():
            shutil.copyfile(sources / f"{new}.ipynb", sources / f"{old}.ipynb")
        for version in OLD_WHEELS:
            build_wheel_as(version, app)


def build_wheel_as(version: str, app: Sphinx) -> None:
    """Today's library under an earlier number. pip refuses a wheel that is merely renamed."""
    settings = tomllib.loads(Path(app.srcdir, "pyproject.toml").read_text("utf-8"))
    settings["project"] |= {"version": version, "dynamic": []}
    builder = WheelBuilder(str(app.srcdir), config=settings)
    list(builder.build(directory=str(app.outdir), versions=["standard"]))


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("html-collect-pages", redirects)
    app.connect("build-finished", copy_downloads)
    return {"parallel_read_safe": True}
