"""Print a built book as one PDF, with Chromium: `python -m vrbook.site.make.pdf _build/html`."""

import io
import re
import shutil
import sys
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from bs4 import BeautifulSoup
from playwright.sync_api import Error, sync_playwright
from pypdf import PdfReader, PdfWriter
from pypdf.generic import NameObject, TextStringObject

from .sockets import chromium_environment

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
SUBTITLE = """An independent, executable reproduction of <em>Variance reduction techniques for
    stochastic proximal point algorithms</em> by Cheik Traoré, Vassilis Apidopoulos, Saverio Salzo
    and Silvia Villa."""
LINK_PLACE = "<!-- pdf -->"  # on the front page
LINK = '<span class="to-pdf">, or <a href="../book.pdf">take the PDF</a></span>'
MENU = re.compile(r'dropdown-download".*?<ul class="dropdown-menu">', re.S)
MENU_ITEM = """<li><a href="../book.pdf" class="btn btn-sm dropdown-item">
    <span class="btn__icon-container"><i class="fas fa-file-pdf"></i></span>
    <span class="btn__text-container">The whole book, as a PDF</span></a></li>"""
TWICE = re.compile(r"^(.+)\1$")
# What makes no sense on paper: folded code, controls, and links to files.
LEFT_OUT = """.headerlink, .live, .while-live, script, p.data, summary, .to-notation,
    .to-pdf, .tag_hide-input > details, .tag_hide-cell .cell_input"""


@dataclass(frozen=True)
class Chapter:
    part: str
    name: str
    title: str


def _read(file: Path) -> Any:
    return BeautifulSoup(file.read_text("utf-8"), "html.parser")


def _chapters(front: Any) -> list[Chapter]:
    """Return the pages, in the order of the front page's sidebar."""
    found, part = [], ""
    for entry in front.select("nav.bd-links .caption-text, nav.bd-links a.reference"):
        title = entry.get_text().strip()
        if entry.name == "span":
            part = title
        elif entry["href"] == "#":
            found.append(Chapter(part, "index", "In brief"))
        else:
            found.append(Chapter(part, Path(entry["href"]).stem, title))
    return found


def _article(folder: Path, chapter: Chapter, names: set[str]) -> str:
    """Return a page's text, with its ids made unique and its links kept within one document."""
    article = _read(folder / f"{chapter.name}.html").select_one("article.bd-article")
    for element in article.select(LEFT_OUT):
        element.extract()
    for details in article.select("details"):
        details.unwrap()
    for element in article.select("[id]"):
        element["id"] = f"{chapter.name}--{element['id']}"
    for link in article.select("a[href]"):
        address = urlsplit(link["href"])
        if address.scheme:
            continue
        page = Path(address.path).stem or chapter.name
        if page not in names:
            link.unwrap()
        else:
            link["href"] = f"#{page}--{address.fragment}" if address.fragment else f"#{page}"
    article["id"] = chapter.name
    return str(article)


def _contents(chapters: list[Chapter]) -> str:
    lines, part = ["<nav class='chapters'><h1>Contents</h1>"], ""
    for chapter in chapters:
        if chapter.part != part:
            part = chapter.part
            lines.append(f"<p>{escape(part)}</p>")
        lines.append(f"<a href='#{chapter.name}'>{escape(chapter.title)}<span></span></a>")
    return "".join([*lines, "</nav>"])


def _document(folder: Path) -> str:
    front = _read(folder / "index.html")
    chapters = _chapters(front)
    names = {chapter.name for chapter in chapters}
    styles = "".join(map(str, front.select("link[rel=stylesheet]")))
    title = front.select_one("article h1").contents[0]
    return f"""<!DOCTYPE html>
        <html lang="en" data-theme="light"><head><meta charset="utf-8"><title>{title}</title>
        {styles}<link rel="stylesheet" href="../_static/paper.css">
        <script>MathJax = {{options: {{processHtmlClass: "math"}}}}</script>
        <script src="../_static/mathjax/tex-chtml.js"></script></head>
        <body><div class="bd-content">
        <header class="cover"><p>{title}</p><p>{SUBTITLE}</p>
        {front.select_one("p.versions")}</header>
        {_contents(chapters)}
        {"".join(_article(folder, chapter, names) for chapter in chapters)}
        </div></body></html>"""


def _print(file: Path) -> bytes:
    """Print twice: the first copy tells on which page each chapter starts."""
    options: dict[str, Any] = {"prefer_css_page_size": True, "outline": True, "tagged": True}
    with sync_playwright() as playwright:
        program = next(filter(None, map(shutil.which, BROWSERS)), None)
        try:
            browser = playwright.chromium.launch(
                executable_path=program, env=chromium_environment()
            )
        except Error as error:
            raise SystemExit(
                f"The PDF needs Chromium. Install one of {', '.join(BROWSERS)}, or run "
                f".venv/bin/playwright install chromium\n{error.message.splitlines()[0]}"
            ) from error
        page = browser.new_page()
        page.emulate_media(media="print")
        page.goto(file.as_uri(), timeout=0)
        page.evaluate("async () => { await MathJax.startup.promise; await document.fonts.ready }")
        draft = PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True)))
        starts = {
            f"#{name.lstrip('/')}": draft.get_destination_page_number(place)
            for name, place in draft.named_destinations.items()
        }
        page.eval_on_selector_all(
            ".chapters a",
            "(links, starts) => links.forEach(a => a.lastChild.append(starts[a.hash] + 1))",
            starts,
        )
        return page.pdf(print_background=True, **options)


def _mend_bookmarks(item: Any) -> None:
    """Chromium writes a title twice if its heading starts a page. Mend all from this item on."""
    while item:
        item = item.get_object()
        item[NameObject("/Title")] = TextStringObject(TWICE.sub(r"\1", item["/Title"]))
        _mend_bookmarks(item.get("/First"))
        item = item.get("/Next")


def write_pdf(html: Path) -> Path:
    """Write `book.pdf` into the built book, and link to it from the front page and each menu."""
    folder = html.resolve() / "book"
    front, whole, pdf = folder / "index.html", folder / "whole.html", folder.parent / "book.pdf"
    if not front.exists():
        raise SystemExit(f"There is no built book in {html}: run make book")
    whole.write_text(_document(folder), "utf-8")
    try:
        printed = PdfWriter(io.BytesIO(_print(whole)), incremental=True)
    finally:
        whole.unlink()
    _mend_bookmarks(printed.get_outline_root()["/First"])
    printed.write(pdf)
    for page in folder.glob("*.html"):
        if MENU_ITEM not in (text := page.read_text("utf-8")):
            text = MENU.sub(rf"\g<0>{MENU_ITEM}", text, count=1)
            page.write_text(text.replace(LINK_PLACE, LINK), "utf-8")
    return pdf


if __name__ == "__main__":
    print(f"Open {write_pdf(Path(sys.argv[1]))}")
