"""A reader who knows a term only by its abbreviation finds it."""

import pytest
from playwright.sync_api import expect

ABBREVIATIONS = {
    "MLE": "Maximum-likelihood estimation",
    "MaxLik": "Maximum-likelihood estimation",
    "QST": "State tomography",
    "BHD": "Homodyne detection",
    "LO": "Local oscillator",
    "POVM": "positive-operator-valued measure",
    "RrhoR": "RρR",
    "AIC": "Akaike",
}


@pytest.mark.parametrize(("abbreviation", "term"), ABBREVIATIONS.items())
def test_a_search_leads_to_the_glossary(visit, served, abbreviation, term):
    page = visit(f"{served}search.html?q={abbreviation}")
    page.locator("#search-results a[href*='reference/glossary']").first.click()
    entries = page.locator("#terms p", has_text=term)
    expect(entries.filter(has_text=abbreviation).first).to_be_visible()
