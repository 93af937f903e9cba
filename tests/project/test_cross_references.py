"""What the build cannot check: the words of a link to an equation, and the glossary's form."""

import re
from pathlib import Path

import nbformat
import pytest

BOOK = Path(__file__).parents[2] / "book"
PAGES = sorted([*BOOK.glob("[!_.]*/*.md"), *BOOK.glob("[!_.]*/*.ipynb")])


def text_of(page):
    if page.suffix == ".md":
        return page.read_text("utf-8")
    return "\n\n".join(cell.source for cell in nbformat.read(page, as_version=4).cells)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_link_to_an_equation_gives_its_number_and_its_chapter(page):
    links = re.findall(r"\[([^\[\]]*)\]\(([^()#]*)#(equation-[\w-]+)\)", text_of(page))
    for words, file, anchor in links:
        target = text_of(page.parent / file if file else page)
        number = re.search(rf'id="{anchor}".*?\\tag\{{(\d+)\}}', target, re.DOTALL)[1]
        assert f"({number})" in words
        if file:  # the numbers start again in each chapter
            title = re.match(r"# (.*)", target)[1]
            assert title.lower() in " ".join(words.lower().split())


def test_the_glossary_is_in_order_and_links_each_term():
    terms = text_of(BOOK / "reference/glossary.md").split("## ")[1]
    entries = terms.strip().split("\n\n")[1:]
    names = [re.match(r"\*\*(.+?)\.\*\*", entry)[1] for entry in entries]
    letters = [re.sub("[^a-z]", "", name.lower().replace("ρ", "rho")) for name in names]
    assert letters == sorted(letters)
    assert all(".ipynb#" in entry for entry in entries)
