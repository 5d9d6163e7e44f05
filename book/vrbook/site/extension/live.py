"""Put live pictures on the pages, each in one figure with its still."""

import base64
import json
import re
from html import escape
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from ... import live
from ...display.figures import picture

MARKER = re.compile(r"<!-- live (.*) -->")
SCRIPTS = ("methods", "plot", "view", "gaps", "plane", "line", "memory", "rate", "runs")


def _stage(description: dict[str, Any]) -> nodes.raw:
    html = f'<div class="live" data-picture="{escape(json.dumps(description))}"></div>'
    return nodes.raw("", html, format="html", live=True)


def _while_live(words: list[nodes.Node]) -> nodes.inline:
    return nodes.inline("", " ", *words, classes=["while-live"])


class Live(SphinxDirective):
    """`{live} NAME` shows `vrbook.live.NAME()` on a page that is not a notebook."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        shown = getattr(live, self.arguments[0])()
        panels = nodes.container(classes=["panels", f"panels-{len(shown.panels)}"], is_div=True)
        for ax in shown.panels:
            address = f"data:image/png;base64,{base64.b64encode(picture(ax)).decode()}"
            panels += nodes.image(uri=address, alt=" ".join(shown.alt.split()))
        words, _ = self.parse_inline(" ".join(shown.caption.split()))
        more, _ = self.parse_inline(" ".join(shown.controls.split()))
        caption = nodes.caption("", "", *words, _while_live(more))
        return [nodes.figure("", panels, _stage(shown.for_the_browser()), caption)]


def _join_stills(app: Sphinx, tree: nodes.document) -> None:
    """In a notebook's output, the marker of a live picture follows the figure of its still."""
    figure: Any = None
    for node in list(tree.findall(lambda node: isinstance(node, nodes.figure | nodes.raw))):
        if isinstance(node, nodes.figure):
            figure = node
        elif marker := MARKER.match(node.astext().strip()):
            figure.insert(1, _stage(json.loads(marker[1])))
            note: Any = node.parent[-1]  # that the picture is live, and then about its controls
            figure[-1] += _while_live(note.children[1:])
            output = node.parent.parent  # it holds the marker's Markdown, and a plain-text form
            output.parent.remove(output)


def _add_scripts(app: Sphinx, page: str, template: str, context: Any, tree: Any) -> None:
    if tree and any("live" in raw for raw in tree.findall(nodes.raw)):
        app.add_css_file("live/live.css")
        for name in SCRIPTS:
            app.add_js_file(f"live/{name}.js")


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_directive("live", Live)
    app.connect("doctree-read", _join_stills, priority=410)  # after `blocks` has made the figures
    app.connect("html-page-context", _add_scripts)
    return {"parallel_read_safe": True}
