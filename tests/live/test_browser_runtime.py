"""Fetching Pyodide and NumPy, with a small program in the place of npm or pip."""

import hashlib
import sys

import browser_runtime
import pytest
from sphinx.errors import ExtensionError

HASH = hashlib.sha256(b"right").hexdigest()


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(browser_runtime, "DOWNLOADS", tmp_path / "downloads")


def fetch(program):
    return browser_runtime._download("file", HASH, [sys.executable, "-c", program])


def test_a_file_with_another_hash_is_refused_and_the_next_build_fetches_it_anew():
    with pytest.raises(ExtensionError, match="pinned hash"):
        fetch("open('file', 'w').write('wrong')")
    assert fetch("open('file', 'w').write('right')").read_text() == "right"
    assert fetch("exit('fetched twice')").read_text() == "right"


def test_a_failed_download_leaves_the_runtime_out_and_says_why():
    with pytest.raises(browser_runtime.Unavailable, match="no connection"):
        fetch("exit('no connection')")
