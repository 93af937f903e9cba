"""What the caller states is obeyed, with a warning where the file suggests something else."""

import numpy as np
import pytest
import qutip
from known_data import (
    CENTRES,
    COUNTS,
    DEGREES,
    MATRIX,
    NOISE,
    PHASES,
    THETA,
    TRACES,
    X,
    assert_counts,
    assert_samples,
    text,
    write,
)
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import butter, lfilter

import qhlib as qh
from qhlib import DataWarning, read_histogram, read_quadratures

TIME = np.arange(X.size) / 200


def header(form):
    return ",".join(map(form.format, DEGREES))


@pytest.mark.parametrize("ramp", [TIME, TIME[::-1], TIME % 1, np.sinh(np.tile(CENTRES, 18) / 2)])
def test_a_chosen_grid(tmp_path, ramp):
    with pytest.warns(DataWarning, match="a ramp or a grid.*read as asked"):
        data = read_quadratures(write(tmp_path / "a", text(THETA, ramp, X)), columns=(0, 1))
    assert_array_equal(data.x, ramp)


def test_chosen_bins(tmp_path):
    rows = np.random.default_rng(0).permutation(
        np.c_[PHASES.repeat(40), np.tile(CENTRES, 9), COUNTS.ravel()]
    )
    with pytest.warns(DataWarning, match="read_histogram"):
        data = read_quadratures(
            write(tmp_path / "a", text(*rows.T, header="phi,x,n")), columns=(0, 1)
        )
    assert_array_equal(data.x, rows[:, 1])


@pytest.mark.parametrize("phases", [0, "random", THETA])
def test_traces_with_their_phases(tmp_path, phases):
    with pytest.warns(DataWarning, match=r"traces \(shots × time\)"):
        data = read_quadratures(write(tmp_path / "a", TRACES), phases=phases)
    assert_array_equal(data.x, TRACES.ravel())


def test_a_name_that_says_traces_counts_only_if_it_was_not_chosen(tmp_path):
    file = write(tmp_path / "a", {"phase": THETA[::18], "traces": X.reshape(40, 18)[:, :7]})
    with pytest.warns(DataWarning, match="may hold traces"):
        assert len(read_quadratures(file)) == 280
    assert len(read_quadratures(file, columns=("phase", "traces"))) == 280


@pytest.mark.parametrize("form", ["{}°", "{}", "x_{}deg", "phase {}"])
@pytest.mark.parametrize("phases", [PHASES / 2, PHASES + 0.2, -PHASES, 0.5, "random"])
def test_other_phases_than_the_names(tmp_path, form, phases):
    file = write(tmp_path / "a", text(*MATRIX, header=header(form)))
    with pytest.warns(DataWarning, match="the phases here are 0, 20, 40.*those were used"):
        data = read_quadratures(file, phases=phases)
    expected = np.nan if isinstance(phases, str) else phases
    assert_array_equal([data.theta, data.x], [np.broadcast_to(expected, 9).repeat(80), X])


def test_other_phases_for_counts_and_for_folders(tmp_path):
    long = text(PHASES.repeat(40), np.tile(CENTRES, 9), COUNTS.ravel())
    for content in long, text(CENTRES, *COUNTS, header="x," + header("{}°")):
        with pytest.warns(DataWarning, match="those were used"):
            hist = read_histogram(write(tmp_path / "a", content), phases=PHASES + 0.2)
        assert_counts(hist, PHASES + 0.2)
    for degrees, x in zip(DEGREES, MATRIX, strict=True):
        write(tmp_path / f"q_{degrees}deg", x)
    with pytest.warns(DataWarning, match="those were used") as warned:
        assert_samples(read_quadratures(tmp_path, phases=PHASES + 0.2), THETA + 0.2)
    assert [warning.filename for warning in warned] == [__file__]


@pytest.mark.parametrize("names", ["early_0deg,late_20deg", "phase A,phase B", "q_i,q_j"])
def test_unlike_names_take_a_list(tmp_path, names):
    file = write(tmp_path / "a", text(*MATRIX[:2], header=names))
    assert_samples(read_quadratures(file, phases=PHASES[:2]), THETA[:160], X[:160])


def test_a_second_channel_is_not_a_second_phase(tmp_path):
    file = write(tmp_path / "a", text(THETA, X, X[::-1], header="phase,x,monitor"))
    with pytest.raises(ValueError, match="one phase for each sample"):
        read_quadratures(file, phases=[0, 1])


def test_the_same_phases_in_any_order_pair_by_name(tmp_path):
    file = write(tmp_path / "a", text(*MATRIX, header=header("x_{}deg")))
    assert_samples(read_quadratures(file, phases=np.random.default_rng(0).permutation(PHASES)))


