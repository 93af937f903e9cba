"""`pytest FILE` runs the examples that stand in that file of qhlib: all of them, and no others."""

import doctest
import importlib
from pathlib import Path

import qhlib

PACKAGE = Path(qhlib.__file__).parent


def test_doctest_finds_each_example_in_its_own_file():
    for path in PACKAGE.rglob("*.py"):
        name = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
        tests = doctest.DocTestFinder().find(
            importlib.import_module(name.removesuffix(".__init__"))
        )
        written = path.read_text("utf-8").count(">>> ")
        assert sum(len(test.examples) for test in tests) == written, name
