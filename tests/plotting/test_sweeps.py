import matplotlib.pyplot as plt
import pytest

import qhlib as qh
from qhlib.plotting import plot_sweep, style, sweep_axes


def leonhardt(data):
    return qh.leonhardt_width(10)


def my_rule(data):
    return 0.5


RULES = {  # its name in the side panel, and its role
    qh.Strategy(): ("raw", "raw"),
    qh.Strategy("scott", "center"): ("Scott, centre", "center"),
    qh.Strategy("scott"): ("Scott", "scott"),
    qh.Strategy(leonhardt): ("Leonhardt", "leonhardt"),
    qh.Strategy("mean-photon"): ("mean-photon", "mean-photon"),
    qh.Strategy(my_rule): ("my rule", "integral"),
}
VALUES = {rule: [0.99 - k / 1000, 0.992 - k / 1000] for k, rule in enumerate(RULES)}


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def test_each_rule_has_its_own_column_name_and_look():
    _, side = axes = sweep_axes("fidelity")
    plot_sweep(axes, VALUES)
    names, roles = zip(*RULES.values(), strict=True)
    assert tuple(label.get_text() for label in side.get_xticklabels()) == names
    lines = [container[0] for container in side.containers]
    assert [line.get_xydata()[0, 0] for line in lines] == list(range(len(RULES)))
    looks = [{"color": line.get_color(), "marker": line.get_marker()} for line in lines]
    assert looks == [style(role) for role in roles]
    assert len({look["color"] for look in looks}) == len(RULES)


def test_a_published_point_lies_in_the_column_of_its_rule():
    _, side = axes = sweep_axes("fidelity")
    plot_sweep(axes, VALUES, published={qh.Strategy("leonhardt"): 0.98})
    assert side.lines[-1].get_xydata().tolist() == [[4, 0.98]]


@pytest.mark.parametrize(("close_up", "lowest"), [(False, 0.37), (True, 0.98)])
def test_only_a_close_up_has_its_own_scale(close_up, lowest):
    _, side = axes = sweep_axes("fidelity", close_up=close_up)
    plot_sweep(axes, {**VALUES, qh.Strategy(2.0): [0.4, 0.4]})
    assert side.get_ylim()[0] == pytest.approx(lowest, abs=0.01)
