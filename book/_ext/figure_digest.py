"""What a figure shows, as a few lines of text that are stored with its picture.

Pixels differ between machines, so nbval compares these digests. A line names one thing, such as
``panel 2, line "raw fit" #222222 - s, y``, and may end with its values. These are shares of the
axis or of the colour scale, so that one tolerance means the same to the eye in every figure.
"""

import base64
import functools
import zlib
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.category import StrCategoryLocator
from matplotlib.collections import Collection, PathCollection, QuadMesh
from matplotlib.colors import to_hex, to_rgba_array
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.quiver import Quiver
from matplotlib.spines import Spine
from matplotlib.text import Annotation, Text
from matplotlib.ticker import FixedLocator
from numpy.typing import ArrayLike

STEPS = 1000  # in which an axis is stored
MISSING = -2.0  # stands for NaN; true values are cut off at -1 and 2, far outside the picture
PIXELS = 40  # a side, to which a larger image is averaged
VALUES = " := "  # between a line's name and its values

Parts = dict[str, Any]  # an artist's arrays, under names such as "x" and "y"


def kernel_code() -> str:
    """Code that makes a kernel add digests. It leaves no name behind, and nothing to import."""
    source = f"open({__file__!r}, encoding='utf-8').read()"
    return f"exec({source} + 'add_digests(shell)', {{'shell': get_ipython()}})"


def add_digests(shell: Any) -> None:
    """Give each picture that IPython shows the digest of the figure that was drawn last."""
    draw, format_output = Figure.draw, shell.display_formatter.format
    drawn: list[Figure] = []

    @functools.wraps(draw)
    def draw_and_remember(figure: Figure, renderer: Any) -> None:
        drawn[:] = [figure]
        draw(figure, renderer)

    def format_with_digest(*arguments: Any, **options: Any) -> tuple[dict, dict]:
        data, metadata = format_output(*arguments, **options)
        if "image/png" in data and drawn:
            metadata["digest"] = digest(drawn.pop())
        return data, metadata

    Figure.draw = draw_and_remember  # type: ignore[method-assign, assignment]
    shell.display_formatter.format = format_with_digest


def digest(figure: Figure) -> list[str]:
    lines = list(_contents(figure, "figure"))
    for number, ax in enumerate(figure.axes, 1):
        lines += _panel(ax, f"panel {number}")
    return lines


def pack(values: ArrayLike) -> str:
    """The values in whole steps. Those of a curve change slowly, so their changes compress well."""
    shares = np.nan_to_num(np.clip(values, -1, 2), nan=MISSING)
    changes = np.diff(np.rint(STEPS * shares), prepend=0).astype("<i2")
    low_bytes_then_high = changes.view(np.uint8).reshape(-1, 2).T.tobytes()
    return base64.urlsafe_b64encode(zlib.compress(low_bytes_then_high, wbits=-15)).decode()


def unpack(text: str) -> np.ndarray:
    data = np.frombuffer(zlib.decompress(base64.urlsafe_b64decode(text), wbits=-15), np.uint8)
    return data.reshape(2, -1).T.copy().view("<i2").cumsum() / STEPS


def _panel(ax: Any, name: str) -> Iterator[str]:
    if not ax.get_visible():
        return
    ax.apply_aspect()
    for letter in "xyz" if ax.name == "3d" else "xy":
        axis = getattr(ax, f"{letter}axis")
        yield f'{name}, {letter} axis "{axis.get_label_text()}", {axis.get_scale()}'
        low, high = axis.get_transform().transform(getattr(ax, f"get_{letter}lim")())
        yield f"{name}, limits, {letter}{VALUES}{low:.7g} to {high:.7g}"
        # Other ticks follow from the limits.
        if isinstance(axis.get_major_locator(), FixedLocator | StrCategoryLocator):
            labels = axis.get_major_formatter().format_ticks(axis.get_majorticklocs())
            if any(labels):
                yield f"{name}, {letter} ticks {' | '.join(labels)}"
    yield from _contents(ax, name)
    for number, inset in enumerate(ax.child_axes, 1):
        yield from _panel(inset, f"{name}, inset {number}")


def _contents(owner: Axes | Figure, place: str) -> Iterator[str]:
    """Artists of one kind, label and look, such as the bars of a histogram, share their lines."""
    containers = getattr(owner, "containers", [])
    labels = {child: each.get_label() for each in containers for child in each.get_children()}
    groups: dict[str, dict[str, list]] = defaultdict(lambda: defaultdict(list))
    for artist in _artists(owner):
        name = _name(artist, labels.get(artist) or artist.get_label())
        group = groups[f"{place}, {name}"]
        with np.errstate(all="ignore"):  # a logarithmic axis may be given zeros
            parts = _parts(artist, owner) if isinstance(owner, Axes) else {}
        for part, values in parts.items():
            group[part].append(np.ma.filled(np.ma.asarray(values, float), np.nan).ravel())
    for name, group in groups.items():
        if not group:
            yield name
        for part, arrays in group.items():
            yield f"{name}, {part}{VALUES}{pack(np.concatenate(arrays))}"


def _artists(parent: Artist) -> Iterator[Artist]:
    background = getattr(parent, "patch", None)
    for child in parent.get_children():
        if child is background or isinstance(child, Axes | Axis | Spine) or not child.get_visible():
            continue
        if child.get_children() and not isinstance(child, Legend):
            yield from _artists(child)
        elif not isinstance(child, Text) or child.get_text() or isinstance(child, Annotation):
            yield child


