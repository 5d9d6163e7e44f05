"""How `references.bib` is shown, and links from each citation to its entry.

A notebook cites with a plain link to the bibliography, which names the first author and the year.
"""

import re
from typing import Any

from docutils import nodes
from pybtex.plugin import register_plugin
from pybtex.style.formatting import plain, toplevel
from pybtex.style.template import (
    field,
    first_of,
    join,
    optional,
    optional_field,
    sentence,
    tag,
    words,
)
from sphinx.application import Sphinx
from sphinx.errors import ExtensionError

PAGE = "book/bibliography"
CITATION = re.compile(r"(?:\w\.[\s-])*(\w+).*?\b(\d{4})\b")  # after any initials: a surname, a year


class AuthorYear(plain.Style):
    def __init__(self) -> None:
        super().__init__(abbreviate_names=True)

    def _template(self, entry: Any) -> Any:
        authors = self.format_names("author", as_sentence=False)
        venue = first_of[optional_field("journal"), optional_field("booktitle")]
        place = words[optional[tag("em")[venue]], optional_field("volume")]
        return toplevel[
            sentence[words[authors, join["(", field("year"), ")"]]],
            sentence[field("title")],
            sentence[place, optional_field("pages")],
            sentence[optional[self.format_eprint(entry)], optional[self.format_doi(entry)]],
            sentence[optional_field("note")],
            sentence[optional_field("annote")],
        ]

    get_article_template = get_inproceedings_template = get_misc_template = _template


def _key(app: Sphinx, page: str, text: str) -> str:
    """Return the key of the one entry that this text cites."""
    cited = CITATION.match(text)
    library: Any = app.env.get_domain("cite")
    keys = [
        key
        for key, entry in library.bibdata.data.entries.items()
        if cited
        and cited.groups() == (entry.persons["author"][0].last_names[-1], entry.fields["year"])
    ]
    if len(keys) != 1:
        raise ExtensionError(f"{page}: '{text}' must name the first author and year of one entry")
    return str(keys[0])


def _link_citations(app: Sphinx, tree: nodes.document, page: str) -> None:
    if page == PAGE:
        for entry in tree.findall(nodes.list_item):
            entry["ids"] = [_key(app, page, entry.astext())]
    for link in tree.findall(nodes.reference):
        if link.get("refuri") == app.builder.get_relative_uri(page, PAGE) != "":
            link["refuri"] += f"#{_key(app, page, link.astext())}"


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("doctree-resolved", _link_citations)
    register_plugin("pybtex.style.formatting", "author-year", AuthorYear, force=True)
    return {"parallel_read_safe": True}
