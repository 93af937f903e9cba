"""A pickle records where each class and function lives. These paths must never stop working."""

import sys
from importlib import import_module
from types import ModuleType

# The private modules that pickles of versions 0.1.0 and 0.2.0 name.
_OLD_MODULES = """
    _bin_width _binning _bootstrap _controls _cutoff _data _digitiser _experiments _goodness_of_fit
    _photon_number _povm _published _reading _reading._read _reconstruction _simulation _states
    _wigner widgets._explorer
"""
_OLD_CACHES = ("Levels", "PhaseGroups")


def use_public_paths(module_name: str) -> None:
    """Make new pickles name paths that follow from the public names, so that files may move.

    `inspect` looks for a class's source in the module that the class names. So a class such as
    Fit names ``qhlib._Fit``, a second name for whichever module defines it. A warning has no code
    to show, and keeps the plain name that tracebacks print.
    """
    module = sys.modules[module_name]
    for name in module.__all__:
        thing, path = getattr(module, name), module_name
        if isinstance(thing, type) and not issubclass(thing, Warning):
            path = f"{module_name}._{name}"
            sys.modules[path] = sys.modules[thing.__module__]
        first_line = getattr(thing, "__firstlineno__", None)
        thing.__module__ = path
        if first_line:  # `inspect` needs it from Python 3.13 on, and a change of module drops it
            thing.__firstlineno__ = first_line


def keep_old_paths() -> None:
    for name in _OLD_MODULES.split():
        sys.modules[f"qhlib.{name}"] = _OldModule(f"qhlib.{name}")


class _Discarded:
    """Takes the place of a stored cache, which its owner then drops."""

    def __new__(cls, *_: object) -> "_Discarded":
        return super().__new__(cls)


class _OldModule(ModuleType):
    def __getattr__(self, name: str) -> object:
        if name in _OLD_CACHES:
            return _Discarded
        if name.startswith("__"):
            raise AttributeError(name)
        is_widget = name in ("Choice", "Slider", "_Explorer")
        return getattr(import_module("qhlib.widgets" if is_widget else "qhlib"), name)
