"""Search, from disk."""

import pytest
from playwright.sync_api import expect

BEST_PLACES = {
    "Theorem 3.2": "04-main-results.html#theorem-3-2",
    "lemma 4.5": "06-svrp.html#lemma-4-5",
    "Theorem X.2": "17-step-proofs.html#theorem-x-2",
    "Figure 5": "11-svrp-against-svrg.html#figure-5",
    "Figure 3a": "10-sapa-against-saga.html#figure-3a",
    "Lemma 4.11": "07-lsvrp.html#lemma-4-11",
    "Remark 4.8(ii)": "06-svrp.html#remark-4-8",
    "Section 4.3": "07-lsvrp.html#l-svrp-a-coin",
    "Section 5": "09-against-sppa.html#sapa-and-svrp-against-sppa",
    "SAPA": "08-sapa.html#algorithm-4-15",
    "σ_k": "notation.html#the-analysis",
    "learning rate": "notation.html#the-methods",
    "rho": "notation.html#the-analysis",
    "ρ": "notation.html#the-analysis",
    "σ": "notation.html#the-analysis",
    "step size": "16-step-size.html#how-large-a-step-size",
    "sparse": "22-your-own-problem.html#sparse-data",
    "4.17": "08-sapa.html#lemma-4-17",
    "2308.09310": "bibliography.html#",
    "BibTeX": "bibliography.html#cite-the-paper-and-this-book",
    "constructor": "extend.html#a-problem",
    "perceptron": "10-sapa-against-saga.html#",
    "solve": "api.html#vrlib.solve",
    "Result.history": "api.html#vrlib.Result.history",
    "API": "api.html#vrlib-s-api",
    "safe step size": "16-step-size.html#how-large-a-step-size",
    "(A.iii)": "03-assumptions.html#assumptions-2-4",
    "(B.ii)": "03-assumptions.html#assumptions-2-5",
    "SAPA constants": "08-sapa.html#sapa-s-constants",
    "L-SVRP's constants": "07-lsvrp.html#l-svrp-s-constants",
    "proximal operator": "notation.html#the-methods",
    "proximity operator": "notation.html#the-methods",
}
FIRST_RESULT = """query => {
    const results = document.querySelector("#search-results ol");
    results.replaceChildren();
    search(query);
    return results.querySelector("a")?.getAttribute("href") ?? "nothing";
}"""


def test_the_best_place_comes_first(visit):
    page = visit("search.html")
    first = {query: page.evaluate(FIRST_RESULT, query) for query in BEST_PLACES}
    wrong = {q: to for q, to in first.items() if not to.startswith(f"book/{BEST_PLACES[q]}")}
    assert wrong == {}


@pytest.mark.parametrize(
    ("query", "word"), [("Lojasiewicz", "Łojasiewicz"), ("0.41", "0.41"), ("ρ", "ρ")]
)
def test_an_excerpt_marks_the_word_as_the_page_has_it(visit, query, word):
    results = visit(f"search.html?q={query}").locator("#search-results li")
    assert results.count() > 1 and all(word in text for text in results.all_inner_texts())
    expect(results.locator("mark").first).to_contain_text(word)


SAME_AS = {
    "stepsize": "step size",
    "minimizer": "minimiser",
    "regularization": "regularisation",
    "optimization": "optimisation",
    "neighbors": "neighbours",
    "Thm 3.2": "Theorem 3.2",
    "\N{MICRO SIGN}": "\N{GREEK SMALL LETTER MU}",
    "convergance": "convergence",
    "Lema 4.17": "Lemma 4.17",
    "snapshhot": "snapshot",
    "thoerem 3.3": "theorem 3.3",
}


def test_another_spelling_or_one_slip_finds_the_same(visit):
    page = visit("search.html")

    def results(query):
        page.evaluate(FIRST_RESULT, query)
        return page.locator("#search-results ol").inner_html()

    for typed, meant in SAME_AS.items():
        assert results(typed) == results(meant) and "<a" in results(typed), typed
    results("convergance")
    expect(page.locator("#search-results [role=status]")).to_contain_text("“convergence”")


def test_a_number_is_never_corrected(visit):
    expect(visit("search.html?q=4.99").locator("#search-results")).to_contain_text("none")


def test_if_no_passage_has_all_the_words_it_shows_those_with_most(visit):
    links = "#search-results li a"
    both = visit("search.html?q=spike slack").locator(links).count()
    page = visit("search.html?q=spike zebra slack")
    assert page.locator(links).count() == both > 0
    expect(page.locator("#search-results")).to_contain_text(
        "No passage has all of “spike zebra slack”. Passages with 2 of these words"
    )


@pytest.mark.parametrize("query", ["zebra", "hasOwnProperty", "(("])
def test_a_search_that_finds_nothing_says_so(visit, query):
    page = visit(f"search.html?q={query}")
    expect(page.locator("#search-results")).to_have_text(f"Passages with “{query}”: none.")


def test_a_query_is_shown_as_text(visit):
    query = "<img src=x onerror=alert(1)>"
    results = visit(f"search.html?q={query}").locator("#search-results")
    expect(results.get_by_role("status")).to_contain_text(f"“{query}”")
    assert results.locator("img").count() == 0


def test_a_question_finds_what_its_telling_words_find(visit):
    links = "#search-results li a"
    found = [
        visit(f"search.html?q={q}").locator(links).count() for q in ("how to install", "install")
    ]
    assert found[0] == found[1] > 0


def test_the_search_box_of_a_page_leads_to_results(visit):
    page = visit("book/rerun.html")
    page.keyboard.press("Control+k")
    page.keyboard.type("spike")
    page.keyboard.press("Enter")
    page.locator("#search-results li a").first.click()
    expect(page.locator("article")).to_contain_text("spike")
