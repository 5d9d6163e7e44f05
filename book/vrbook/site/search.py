"""Make a search for a result's name, such as "Theorem 3.2" or "Section 4", lead straight to it."""

import re
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

from .blocks import FIGURE, STATEMENT
from .links import anchors

NICKNAME = re.compile(r"\((.+)\)")


def _section_names(app: Sphinx, page: str) -> list[str]:
    """A title that starts with 4.1 stands for Section 4.1, and as the first for Section 4 too."""
    homes: dict[str, str] = {}
    for each, title in sorted(app.env.titles.items()):
        if number := re.match(r"(\d)(\.\d)? ", title.astext()):
            homes.setdefault(f"Section {number[1]}", each)
            homes[f"Section {number[0].strip()}"] = each
    return [name for name, home in homes.items() if home == page]


def _index_names(app: Sphinx, tree: nodes.document, page: str) -> None:
    """Sphinx's search ranks the main entries of the index above all else."""
    names = {
        name: id
        for name, (home, id) in anchors(app.env).items()
        if home == page and (STATEMENT.match(name) or FIGURE.match(name))
    }
    for name in _section_names(app, page):
        names[name] = next(tree.findall(nodes.section))["ids"][0]
    for box in tree.findall(nodes.container):
        if box.get("statement") in names and (nickname := NICKNAME.search(box[0].astext())):
            names.setdefault(nickname[1], names[box["statement"]])  # "Algorithm 4.15 (SAPA)"
    tree += addnodes.index(
        entries=[("single", name, id, "main", None) for name, id in names.items()]
    )


def _plain_titles(app: Sphinx, tree: nodes.document) -> None:
    """Search results and a browser's tabs cannot typeset, so a title's letters become italics."""
    for title in tree.findall(nodes.title):
        for formula in list(title.findall(nodes.math)):
            if formula.astext().isalpha():
                formula.replace_self(nodes.emphasis("", formula.astext()))


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("doctree-read", _plain_titles, priority=300)
    app.connect("doctree-resolved", _index_names)
    return {"parallel_read_safe": True}
