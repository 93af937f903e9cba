"""The paper's kind of figure: a quantity against the bin width."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy
from numpy.typing import ArrayLike

from ..data.binning import current_name
from ..paper import Strategy
from .styles import ROLES, style

_POVM_NAMES = {"integral": "integrated POVM", "center": "centre POVM"}


def sweep_axes(
    ylabel: str, figure: Figure | None = None, *, close_up: bool = False
) -> tuple[Axes, Axes]:
    """Two axes for `plot_sweep`: one for bin widths, and one beside it for raw data and rules.

    With `close_up` the second has a vertical scale of its own, so that small differences show.
    """
    figure = figure or plt.figure(figsize=(7, 4.4))
    main, side = figure.subplots(1, 2, sharey=not close_up, width_ratios=[2.4, 1])
    main.set(xlabel="bin width", ylabel=ylabel)
    side.margins(x=0.15)
    side.tick_params(axis="x", labelsize="small", labelrotation=40)
    if close_up:
        side.set_title("close-up", size="small")
        side.set_facecolor("0.975")
    for ax in (main, side):
        ax.grid(axis="y", color="0.92")
        ax.set_axisbelow(True)
    return main, side


def plot_sweep(
    axes: tuple[Axes, Axes],
    values: Mapping[Strategy, ArrayLike],
    *,
    published: Mapping[Strategy, float] | None = None,
    shift: float = 0.0,
    **overrides: Any,
) -> None:
    """Draw each strategy's mean value and sample standard deviation.

    Parameters
    ----------
    axes
        From `sweep_axes`.
    values
        The numbers from each strategy's experiments. A width that is a function goes by the
        function's name.
    published
        Points to draw faintly behind.
    shift
        Moves the markers sideways by this many points, to keep error bars apart.
    **overrides
        Such as ``color`` and ``label``. Without them, the POVM or the rule sets the style.
    """
    main, side = axes
    for povm, name in _POVM_NAMES.items():
        fixed = {s.width: s for s in values if s.povm == povm and isinstance(s.width, int | float)}
        if fixed:
            widths = sorted(fixed)
            look = {**style(povm), "label": name, "linewidth": 1, **overrides}
            _plot_spread(main, widths, [values[fixed[width]] for width in widths], shift, look)
    for strategy in values:
        if not isinstance(strategy.width, int | float):
            look = {**style(_role(strategy)), **overrides, "label": None}
            _plot_spread(side, [_name(strategy)], [values[strategy]], shift, look)
    for strategy, value in (published or {}).items():
        is_fixed = isinstance(strategy.width, int | float)
        first = is_fixed and "published" not in main.get_legend_handles_labels()[1]
        label = "published" if first else None
        place: Any = strategy.width if is_fixed else _name(strategy)
        (main if is_fixed else side).plot(
            [place], [value], linestyle="", ms=11, zorder=1, label=label, **style("published")
        )
    plt.setp(side.get_xticklabels(), horizontalalignment="right", rotation_mode="anchor")


def _rule(strategy: Strategy) -> str:
    if callable(strategy.width):
        return getattr(strategy.width, "__name__", "rule")
    return str(current_name(strategy.width) or "raw")


def _is_centred(strategy: Strategy) -> bool:
    return strategy.width is not None and strategy.povm == "center"


def _role(strategy: Strategy) -> str:
    rule = _rule(strategy)
    return rule if rule in ROLES and not _is_centred(strategy) else strategy.povm


def _name(strategy: Strategy) -> str:
    rule = _rule(strategy)
    name = rule.capitalize() if rule in ("scott", "leonhardt") else rule.replace("_", " ")
    return f"{name}, centre" if _is_centred(strategy) else name


def _plot_spread(
    ax: Axes, places: Sequence[Any], samples: list[ArrayLike], shift: float, look: dict[str, Any]
) -> None:
    arrays = [np.atleast_1d(sample) for sample in samples]
    spreads = [array.std(ddof=1) for array in arrays] if arrays[0].size > 1 else None
    drawn = ax.errorbar(places, [array.mean() for array in arrays], spreads, **look)
    # Shifted afterwards, so that the limits of the axes still follow the data.
    moved = offset_copy(ax.transData, ax.get_figure(root=True), x=shift, units="points")
    for artist in drawn.get_children():
        artist.set_transform(moved)
