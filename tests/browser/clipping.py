"""From 360 px up, with every fold open, nothing is cut off."""

from helpers.built import PHONE

# Any element that hides a part of its content, or reaches beyond the page. Within a formula or a
# drawing the parts overlap on purpose, so only the whole counts.
CLIPPED = """() => {
    const article = document.querySelector("article"), faults = [];
    const edge = article.getBoundingClientRect();
    for (const node of article.querySelectorAll(":not(mjx-container *, svg *, .prose thead *)")) {
        if (!node.checkVisibility() || node.parentNode.closest(".scrolls")) continue;
        const {overflowX} = getComputedStyle(node), {left, right} = node.getBoundingClientRect();
        const hides = overflowX !== "visible" && node.scrollWidth > node.clientWidth + 1;
        const hint = getComputedStyle(node, node.querySelector("table") ? "::before" : "::after");
        const says = overflowX === "auto" && hint.content.includes("Scroll");
        if ((hides && !says) || left < -1 || right > Math.min(innerWidth, edge.right + 8))
            faults.push(`${node.tagName}.${node.classList}: ${node.textContent.slice(0, 60)}`);
    }
    return faults;
}"""
SETTLE = """async () => {
    document.querySelectorAll("details").forEach(fold => fold.open = true);
    await document.fonts.ready;
    for (const _ of Array(3)) {
        await new Promise(requestAnimationFrame);
        await Promise.allSettled(document.getAnimations().map(each => each.finished));
    }
}"""


def assert_nothing_is_cut_off(page):
    for width in (360, 660, 1280):  # 660 is just too wide for a phone's styles
        page.set_viewport_size(PHONE | {"width": width})
        page.wait_for_function(f"innerWidth === {width}")
        page.evaluate(SETTLE)
        assert page.locator("mjx-lazy").count() == 0, "some formulas are not typeset"
        faults = page.evaluate(CLIPPED)
        assert not faults, f"at {width} px: {faults}"
        assert page.evaluate("document.documentElement.scrollWidth") <= width, f"at {width} px"
