"""A page typesets only the formulas near the screen, and the reader loses nothing by that."""

import pytest
from helpers.built import DESKTOP, PHONE
from playwright.sync_api import expect

LONG = "book/17-step-proofs.html"
# Wait until no formula on the screen is a placeholder, and the page has stopped growing.
AT_REST = """async () => {
    const waits = node => {
        const {top} = node.getBoundingClientRect();
        return !node.closest("details:not([open])") && 0 < top && top < innerHeight;
    };
    const isWaiting = () => [...document.querySelectorAll("mjx-lazy")].some(waits);
    for (let height, turn = 0; height !== document.body.scrollHeight || isWaiting(); turn++) {
        if (turn > 60) throw Error("the page does not come to rest");
        height = document.body.scrollHeight;
        await new Promise(resolve => setTimeout(resolve, 500));
    }
}"""


def assert_is_at_the_top(page, target):
    page.evaluate(AT_REST)
    assert 0 <= page.locator(target).bounding_box()["y"] < 150


def test_far_formulas_wait_until_the_page_is_printed(visit):
    page = visit(LONG, typeset_all=False)
    page.evaluate(AT_REST)
    assert page.locator("mjx-lazy").count() > 3 * page.locator("mjx-math").count() > 0
    page.evaluate(
        """() => addEventListener("beforeprint", () => {
            window.leftOut = document.querySelectorAll("mjx-lazy").length;
        })"""
    )
    page.pdf(page_ranges="1")
    assert page.evaluate("leftOut") == 0


@pytest.mark.usefixtures("in_firefox_too")
@pytest.mark.parametrize("target", ["#theorem-x-13", "#proof-of-theorem-x-9"])
def test_a_link_lands_on_its_target_and_stays(visit, target):
    assert_is_at_the_top(visit(LONG + target, typeset_all=False), target)


@pytest.mark.parametrize("screen", [PHONE, DESKTOP], ids=["phone", "desktop"])
def test_so_does_a_link_within_the_page_and_the_reader_can_scroll_on(visit, screen):
    page = visit(LONG, typeset_all=False)
    page.set_viewport_size(screen)
    page.add_style_tag(content="* { overflow-anchor: none }")  # as in browsers that lack it
    page.get_by_role("link", name="almost every single run converges").click()
    assert_is_at_the_top(page, "#does-one-run-converge")
    page.evaluate("scrollBy(0, 1500)")
    expect(page.locator("#does-one-run-converge h2")).not_to_be_in_viewport()
    page.evaluate(AT_REST)
    expect(page.locator("#does-one-run-converge h2")).not_to_be_in_viewport()


def test_a_formula_is_no_tab_stop(visit):
    page = visit("book/06-svrp.html")
    assert page.locator("mjx-math").count() > 100
    assert page.locator("mjx-container[tabindex='0']").count() == 0


def test_back_returns_to_the_place_that_a_link_left(visit):
    page = visit(LONG, typeset_all=False)
    link = page.get_by_role("link", name="almost every single run converges")
    link.click()
    page.evaluate(AT_REST)
    page.go_back()
    page.evaluate(AT_REST)
    expect(link).to_be_in_viewport()


@pytest.mark.usefixtures("in_firefox_too")
@pytest.mark.parametrize("leave", ["reload", "back"])
def test_the_reader_returns_to_the_same_text(visit, leave):
    page = visit(f"{LONG}#theorem-x-2", typeset_all=False)
    page.evaluate(AT_REST)
    heading = page.locator("#sapa-with-few-samples h2")
    heading.evaluate("node => node.scrollIntoView({block: 'center'})")
    page.evaluate(AT_REST)
    before = heading.bounding_box()["y"]
    if leave == "reload":
        page.reload()
    else:
        page.evaluate("addEventListener('unload', () => {})")  # or the page itself may be kept
        visit("search.html").go_back()
    page.evaluate("MathJax.startup.promise")
    page.evaluate(AT_REST)
    assert 0 < before < PHONE["height"] and heading.bounding_box()["y"] == pytest.approx(
        before, abs=5
    )
