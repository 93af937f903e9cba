"""The live experiment in a browser: its controls, against the library's numbers."""

import csv
import os
import re
from urllib.parse import parse_qsl, urlencode, urlsplit

import page_settings
import pytest
from bs4 import BeautifulSoup
from library_answer import FLAT, drawn_settings, fidelities
from playwright.sync_api import expect

PATIENCE = 90_000  # milliseconds
SHOWN_DIGITS = 3e-4
LINKED = drawn_settings(5)


@pytest.fixture(scope="module")
def address(site, served):
    if not list(site.glob("_static/live/pyodide-*")):
        stop = pytest.fail if os.environ.get("QHLIB_REQUIRE_BROWSER") else pytest.skip
        stop("the site was built without Pyodide: install npm")
    return f"{served}book/experiment.html"


@pytest.fixture(scope="module")
def running(wide_tab, address):
    """The page, opened by a link with settings. Python is slow to start, so tests share it."""
    wide_tab.context.grant_permissions(["clipboard-read", "clipboard-write"])
    wide_tab.set_default_timeout(PATIENCE)
    wide_tab.goto(f"{address}?{urlencode(LINKED)}")
    wide_tab.locator(".more summary").click()
    wide_tab.first_scores = scores(wide_tab)
    yield wide_tab
    wide_tab.close()


@pytest.fixture
def page(running):
    yield running
    if (pause := running.get_by_role("button", name="Pause")).count():
        pause.click()  # or the curve would take the next test's core
    assert running.problems == []


def scores(page):
    page.wait_for_selector("form.live[aria-busy=false]", timeout=PATIENCE)
    return [float(output.inner_text()) for output in page.locator(".scores output").all()]


def enter(page, **settings):
    for name, value in settings.items():
        if name == "width" and isinstance(value, str) and value in page_settings.RULES:
            page.select_option("[name=rule]", value)
        elif name in page_settings.CHOICES:
            page.select_option(f"[name={name}]", value)
        else:
            page.fill(f"input[name={name}]", str(value))
            page.keyboard.press("Enter")


def test_a_link_runs_its_settings_untouched(page):
    assert page.first_scores == pytest.approx(fidelities(LINKED), abs=SHOWN_DIGITS)


@pytest.mark.parametrize("seed", range(100, 106))
def test_the_controls_give_the_librarys_numbers_and_the_address_holds_them(page, seed):
    settings = drawn_settings(seed)
    enter(page, **settings)
    assert scores(page) == pytest.approx(fidelities(settings), abs=SHOWN_DIGITS)
    texts = {name: str(value) for name, value in settings.items()}
    page.wait_for_url(lambda url: dict(parse_qsl(urlsplit(url).query)) == texts)


def test_a_very_flat_top_is_climbed_as_the_library_climbs_it(page):
    enter(page, **FLAT)
    assert scores(page)[0] == pytest.approx(fidelities(FLAT)[0], abs=3e-3)


def test_a_drag_runs_no_queue_of_old_positions_and_ends_on_the_last(page):
    enter(page, **LINKED)
    scores(page)
    page.evaluate("""() => {
        window.shown = new Set();
        const output = document.querySelector("output[name=fidelity]");
        new MutationObserver(() => shown.add(output.value)).observe(output, {childList: true});
        const slider = document.querySelector("[data-setting=width]");
        for (let step = 250; step >= 50; step--) {
            slider.value = step / 100;
            slider.dispatchEvent(new Event("input", {bubbles: true}));
        }
    }""")
    assert scores(page) == pytest.approx(fidelities(LINKED | {"width": 0.5}), abs=SHOWN_DIGITS)
    assert page.evaluate("shown.size") < 30


def test_the_keyboard_moves_a_slider_and_draws_anew(page):
    enter(page, **LINKED | {"width": 0.5})
    page.focus("[data-setting=width]")
    for key in ["ArrowRight", "ArrowRight"]:
        page.keyboard.press(key)
    page.get_by_role("button", name="New draw").press("Enter")
    moved = LINKED | {"width": 0.52, "seed": LINKED["seed"] + 1}
    assert scores(page) == pytest.approx(fidelities(moved), abs=SHOWN_DIGITS)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("width", [0.7, *page_settings.RULES])
def test_the_copied_python_prints_the_pages_number(page, width, capsys):
    enter(page, **LINKED | {"width": width})
    shown = scores(page)[0]
    page.get_by_role("button", name="Copy as Python").click()
    expect(page.locator(".copied")).to_have_text("Copied.")
    exec(page.evaluate("navigator.clipboard.readText()"), {})
    assert float(capsys.readouterr().out) == pytest.approx(shown, abs=SHOWN_DIGITS)


