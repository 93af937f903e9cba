"""The frames and sliders of the explorers on the static site."""

import re

import nbformat
import pytest
from bs4 import BeautifulSoup
from live_experiment import TAGS
from nbval_checks import BOOK, NOTEBOOKS


def count_explorers(path):
    cells = nbformat.read(path, as_version=4).cells
    if any(TAGS & set(cell.metadata.get("tags", [])) for cell in cells):
        return 0  # the site shows the live experiment there
    return sum(cell.cell_type == "code" and "explore(" in cell.source for cell in cells)


EXPLORERS = {
    path.relative_to(BOOK).with_suffix("").as_posix(): n
    for path in NOTEBOOKS
    if (n := count_explorers(path))
}


def test_the_book_has_five_explorers():
    assert sum(EXPLORERS.values()) >= 5


@pytest.mark.parametrize("chapter", EXPLORERS)
def test_every_frame_is_published(site, chapter):
    html = (site / "book" / f"{chapter}.html").read_text("utf-8")
    frames = set(" ".join(re.findall(r'data-frames="([^"]*)"', html)).split())
    assert frames
    assert frames <= {file.name for file in (site / "_frames").iterdir()}


@pytest.mark.parametrize("chapter", EXPLORERS)
def test_every_slider_has_five_stops(site, chapter):
    page = BeautifulSoup((site / "book" / f"{chapter}.html").read_text("utf-8"), "html.parser")
    for slider in page.select(".explorer input[type=range]"):
        assert int(slider["max"]) - int(slider["min"]) + 1 >= 5, slider.parent.span.text
