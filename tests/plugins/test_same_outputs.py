"""What the comparison of outputs lets pass, and what it must notice."""

import base64
from urllib.parse import quote

import numpy as np
import pytest
from figure_digest import MISSING, STEPS, digest, pack, unpack
from matplotlib.figure import Figure
from same_outputs import differences, read_rules


def said(old, new, rules=""):
    outputs = ([{"data": {"text/markdown": text}}] for text in (old, new))
    return list(differences(*outputs, read_rules(rules)))


def link(table, encoded):
    content = (
        f";base64,{base64.b64encode(table.encode()).decode()}" if encoded else f",{quote(table)}"
    )
    return f'<a download="a.csv" href="data:text/csv;charset=utf-8{content}">CSV</a>'


@pytest.mark.parametrize(
    ("old", "new", "rules"),
    [
        ("F² = 0.9936 ± 0.0004.", "F² = 0.9935 ± 0.0005.", ""),
        ("0.0096 ± 0.0009", "0.010 ± 0.001", ""),
        ("fit  -0.000  1.0", "fit   0.000  1.0", ""),
        ("37% of 212 ± 14", "38% of 213 ± 15", ""),
        ("differ by 3e-16", "differ by 1.2e-14", ""),
        ("<td>3.8e-10</td>", "<td>3.9e-10</td>", ""),
        ("7 fits took 1,200.5 s", "7 fits took 3 s", "# varies: took .* s"),
        ("2×10⁻³ s", "9×10⁻⁴ s", "# varies: .* s"),
        ("raw,0.99027", "raw,0.9901", "# within 0.0005: raw.*"),
        ("29 steps", "33 steps", r"# within 20%: \d+ steps"),
    ],
)
def test_rounding_passes(old, new, rules):
    assert said(old, new, rules) == []


@pytest.mark.parametrize(
    ("old", "new", "rules"),
    [
        ("0.9936", "0.9934", ""),
        ("93 of the 95 points.", "94 of the 95 points.", ""),
        ("20,000 samples", "20,001 samples", ""),
        ("cost 0.002", "cost 0.001", ""),
        ("W = −0.05", "W = 0.05", ""),
        ("3.8e-10", "3.8e-09", ""),
        ("2×10⁻³", "2×10⁻⁴", ""),
        ("<td>0.50</td>", "<td>0.25</td>", ""),
        ("F² = 0.99", "F = 0.99", ""),
        ("F² = 0.99", "F² = nan", ""),
        ("0.5 0.5", "0.5", ""),
        ("one line", "one line\nand another", ""),
        ("#0072b2", "#0073b2", ""),
        ("7 fits took 2.5 s", "8 fits took 2.5 s", "# varies: took .* s"),
        ("steps 12", "steps 13", "# varies: steps "),
        ("0.9936", "1.0", ""),
        ("raw,2,0.99027", "raw,3,0.99027", "# within 0.0005: raw.*"),
        ("raw,0.99027", "raw,0.9891", "# within 0.0005: raw.*"),
        ("29 steps", "58 steps", r"# within 20%: \d+ steps"),
    ],
)
def test_another_number_or_word_fails(old, new, rules):
    assert len(said(old, new, rules)) == 1


@pytest.mark.parametrize("encoded", [False, True])
def test_the_numbers_in_a_download_are_compared(encoded):
    old, slower, worse = (
        link(f"width,F2,ms\n1,{row}\n", encoded) for row in ("0.993,120", "0.994,250", "0.893,120")
    )
    timing = r"# varies: \|\d+$"
    assert said(old, slower, timing) == []
    assert "0.993 is now 0.893" in said(old, worse, timing)[0]


def picture(draw, *arguments, **axes):
    figure = Figure()
    draw(figure.add_subplot(**axes), *arguments)
    return [{"data": {"image/png": ""}, "metadata": {"digest": digest(figure)}}]


X = np.linspace(0, 1, 300)
Y = 0.99 + 0.008 * np.sin(9 * X)  # on an axis that spans 0.02
GRID = np.linspace(-3, 3, 201)
HILL = np.exp(-((GRID - 1) ** 2) - (GRID[:, None] - 0.5) ** 2 / 3)

CURVES = {
    "line": lambda ax, y: ax.plot(X, y),
    "markers": lambda ax, y: ax.scatter(X, y),
    "error bars": lambda ax, y: ax.errorbar(X, Y, y - 0.98),
    "bars": lambda ax, y: ax.bar(X[95:105], y[95:105], 0.003),
    "stairs": lambda ax, y: ax.stairs(y),
    "fill": lambda ax, y: ax.fill_between(X, 0.98, y),
    "segments": lambda ax, y: ax.vlines(X, 0.98, y),
    "level": lambda ax, y: ax.axhline(y[100]),
    "text": lambda ax, y: ax.text(0.5, y[100], "here"),
    "arrow": lambda ax, y: ax.annotate("", (0.5, y[100]), (0, 1), arrowprops={}),
    "inset": lambda ax, y: ax.inset_axes((0, 0, 0.5, 0.5)).plot(X, y),
    "twin": lambda ax, y: ax.twinx().plot(X, y),
}


