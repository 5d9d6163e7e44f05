"""On a phone: what needs no scrolling, the first screen, the drawers, and blocked cookies."""

import json
import shutil

import pytest
from clipping import CLIPPED, SETTLE, assert_nothing_is_cut_off
from helpers.built import PAGES, PHONE
from playwright.sync_api import expect

from vrbook.experiments.annotated_panel import KEY_SIZE, WIDTH
from vrbook.site.make.sockets import chromium_environment


@pytest.mark.parametrize("in_firefox_too", ["firefox"])  # `test_page` does it in Chromium
@pytest.mark.parametrize("name", PAGES)
def test_nothing_is_cut_off(visit, name, in_firefox_too):
    assert_nothing_is_cut_off(visit(f"book/{name}.html"))


@pytest.mark.parametrize("style", ["overflow: hidden", "overflow: auto", "width: 200vw"])
def test_a_cut_would_be_seen(visit, style):
    page = visit("book/rerun.html")
    page.locator("article p").first.evaluate(f"p => p.style = 'white-space: nowrap; {style}'")
    assert page.evaluate(CLIPPED)


@pytest.mark.parametrize(
    ("name", "part"),
    [
        ("03-assumptions", "#assumptions-2-5"),
        ("10-sapa-against-saga", "section:has(> .cell #figure-3)"),
        ("12-conclusion", "#which-method-to-use"),
        ("index", "article"),
        ("notation", "article"),
    ],
)
def test_this_needs_no_scrolling(visit, name, part):
    page = visit(f"book/{name}.html")
    page.evaluate(SETTLE)
    assert page.locator(part).is_visible() and page.locator(f"{part} .scrolls").count() == 0


def test_the_first_screen_has_the_claim_the_verdict_and_the_start(visit):
    page = visit("book/index.html")
    for words in ("claim that", "the theory holds", "Start with the introduction"):
        expect(page.locator("article p").first.get_by_text(words)).to_be_in_viewport(ratio=1)
    shown = page.locator("#does-it-hold .panels img").bounding_box()["width"]
    assert KEY_SIZE / 72 * shown / WIDTH >= 11  # pixels, of the legend's letters


def test_an_enlarged_figure_that_is_too_wide_says_so(visit):
    page = visit("book/10-sapa-against-saga.html")
    page.locator("#figure-3 .enlarge").first.tap()
    hint, frame = page.locator("dialog.enlarged p"), page.locator("dialog.enlarged div")
    for width in (360, 650, 1280):
        page.set_viewport_size(PHONE | {"width": width})
        assert hint.is_visible() == frame.evaluate("node => node.scrollWidth > node.clientWidth")


def test_the_drawer_closes_over_a_section_that_was_tapped(visit):
    page = visit("book/rerun.html")
    page.locator(".secondary-toggle:visible").tap()
    page.locator("dialog[open]").get_by_role("link", name="The cache").tap()
    expect(page.locator("dialog[open]")).to_have_count(0)
    expect(page.locator("#the-cache h2")).to_be_in_viewport()


def test_search_and_the_menu_work_where_cookies_are_blocked(browser, served, tmp_path):
    blocked = {"profile": {"default_content_setting_values": {"cookies": 2}}}
    (tmp_path / "Default").mkdir()
    (tmp_path / "Default" / "Preferences").write_text(json.dumps(blocked), "utf-8")
    options = {"executable_path": shutil.which("chromium"), "env": chromium_environment()}
    start, errors = browser.browser_type.launch_persistent_context, []
    with start(tmp_path, viewport=PHONE, **options) as context:
        page = context.new_page()
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(f"{served}/search.html?q=spike")
        assert not page.evaluate("localStorage instanceof Storage")
        page.locator("#search-results li a").first.click()
        page.wait_for_load_state()
        page.locator(".primary-toggle:visible").click()
        expect(page.locator("dialog[open]").get_by_role("link", name="Errata")).to_be_visible()
    assert errors == []
