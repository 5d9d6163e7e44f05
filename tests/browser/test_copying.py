"""The copy buttons copy the code that `built_book/test_examples.py` runs."""

import pytest
from helpers.built import EXAMPLES, OPEN_CELLS, TUTORIALS, WITH_EXAMPLES, code_in

# The button copies a selection, and so does not need the system's clipboard to be read.
LISTEN = """window.copied = [];
    document.addEventListener("copy", ({target}) => copied.push(target.value))"""


@pytest.mark.parametrize(
    ("name", "blocks"),
    [(name, EXAMPLES) for name in WITH_EXAMPLES] + [(name, OPEN_CELLS) for name in TUTORIALS],
)
def test_a_button_copies_the_code_of_its_block(visit, name, blocks):
    page = visit(f"book/{name}.html")
    page.evaluate(LISTEN)
    for block in page.locator(blocks).all():
        block.hover()
        block.locator(".copybtn").click()
    assert [text.strip() for text in page.evaluate("copied")] == code_in(name, blocks)
