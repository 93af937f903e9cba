"""Time the live page's fits in Chromium and natively, in turns, and print the ratios.

Both run the same code on the same seeds, on one thread. `reconstruct` also checks data and result.

python -m benchmarks.browser
"""

import functools
import http.server
import json
import shutil
import sys
import tempfile
import threading
import time
import warnings
from pathlib import Path

from playwright.sync_api import sync_playwright
from threadpoolctl import threadpool_limits

import qhlib as qh
from qhlib.plotting import markdown_table

sys.path.append(str(Path(__file__).parents[1] / "book" / "_live"))
import browser_runtime  # noqa: E402
import page_settings  # noqa: E402

ROUNDS = 5
SEEDS = (1, 2, 3)

TIMER = """
import json, time
from paper_experiment import Experiment, Source

def seconds(text):
    settings = json.loads(text)
    experiment = Experiment(Source(*(settings[name] for name in Source._fields)))
    width = settings["width"]
    bins = None if width is None else experiment.bins(width, settings["origin"])
    start = time.perf_counter()
    for _ in experiment.fit(bins, settings["povm"]):
        pass
    return time.perf_counter() - start
"""

START_PYTHON = """async ([runtime, timer]) => {
    const {loadPyodide} = await import(`./${runtime.pyodide}/pyodide.mjs`);
    const pyodide = await loadPyodide();
    const bytes = async (name) => (await fetch(name)).arrayBuffer();
    pyodide.unpackArchive(await bytes(runtime.numpy), "zip", {extractDir: pyodide.sitePackages});
    pyodide.unpackArchive(await bytes(runtime.code), "zip");
    pyodide.runPython("import without_scipy; without_scipy.install()" + timer);
    window.seconds = pyodide.globals.get("seconds");
}"""


def cases():
    presets = page_settings.presets()
    for figure, preset in presets.items():
        for width in (0.4, 1.2, None):
            name = f"Fig. {figure}, " + ("raw data" if width is None else f"width {width}")
            yield name, preset | {"width": width}
    ranges = page_settings.RANGES
    largest = {name: ranges[name].high for name in ("samples", "phases", "max_photons")}
    hardest = presets[6] | largest | {"efficiency": ranges["efficiency"].low}
    for width in (ranges["width"].low, ranges["width"].high, None):
        name = "ends of the ranges, " + ("raw data" if width is None else f"width {width}")
        yield name, hardest | {"width": width}


def library_seconds(settings):
    make = {"cat": qh.cat_state, "squeezed": qh.squeezed_vacuum, "fock": qh.fock_state}
    state = make[settings["state"]](settings["parameter"], settings["max_photons"])
    state = qh.apply_loss(state, settings["transmissivity"])
    data = qh.simulate(state, *(settings[k] for k in ("samples", "phases", "efficiency", "seed")))
    if settings["width"] is not None:
        data = qh.histogram(data, settings["width"])
    start = time.perf_counter()
    qh.reconstruct(data, settings["max_photons"])
    return time.perf_counter() - start


def table(page):
    native = {}
    exec(TIMER, native)
    timers = [
        lambda settings: page.evaluate("text => seconds(text)", json.dumps(settings)),
        lambda settings: native["seconds"](json.dumps(settings)),
        library_seconds,
    ]
    rows = []
    for name, case in cases():
        totals = [0.0] * len(timers)
        for seed in SEEDS:
            settings = case | {"seed": seed, "povm": "integral"}
            rounds = [[timer(settings) for timer in timers] for _ in range(ROUNDS)]
            for k, times in enumerate(zip(*rounds, strict=True)):
                totals[k] += 1000 * min(times) / len(SEEDS)
        browser, same_code, library = totals
        ratios = [f"{browser / same_code:.1f}", f"{browser / library:.1f}"]
        rows.append([name, f"{browser:.0f}", f"{same_code:.1f}", *ratios])
    header = ["fit", "browser, ms", "native, ms", "ratio", "ratio to `reconstruct`"]
    return markdown_table(header, rows)


def main():
    warnings.simplefilter("ignore")
    threadpool_limits(1)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        runtime = browser_runtime.publish(Path(folder))
        handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=folder)
        server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto(f"http://127.0.0.1:{server.server_port}/")
        page.evaluate(START_PYTHON, [runtime, TIMER])
        print(table(page))


if __name__ == "__main__":
    main()
