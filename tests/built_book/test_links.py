"""Every link of the built book has its target, and every old address still leads somewhere."""

import json
import re
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urljoin, urlsplit

import pytest
from helpers.built import HTML, PAGES, page_of, parsed

from vrbook.site.extension.renamed import SECTIONS
from vrbook.site.make.contents import MOVED
from vrbook.site.make.editor import missing_tool


@cache
def ids_in(file):
    return {tag["id"] for tag in parsed(file).find_all(id=True)}


def exists(address):
    parts = urlsplit(address)
    file = Path(unquote(parts.path))
    return file.is_file() and (not parts.fragment or unquote(parts.fragment) in ids_in(file))


def links_of(name):
    here = (HTML / "book" / f"{name}.html").as_uri()
    every = [urljoin(here, link["href"]) for link in page_of(name).find_all("a", href=True)]
    return [link for link in every if link.startswith("file:")]


def passages():
    """What a search can find."""
    script = (HTML / "passages.js").read_text("utf-8")
    return json.loads(script.removeprefix("const passages = ").removesuffix(";"))


@pytest.mark.parametrize("name", PAGES)
def test_each_link_has_its_target(name):
    links = links_of(name)
    assert links and [link for link in links if not exists(link)] == []


@pytest.mark.parametrize("name", PAGES)
def test_a_page_shows_no_stray_output_and_describes_each_picture(name):
    page = page_of(name)
    assert page.select(".output.stderr, .output.traceback, .output.text_plain") == []
    assert all(re.match(r"\S+( \S+){5}", image["alt"]) for image in page.article.find_all("img"))
    assert all(figure.img for figure in page.article.find_all("figure"))


def test_a_citation_names_its_entry_and_each_chapter_and_algorithm_has_its_link():
    cited, algorithms = 0, 0
    for name in PAGES:
        article = page_of(name).article
        for link in article.select("a[href^='bibliography.html']"):
            entry = page_of("bibliography").find(id=link["href"].partition("#")[2])
            if entry.name == "li":
                surname, *_, year = re.findall(r"\w+", link.text)
                assert surname in entry.text and f"({year})" in entry.text
                cited += 1
        assert not name[0].isdigit() or article.select("a[href^='notation.html']")
        for box in article.select(".box[id^=algorithm-]"):
            (check,) = box.select(".box-links a")
            assert "assert" in article.select_one(check["href"]).text
            algorithms += 1
    assert cited > 30 and algorithms == 5


def test_each_old_page_and_its_download_are_there():
    for old, new in MOVED.items():
        assert f'href="{new}.html"' in (HTML / "book" / f"{old}.html").read_text("utf-8")
        saved = [(HTML / "_sources" / "book" / f"{name}.ipynb").read_bytes() for name in (old, new)]
        assert saved[0] == saved[1]


def test_each_old_section_has_a_place():
    places = [to.replace("#", ".html#") for each in SECTIONS.values() for to in each.values()]
    assert [to for to in places if not exists(f"{HTML.as_uri()}/book/{to}")] == []


def test_each_result_of_a_search_has_a_place():
    addresses = [passage["address"] for passage in passages()]
    assert [to for to in addresses if not exists(f"{HTML.as_uri()}/{to}")] == []


def test_the_results_of_a_search_can_be_told_apart_and_show_no_tex():
    labels = [(each["title"], each["place"], each["text"][:80]) for each in passages()]
    assert len(labels) > 400 and len(set(labels)) == len(labels)
    assert [title for title, *_ in labels if not title or re.search(r"[\\${}]", title)] == []


def test_claims_point_to_their_verdicts():
    claims = json.loads((HTML / "claims.json").read_text("utf-8"))
    assert {"lemma-4.5", "figure-1", "beyond-step-range"} <= {claim["id"] for claim in claims}
    for claim in claims:
        assert claim["evidence"] and claim["anchor"] in ids_in(HTML / claim["page"])


def test_each_page_links_to_the_licences_of_what_the_editor_ships():
    if cause := missing_tool():
        pytest.skip(f"this book has no editor: {cause}")
    file = HTML / "editor" / "licences.txt"
    assert all(file.as_uri() in links_of(name) for name in PAGES)
    text = file.read_text("utf-8")
    for words in (
        "Mozilla Public License",
        "PYTHON SOFTWARE FOUNDATION LICENSE",
        "@codemirror/view",
    ):
        assert words in text
