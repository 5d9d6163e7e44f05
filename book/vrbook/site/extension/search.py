"""Cut the built pages into passages, which `_static/search.js` ranks.

Sphinx's own search knows only whole pages, and no formula or decimal. Pagefind has sections and
excerpts, but a page that was opened from disk may not load it.
"""

import json
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup
from docutils import nodes
from sphinx.application import Sphinx

from ...display.plain_text import plain
from .blocks import STATEMENT

NOT_READ = "summary, .headerlink, .box-links, .tag_hide-input .cell_input, .hll, script"
BLOCKS = "p, li, td, th, dt, pre, div.math"
PASSAGES = "section, .box[id], figure[id^=figure], dl.py, li[id], .symbols tbody tr"
TITLES = "h1, h2, h3, .box-title, dt .descname, figcaption strong, td"
# The coloured tokens of code are most of a page's elements, and would be slow to parse.
TOKEN = re.compile(r'<span class="[a-z][a-z12]?">([^<]*)</span>')
PART = re.compile(r"\([iv]+\)")
ASSUMPTION = re.compile(r"\([AB]\.[iv]+\)")
NICKNAME = re.compile(r"\((.+)\)")
WEIGHTS = {"page": 1.4, "statement": 1.3, "proof": 0.6, "verdict": 0.6}  # any other has 1
SECTION = re.compile(r"(\d)(\.\d)? ")


def _article(file: Path) -> Any:
    """Return the page's text, with Unicode for its formulas."""
    text = file.read_text("utf-8")
    text = TOKEN.sub(r"\1", text[text.index("<article") : text.rindex("</article>")])
    article = BeautifulSoup(text, "html.parser")
    for element in article.select(NOT_READ):
        element.extract()
    for formula in article.select(".math"):
        tex = formula.get_text().strip()[2:-2]
        formula.string = plain(f"${tex}$") if formula.name == "span" else " … "
    for block in article.select(BLOCKS):
        block.append(" ")
    return article


def _words(element: Any) -> str:
    return " ".join(element.get_text().split())


def _title(element: Any) -> str:
    """Return the element's title. An entry of the bibliography goes by its authors and year."""
    if "attribute" in element.get("class", []):  # several classes have a field `x`
        return ".".join(element.dt["id"].split(".")[-2:])
    if heading := element.select_one(TITLES):
        if element.name != "dl":  # a signature needs its name
            heading.extract()
        return _words(heading).removesuffix(".")
    return _words(element).partition("). ")[0] + ")"


def _passages(article: Any, page: str) -> Iterator[dict[str, Any]]:
    """Yield the passages, innermost first, so that a section keeps only what no box has taken."""
    chapter = _words(article.h1)
    headings = {id(each): _words(each.select_one(TITLES)) for each in article.select("section")}
    for element in reversed(article.select(PASSAGES)):
        section = element.find_parent("section")
        anchor = element.dt if element.name == "dl" else element
        address = f"{page}.html#{anchor.get('id') or section['id']}"
        title = _title(element)
        text = _words(element.extract())
        yield {
            "address": address,
            "title": title,
            "names": _symbols(title) if element.name == "tr" else _names(title, text),
            "place": " › ".join(dict.fromkeys([chapter, headings[id(section)]])) if section else "",
            "text": text,
            "weight": _weight(element, is_page=section is None),
        }


def _names(title: str, text: str) -> list[str]:
    """List a box's other names: its number alone, that of each part, and what its title adds."""
    if not (number := STATEMENT.match(title)):
        return []
    parts = [number[0] + part for part in PART.findall(text)]
    if title.startswith("Assumptions"):
        parts += ASSUMPTION.findall(text)
    return [number[0], *parts, *NICKNAME.findall(title)]


def _symbols(title: str) -> list[str]:
    """List a row's symbols, and the name of each Greek letter for a keyboard that has none."""
    symbols = title.split(", ")
    return symbols + [unicodedata.name(s[0]).split()[-1] for s in symbols if "α" <= s[0] <= "ω"]


def _weight(element: Any, is_page: bool) -> float:
    kinds = ["page"] if is_page else element.get("class", [])
    return next((WEIGHTS[kind] for kind in kinds if kind in WEIGHTS), 1)


def _write_passages(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    every, seen = [], set[str]()
    for page in sorted(app.env.found_docs):
        *_, top = passages = list(_passages(_article(Path(app.outdir, f"{page}.html")), page))
        if number := SECTION.match(top["title"]):  # 4.1 is Section 4.1, and the first is Section 4
            names = {f"Section {number[0].strip()}", f"Section {number[1]}"} - seen
            top["names"], seen = sorted(names), seen | names
        every += reversed(passages)
    script = f"const passages = {json.dumps(every, ensure_ascii=False)};"
    Path(app.outdir, "passages.js").write_text(script, "utf-8")


def _plain_titles(app: Sphinx, tree: nodes.document) -> None:
    """A browser's tabs cannot typeset, so a title's letters become italics."""
    for title in tree.findall(nodes.title):
        for formula in list(title.findall(nodes.math)):
            if formula.astext().isalpha():
                formula.replace_self(nodes.emphasis("", formula.astext()))


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("builder-inited", lambda app: setattr(app.builder, "search", False))
    app.connect("doctree-read", _plain_titles, priority=300)
    app.connect("build-finished", _write_passages)
    return {"parallel_read_safe": True}
