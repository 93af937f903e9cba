"""The examples in docstrings: where pytest finds them, and the names that they take for granted."""

import doctest
import inspect

import numpy as np
import pytest
import qutip

import qhlib as qh

_by_module_name = doctest.DocTestFinder._from_module


def _by_source_file(finder, module, thing):
    """Give a function's examples to the file that defines it.

    Doctest goes by `__module__`, which for a public function is `qhlib`, for the sake of pickles.
    """
    if module and inspect.isroutine(thing) and inspect.isfunction(plain := inspect.unwrap(thing)):
        return plain.__globals__ is vars(module)
    return _by_module_name(finder, module, thing)


doctest.DocTestFinder._from_module = _by_source_file


@pytest.fixture(autouse=True)
def _example_names(doctest_namespace):
    doctest_namespace.update(np=np, qh=qh, qutip=qutip)
