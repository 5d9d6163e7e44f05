"""Make boxes of labelled quotations, figures of captioned pictures, and files of downloads."""

import base64
import json
import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util.osutil import relative_uri

KINDS = "Algorithm|Assumptions?|Corollary|Definition|Lemma|Proposition|Remark|Theorem"
NUMBER = r"(?:\d|X)\.\d+"
STATEMENT = re.compile(rf"(?:{KINDS}) {NUMBER}")
PROOF = re.compile(rf"Proof of ((?:{KINDS}) {NUMBER})")
FIGURE = re.compile(r"Figure \d[a-z]?")
CAPTION = re.compile(r"<!-- caption (.*) -->")
CLAIM = re.compile(r"<!-- claim (.*) -->")
PROSE = 60  # characters in a cell
DOWNLOAD = re.compile(r'download="([\w.-]+)" href="(data:[\w/+]+;base64,([^"]*))"')


def found(env: BuildEnvironment, page: str) -> dict[str, Any]:
    """Return what a page offers to the others. Sphinx keeps this with the page's metadata."""
    empty: dict[str, Any] = {"anchors": {}, "claims": []}
    return env.metadata[page].setdefault("vrbook", empty)


def dress(app: Sphinx, tree: nodes.document) -> None:
    page = app.env.docname
    offers = found(app.env, page)

    def anchor(node: nodes.Element, name: str) -> None:
        if name not in offers["anchors"]:
            offers["anchors"][name] = id = nodes.make_id(name)
            if id not in tree.ids:
                node["ids"].append(id)

    for quote in list(tree.findall(nodes.block_quote)):
        if box := _box(quote):
            if statement := STATEMENT.match(box[0].astext()):
                box["statement"] = statement[0]
                anchor(box, statement[0])
                if statement[0].startswith("Algorithm"):
                    anchor(_next_check(box), f"check {statement[0]}")
            elif PROOF.match(box[0].astext()):
                for result in STATEMENT.findall(box[0].astext()):
                    anchor(box, f"Proof of {result}")
    for title in tree.findall(nodes.title):
        if proof := PROOF.match(title.astext()):
            offers["anchors"][proof[0]] = title.parent["ids"][0]

    for raw in list(tree.findall(nodes.raw)):
        text = raw.astext().strip()
        if alts := CAPTION.match(text):
            figure = _figure(raw, json.loads(alts[1]))
            label = FIGURE.match(figure[-1].astext())
            anchor(figure, label[0] if label else f"picture {app.env.new_serialno('picture')}")
        elif claim := CLAIM.match(text):
            record, box = json.loads(claim[1]), raw.previous_sibling()
            box["classes"].append(nodes.make_id(record["verdict"]))
            anchor(box, f"check {record['id']}")
            offers["claims"].append(record)
            raw.parent.remove(raw)
        elif links := DOWNLOAD.findall(text):
            for name, address, content in links:
                file = Path(app.outdir, "data", name)
                file.parent.mkdir(parents=True, exist_ok=True)
                file.write_bytes(base64.b64decode(content))
                text = text.replace(address, relative_uri(page, f"data/{name}"))
            raw.replace_self(nodes.raw("", text, format="html"))
    _keep_punctuation_with_formulas(tree)
    _mark_tables(tree)


def _next_check(box: Any) -> Any:
    """Find the first cell after an algorithm's box that asserts something."""
    following = box.findall(nodes.literal_block, siblings=True, ascend=True)
    return next(code for code in following if "assert " in code.astext()).parent.parent


def _keep_punctuation_with_formulas(tree: nodes.document) -> None:
    """Keep a browser from starting a line with the comma that follows a formula."""
    for formula in list(tree.findall(nodes.math)):
        parent, after = formula.parent, formula.next_node(descend=False, siblings=True)
        if isinstance(after, nodes.Text) and after.startswith(tuple(".,;:?)")):
            place = parent.index(formula)
            joined = nodes.inline("", "", formula, nodes.Text(after[0]), classes=["unbroken"])
            parent[place : place + 2] = [joined, nodes.Text(after[1:])]


def _mark_tables(tree: nodes.document) -> None:
    """On a phone a table of `prose` is stacked. Search lists each row of a table of `symbols`."""
    for table in tree.findall(nodes.table):
        heads = [cell.astext() for cell in next(table.findall(nodes.row))]
        if symbols := heads[0] == "Symbol":
            table["classes"].append("symbols")
        longest = max(len(cell.astext()) for cell in table.findall(nodes.entry))
        if len(heads) > 2 and (symbols or longest > PROSE):
            table["classes"].append("prose")


def _box(quote: nodes.block_quote) -> Any:
    """A quotation that opens in bold becomes a box with that title."""
    first: Any = quote[0]
    lead = next((child for child in first.children if child.astext()), None)
    if not isinstance(lead, nodes.strong):
        return None
    first.remove(lead)
    title = nodes.paragraph("", "", *lead.children, classes=["box-title"])
    body = quote.children if first.astext().strip() else quote.children[1:]
    kind = "statement" if STATEMENT.match(title.astext()) else title.astext().split()[0]
    box = nodes.container("", title, *body, classes=["box", nodes.make_id(kind)], is_div=True)
    quote.replace_self(box)
    return box


def _figure(marker: Any, alts: list[str]) -> Any:
    """Move the outputs before a caption's marker, a picture each, into one figure with it."""
    output = marker.parent.parent
    stop = output.parent.index(output)
    pictures = output.parent[stop - len(alts) : stop]
    panels = nodes.container(classes=["panels", f"panels-{len(alts)}"], is_div=True)
    for picture, alt in zip(pictures, alts, strict=True):
        output.parent.remove(picture)
        (image,) = picture.findall(nodes.image)
        image["alt"] = alt
        panels += image
    figure = nodes.figure("", panels, nodes.caption("", "", *marker.parent[-1].children))
    marker.parent[:] = [figure]
    return figure