def _name(artist: Artist, label: object) -> str:
    if isinstance(artist, Text):
        return f'text "{artist.get_text()}"'
    if isinstance(artist, Legend):
        keys = zip(artist.get_texts(), artist.legend_handles, strict=False)
        entries = [f'"{text.get_text()}" {_look(handle)}' for text, handle in keys]
        return f"legend {artist.get_title().get_text()}: {' | '.join(entries)}"
    kind = "line" if isinstance(artist, Line2D) else type(artist).__name__
    quoted = f'"{label}"' if label and not str(label).startswith("_") else ""
    return " ".join(filter(None, [kind, quoted, _look(artist)]))


def _look(artist: Any) -> str:
    """The colour and style by which a reader tells one curve from another."""
    if isinstance(artist, Line2D):
        style = [artist.get_linestyle(), artist.get_marker(), artist.get_drawstyle()]
        words = [each for each in style if isinstance(each, str)]
        words = [each for each in words if each not in ("None", "default", "")]
        return " ".join([to_hex(artist.get_color()), *words])
    if isinstance(artist, AxesImage | Collection) and artist.get_array() is not None:
        return artist.get_cmap().name
    if isinstance(artist, Patch | Collection):
        colours = _colours(artist)
        return to_hex(colours[0]) if len(colours) == 1 else ""
    return ""


def _colours(artist: Any) -> np.ndarray:
    """Those of the faces, or of the edges if nothing is filled."""
    # A 3D collection's own method sorts them by depth.
    kind: Any = Collection if isinstance(artist, Collection) else Patch
    faces = to_rgba_array(kind.get_facecolor(artist))
    return faces if faces[:, 3].any() else to_rgba_array(kind.get_edgecolor(artist))


def _parts(artist: Any, ax: Axes) -> Parts:
    parts = _places_in_3d(artist, ax) if ax.name == "3d" else _places(artist, ax)
    values = artist.get_array() if isinstance(artist, AxesImage | Collection) else None
    if values is not None:
        is_rgb = values.ndim == 3
        colours = artist.to_rgba(values) if is_rgb else artist.norm(values)
        parts["colour"] = _coarse(colours) if values.ndim > 1 else colours
    elif isinstance(artist, Collection) and len(_colours(artist)) > 1:
        parts["colour"] = _colours(artist).T
    return parts


def _places(artist: Any, ax: Axes) -> Parts:
    def shares(points: ArrayLike, transform: Any = None) -> Parts:
        to_axes = (transform or artist.get_transform()) - ax.transAxes
        x, y = to_axes.transform(np.ma.filled(points, np.nan).reshape(-1, 2)).T
        return {"x": x, "y": y}

    if isinstance(artist, Line2D):
        return shares(artist.get_xydata())
    if isinstance(artist, Patch):
        return shares(artist.get_path().vertices)
    if isinstance(artist, Annotation):
        target = artist._get_position_xy(None)  # type: ignore[attr-defined]
        return dict(zip("xy", ax.transAxes.inverted().transform(target), strict=True))
    if isinstance(artist, Text) and artist in ax.texts:  # the layout places titles
        return shares(np.array(artist.get_unitless_position(), float))
    if isinstance(artist, AxesImage):
        left, right, bottom, top = artist.get_extent()
        first, last = (top, bottom) if artist.origin == "upper" else (bottom, top)
        return shares(np.array([[left, first], [right, last]], float))
    if isinstance(artist, QuadMesh):
        return shares(_coarse(artist.get_coordinates()))
    if isinstance(artist, ContourSet):
        levels = [shares(path.vertices) for path in artist.get_paths()]
        return {"distance from a grid": [_distances(**level) for level in levels]}
    if not isinstance(artist, Collection):
        return {}
    corners = np.concatenate([np.empty((0, 2)), *(path.vertices for path in artist.get_paths())])
    if not artist.get_offset_transform().contains_branch(ax.transData):
        return shares(corners)
    # Markers, arrows or hexagons: shapes that are put at points.
    parts = shares(artist.get_offsets(), artist.get_offset_transform())
    if isinstance(artist, PathCollection):
        return parts | {"size": np.sqrt(artist.get_sizes()) / 100}
    if isinstance(artist, Quiver):
        arrows = np.array([artist.U, artist.V])
        return parts | {"arrow": arrows / np.abs(arrows).max()}
    return parts


def _coarse(image: ArrayLike) -> np.ndarray:
    means: np.ndarray = np.ma.filled(np.ma.asarray(image, float), MISSING)
    for _ in ("rows", "columns"):
        blocks = np.array_split(means, min(len(means), PIXELS))
        means = np.stack([block.mean(axis=0) for block in blocks], axis=1)
    return means


def _distances(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """How far a contour is from each point of a grid. Rounding can change its own points' count."""
    side = np.linspace(0, 1, 12)
    grid = (side + 1j * side[:, None]).reshape(-1, 1)
    return np.abs(grid - (x + 1j * y)).min(axis=1, initial=2)


def _places_in_3d(artist: Any, ax: Any) -> Parts:
    """The points before projection, which Matplotlib keeps under a private name for each kind."""
    kept = vars(artist)
    if "_faces" in kept:
        points = np.reshape(kept["_faces"], (-1, 3)).T
    elif "_segments3d" in kept:
        points = np.concatenate([np.empty((0, 3)), *kept["_segments3d"]]).T
    elif "_3dverts_codes" in kept:
        points = np.concatenate([vertices for vertices, _ in kept["_3dverts_codes"]]).T
    else:
        points = kept.get("_verts3d", kept.get("_offsets3d", kept.get("_vec", [])))
    limits = ax.get_xlim(), ax.get_ylim(), ax.get_zlim()
    return {
        letter: (np.asarray(values) - low) / (high - low)
        for letter, values, (low, high) in zip("xyz", points, limits, strict=False)
    }
