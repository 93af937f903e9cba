"""The first chapter's explorer, in a real JupyterLab."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import expect

NOTEBOOK = Path(__file__).parents[2] / "book" / "paper/01_introduction.ipynb"
PATIENCE = 180_000  # milliseconds


@pytest.fixture
def lab(chromium, tmp_path):
    """The notebook's address in a JupyterLab that shares no settings with the user's own."""
    shutil.copy(NOTEBOOK, tmp_path)
    folders = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
    environment = os.environ | {name: str(tmp_path / name) for name in folders}
    environment["JUPYTER_TOKEN"] = token = secrets.token_hex()
    # Draw every cell, and not only those in view.
    settings = tmp_path / "JUPYTER_CONFIG_DIR/lab/user-settings/@jupyterlab/notebook-extension"
    settings.mkdir(parents=True)
    (settings / "tracker.jupyterlab-settings").write_text('{"windowingMode": "none"}')
    command = [
        *(
            sys.executable,
            "-m",
            "jupyterlab",
            "--no-browser",
            "--allow-root",
            "--expose-app-in-browser",
        ),
        *("--ip=127.0.0.1", "--port=0", "--LabApp.news_url=None"),
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    with subprocess.Popen(command, cwd=tmp_path, env=environment) as server:
        try:
            url = wait_for_address(server, tmp_path / "JUPYTER_RUNTIME_DIR")
            yield f"{url}lab/tree/{NOTEBOOK.name}?token={token}"
        finally:
            server.terminate()


def wait_for_address(server, runtime):
    deadline = time.monotonic() + PATIENCE / 1000
    while server.poll() is None and time.monotonic() < deadline:
        # The server writes this page just after the file that holds its address.
        if (runtime / f"jpserver-{server.pid}-open.html").exists():
            return json.loads((runtime / f"jpserver-{server.pid}.json").read_text())["url"]
        time.sleep(0.2)
    pytest.fail("JupyterLab did not start")


def test_explorer_shows_a_still_and_then_recomputes(lab, tab):
    tab.set_default_timeout(PATIENCE)
    tab.goto(lab)
    # A folded cell shows only its first line.
    cells = nbformat.read(NOTEBOOK, as_version=4).cells
    source = next(cell.source for cell in cells if "explore(" in cell.source)
    cell = tab.locator(".jp-CodeCell", has_text=source.splitlines()[0])
    expect(cell.locator(".jp-RenderedImage img")).to_be_visible(timeout=PATIENCE)
    expect(cell).not_to_contain_text("explore(")
    expect(tab.locator(".jp-MarkdownOutput > p > em:only-child").first).to_be_visible()  # a caption

    tab.get_by_text("| Idle").wait_for()
    tab.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    picture = cell.locator(".widget-html img")
    expect(picture).to_be_visible(timeout=PATIENCE)
    expect(tab.locator(".jp-OutputArea [data-mime-type$='stderr']")).to_have_count(0)

    sliders = cell.get_by_role("slider").all()
    assert sliders
    for slider in sliders:
        before = picture.get_attribute("src")
        slider.press("End" if float(slider.get_attribute("aria-valuenow")) == 0 else "Home")
        expect(picture).not_to_have_attribute("src", before, timeout=30_000)
        slider.press("End")
    expect(cell.locator("img")).to_have_count(1)
