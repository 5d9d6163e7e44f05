"""Link every mention of a numbered result to its box, and every box to its proof and its check."""

import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

from ...display.verdicts import expected_claims
from .blocks import NUMBER, STATEMENT, found

SINGULAR = {
    **{f"{kind}s": kind for kind in ("Algorithm", "Figure", "Lemma", "Remark", "Theorem")},
    "Corollaries": "Corollary",
}
_KIND = "|".join([*SINGULAR, *SINGULAR.values(), "Assumptions", "Proposition"])
_ITEM = rf"(?:{NUMBER}|\d[a-z]?\b)"
MENTION = re.compile(rf"({_KIND}) {_ITEM}(?:(?:, | and |–){_ITEM})*")
ASSUMPTION = re.compile(r"\(([AB])\.i{1,3}\)")
UNLINKED = (nodes.reference, nodes.title, nodes.FixedTextElement, nodes.literal, nodes.math)


def anchors(env: BuildEnvironment) -> dict[str, tuple[str, str]]:
    """Return the page and id of each named thing. If a name stands twice, the first page has it."""
    return {
        name: (page, id)
        for page in sorted(env.found_docs, reverse=True)
        for name, id in found(env, page)["anchors"].items()
    }


def link(app: Sphinx, page: str, place: tuple[str, str], text: str) -> nodes.reference:
    address = "" if place[0] == page else app.builder.get_relative_uri(page, place[0])
    return nodes.reference("", text, internal=True, refuri=f"{address}#{place[1]}")


def statement_of(claim: dict[str, Any]) -> str:
    """Return the box that a claim is about: its `box`, or else the start of its name."""
    match = STATEMENT.match(claim.get("box", claim["name"]))
    return match[0] if match else ""


def _mentions(text: str) -> list[tuple[int, int, str]]:
    spans = [
        (*match.span(), "Assumptions 2.4" if match[1] == "A" else "Assumptions 2.5")
        for match in ASSUMPTION.finditer(text)
    ]
    for match in MENTION.finditer(text):
        kind = SINGULAR.get(match[1], match[1])
        for count, item in enumerate(re.compile(_ITEM).finditer(text, *match.span())):
            spans.append(
                (item.start() if count else match.start(), item.end(), f"{kind} {item[0]}")
            )
    return sorted(spans)


def _may_link(node: Any) -> bool:
    while node := node.parent:
        if isinstance(node, UNLINKED) or "box-title" in node["classes"]:
            return False
        if isinstance(node, nodes.strong) and isinstance(node.parent, nodes.caption):
            return False
    return True


def _box_around(node: Any) -> str:
    """Return the name of the statement that holds this text, if one does."""
    while node := node.parent:
        if "statement" in node:
            return str(node["statement"])
    return ""


def connect(app: Sphinx, tree: nodes.document, page: str) -> None:
    places = anchors(app.env)
    for text in [text for text in tree.findall(nodes.Text) if _may_link(text)]:
        pieces: list[nodes.Node] = []
        done = 0
        for start, stop, name in _mentions(text):
            if name in places and name != _box_around(text):
                pieces += [nodes.Text(text[done:start])]
                pieces += [link(app, page, places[name], text[start:stop])]
                done = stop
        if pieces:
            text.parent.replace(text, [*pieces, nodes.Text(text[done:])])

    claims = expected_claims()
    for box in [box for box in tree.findall(nodes.container) if "statement" in box]:
        name = box["statement"]
        own = [id for id, claim in claims.items() if statement_of(claim) == name]
        wanted = {"Proof": f"Proof of {name}", "Check": f"check {name}"} | {
            "Check" if len(own) == 1 else f"Check of {claims[id]['name']}": f"check {id}"
            for id in own
        }
        links = [link(app, page, places[to], text) for text, to in wanted.items() if to in places]
        if links:
            box += nodes.paragraph("", "", *links, classes=["box-links"])


def link_notation(app: Sphinx, tree: nodes.document, page: str) -> None:
    """Add a link to the notation below the title of each chapter."""
    if Path(app.env.doc2path(page)).suffix == ".ipynb":
        notation = link(app, page, ("book/notation", "notation"), "Notation")
        line = nodes.paragraph("", "", notation, classes=["box-links", "to-notation"])
        next(tree.findall(nodes.section)).insert(1, line)
