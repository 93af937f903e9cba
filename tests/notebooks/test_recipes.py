"""The recipes of "From the oscilloscope", taken from the notebook and tried on many records."""

import ast
import re
import warnings
from pathlib import Path
from types import ModuleType

import nbformat
import numpy as np
import pytest
import qutip
from scipy.special import factorial

import qhlib as qh

NOTEBOOK = Path(__file__).parents[2] / "book" / "laboratory/01_from_the_oscilloscope.ipynb"
# With the imports, parameters and functions, these are all that the recipes need.
CONSTANTS = {"rng", "angles", "first", "second", "every", "blur", "recipes"}
CONSTANTS |= {"u", "true_theta", "landmarks", "guess"}


def load(**parameters):
    """The notebook's own code as a module, without its simulations and figures."""
    chapter = ModuleType("chapter")
    for cell in nbformat.read(NOTEBOOK, as_version=4).cells:
        if cell.cell_type != "code":
            continue
        for node in ast.parse(cell.source).body:
            if cell.id == "parameters" or is_definition(node):
                exec(compile(ast.Module([node], []), cell.id, "exec"), vars(chapter))
        if cell.id == "parameters":
            assert parameters.keys() <= vars(chapter).keys()
            vars(chapter).update(parameters)
    return chapter


def is_definition(node):
    if isinstance(node, ast.Assign):
        names = {each.id for each in ast.walk(node.targets[0]) if isinstance(each, ast.Name)}
        return names <= CONSTANTS
    return isinstance(node, ast.Import | ast.ImportFrom | ast.FunctionDef)


def traces(chapter, state=None):
    """Signal, vacuum and dark records, with the state in a wave packet unlike the chapter's."""
    field = chapter.white_noise()
    if state is not None:
        mode = np.exp(-(np.linspace(-6, 8, chapter.points) ** 2) / 2)
        mode /= np.linalg.norm(mode)
        x = qh.simulate(state, chapter.samples, "random", chapter.efficiency, chapter.rng).x
        field += np.outer(x - field @ mode, mode)
    return [chapter.in_volts(each) for each in (field, chapter.white_noise(), 0)]


def mean_photons(chapter, state, runs):
    """The mean ⟨n⟩ by each recipe for the mode: the trap, separate halves, and those blurred."""
    found = []
    for _ in range(runs):
        records = traces(chapter, state)
        with warnings.catch_warnings(action="ignore", category=qh.CutoffWarning):  # in the trap
            states = [chapter.follow(recipe, *records) for recipe in chapter.recipes]
        found.append([chapter.photons(state) for state in states])
    return np.mean(found, axis=0)


@pytest.mark.parametrize(("samples", "points"), [(20_000, 50), (5000, 200)])
def test_only_the_trap_finds_photons_in_the_vacuum(samples, points):
    trap, *honest = mean_photons(load(samples=samples, points=points), None, runs=6)
    # The error of ⟨n⟩ from two variances of N/2 samples. Rounding up to 0 leaves 0.4 of it.
    error = np.sqrt(2 / samples) / 0.85
    assert trap > 6 * error
    assert max(honest) < 1.2 * error


def test_a_noisy_mode_loses_light_and_blurring_wins_it_back():
    photon = qh.apply_loss(qh.fock_state(1, 4), 0.8)
    trap, separate, blurred = mean_photons(load(samples=5000, points=200), photon, runs=8)
    assert separate < 0.75 < blurred < 0.84 < trap


@pytest.mark.parametrize("electronic_noise", [0, 0.6])
def test_electronic_noise_is_undone_as_a_loss(electronic_noise):
    chapter = load(points=50, electronic_noise=electronic_noise)
    records = traces(chapter, qh.fock_state(1, 4))
    assert chapter.follow("separate halves, blurred", *records).diag()[1] > 0.93


def swings_in_errors(chapter, x):
    """How many standard errors of mean, and of squeezing, the two recipes for the phase find."""
    means, logs = chapter.blocks(np.mean, x), np.log(chapter.blocks(np.var, x))
    _, by_mean = chapter.fit_scan(chapter.mean_curve, means, x, [1, *chapter.guess])
    _, by_variance = chapter.fit_scan(chapter.log_curve, logs, x, [0.5, 1.5, *chapter.guess])
    displaced, squeezed = qh.moments(by_mean), qh.moments(by_variance)
    return (
        displaced.mean[0] / displaced.mean_error[0],
        squeezed.squeezing_db / squeezed.squeezing_db_error,
    )


def test_a_recovered_phase_finds_no_swing_in_the_vacuum():
    chapter = load(samples=8000)
    scans = chapter.rng.normal(0, np.sqrt(0.5), (40, chapter.samples))
    means, squeezings = np.transpose([swings_in_errors(chapter, x) for x in scans])
    # Were the phase fitted to the samples that it then labels, these would be about 2 and 1.4.
    assert np.abs(means).mean() < 1.15
    assert abs(squeezings.mean()) < 0.5


@pytest.mark.parametrize("bandwidth", [0.08, 0.4])
def test_the_stride_that_the_warnings_name_gives_errors_that_cover(bandwidth):
    chapter = load(bandwidth=bandwidth, samples=10_000)
    misses = []
    for _ in range(80):
        record = chapter.filtered_record(chapter.rng)
        with pytest.warns(qh.DataWarning, match="correlated") as raised:
            chapter.squeezing(*record, 1)
        k = max(int(re.search(r"\[::(\d+)\]", str(each.message))[1]) for each in raised)
        decibels, error = chapter.squeezing(*record, k)
        misses.append((decibels - 10 * np.log10(2)) / error)
    assert np.mean(np.abs(misses) < 1.645) > 0.8


