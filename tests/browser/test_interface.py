"""Links that land where they say, solutions, and figures that enlarge."""

import re

import pytest
from helpers.built import DESKTOP
from playwright.sync_api import expect


def test_a_link_to_a_proof_opens_it(visit):
    page = visit("book/17-step-proofs.html")
    fold = page.locator("#proof-of-lemma-x-1 details")
    for _ in range(2):  # the second time, the address does not change
        expect(fold).not_to_have_attribute("open", "")
        page.locator("#lemma-x-1").get_by_role("link", name="Proof").click()
        expect(fold).to_have_attribute("open", "")
        fold.locator("summary").click()
    page.reload()
    expect(fold).to_have_attribute("open", "")


def test_a_solution_shows_its_prose_once(visit):
    solution = visit("book/02-algorithm.html").locator(".tag_hide-cell").last
    solution.locator("summary").click()
    assert "for i in indices" in solution.inner_text()
    assert solution.inner_text().count("the cause must be its imperfect memory") == 1


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_a_highlighted_signature_can_be_read(visit, theme):
    page = visit("book/api.html#vrlib.solve")
    page.evaluate(f"document.documentElement.dataset.theme = '{theme}'")
    ground, *inks = page.locator("dt:target").evaluate(
        """dt => [getComputedStyle(dt).backgroundColor,
                  ...[...dt.querySelectorAll(".pre")].map(node => getComputedStyle(node).color)]"""
    )

    def luminance(colour):  # as WCAG defines it, with its allowance for glare
        shares = [int(part) / 255 for part in re.findall(r"\d+", colour)]
        red, green, blue = (((c + 0.055) / 1.055) ** 2.4 if c > 0.04 else c / 12.92 for c in shares)
        return 0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05

    ratios = [luminance(ink) / luminance(ground) for ink in set(inks)]
    assert min(max(ratio, 1 / ratio) for ratio in ratios) >= 4.5


def test_a_figure_enlarges_by_mouse_and_by_keyboard(visit):
    page = visit("book/09-against-sppa.html")
    page.set_viewport_size(DESKTOP)
    small, large = page.locator("#figure-1 img").first, page.locator("dialog.enlarged img")
    small.click()
    assert large.bounding_box()["width"] > 2.5 * small.bounding_box()["width"]
    assert large.get_attribute("alt") == small.get_attribute("alt")
    page.keyboard.press("Escape")
    expect(large).to_be_hidden()
    page.keyboard.press("Enter")  # the focus is back on the figure
    expect(large).to_be_visible()
    large.click()
    expect(large).to_be_hidden()