def test_a_preset_builds_the_curve_among_the_published_points_until_it_is_left(page):
    page.get_by_role("button", name="Fig. 3").click()
    page.wait_for_function("document.querySelector('.experiments').textContent >= 2")
    page.get_by_role("button", name="Pause").click()
    expect(page.locator(".curve circle.published")).to_have_count(19)
    expect(page.locator(".curve .rule")).to_have_count(3)
    expect(page.locator(".curve .error.center")).to_have_count(14)

    with page.expect_download() as download:
        page.get_by_role("button", name="Save the curve").click()
    rows = csv.DictReader(download.value.path().read_text("utf-8").splitlines())
    (row,) = (
        row
        for row in rows
        if (row["width"][:4], row["povm"]) == ("1.05", "center") and row["binning"] == "fixed"
    )
    settings = page_settings.presets()[3] | {"width": 1.05, "povm": "center"}
    seeds = range(1, int(row["experiments"]) + 1)
    mean = sum(fidelities(settings | {"seed": seed})[0] for seed in seeds) / len(seeds)
    assert float(row["mean_F2"]) == pytest.approx(mean, abs=SHOWN_DIGITS)

    enter(page, efficiency=0.8)
    expect(page.locator(".curve circle.published")).to_have_count(0)
    expect(page.locator(".key .published")).to_be_hidden()


def test_a_cutoff_that_cuts_into_the_state_is_named(page):
    page.get_by_role("button", name="Fig. 4").click()
    scores(page)
    expect(page.locator(".notes")).to_be_empty()
    enter(page, max_photons=5)
    # 1 - (1 + 4²/2! + 4⁴/4!) / cosh 4
    expect(page.locator(".notes")).to_contain_text("cuts off 27.98%", timeout=PATIENCE)


def test_a_typed_value_out_of_range_is_named_and_its_range_leads_on(page):
    enter(page, **LINKED)
    enter(page, efficiency=90)
    expect(page.locator(".faults")).to_contain_text("efficiency must be a number from 0.3 to 1")
    expect(page.locator("input[name=efficiency]")).to_have_value("90")
    expect(page.locator("output[name=fidelity]")).to_have_text("…")
    enter(page, efficiency=0.3)
    expected = fidelities(LINKED | {"efficiency": 0.3})
    assert scores(page) == pytest.approx(expected, abs=3e-3)
    expect(page.locator(".faults")).to_be_empty()


def heavy_requests(tab):
    requests = []
    tab.context.on("request", lambda request: requests.append(request.url))
    return lambda: [url for url in requests if re.search(r"pyodide|\.whl|worker", url)]


def test_a_faulty_link_names_each_fault_as_text_and_loads_nothing(tab, address, problems):
    heavy = heavy_requests(tab)
    faults = {"width": "<b>wide</b>", "samples": "1e9", "phases": "2.5", "seed": "", "povm": "x"}
    tab.goto(f"{address}?{urlencode(faults | {'state': 'fock', 'parameter': 18})}")
    lines = tab.locator(".faults").inner_text().splitlines()
    assert len(lines) == 6
    assert all(any(name in line for line in lines) for name in [*faults, "parameter"])
    assert any("from 0.05 to 3" in line and "<b>wide</b>" in line for line in lines)
    expect(tab.locator("input[name=samples]")).to_be_visible()
    assert (heavy(), problems) == ([], [])


def test_the_landing_page_stands_still_until_touched_and_then_runs(tab, served, address, problems):
    heavy = heavy_requests(tab)
    tab.set_viewport_size({"width": 390, "height": 844})
    tab.goto(f"{served}book/index.html", wait_until="networkidle")
    still = float(tab.locator("output[name=fidelity]").inner_text())
    assert still == pytest.approx(fidelities(page_settings.defaults())[0], abs=SHOWN_DIGITS)
    assert heavy() == []

    enter(tab, state="fock")
    expect(tab.locator(".loading progress")).to_be_visible()
    settings = page_settings.defaults() | page_settings.presets()[6]
    assert scores(tab) == pytest.approx(fidelities(settings), abs=SHOWN_DIGITS)
    assert heavy()
    assert "state=fock" in tab.locator("a.whole").get_attribute("href")
    assert problems == []


def test_a_failed_download_is_named(tab, address):
    tab.context.route("**/*.whl", lambda route: route.fulfill(status=404))
    tab.goto(f"{address}?width=0.5")
    expect(tab.locator(".faults")).to_contain_text("Python did not start", timeout=PATIENCE)
    expect(tab.locator(".loading")).to_be_hidden()


def test_in_a_folder_the_page_says_to_serve_it(tab, site, address, problems):
    tab.goto(f"{site.as_uri()}/book/experiment.html?width=0.5")
    expect(tab.locator(".cannot-run:visible")).to_contain_text("make serve")
    expect(tab.locator("output[name=fidelity]")).to_have_text("…")
    assert problems == []


def test_results_links_each_figure_to_its_preset(site):
    page = BeautifulSoup((site / "book/paper/06_results.html").read_text("utf-8"), "html.parser")
    links = page.select("article a[href^='../experiment.html?']")
    linked = [dict(parse_qsl(urlsplit(link["href"]).query)) for link in links]
    numbers = [{k: v if k == "state" else float(v) for k, v in each.items()} for each in linked]
    assert numbers == list(page_settings.presets().values())
