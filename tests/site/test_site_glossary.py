"""A reader who knows a term only by its abbreviation finds it."""

ABBREVIATIONS = ["MaxLik", "QST", "BHD", "LO", "POVM", "RrhoR", "AIC"]

# The pages that the search page would list, without the time that it takes to show them.
PAGES_FOUND = """word => Search._performSearch(...Search._parseQuery(word)).map(hit => hit[0])"""


def test_a_search_for_an_abbreviation_leads_to_the_glossary(tab, served):
    tab.goto(f"{served}search.html?q=MLE")
    result = tab.locator("#search-results a[href*='reference/glossary']").first
    result.wait_for()
    for word in ABBREVIATIONS:
        assert "book/reference/glossary" in tab.evaluate(PAGES_FOUND, word), word

    result.click()
    entry = tab.locator("#terms p", has_text="MLE")
    assert "Maximum-likelihood estimation" in entry.text_content()
