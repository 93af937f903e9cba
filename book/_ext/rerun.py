"""Rerun notebooks in place, keeping nothing that belongs to one run or one machine.

Each picture is stored with a digest of its figure, for nbval to compare.
"""

import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import nbformat
from figure_digest import kernel_code
from nbclient import NotebookClient

KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}
WIDGET = "application/vnd.jupyter.widget-view+json"


def rerun(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    notebook.metadata.kernelspec = KERNEL
    client: Any = NotebookClient(
        notebook,
        timeout=3600,
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
    )
    client.on_notebook_start = lambda **_: client.kc.execute(kernel_code(), silent=True)
    with tempfile.TemporaryDirectory() as folder:
        client.execute(cwd=folder)
    notebook.metadata.pop("widgets", None)
    for cell in notebook.cells:
        cell.metadata.pop("execution", None)
        for output in cell.get("outputs", []):
            # Given a widget whose kernel is gone, JupyterLab shows an error, not the still.
            output.get("data", {}).pop(WIDGET, None)
    nbformat.write(notebook, path)


if __name__ == "__main__":
    os.environ["QHLIB_PROGRESS"] = "0"
    for name in sys.argv[1:]:
        print(name, flush=True)
        rerun(Path(name))
