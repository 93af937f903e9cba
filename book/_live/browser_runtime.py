"""What a browser needs to run the live experiment: Pyodide, NumPy, and our own Python."""

import hashlib
import io
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path
from typing import Any

from sphinx.errors import ExtensionError

ROOT = Path(__file__).parents[2]
LIVE = ROOT / "book" / "_live"
DOWNLOADS = ROOT / "_build" / ".downloads"

# The wheel is built for the Python in this Pyodide, so the two versions move together.
PYODIDE = "314.0.8"
PYODIDE_SHA256 = "9a52704e0ae5b07aaacb8e4fed9f1658e8024694a078695ea45ac79dee4cefcb"
NUMPY = "2.6.0rc1"
NUMPY_SHA256 = "e716de8a724cf127b8a0accf200d13cc1f985021dfa99894085ea60c16755da8"
PLATFORM = "pyemscripten_2026_0_wasm32"

IMPORTED = ["pyodide.mjs", "pyodide.asm.mjs"]
FETCHED = ["pyodide.asm.wasm", "python_stdlib.zip", "pyodide-lock.json"]

PAGE_MODULES = ["jobs.py", "paper_experiment.py", "without_scipy.py"]
QHLIB_MODULES = ["core/*.py", "data/outcomes.py", "fitting/default_solver.py"]


class Unavailable(Exception):
    """The site can be built without the runtime, for this reason."""


def publish(folder: Path) -> dict[str, Any]:
    """Put the runtime in a folder of the site. Returns what worker.js needs to know of it."""
    package, wheel = _pyodide(), _numpy()
    pyodide = folder / f"pyodide-{PYODIDE}"
    pyodide.mkdir(parents=True, exist_ok=True)
    with tarfile.open(package) as archive:
        for name in IMPORTED + FETCHED:
            member = archive.extractfile(f"package/{name}")
            assert member is not None
            (pyodide / name).write_bytes(member.read())
    shutil.copy(wheel, folder)
    code = _named_by_content(folder, "code.zip", code_archive())
    worker = _named_by_content(folder, "worker.js", (LIVE / "worker.js").read_bytes())
    fetched = [wheel, code, *(pyodide / name for name in FETCHED)]
    names = {"pyodide": pyodide.name, "numpy": wheel.name, "code": code.name, "worker": worker.name}
    return names | {"bytes": sum(path.stat().st_size for path in fetched)}


def code_archive() -> bytes:
    """The page's Python, and the parts of qhlib that it runs, as a zip file."""
    files = {name: (LIVE / name).read_bytes() for name in PAGE_MODULES}
    for pattern in QHLIB_MODULES:
        for path in sorted((ROOT / "qhlib").glob(pattern)):
            files[path.relative_to(ROOT).as_posix()] = path.read_bytes()
    # qhlib/__init__.py stays out, since it imports QuTiP.
    files["qhlib/__init__.py"] = b""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content)  # with no date, for a stable name
    return buffer.getvalue()


def _named_by_content(folder: Path, name: str, content: bytes) -> Path:
    """So that a browser never mixes the files of two builds."""
    path = folder / f"{hashlib.sha256(content).hexdigest()[:12]}-{name}"
    path.write_bytes(content)
    return path


def _pyodide() -> Path:
    return _download(
        f"pyodide-{PYODIDE}.tgz", PYODIDE_SHA256, ["npm", "pack", f"pyodide@{PYODIDE}"]
    )


def _numpy() -> Path:
    pip = [sys.executable, "-m", "pip", "download", "--no-deps", "--only-binary=:all:"]
    pip += ["--platform", PLATFORM, "--python-version", "3.14", f"numpy=={NUMPY}"]
    return _download(f"numpy-{NUMPY}-cp314-cp314-{PLATFORM}.whl", NUMPY_SHA256, pip)


def _download(name: str, sha256: str, command: list[str]) -> Path:
    """The file that the command leaves in its folder. It is fetched once, and checked always."""
    path = DOWNLOADS / name
    if not path.exists():
        program = shutil.which(command[0])
        if program is None:
            raise Unavailable(f"{command[0]} is not installed. Install it, and build again.")
        DOWNLOADS.mkdir(parents=True, exist_ok=True)
        done = subprocess.run(
            [program, *command[1:]], cwd=DOWNLOADS, capture_output=True, errors="replace"
        )
        if done.returncode or not path.exists():
            raise Unavailable(
                f"{name} could not be fetched. To try again, run `make clean book`.\n{done.stderr}"
            )
    if hashlib.sha256(path.read_bytes()).hexdigest() != sha256:
        path.unlink()
        raise ExtensionError(
            f"{name} does not have its pinned hash. Build again, to fetch it anew."
        )
    return path
