"""Sphinx extension that runs two notebooks at a time, since much of each needs only one core."""

import os

import joblib
import sphinx.builders
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

# These measure time, so they need the machine to themselves.
TIMED = ("book/paper/04_binned_fit_by_hand", "book/paper/06_results", "book/reference/performance")
# These start first, so that no long notebook is left to run alone at the end.
LONG = (
    "book/beyond/01_reproduction_report",
    "book/laboratory/06_error_bars",
    "book/laboratory/03_choosing_a_bin_width",
)


def one_page_each(pages: list[str], processes: int) -> list[list[str]]:
    return [[page] for page in pages]


def share_out(app: Sphinx, env: BuildEnvironment, pages: list[str]) -> None:
    for page in TIMED:
        if page in pages:
            pages.remove(page)
            app.events.emit("env-purge-doc", env, page)
            env.clear_doc(page)
            app.builder.read_doc(page)
    pages.sort(key=lambda page: page not in LONG)
    pages[2:] = reversed(pages[2:])  # Sphinx starts the first two, and then takes from the end
    # Whichever process is free takes the next page. Sphinx would give each a fixed half.
    sphinx.builders.make_chunks = one_page_each  # type: ignore[assignment]
    # Each kernel gets half the cores. On two cores, that saves starting any workers.
    cores = str(max(1, joblib.cpu_count() // 2))
    os.environ.update(LOKY_MAX_CPU_COUNT=cores, OMP_NUM_THREADS=cores)
    for name in ("sphinx-mathjax-offline", "sphinx_multitoc_numbering"):
        app.extensions[name].parallel_read_safe = True  # neither acts while pages are read
    app.parallel = 2


def finish(app: Sphinx, env: BuildEnvironment) -> list[str]:
    app.parallel = 1
    return list(TIMED)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("env-before-read-docs", share_out, priority=900)
    app.connect("env-updated", finish)
    return {"parallel_read_safe": True}