def heterodyne_records(chapter, state):
    shots = chapter.heterodyne(state, chapter.samples, chapter.rng)
    return shots, chapter.heterodyne(qutip.basis(2, 0), 4 * chapter.samples, chapter.rng)


def each_shot_once(chapter, shots, vacuum_shots):
    return chapter.as_homodyne(shots, np.resize(chapter.angles, len(shots)), vacuum_shots)


def q_function_fit(shots, vacuum_shots, size):
    """The state that maximises Σ ln⟨α|ρ|α⟩, by RρR. It takes nothing from qhlib."""
    alpha = (shots - vacuum_shots.mean(axis=0)) / (np.sqrt(2) * vacuum_shots.std(axis=0)) @ [1, 1j]
    kets = alpha[:, None] ** np.arange(size) / np.sqrt(factorial(np.arange(size)))
    rho = np.eye(size) / size
    for _ in range(5000):
        R = kets.T / np.vecdot(kets, kets @ rho.T).real @ kets.conj()
        if np.linalg.eigvalsh(R)[-1] - len(kets) < 0.2:
            return qutip.Qobj(rho)
        rho = R @ rho @ R
        rho /= rho.trace()
    raise AssertionError("RρR did not converge")


def test_every_phase_is_as_good_as_the_exact_likelihood_of_the_q_function():
    chapter = load(samples=3000, efficiency=1.0, amplifier_noise=0, max_photons=3)
    truth = qutip.Qobj([0.6, 0.5j, 0.5 * np.exp(1j), 0]).unit()  # unlike its mirror image
    infidelities = []
    for _ in range(12):
        records = heterodyne_records(chapter, truth)
        exact = q_function_fit(*records, size=4)
        with warnings.catch_warnings(action="ignore", category=qh.CutoffWarning):
            every = qh.reconstruct(chapter.along_every_phase(*records), 3).state
            once = qh.reconstruct(each_shot_once(chapter, *records), 3).state
        pairs = [(exact, truth), (every, truth), (once, truth), (every, exact)]
        infidelities.append([1 - qutip.fidelity(*pair) ** 2 for pair in pairs])
    exact, every, once, between = np.mean(infidelities, axis=0)
    assert exact < 0.05
    assert every < 1.3 * exact < once
    assert between < 0.5 * exact


@pytest.mark.parametrize("amplifier_noise", [0, 1])
@pytest.mark.parametrize("alpha", [0, 1.5 * np.exp(1j)])
def test_heterodyne_finds_the_vacuum_and_a_coherent_state(alpha, amplifier_noise):
    chapter = load(amplifier_noise=amplifier_noise)
    # Drawn from the closed form, so that the chapter's simulation is not trusted.
    spread = np.sqrt((1 + amplifier_noise) / 2)
    centre = np.sqrt(chapter.efficiency) * np.array([np.real(alpha), np.imag(alpha)])
    shots, vacuum_shots = (
        chapter.rng.normal(mean, spread, (50_000, 2)) * [3, 5] + [7, -2] for mean in (centre, 0)
    )
    state = qh.reconstruct(each_shot_once(chapter, shots, vacuum_shots), 10).state
    assert chapter.photons(state) == pytest.approx(abs(alpha) ** 2, abs=0.08)
    assert qutip.expect(qutip.destroy(11), state) == pytest.approx(alpha, abs=0.04)


@pytest.mark.parametrize("cell", [0.05, 0.23])
def test_the_advice_for_a_histogram_of_i_and_q_leads_to_the_state(tmp_path, cell):
    chapter, alpha = load(amplifier_noise=0), 1.2 * np.exp(1j)
    centre = np.sqrt(chapter.efficiency) * np.array([alpha.real, alpha.imag])
    edges = np.arange(-5, 5, cell), np.arange(-4, 6, cell)
    signal, vacuum = (
        np.histogram2d(*chapter.rng.normal(mean, np.sqrt(0.5), (50_000, 2)).T, edges)
        for mean in (centre, 0)
    )
    np.savez(file := tmp_path / "a.npz", counts=signal[0], I=edges[0], Q=edges[1])
    with pytest.raises(ValueError, match='as a histogram.*"Heterodyne data"'):
        qh.read_histogram(file)
    data = each_shot_once(chapter, chapter.as_shots(*signal), chapter.as_shots(*vacuum))
    state = qh.reconstruct(data, 10).state
    assert chapter.photons(state) == pytest.approx(abs(alpha) ** 2, abs=0.08)
    assert qutip.expect(qutip.destroy(11), state) == pytest.approx(alpha, abs=0.04)


@pytest.mark.slow
def test_a_heterodyne_interval_covers_only_if_it_counts_each_shot_once():
    chapter = load(samples=4000)
    truth = qh.apply_loss((qutip.basis(2, 0) + 1j * qutip.basis(2, 1)).unit(), 0.8)

    def interval(data):
        options = {"repetitions": 60, "seed": chapter.rng, "n_jobs": 1}
        with warnings.catch_warnings(action="ignore", category=qh.CutoffWarning):
            bar = qh.confidence_interval(data, 3, chapter.photons, **options)
        return bar.low, bar.high

    runs = [heterodyne_records(chapter, truth) for _ in range(50)]
    low, high = np.transpose([interval(each_shot_once(chapter, *run)) for run in runs])
    assert np.mean((low < 0.4) & (high > 0.4)) >= 0.8

    # The photon number that the shots hold, by moments, scatters far more than copies admit.
    scatter = np.std([np.mean(chapter.along_every_phase(*run).x ** 2) for run in runs])
    copies = chapter.along_every_phase(*runs[0])
    assert np.ptp(interval(copies)) < 0.8 * 2 * 1.645 * scatter / copies.efficiency
