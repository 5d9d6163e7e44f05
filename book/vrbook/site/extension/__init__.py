"""The book's Sphinx extension.

Notebooks hold plain Markdown, which JupyterLab can show. This extension makes boxes, figures and
links of it, and builds the scorecard from the verdicts that the notebooks have just printed.
"""

import os
from typing import Any

from sphinx.application import Sphinx

from ..make import garbage
from . import blocks, links, scorecard


def _nothing_remote(app: Sphinx, page: str, template: str, context: Any, tree: Any) -> None:
    """Remove Thebe, which runs cells on a remote kernel. Jupyter Book always adds it."""
    for files in (context["script_files"], context["css_files"]):
        files[:] = [
            file for file in files if "thebe" not in f"{file.filename}{file.attributes}".lower()
        ]


def _side_by_side(app: Sphinx) -> None:
    app.parallel = min(os.cpu_count() or 1, 8)
    for name in ("sphinx-mathjax-offline", "sphinx_multitoc_numbering"):
        app.extensions[name].parallel_read_safe = True  # neither acts while pages are read


def setup(app: Sphinx) -> dict[str, Any]:
    garbage.collect_rarely()
    app.connect("builder-inited", _side_by_side)
    app.connect("doctree-read", blocks.dress, priority=400)
    app.connect("env-check-consistency", scorecard.collect)
    app.connect("doctree-resolved", scorecard.fill, priority=400)
    app.connect("doctree-resolved", links.connect)
    app.connect("doctree-resolved", links.link_notation)
    app.connect("html-page-context", _nothing_remote, priority=900)
    app.add_directive("from-build", scorecard.FromBuild)
    return {"parallel_read_safe": True}
