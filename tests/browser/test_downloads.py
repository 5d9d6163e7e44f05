"""What a reader takes away: the files of the download menu, and the PDF."""

import re
import shutil
import subprocess
import sys

import pytest
from bs4 import BeautifulSoup
from helpers.built import DOWNLOADED, HTML, downloads_of
from pypdf import PdfReader


def assert_the_menu_saves_the_builds_files(page, folder):
    for link in page.locator("a.btn-save").all():
        page.get_by_label("Download", exact=True).click()
        with page.expect_download() as download:
            link.click()
        download.value.save_as(folder / download.value.suggested_filename)
    saved = {file.name: file.read_bytes() for file in folder.iterdir()}
    assert sorted(file.suffix for file in folder.iterdir()) == [".ipynb", ".whl", ".whl"]
    assert saved == {file.name: file.read_bytes() for file in downloads_of(DOWNLOADED)}


def test_downloads_are_saved_from_disk(visit, tmp_path):
    assert_the_menu_saves_the_builds_files(visit(f"book/{DOWNLOADED}.html"), tmp_path)


def test_downloads_are_saved_from_a_server_too(browser, served, tmp_path):
    with browser.new_page() as page:
        page.goto(f"{served}/book/{DOWNLOADED}.html")
        assert_the_menu_saves_the_builds_files(page, tmp_path)


def test_the_download_button_shows_its_focus(visit):
    page = visit(f"book/{DOWNLOADED}.html")
    button = page.get_by_label("Download", exact=True)
    button.focus()
    page.keyboard.press("Shift+Tab")
    page.keyboard.press("Tab")
    assert "3px" in button.evaluate("node => getComputedStyle(node).outline")


@pytest.mark.usefixtures("browser")
def test_the_pdf_has_its_contents_mathematics_and_figures(tmp_path):
    html = shutil.copytree(HTML, tmp_path / "html", ignore=shutil.ignore_patterns("_sources"))
    front = BeautifulSoup((html / "book" / "index.html").read_text("utf-8"), "html.parser")
    pages = ["01-introduction", "notation", "02-algorithm"]  # the whole book takes half a minute
    for link in front.select("nav.bd-links a.reference"):
        if link["href"].removesuffix(".html") not in ["#", *pages]:
            link.extract()
    (html / "book" / "index.html").write_text(str(front), "utf-8")
    subprocess.run([sys.executable, "-m", "vrbook.site.make.pdf", html], cwd=tmp_path, check=True)
    pdf = PdfReader(html / "book.pdf")
    starts = [pdf.get_destination_page_number(pdf.named_destinations[f"/{name}"]) for name in pages]
    contents = pdf.pages[1].extract_text()
    for title, start in zip(["Introduction", "Notation", "The scheme"], starts, strict=True):
        assert re.search(rf"{title}\s*{start + 1}\b", contents)

    bookmarks = [item.title for item in pdf.outline if not isinstance(item, list)]
    assert bookmarks[0] == "Contents"
    assert bookmarks[2:] == ["1 Introduction", "2.1 Notation", "2.2 The scheme"]

    chapter = pdf.pages[starts[0] : starts[1]]
    assert any(page.images for page in chapter)
    assert "\\" not in "".join(page.extract_text() for page in chapter)
    assert "∑" in chapter[0].extract_text()
    for name, places in [
        ("index", ["article p", ".dropdown-menu"]),
        ("08-sapa", [".dropdown-menu"]),
    ]:
        page = BeautifulSoup((html / "book" / f"{name}.html").read_text("utf-8"), "html.parser")
        assert all(len(page.select(f"{place} a[href='../book.pdf']")) == 1 for place in places)
