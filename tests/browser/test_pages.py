"""The built book, opened from disk in Chromium with no network. `BOOK_HTML` says which build."""

import re

import pytest
from clipping import assert_nothing_is_cut_off
from helpers.built import HTML, PAGES
from playwright.sync_api import expect

PROSE = """() => {
    const article = document.querySelector('article').cloneNode(true);
    const verbatim = 'mjx-container, .highlight, code, .sig, dl.field-list strong';
    article.querySelectorAll(verbatim).forEach(node => node.remove());
    return article.textContent;
}"""


@pytest.mark.parametrize("name", PAGES)
def test_page(visit, name):
    page = visit(f"book/{name}.html")

    def each(selector, expression):
        return page.eval_on_selector_all(selector, f"all => all.map(node => {expression})")

    assert each("mjx-merror, article .math:not(:has(mjx-container))", "node.textContent") == []
    assert each("mjx-container [style*='color: red']", "node.outerHTML") == []  # unknown macros
    assert re.findall(r".{0,30}(?:\\[A-Za-z(\[]|\$|\*\*|`).{0,30}", page.evaluate(PROSE)) == []
    assert all(each("article img", "node.naturalWidth > 0"))
    assert all(each(".live", "node.querySelectorAll('svg .line, svg .area').length"))
    assert_nothing_is_cut_off(page)


def test_the_slider_changes_its_figure_by_keyboard(visit):
    page = visit("book/10-sapa-against-saga.html")
    control, picture = page.get_by_label("Step size αL"), page.locator(".live svg")
    before = picture.screenshot()
    control.press("ArrowRight")
    assert picture.screenshot() != before and control.get_attribute("aria-valuetext") == "1.1"
    expect(picture.locator("text.bold")).to_have_text([re.compile("SAPA|SAGA")] * 2)
    control.press("End")
    expect(page.locator(".live .readout")).to_contain_text("SAGA blows up")
    control.press("Home")
    expect(page.locator(".live .readout")).not_to_contain_text("blows up")


def test_the_front_door_leads_to_the_landing_page(visit):
    page = visit("search.html")
    page.goto(f"{HTML.as_uri()}/index.html")
    expect(page.locator("article .total")).to_have_count(3)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("14-room.html#the-constants", "15-exact-rates.html#the-constants"),
        ("15-errata.html", "14-errata.html"),
        ("22-neighbours.html#point-saga-s-proof", "19-neighbours.html#point-saga-s-proof"),
        ("proof-rules.html#the-rules", "24-proof-rules.html#the-rules"),
        ("14-room.html#faults-on-purpose", "extend.html#mutants"),
        ("17-wider-steps.html", "17-step-proofs.html"),
        ("17-wider-steps.html#theorem-x-2", "17-step-proofs.html#theorem-x-2"),
        ("18-thresholds.html#the-thresholds", "16-step-size.html#the-thresholds"),
        ("19-the-gap.html#what-we-learned", "16-step-size.html"),
        ("19-the-gap.html#check-beyond-equal-rows", "17-step-proofs.html#check-beyond-equal-rows"),
    ],
)
def test_an_old_address_leads_to_the_new_place(visit, old, new):
    page = visit("search.html")
    page.route("**/mathjax/**", lambda route: route.fulfill(body=""))  # `test_page` typesets them
    page.goto(f"{HTML.as_uri()}/book/{old}")
    expect(page).to_have_url(f"{HTML.as_uri()}/book/{new}")
