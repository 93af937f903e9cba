"""Every address of a released site still leads to what it did."""

import functools
import json
import subprocess
import sys
from pathlib import Path

import pytest
from bs4 import BeautifulSoup
from old_addresses import MOVED

import qhlib

RELEASED = sorted((Path(__file__).parents[1] / "project" / "released").glob("*/addresses.txt"))


@functools.cache
def ids_at(path):
    """The fragments of the page at which a reader ends up."""
    page = BeautifulSoup(path.read_text("utf-8"), "html.parser")
    if page.select("meta[http-equiv=refresh]"):
        return ids_at(path.parent / page.a["href"])
    return {"", *(element["id"] for element in page.select("[id]"))}


@pytest.mark.parametrize("record", RELEASED, ids=lambda path: path.parent.name)
def test_every_page_fragment_and_download_is_there(site, record):
    missing = []
    for address in record.read_text("utf-8").splitlines():
        path, _, fragment = address.partition("#")
        if not (site / path).is_file() or (fragment and fragment not in ids_at(site / path)):
            missing.append(address)
    assert missing == []


def test_a_moved_page_keeps_its_query_and_fragment(tab, base, problems):
    tab.goto(f"{base}book/05_results.html?highlight=bin#figure-6", wait_until="commit")
    tab.wait_for_url(f"{base}book/paper/06_results.html*#figure-6")
    assert tab.locator(":target").get_attribute("id") == "figure-6"
    assert problems == []


def test_an_old_install_command_installs_the_library_of_today(served, tmp_path):
    pip = [sys.executable, "-m", "pip", "install", f"{served}qhlib-0.3.0-py3-none-any.whl"]
    subprocess.run([*pip, "--no-deps", "--no-index", "--no-compile", "-t", tmp_path], check=True)
    assert (tmp_path / "qhlib/__init__.py").read_bytes() == Path(qhlib.__file__).read_bytes()


def test_an_old_download_is_the_notebook_of_today(site):
    for old, new in MOVED.items():
        then, now = (site / "_sources" / "book" / f"{each}.ipynb" for each in (old, new))
        assert json.loads(then.read_bytes()) == json.loads(now.read_bytes())
