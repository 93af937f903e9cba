"""Labels with a space in them, and rows of units, in text and in sheets."""

import numpy as np
import openpyxl
import pytest
from known_data import (
    CENTRES,
    COUNTS,
    DEGREES,
    MATRIX,
    NOISE,
    PHASES,
    THETA,
    X,
    assert_counts,
    assert_samples,
    text,
    write,
)

from qhlib import read_histogram, read_quadratures

COLUMNS = np.c_[THETA, X][::8].tolist()


def save(folder, rows, delimiter):
    if delimiter != "sheet":
        return write(folder / "a", text(*zip(*rows, strict=True), delimiter=delimiter))
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(list(row))
    book.save(folder / "a.xlsx")
    return folder / "a.xlsx"


@pytest.mark.parametrize("delimiter", ["\t", " ; ", "sheet"])
@pytest.mark.parametrize("form", ["Trace {i}", "set {i} b", "{i}.5 mW", "{deg} deg", "phi = {deg}"])
def test_the_number_in_a_label_is_no_sample(tmp_path, form, delimiter):
    labels = [form.format(i=i, deg=deg) for i, deg in enumerate(DEGREES)]
    phases = {"phases": DEGREES, "phase_unit": "deg"}
    rows = [[label, *x] for label, x in zip(labels, MATRIX.tolist(), strict=True)]
    assert_samples(read_quadratures(save(tmp_path, rows, delimiter), **phases))
    rows = [["tag", "phase", "x"], *([labels[i // 10], *row] for i, row in enumerate(COLUMNS))]
    assert_samples(read_quadratures(save(tmp_path, rows, delimiter)), THETA[::8], X[::8])


@pytest.mark.parametrize("delimiter", ["\t", "sheet"])
def test_counts_in_rows_that_are_labelled_with_their_phase(tmp_path, delimiter):
    rows = [[f"{deg} deg", *row] for deg, row in zip(DEGREES, COUNTS.tolist(), strict=True)]
    assert_counts(read_histogram(save(tmp_path, [["", *CENTRES.tolist()], *rows], delimiter)))


@pytest.mark.parametrize("form", ["{}.5 mW", "15{}0 nm"])
def test_a_number_in_another_unit_is_no_phase(tmp_path, form):
    rows = [[form.format(i), *x] for i, x in enumerate(MATRIX)]
    with pytest.raises(ValueError, match="phases="):
        read_quadratures(save(tmp_path, rows, "\t"), phase_unit="deg")


def labelled_rows_and_samples(labels):
    """A label before each phase's row, and one before each sample; and the phases for each."""
    yield [[label, *x] for label, x in zip(labels, MATRIX, strict=True)], PHASES
    yield list(zip(np.repeat(labels, 80), X, strict=True)), THETA


@pytest.mark.parametrize("delimiter", [" ", "\t"])
@pytest.mark.parametrize("form", ["Trace {}", "ch {} b", "{}.5 mW", "pump 0.{} mW"])
def test_a_label_that_spaces_cut_in_two_gives_no_phase(tmp_path, form, delimiter):
    for rows, phases in labelled_rows_and_samples([form.format(i) for i in range(9)]):
        file = save(tmp_path, rows, delimiter)
        with pytest.raises(ValueError, match="phases="):
            read_quadratures(file)
        assert_samples(read_quadratures(file, phases=phases))


@pytest.mark.parametrize("form", ["{} deg", "phase {} deg"])
def test_small_degrees_between_spaces_are_not_radians(tmp_path, form):
    for rows, _ in labelled_rows_and_samples([form.format(deg / 40) for deg in DEGREES]):
        assert_samples(read_quadratures(save(tmp_path, rows, " ")), THETA / 40)


def test_counts_in_numbered_channels(tmp_path):
    rows = [[f"ch {i}", count] for i, count in enumerate(COUNTS[0])]
    hist = read_histogram(save(tmp_path, rows, " "), phases=0, vacuum=5 * NOISE.ravel() + 19.5)
    assert hist.counts.tolist() == COUNTS[:1].tolist()


@pytest.mark.parametrize("form", ["{1} rad\t{2}", "{0}\t{1} {2}", "{0}\t{1}\t{2} ok", "A {1}\t{2}"])
def test_a_space_may_still_divide_fields_among_tabs(tmp_path, form):
    content = "\n".join(form.format(i, *row) for i, row in enumerate(COLUMNS)) + "\n"
    assert_samples(read_quadratures(write(tmp_path / "a", content)), THETA[::8], X[::8])


@pytest.mark.parametrize("delimiter", [",", "\t", "sheet"])
@pytest.mark.parametrize(
    "units",
    [["Units", "deg", "", "mW"], ["", "°", "–", "K"], ["-", "-", "-", "-"], ["[-]", "", "[-]", ""]],
)
def test_a_row_of_units(tmp_path, units, delimiter):
    scale = 180 / np.pi if units[1] in ("deg", "°") else 1
    rows = [[i, scale * theta, x, 3] for i, (theta, x) in enumerate(COLUMNS)]
    file = save(tmp_path, [["n", "theta", "q", "power"], units, *rows], delimiter)
    assert_samples(read_quadratures(file), THETA[::8], X[::8])


def test_a_unit_beside_an_unknown_one_counts(tmp_path):
    file = save(tmp_path, [["phase", "x"], ["whatever", "mV"], *COLUMNS], ",")
    with pytest.raises(ValueError, match="is a voltage"):
        read_quadratures(file)


@pytest.mark.parametrize("row", [["oops", "oops"], ["-", 0.5], ["rad", 0.5]])
def test_a_bad_first_row_is_no_row_of_units(tmp_path, row):
    with pytest.raises(ValueError, match="line 2"):
        read_quadratures(save(tmp_path, [["phase", "x"], row, *COLUMNS], ","))
