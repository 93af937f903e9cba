"""Test suggest_width by paired simulation, and print a Markdown table.

The rule was developed on the paper's states. The others played no part in that.

python -m benchmarks.bin_width [repetitions]
"""

import sys
import warnings

import numpy as np
import qutip

import qhlib as qh
from qhlib.plotting import markdown_table

BUDGET = 0.05
MULTIPLES = np.array([1.4, 2, 2.5, 3.3, 4.5])
RAW = qh.Strategy()


def cases():
    """Name, state, efficiency and number of samples."""
    yield "cat α = 1", qh.apply_loss(qh.cat_state(1.0, 10), 0.8), 0.9, 20_000
    yield "cat α = 2", qh.apply_loss(qh.cat_state(2.0, 15), 0.8), 0.9, 20_000
    yield "squeezed 0.75", qh.apply_loss(qh.squeezed_vacuum(0.75, 10), 0.8), 0.9, 20_000
    for n in (4, 6, 8, 10):
        yield f"Fock {n}", qh.apply_loss(qh.fock_state(n, 15), 0.95), 0.9, 20_000

    displaced = qutip.displace(40, 1.1 * np.exp(0.7j)) @ qh.squeezed_vacuum(0.5, 39)
    unseen = {
        "squeezed 0.15": qh.apply_loss(qh.squeezed_vacuum(0.15, 24), 0.95),
        "displaced squeezed": qh.apply_loss(qutip.Qobj(displaced.full()[:13]).unit(), 0.95),
        "odd cat α = 1.5": qh.apply_loss(qh.cat_state(1.5, 12, odd=True), 0.95),
        "thermal ⟨n⟩ = 0.8": qutip.thermal_dm(13, 0.8),
    }
    # Each state meets each efficiency and each size once, in changing pairs.
    for turn, (name, state) in enumerate(unseen.items()):
        for efficiency, samples in zip(np.roll([0.5, 0.8, 1], turn), (2e3, 2e4, 2e5), strict=True):
            yield f"{name} (new)", state, efficiency, int(samples)
    yield "odd cat α = 1.5, no loss (new)", qh.cat_state(1.5, 12, odd=True), 1.0, 20_000


def widest_within_budget(widths, excess):
    """Interpolated beyond the last width that meets the budget, even if narrower ones do not."""
    widths, excess = np.append(0, widths), np.append(0, excess)
    last = np.flatnonzero(excess <= BUDGET)[-1]
    return np.interp(BUDGET, excess[last : last + 2], widths[last : last + 2])


def worth_trying(widths, costs):
    """Leave out the widest bins that are clearly too dear, but for one to interpolate towards."""
    hopeful = [k for k, (cost, error) in enumerate(costs) if cost - 2 * error <= BUDGET]
    return widths[: max(hopeful, default=-1) + 2]


def row(name, state, efficiency, samples, repetitions):
    t = state.shape[0] - 1
    setting = {"samples": samples, "phases": max(20, t + 1), "efficiency": efficiency}

    def run(strategies, repetitions):
        trials = qh.compare(state, [RAW, *strategies], repetitions=repetitions, seed=6, **setting)
        return trials, {s: trials[s].excess_infidelity(trials[RAW]) for s in strategies}

    sets = [qh.simulate(state, seed=seed, **setting) for seed in range(3)]
    widths = MULTIPLES * np.mean([qh.suggest_width(data, t, BUDGET) for data in sets])
    _, pilot = run([qh.Strategy(width) for width in widths], max(repetitions // 16, 2))
    grid = [qh.Strategy(width) for width in worth_trying(widths, pilot.values())]

    suggested = qh.Strategy(lambda data: qh.suggest_width(data, t, BUDGET))
    leonhardt, mean_photon = qh.Strategy(qh.leonhardt_width(t)), qh.Strategy("mean-photon")
    rules = [suggested, qh.Strategy("scott"), leonhardt, mean_photon]
    trials, costs = run([*rules, *grid], repetitions)
    tried = sorted((trials[s].width.mean(), costs[s][0]) for s in [suggested, *grid])
    widest = widest_within_budget(*np.transpose(tried))
    width = trials[suggested].width.mean()
    return (
        name,
        f"{efficiency:g}",
        f"{samples:,}",
        f"{width:.2f}",
        f"{'≤ ' * int(widest == tried[-1][0])}{width / widest:.2f}",
        *(
            f"{100 * costs[s][0]:.1f} ± {100 * costs[s][1]:.1f} ({trials[s].bins.mean():.0f})"
            for s in rules
        ),
    )


def main(repetitions=400):
    warnings.simplefilter("ignore", qh.CutoffWarning)  # bins that are too wide set it off
    rules = ["suggested", "Scott's rule", "Leonhardt's rule", "mean-photon variant"]
    print(markdown_table(["state", "η", "N", "width", "of widest", *rules], []))
    for case in cases():
        print(f"| {' | '.join(row(*case, repetitions))} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
