"""How much negativity `reconstruct(data)` invents and keeps, here and at an earlier commit.

Both fit the very same samples, each in a process of its own. The states of draws 1 to 8
shaped the fit, so only other draws are a fair test.

python -m benchmarks.negativity COMMIT [draw ...]
"""

import os
import pickle
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import qhlib as qh
from benchmarks.light import Light, drawn, squeezed
from qhlib.core.povm import wavefunctions
from qhlib.plotting import markdown_table

ROOT = Path(__file__).parents[1]
EXPERIMENTS = {2000: 4, 20_000: 8, 200_000: 2}  # for each state
COLUMNS = ("infidelity", "deepest", "origin", "seconds", "warned", "gaussian")
STEP = 0.12
PSI = wavefunctions(STEP * np.arange(-90, 91), 200)


def pure_states():
    return [
        Light("one photon", qh.fock_state(1, 1), 0.9),
        Light("one photon, squeezed 9 dB", squeezed(9, photons=1), 0.9),
        Light("cat, α = 2", qh.cat_state(2, 20), 0.9),
        Light("cat, α = 2", qh.cat_state(2, 20), 0.7),
        Light("cat, α = 2", qh.cat_state(2, 20), 0.6),
        Light("odd cat, α = 1.5", qh.cat_state(1.5, 16, odd=True), 0.5),
        Light("odd cat, α = 1.5", qh.cat_state(1.5, 16, odd=True), 0.3),
    ]


def deepest_and_origin(state):
    """πW = ∫ ⟨x + y|ρ|x - y⟩ exp(-2ipy) dy, within |x|, |p| ≤ 6. Far sooner than qutip.wigner."""
    rho = (state.proj() if state.isket else state).full()[:200, :200]
    by_position = PSI[: len(rho)].T @ rho @ PSI[: len(rho)]
    x, y, p = np.arange(40, 141)[:, None], np.arange(-40, 41), np.linspace(-6, 6, 101)
    wigner = (by_position[x + y, x - y] @ np.exp(-2j * STEP * np.outer(y, p))).real * STEP
    return wigner.min(), wigner[50, 50]


def measure(lights, samples, seed):
    """An array of (states, experiments) for each of the COLUMNS."""
    rng, found = np.random.default_rng([seed, samples]), []
    for _, state, efficiency, phases in lights:
        for _ in range(EXPERIMENTS[samples]):
            data = qh.simulate(state, samples, phases, efficiency, rng)
            with warnings.catch_warnings(record=True, action="always") as raised:
                start = time.process_time()
                fit = qh.reconstruct(data)
                seconds = time.process_time() - start
            infidelity = 1 - qh.fidelity(fit.state, state) ** 2
            found += [
                infidelity,
                *deepest_and_origin(fit.state),
                seconds,
                any(raised),
                fit.gaussian,
            ]
    columns = np.reshape(found, (len(lights), -1, len(COLUMNS))).transpose(2, 0, 1)
    return dict(zip(COLUMNS, columns, strict=True))


def measure_with(library, *job):
    settings = os.environ | {"PYTHONPATH": f"{library}{os.pathsep}{ROOT}"}
    settings["OPENBLAS_NUM_THREADS"] = "1"
    command = [sys.executable, __file__]
    return pickle.loads(subprocess.check_output(command, input=pickle.dumps(job), env=settings))


def share(flags):
    return f"{flags.sum():.0f} of {flags.size}"


def scores(lights, found):
    deepest, origin = np.transpose([deepest_and_origin(light.state) for light in lights])
    kinds = np.array([light.kind for light in lights])
    dips = found["deepest"][deepest > -0.005] < -0.2
    kept = found["deepest"][deepest < -0.1] / deepest[deepest < -0.1, None]
    bias = found["origin"].mean(axis=1) - origin
    one, two = bias[kinds == "photon subtracted"], bias[kinds == "two photons subtracted"]
    return {
        "W ≥ 0: fits with πW below −0.2": share(dips),
        "depth of real negativity kept, median": f"{np.median(kept):.0%}",
        "one photon subtracted: mean bias of πW(0,0)": f"{one.mean():+.3f}",
        "the same, worst state": f"{max(one, key=abs):+.3f}",
        "two photons subtracted: mean bias of πW(0,0)": f"{two.mean():+.3f}",
        "1 − F², geometric mean": f"{np.exp(np.log(found['infidelity']).mean()):.4f}",
        "fits of large cats that warn": share(found["warned"][kinds == "large cat"]),
        "other fits that warn": share(found["warned"][kinds != "large cat"]),
    }


def compare(folder, draws):
    lights, columns = [light for draw in draws for light in drawn(draw)], {}
    for samples in EXPERIMENTS:
        then, now = (measure_with(place, lights, samples, draws[0]) for place in (folder, ROOT))
        before, after = scores(lights, then), scores(lights, now)
        column = {name: f"{before[name]} → {after[name]}" for name in after}
        same = np.isclose(then["infidelity"], now["infidelity"], rtol=1e-6)
        is_gaussian = np.array([[light.kind in ("squeezed", "thermal")] for light in lights])
        for name, chosen in {"Gaussian": is_gaussian, "other": ~is_gaussian}.items():
            kept = same[chosen & (then["gaussian"] > 0)]
            column[f"Gaussian fits of {name} light: unchanged"] = share(kept)
        seconds = np.array([now["seconds"].sum(axis=1), then["seconds"].sum(axis=1)])
        overall, worst = np.divide(*seconds.sum(axis=1)), np.divide(*seconds).max()
        column["time, ratio: in all, worst state"] = f"{overall:.1f}, {worst:.1f}"
        columns[f"N = {samples:,}"] = column
        print(f"N = {samples:,} is done", file=sys.stderr)
    rows = [[name, *(each[name] for each in columns.values())] for name in column]
    print(markdown_table(["before → now", *columns], rows), end="\n\n", flush=True)


def price(folder):
    lights = pure_states()
    then, now = (measure_with(place, lights, 20_000, 0) for place in (folder, ROOT))
    rows = [[light.kind, f"{light.efficiency:g}"] for light in lights]
    for name, form in {"infidelity": ".3f", "origin": "+.2f", "warned": ".0%"}.items():
        for row, before, after in zip(rows, then[name], now[name], strict=True):
            row.append(f"{before.mean():{form}} → {after.mean():{form}}")
    print(markdown_table(["pure state", "η", "1 − F²", "πW(0,0)", "warned"], rows))


def main(commit, *draws):
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit, "qhlib"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        compare(folder, [int(draw) for draw in draws] or [9, 10])
        price(folder)


if __name__ == "__main__":
    if sys.argv[1:]:
        main(*sys.argv[1:])
    else:
        sys.stdout.buffer.write(pickle.dumps(measure(*pickle.load(sys.stdin.buffer))))
