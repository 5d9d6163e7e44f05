"""The built book, as `built_book/` and `browser/` read it. `BOOK_HTML` says which build."""

import os
import re
from functools import cache
from pathlib import Path

from bs4 import BeautifulSoup

from vrbook.site.make import contents

ROOT = Path(__file__).parents[2]
HTML = Path(os.environ.get("BOOK_HTML") or ROOT / "_build" / "html").resolve()
PAGES = [file.stem for file in contents.pages(ROOT)]
PHONE, DESKTOP = {"width": 360, "height": 800}, {"width": 1280, "height": 900}
# A page typesets a formula only when it nears the screen.
TYPESET_ALL = """async () => {
    await window.MathJax?.startup?.promise;
    await window.MathJax?.startup?.document?.lazyTypesetAll();
}"""

DOWNLOADED = "03-assumptions"  # this chapter has figures, checks and a verdict, and is quick
EXAMPLES = "article :is(.doctest, .highlight-python)"
OPEN_CELLS = ".cell > .cell_input"
WITH_EXAMPLES = ["api", "extend", "22-your-own-problem"]
TUTORIALS = ["22-your-own-problem", "23-your-own-method"]


@cache
def parsed(file):
    return BeautifulSoup(file.read_text("utf-8"), "html.parser")


def page_of(name):
    return parsed(HTML / "book" / f"{name}.html")


def downloads_of(name):
    """The files that a page's download menu offers."""
    return [HTML / "book" / link["href"] for link in page_of(name).select("a.btn-save")]


def code_in(name, blocks):
    """The code of these blocks of a page. Of a doctest, that is what follows the prompts."""
    found = []
    for block in page_of(name).select(blocks):
        prompted = re.findall(r"^(?:>>>|\.\.\.) (.*)", block.pre.text, re.M)
        found.append("\n".join(prompted) or block.pre.text.strip())
    assert found, f"{name} has no {blocks}"
    return found
