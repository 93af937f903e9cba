"""pyproject.toml is the one list of dependencies; the other files follow it."""

import re
import tomllib
from pathlib import Path

import yaml
from packaging.requirements import Requirement

import qhlib

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def test_conda_environment_lists_what_make_lab_installs():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))["dependencies"]
    python = PROJECT["requires-python"].replace(">=", "python=")
    extras = PROJECT["optional-dependencies"]
    assert set(conda) == {
        python,
        "pip",
        "nodejs",
        *PROJECT["dependencies"],
        *extras["files"],
        *extras["lab"],
    }
    assert pip == {"pip": ["--editable .[book]"]}


def test_the_citation_gives_the_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert citation["version"] == qhlib.__version__


def test_pins_satisfy_every_dependency():
    pins = map(Requirement, (ROOT / "requirements.txt").read_text("utf-8").splitlines())
    versions = {
        pin.name: str(pin.specifier).removeprefix("==")
        for pin in pins
        if pin.marker is None or pin.marker.evaluate()
    }
    for group in [PROJECT["dependencies"], *PROJECT["optional-dependencies"].values()]:
        for needed in map(Requirement, group):
            assert versions[needed.name] in needed.specifier, needed


def test_every_extra_is_documented():
    page = (ROOT / "book" / "reference" / "running.md").read_text("utf-8")
    assert set(re.findall(r"^\| `(\w+)` \|", page, re.M)) == set(PROJECT["optional-dependencies"])


def test_only_extras_that_exist_are_asked_for():
    # pip merely warns of an unknown extra.
    files = ["Makefile", "README.md", "book/reference/running.md", ".binder/postBuild"]
    for name in [*files, ".github/workflows/ci.yml"]:
        requests = re.findall(r"""['"]\.\[([\w,]+)\]""", (ROOT / name).read_text("utf-8"))
        assert set(",".join(requests).split(",")) <= set(PROJECT["optional-dependencies"]), name
