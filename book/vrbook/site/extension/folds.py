"""Fold the checking away, one click off: a verdict's checks, proofs, and runs of folded code."""

import ast
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

OPEN_PROOFS = ("book/04-main-results", "book/13-proofs")  # their text leans on the steps


def _boxes(tree: nodes.document, kind: str) -> list[Any]:
    return [box for box in tree.findall(nodes.container) if {"box", kind} <= set(box["classes"])]


def _fold_from(box: Any, start: int, label: str) -> None:
    box.insert(start, nodes.raw("", f"<details><summary>{label}</summary>", format="html"))
    box += nodes.raw("", "</details>", format="html")


def _fold_checks(tree: nodes.document) -> None:
    for box in _boxes(tree, "verdict"):
        if isinstance(checks := box[-1], nodes.bullet_list):
            label = "The check" if len(checks) == 1 else f"The {len(checks)} checks"
            _fold_from(box, len(box) - 1, label)


def _is_folded_code(node: Any) -> bool:
    return isinstance(node, nodes.container) and "tag_hide-input" in node["classes"]


def _join_folded_code(tree: nodes.document) -> None:
    """A folded cell that shows nothing shares one fold with the folded cell that follows it."""
    for cell in list(tree.findall(_is_folded_code)):
        following: Any = cell.next_node(descend=False, siblings=True)
        if len(cell.children) == 1 and _is_folded_code(following):
            following[0][:0] = cell.children[0].children
            cell.parent.remove(cell)


def _hide_what_solutions_say(tree: nodes.document) -> None:
    """Hide a solution's prose, which its output shows. The lines stay, for the editor to run."""
    for cell in tree.findall(nodes.container):
        if "tag_hide-cell" in cell["classes"]:
            code = next(cell.findall(nodes.literal_block))
            code["highlight_args"] = {"hl_lines": _lines_of_say(code.astext())}


def _lines_of_say(source: str) -> list[int]:
    lines: list[int] = []
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Expr(ast.Call(ast.Name("say")), lineno=first, end_lineno=int(last)):
                lines += range(first, last + 1)
    return lines


def _fold(app: Sphinx, tree: nodes.document) -> None:
    _fold_checks(tree)
    if app.env.docname not in OPEN_PROOFS:
        for box in _boxes(tree, "proof"):
            _fold_from(box, 1, "Show the steps")
    _join_folded_code(tree)
    _hide_what_solutions_say(tree)


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("doctree-read", _fold, priority=420)  # after `blocks` has made the boxes
    return {"parallel_read_safe": True}
