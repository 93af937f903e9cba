"""The Makefile and .ci/install, around a tiny project whose build is only counted."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PYPROJECT = """
[build-system]
requires = ["hatchling"]
build-backend = "hatchling.build"

[project]
name = "qhlib"
version = "0"
optional-dependencies = { book = ["six"], test = ["iniconfig"] }
"""
FAILING_SHIM = "echo 'pyenv: command not found' >&2; exit 127"
OLD_PYTHON = f"""exec "{sys.executable}" -c "import sys; sys.version_info = (3, 9, 0)\n$2" """
WORKING_PYTHON = f'exec "{sys.executable}" "$@"'

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(os.name == "nt" or not shutil.which("make"), reason="needs make and sh"),
]


@pytest.fixture
def project(tmp_path):
    folder = tmp_path / "a project"
    shutil.copytree(ROOT / ".ci", folder / ".ci")
    for name in ["Makefile", "requirements.txt", "_config.yml", "_toc.yml"]:
        shutil.copy(ROOT / name, folder)
    write(folder / "pyproject.toml", PYPROJECT)
    write(folder / "qhlib" / "__init__.py", "")
    write(folder / "book" / "index.md", "")
    return folder


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, "utf-8")
    return path


def program(path, script):
    write(path, f"#!/bin/sh\n{script}\n").chmod(0o755)
    return path


def make(project, *arguments, **variables):
    # An outer make hands its own variables on through the environment.
    outer = {"MAKEFLAGS", "PYTHON", "NOTEBOOKS"}
    environment = {name: os.environ[name] for name in os.environ.keys() - outer} | variables
    command = [shutil.which("make"), "BUILD=echo build >> builds", *arguments]
    return subprocess.run(command, cwd=project, env=environment, capture_output=True, text=True)


def imports(project, module):
    command = [project / ".venv/bin/python", "-I", "-c", f"import {module}"]
    return subprocess.run(command, capture_output=True).returncode == 0


def path_with(tmp_path, *scripts):
    """A PATH with one python3.11 for each script, and the shell's tools, but no other Python."""
    folders = [
        program(tmp_path / f"path {n}" / "python3.11", s).parent for n, s in enumerate(scripts)
    ]
    for tool in ["sh", "dirname", "grep", "cat", "cksum", "rm", "rmdir"]:
        (folders[0] / tool).symlink_to(shutil.which(tool))
    return os.pathsep.join(map(str, folders))


@pytest.mark.parametrize(
    ("script", "reason"),
    [(OLD_PYTHON, "is Python 3.9, and this project needs 3.11"), (FAILING_SHIM, "does not run")],
    ids=["old", "failing"],
)
def test_unfit_python_is_refused_before_anything_is_removed(project, tmp_path, script, reason):
    kept = write(project / ".venv" / "kept", "")
    named = make(project, "draft", f"PYTHON={program(tmp_path / 'python', script)}")
    found = make(project, "draft", PATH=path_with(tmp_path, script))
    for run in (named, found):
        assert run.returncode != 0
        assert reason in run.stderr
    assert kept.exists()


