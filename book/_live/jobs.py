"""What the live page asks of its worker: the reader's own experiment, and the curve.

Each job is a generator. It yields a message for the page, or None where it may be interrupted.
"""

import json
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from paper_experiment import Bins, Experiment, Source, experiment_of

from qhlib.core import Complex
from qhlib.core.povm import marginal
from qhlib.core.wigner import wigner

Message = dict[str, Any]
Job = Iterator[Message | None]

EXPERIMENTS = 100  # as in the paper
RULES = ["scott", "leonhardt", "mean-photon"]
# These include every width of the paper's Figs. 3 to 5.
WIDTHS = {
    "cat": [0.2, 0.4, 0.6, 0.8, 1.0, 1.05, 1.2, 1.4, 1.6, 1.8, 2.0],
    "squeezed": [0.3, 0.6, 0.9, 1.2, 1.5, 1.8, 2.1, 2.4, 2.7, 3.0],
    "fock": [0.15, 0.3, 0.45, 0.6, 0.75, 0.9, 1.05, 1.2],
}
PIXELS = 101
SLICE = 0.02  # seconds


def view(settings: Message) -> Job:
    """The reader's experiment in three parts, each sent as soon as it is known."""
    experiment = experiment_of(Source(*(settings[name] for name in Source._fields)))
    bins = experiment.bins(settings["width"], settings["origin"])
    yield {
        "histogram": _histogram(experiment, bins, settings["shown_phase"]),
        "truth": _picture(experiment, experiment.truth),
        "width": bins.widths.mean(),
        "bins": int(np.count_nonzero(bins.counts)),
        "beyond_cutoff": 1 - experiment.kept,
    }
    fit = yield from experiment.fit(bins, settings["povm"])
    found = {"estimate": _picture(experiment, fit.state), "converged": fit.converged}
    yield found | {"fidelity": fit.fidelity, "raw": experiment.raw_fidelity}
    if experiment.raw_fidelity is None:
        experiment.raw_fidelity = (yield from experiment.fit(None)).fidelity
        yield {"raw": experiment.raw_fidelity}


def _extent(experiment: Experiment) -> float:
    """How far the pictures reach: past the turning point of nearly all of the light."""
    photons = np.searchsorted(experiment.truth.diagonal().real.cumsum(), 0.99)
    return float(np.ceil(np.sqrt(2 * photons + 1) + 0.75).clip(3))


def _histogram(experiment: Experiment, bins: Bins, degrees: float) -> Message:
    row = np.abs(np.degrees(experiment.phases) - degrees).argmin()
    x = np.linspace(-1, 1, 241) * _extent(experiment)
    return {
        "degrees": np.degrees(experiment.phases[row]),
        "edges": bins.edges[row].tolist(),
        "heights": (bins.counts[row] / (experiment.sizes[row] * bins.widths[row])).tolist(),
        "x": x.round(4).tolist(),
        "marginal": marginal(experiment.detected, x, experiment.phases[row]).round(4).tolist(),
    }


def _picture(experiment: Experiment, rho: Complex) -> Message:
    """1000 π W, with a row for each p."""
    extent = _extent(experiment)
    values = wigner(rho, np.linspace(-extent, extent, PIXELS))
    return {"extent": extent, "values": np.rint(1000 * np.pi * values).astype(int).tolist()}


def strategies(state: str) -> list[tuple[float | str, str]]:
    widths: list[float | str] = [*RULES, *WIDTHS[state]]
    return [("raw", ""), *((width, povm) for width in widths for povm in ("integral", "center"))]


def curve(settings: Message) -> Job:
    """Fit the data of the seeds 1, 2, ... with every strategy, going on from `settings["fits"]`.

    That lists the mean width and F² of each fit so far. Every message has the longer list.
    """
    plan, fits = strategies(settings["state"]), list(settings["fits"])
    source = Source(*(settings[name] for name in Source._fields))
    while len(fits) < EXPERIMENTS * len(plan):
        finished, position = divmod(len(fits), len(plan))
        experiment = experiment_of(source._replace(seed=finished + 1))
        width, povm = plan[position]
        bins = None if width == "raw" else experiment.bins(width, settings["origin"])
        fit = yield from experiment.fit(bins, povm)
        fits.append([0.0 if bins is None else bins.widths.mean(), fit.fidelity])
        yield {
            "fits": fits,
            "points": [
                _point(*each, fits[k :: len(plan)]) for k, each in enumerate(plan[: len(fits)])
            ],
            "experiments": len(fits) // len(plan),
            "complete": len(fits) == EXPERIMENTS * len(plan),
        }


def _point(width: float | str, povm: str, fits: list[list[float]]) -> Message:
    widths, fidelities = np.transpose(fits)
    return {
        "binning": width if isinstance(width, str) else "fixed",
        "povm": povm,
        "width": widths.mean(),
        "mean": fidelities.mean(),
        "sd": fidelities.std(ddof=1) if len(fits) > 1 else None,
        "experiments": len(fits),
    }


def start(kind: str, settings: str) -> Job:
    return {"view": view, "curve": curve}[kind](json.loads(settings))


def advance(job: Job) -> str | None:
    """Work for a moment. Returns a message as JSON, "" if there is none yet, or None at the end."""
    deadline = time.perf_counter() + SLICE
    for message in job:
        if message is not None:
            return json.dumps(message)
        if time.perf_counter() > deadline:
            return ""
    return None
