"""The live page's settings: their ranges, the paper's presets, and its published points."""

import math
from typing import Any, NamedTuple

import qhlib as qh

Settings = dict[str, Any]


class Range(NamedTuple):
    label: str
    low: float
    high: float
    step: float  # of the slider. A step of 1 allows only whole numbers.
    logarithmic: bool = False


# At their ends, one fit takes seconds in a browser.
RANGES = {
    "width": Range("Bin width", 0.05, 3, 0.01),
    "shown_phase": Range("Phase shown, °", 0, 180, 1),
    "transmissivity": Range("Transmissivity", 0, 1, 0.01),
    "efficiency": Range("Efficiency", 0.3, 1, 0.01),
    "samples": Range("Samples", 200, 100_000, 1, logarithmic=True),
    "phases": Range("Phases", 1, 60, 1),
    "max_photons": Range("Cutoff", 1, 20, 1),
    "origin": Range("An edge at x", -1.5, 1.5, 0.01),
    "seed": Range("Seed", 0, 2**32 - 1, 1),
}
# What `parameter` means for each state.
SIZES = {
    "cat": Range("Amplitude α", 0, 3, 0.05),
    "squeezed": Range("Variance ratio", 0.1, 1, 0.01),
    "fock": Range("Photons n", 0, 20, 1),
}
CHOICES = {
    "state": {"cat": "cat", "squeezed": "squeezed vacuum", "fock": "Fock"},
    "povm": {"integral": "integrated", "center": "centre"},
}
RULES = {"scott": "Scott", "leonhardt": "Leonhardt", "mean-photon": "mean-photon"}

# Shared by all of the paper's figures.
PAPER = {"efficiency": 0.9, "samples": 20_000, "phases": 20, "origin": 0}
START = {"width": 0.4, "povm": "integral", "shown_phase": 90, "seed": 1}
# The figure whose settings each state starts with.
FIGURE_OF = {"cat": 4, "squeezed": 5, "fock": 6}


def _settings_of(point: qh.PublishedPoint) -> Settings:
    names = ("state", "parameter", "transmissivity", "max_photons")
    return {name: getattr(point, name) for name in names} | PAPER


def presets() -> dict[int, Settings]:
    """The settings of Figs. 3 to 6. Of Fig. 6's four Fock states, that of the last and largest."""
    return {p.figure: _settings_of(p) for p in qh.published_points() if p.figure >= 3}


def defaults() -> Settings:
    return presets()[FIGURE_OF["cat"]] | START


def published() -> list[Settings]:
    """Each set of settings for which Figs. 3 to 6 have points, with those points."""
    groups: dict[tuple[int, float], Settings] = {}
    for point in qh.published_points():
        if point.figure < 3:
            continue
        empty = {"figure": point.figure, "settings": _settings_of(point), "points": []}
        width = point.strategy.width
        is_fixed = isinstance(width, float)
        # The paper's "Leonhardt" in these figures is the mean-photon variant.
        rule = "raw" if width is None else "scott" if width == "scott" else "mean-photon"
        groups.setdefault((point.figure, point.parameter), empty)["points"].append(
            {
                "binning": "fixed" if is_fixed else rule,
                "width": width if is_fixed else None,
                "povm": point.strategy.povm,
                "mean": point.value,
                "sd": None if math.isnan(point.error_bar) else point.error_bar,
            }
        )
    return list(groups.values())