def install(project, **variables):
    environment = os.environ | {"PYTHON": ""} | variables
    command = ["sh", ".ci/install"]
    return subprocess.run(command, cwd=project, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize("kind", ["old", "moved", "another Python", "no environment", "link"])
def test_what_we_did_not_make_is_never_removed(project, tmp_path, kind):
    venv = project / ".venv"
    if kind == "link":  # To an environment that another copy of the project made.
        venv.symlink_to(write(tmp_path / "other" / ".made-by-ci-install", "").parent)
    kept = write(venv / "kept", "")
    scripts = {"old": OLD_PYTHON, "moved": WORKING_PYTHON, "another Python": "echo another"}
    if kind in scripts:
        program(venv / "bin/python", scripts[kind])
        program(venv / "bin/pip", "exit 1")
        # Earlier releases wrote this record into a user's environment too.
        write(venv / ".installed", "folder /elsewhere\n" if kind == "moved" else "")
    run = install(project, PYTHON=sys.executable)
    assert run.returncode != 0
    assert "left as it is" in run.stderr
    assert kept.exists()


def test_an_environment_without_pip_is_kept_and_used_once_it_has_pip(project):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", project / ".venv"], check=True)
    kept = write(project / ".venv" / "kept", "")
    advice = re.search(r"has no pip .*run: (.*)\)", install(project).stderr)[1]
    subprocess.run(advice, shell=True, cwd=project, check=True)
    assert install(project).returncode == 0
    assert kept.exists()


def test_life_of_an_environment(project, tmp_path):
    # One story, because each new environment takes seconds.
    program(project / ".venv/bin/python", OLD_PYTHON)
    program(project / ".venv/bin/pip", "exit 1")
    path = path_with(tmp_path, FAILING_SHIM, OLD_PYTHON, WORKING_PYTHON)
    advice = install(project).stderr.splitlines()[-1]
    subprocess.run(advice, shell=True, cwd=project, check=True)
    assert (project / ".venv.old/bin/pip").exists()
    first = make(project, "draft", PATH=path + os.pathsep + os.defpath, PYTHONDONTWRITEBYTECODE="1")
    assert first.returncode == 0, first.stderr
    assert f"Making .venv with {tmp_path / 'path 2'}" in first.stdout
    assert list(project.glob(".venv/lib/*/site-packages/__pycache__/six.*.pyc"))
    assert imports(project, "qhlib, six")
    assert not imports(project, "iniconfig")

    again = make(project, "draft", f"PYTHON={sys.executable}")
    assert again.returncode == 0, again.stderr
    assert "Making" not in again.stdout
    assert "Installing" not in again.stdout

    write(project / "pyproject.toml", PYPROJECT.replace('["six"]', '["six", "iniconfig"]'))
    without_uv = make(project, "draft", UV_OFFLINE="1", UV_NO_CACHE="1")
    assert without_uv.returncode == 0, without_uv.stderr
    assert imports(project, "iniconfig")

    # Once moved it will not do, and the search for a Python starts again.
    moved = project.rename(tmp_path / "moved")
    search = make(moved, "draft", PATH=path_with(tmp_path / "more", FAILING_SHIM))
    assert "Found no working Python" in search.stderr
    # We made this one, so it is replaced.
    quick = program(tmp_path / "python", f'[ "$2" = venv ] || {WORKING_PYTHON}')
    assert install(moved, PYTHON=str(quick)).returncode == 0
    assert not (moved / ".venv/bin").exists()


def test_book_is_built_again_exactly_when_its_sources_change(project):
    def builds(**variables):
        write(project / "builds", "")
        run = make(project, "book", "INSTALL=true", **variables)
        assert run.returncode == 0, run.stderr
        return bool((project / "builds").read_text("utf-8"))

    odd = write(project / "book" / "my notes (copy): $5 #2.ipynb", "")
    assert builds()
    write(project / "qhlib" / "__pycache__" / "module.pyc", "")
    write(project / "book" / ".ipynb_checkpoints" / "index.md", "")
    assert not builds()
    write(odd, "edited")
    assert builds()
    odd.unlink()
    assert builds()
    assert builds(GITHUB_REPOSITORY="another/repository")
    assert make(project, "book", "INSTALL=true", "BUILD=false").returncode != 0
    assert builds()
    assert not builds()


@pytest.mark.parametrize(
    ("choice", "expected"),
    [
        ([], ["book/c.ipynb", "book/paper/a b.ipynb"]),
        (["NOTEBOOKS=book/c.ipynb"], ["book/c.ipynb"]),
    ],
)
def test_notebooks_reach_the_tools_by_their_whole_names(project, choice, expected):
    for name in ["paper/a b.ipynb", "c.ipynb"]:
        write(project / "book" / name, "")
    for tool, target in [("python", "notebooks"), ("pytest", "test")]:
        program(project / ".venv" / "bin" / tool, r'printf "%s\n" "$@"')
        arguments = make(project, "--silent", target, "INSTALL=true", *choice).stdout.splitlines()
        assert [argument for argument in arguments if argument.endswith(".ipynb")] == expected
