"""A short cut for tests that install the project into a new environment."""

import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


def link_dependencies(python, *arguments):
    """Let uv link the declared dependencies from its cache, which pip would take long to unpack.

    The test still runs pip afterwards, so nothing is lost if uv is missing or fails.
    """
    if uv := shutil.which("uv", path=Path(sys.executable).parent):
        command = [uv, "pip", "install", "--quiet", "--python", python, *arguments]
        pinned = ["--requirements", "pyproject.toml", "--constraint", "requirements.txt"]
        subprocess.run([*command, *pinned], cwd=ROOT, check=False)