@pytest.mark.parametrize("draw", CURVES.values(), ids=CURVES)
def test_one_moved_point_fails_and_rounding_passes(draw):
    noise = np.random.default_rng(1).normal(0, 1e-5, Y.size)
    stored, rounded, wrong = (
        picture(draw, y, ylim=(0.98, 1))
        for y in (Y, Y + noise, Y + 0.0003 * (np.arange(300) == 100))
    )
    assert list(differences(stored, rounded)) == []
    assert "values moved" in next(differences(stored, wrong))


def in_3d(ax):
    return ax.figure.add_subplot(projection="3d")


IMAGES = {
    "image": lambda ax, z: ax.imshow(z),
    "mesh": lambda ax, z: ax.pcolormesh(GRID, GRID, z),
    "contours": lambda ax, z: ax.contour(GRID, GRID, z, [0.2, 0.6]),
    "filled contours": lambda ax, z: ax.contourf(GRID, GRID, z, [0.2, 0.6, 2]),
    "arrows": lambda ax, z: ax.quiver(z[::40, ::40], z[::40, ::40]),
    "surface": lambda ax, z: in_3d(ax).plot_surface(*np.indices((9, 9)), z[::25, ::25]),
    "wires": lambda ax, z: in_3d(ax).plot_wireframe(*np.indices((9, 9)), z[::25, ::25]),
    "3D bars": lambda ax, z: in_3d(ax).bar3d(range(9), 0, 0, 1, 1, z[60, ::25] + z[::25, 130]),
    "3D line": lambda ax, z: in_3d(ax).plot(GRID, z[60], z[:, 130]),
}


@pytest.mark.parametrize("draw", IMAGES.values(), ids=IMAGES)
def test_a_transposed_or_mirrored_image_fails_and_rounding_passes(draw):
    stored = picture(draw, HILL)
    assert list(differences(stored, picture(draw, HILL * (1 + 1e-4 * HILL.T)))) == []
    for wrong in (HILL.T, HILL[::-1], HILL[:, ::-1]):
        assert any(differences(stored, picture(draw, wrong)))


def two_curves(ax, change=None):
    ax.plot(X, Y, label="raw")
    ax.plot(X, Y - 0.005, label="binned")
    ax.imshow(HILL, extent=(0, 1, 0.98, 1), aspect="auto")
    ax.set(xlabel="width", title="F² = 0.993", xlim=(0.1, 1))
    ax.set_yticks([0.98, 1], ["low", "high"])
    ax.legend()
    if change:
        change(ax)


CHANGES = {
    '"raw"': lambda ax: (ax.lines[0].set_ydata(Y - 0.005), ax.lines[1].set_ydata(Y)),
    '"binned"': lambda ax: ax.lines[1].remove(),
    "#ff0000": lambda ax: ax.lines[1].set_color("red"),
    "300 values are now 299": lambda ax: ax.lines[0].set_data(X[1:], Y[1:]),
    "legend": lambda ax: ax.legend(["binned", "raw"]),
    "height": lambda ax: ax.set_xlabel("height"),
    "0.993 is now 0.983": lambda ax: ax.set_title("F² = 0.983"),
    "log": lambda ax: ax.set_xscale("log"),
    "limits": lambda ax: ax.invert_xaxis(),
    "ticks": lambda ax: ax.set_yticks([0.98, 1], ["high", "low"]),
    "viridis, y": lambda ax: setattr(ax.images[0], "origin", "lower"),
    "viridis, colour": lambda ax: ax.images[0].set_clim(0, 2),
    "Cats": lambda ax: ax.figure.suptitle("Cats"),
}


@pytest.mark.parametrize("named", CHANGES)
def test_the_failure_names_what_changed(named):
    assert named in next(differences(picture(two_curves), picture(two_curves, CHANGES[named])))


def test_a_figure_of_timings_keeps_its_x_values_and_its_other_curves():
    def draw(ax, x, timed, published):
        ax.semilogy(x, timed, label="ours")
        ax.semilogy(x, published, label="published")

    stored = picture(draw, X, Y, 2 + X)
    rules = read_rules('# varies in the figure: (limits|"ours".*), y')
    assert list(differences(stored, picture(draw, X, 0.1 + X, 2 + X), rules)) == []
    assert any(differences(stored, picture(draw, X**2, 0.1 + X, 2 + X), rules))
    assert any(differences(stored, picture(draw, X, 0.1 + X, 2.2 + X), rules))


def test_a_picture_with_no_digest_fails_even_against_itself():
    bare = [{"data": {"image/png": ""}, "metadata": {}}]
    assert "make notebooks" in next(differences(bare, bare))


def test_values_come_back_to_half_a_step_and_a_large_image_stays_small():
    values = np.random.default_rng(1).uniform(-1, 2, 1000)
    np.testing.assert_allclose(unpack(pack(values)), values, rtol=0, atol=0.5 / STEPS)
    assert list(unpack(pack([np.nan, np.inf, -np.inf]))) == [MISSING, 2, -1]
    assert len(str(picture(IMAGES["image"], HILL))) < 2000