@pytest.mark.parametrize("state", ["displaced", "squeezed"])
@pytest.mark.parametrize("listed", ["as stored", "by number"])
def test_the_moments_tell_the_order_of_numbered_records(tmp_path, state, listed):
    x = MATRIX if state == "displaced" else NOISE * np.sqrt(0.2 + 2 * np.sin(PHASES)[:, None] ** 2)
    stored = sorted(range(9), key=lambda i: str(3 * i + 1))
    file = write(tmp_path / "a", {f"run{3 * i + 1}": x[i] for i in stored})
    phases = DEGREES[stored] if listed == "as stored" else DEGREES
    first = "run1, run10" if listed == "as stored" else "run1, run4"
    with pytest.warns(DataWarning, match=f"given to {first}.*fits the means and variances"):
        assert_samples(read_quadratures(file, phases=phases, phase_unit="deg"), x=x.ravel())
    by_name = {f"run{3 * i + 1}": phase for i, phase in enumerate(PHASES)}
    assert_samples(read_quadratures(file, phases=by_name), x=x.ravel())


def test_where_the_moments_cannot_tell_the_numbers_give_the_order(tmp_path):
    file = write(tmp_path / "a", dict(sorted((f"run{i + 5}", x) for i, x in enumerate(NOISE))))
    with pytest.warns(DataWarning, match="cannot confirm"):
        assert_samples(read_quadratures(file, phases=PHASES), x=NOISE.ravel())


@pytest.mark.parametrize("names", ["I,Q", "I (mV),Q (mV)", "re,im"])
def test_heterodyne_shots(tmp_path, names):
    file = write(tmp_path / "a", text(*NOISE.reshape(2, -1), header=names))
    for phases in None, 0, "random":
        with pytest.raises(ValueError, match='"Heterodyne data".*"From the oscilloscope"'):
            read_quadratures(file, phases=phases, vacuum_variance=0.5)
    with pytest.warns(DataWarning, match="heterodyne"):
        data = read_quadratures(file, columns=0, phases=0, vacuum_variance=0.5)
    assert_allclose(data.x, NOISE.ravel()[:360])


@pytest.mark.parametrize("layout", ["variables", "edges", "matrix", "rows", "named rows"])
@pytest.mark.parametrize("reader", [read_quadratures, read_histogram])
def test_a_histogram_of_heterodyne_shots(tmp_path, reader, layout):
    axis = np.linspace(-3, 3, 25)
    counts = np.histogram2d(*np.random.default_rng(0).normal(0, 0.8, (2, 5000)), [axis, axis])[0]
    centres = axis[1:] - 0.125
    rows = centres.repeat(24), np.tile(centres, 24), counts.ravel()
    content = {
        "variables": {"I": centres, "Q": centres, "counts": counts},
        "edges": {"H": counts, "xedges": axis, "yedges": axis},
        "matrix": counts,
        "rows": text(*rows),
        "named rows": text(*rows, header="I,Q,counts"),
    }[layout]
    with pytest.raises((DataWarning, ValueError), match='as a histogram.*"Heterodyne data"'):
        reader(write(tmp_path / "a", content))


def test_complex_shots(tmp_path):
    with pytest.raises(ValueError, match="Heterodyne data"):
        read_quadratures(write(tmp_path / "a", X + 1j * X[::-1]), phases="random")


@pytest.mark.parametrize("bandwidth", [0.005, 0.04, 0.3])
def test_filtered_noise_is_no_ramp(tmp_path, bandwidth):
    noise = lfilter(*butter(4, bandwidth), np.random.default_rng(0).normal(size=22_000))[2000:]
    theta, x = np.linspace(0, 6, 20_000), noise / noise.std()
    file = write(tmp_path / "a", {"phase": theta, "x": x, "monitor": x[::-1] + 1e-3 * theta})
    assert_array_equal(read_quadratures(file).x, x)


@pytest.mark.parametrize("size", [300, 5000])
def test_a_scan_that_fills_the_digitiser_is_no_histogram(tmp_path, size):
    rng, theta = np.random.default_rng(0), np.linspace(-np.pi, np.pi, size)
    levels = np.rint(rng.normal(128 + 110 * np.cos(theta), 7)).clip(0, 255)
    for content in {"theta": theta, "x": levels}, np.c_[theta, levels]:
        data = read_quadratures(write(tmp_path / "a", content), vacuum_variance=50)
        assert_allclose(data.x, levels / 10)


def test_a_folder_of_int8_records_gives_the_state(tmp_path):
    rng, alpha = np.random.default_rng(3), 0.8 + 0.6j

    def record(mean, size):
        return np.rint(3 + 20 * rng.normal(mean, np.sqrt(0.5), size)).astype(np.int8)

    for degrees in range(0, 180, 15):
        mean = np.sqrt(2) * (alpha * np.exp(-1j * np.radians(degrees))).real
        np.save(tmp_path / f"q_{degrees}deg.npy", record(mean, 1000))
    np.save(tmp_path / "vacuum.npy", record(0, 20_000))
    state = qh.reconstruct(read_quadratures(tmp_path, vacuum=tmp_path / "vacuum.npy"), 7).state
    assert qutip.fidelity(state, qutip.coherent(8, alpha)) > 0.99
