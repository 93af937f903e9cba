"""Where the chapters' plain links lead: the bibliography, and the source of the core."""

import re
from pathlib import Path

from bs4 import BeautifulSoup
from nbval_checks import NOTEBOOKS

ROOT = Path(__file__).parents[2]


def parse(site, name):
    return BeautifulSoup((site / "book" / f"{name}.html").read_text("utf-8"), "html.parser")


def test_the_bibliography_lists_what_is_cited(site):
    pages = [*NOTEBOOKS, *ROOT.glob("book/reference/*.md")]
    text = "".join(page.read_text("utf-8") for page in pages)
    cited = set(re.findall(r"bibliography\.md#(\w+)", text))
    listed = parse(site, "reference/bibliography").select(".citation")
    assert len(listed) == len(cited - {"KEY"})  # the manual's example


def test_a_citation_leads_to_its_entry(site):
    link = parse(site, "paper/01_introduction").find("a", string=re.compile("Vogel"))
    page, anchor = link["href"].split(".html#")
    assert "Risken" in parse(site, f"paper/{page}").find(id=anchor).text


def test_the_source_page_shows_each_file_of_the_core_whole_and_highlighted(site):
    page = parse(site, "reference/source")
    files = list(ROOT.glob("qhlib/core/[!_]*.py"))
    assert files
    for file in files:
        section = page.find(id=f"core-{file.stem}").parent
        shown = " ".join(block.text for block in section.select("pre"))
        assert shown.split() == file.read_text("utf-8").split()
        assert section.select(".highlight-python .k")


def test_chapters_link_the_source_page_and_offer_no_bare_file(site):
    chapter = parse(site, "paper/02_maximum_likelihood")
    assert chapter.select("a[href^='../reference/source.html#core-likelihood']")
    assert list(site.glob("_downloads/*/*.py")) == []
