"""Keep the addresses of pages and sections that a release had, and that now have others."""

import json
import shutil
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.errors import ExtensionError

from ..make.contents import MOVED
from .links import anchors

# page: {the old id: the section that it now leads to}
RENAMED = {
    "index": {"what-else-is-here": "where-next"},
    "03-assumptions": {"three-kinds-of-evidence": "four-kinds-of-evidence"},
    "04-main-results": {"the-best-step-and-weight": "the-best-step-size-and-weight"},
    "05-sppa": {"the-noise-that-never-goes-away": "sppa-s-constants"},
    "06-svrp": {
        "one-inner-step": "svrp-s-constants",
        "the-best-step-and-the-cost": "the-best-step-size-and-the-cost",
        "the-shortest-loop": "reading-the-rate",
        "when-is-the-factor-below-1": "reading-the-rate",
        "against-earlier-rates": "reading-the-rate",
        "check-remark-4-8-i": "reading-the-rate",
        "check-remark-4-8-ii": "reading-the-rate",
        "check-remark-4-8-iv": "reading-the-rate",
        "what-the-refund-buys": "what-the-negative-term-buys",
    },
    "07-lsvrp": {"a-memory-that-improves": "l-svrp-s-constants"},
    "08-sapa": {"the-table-s-error": "sapa-s-constants"},
    "10-sapa-against-saga": {"the-experiment": "two-protocols"},
    "11-svrp-against-svrg": {
        "as-the-paper-states-the-algorithm": "by-the-text",
        "as-the-scripts-run-it": "with-the-last-iterate",
    },
    "14-errata": {
        "the-interval-for-the-step-is-open": "the-interval-for-the-step-size-is-open",
        "a-memory-that-is-renewed-at-every-step": "a-memory-that-is-renewed-at-every-iteration",
        "a-bound-on-the-step-goes-without-saying": "a-bound-on-the-step-size-goes-without-saying",
    },
    "15-exact-rates": {
        "a-step-is-a-random-matrix": "an-iteration-is-a-random-matrix",
        "does-it-match-real-runs": "the-true-rate-beside-the-paper-s",
        "as-the-problem-gets-harder": "the-true-rate-beside-the-paper-s",
        "as-the-samples-multiply": "the-true-rate-beside-the-paper-s",
    },
    "18-more-experiments": {
        "l-svrp-against-l-svrg": "the-snapshot-methods",
        "check-beyond-loopless": "the-snapshot-methods",
        "the-three-snapshot-rules": "the-snapshot-methods",
        "which-method-and-which-step": "one-rule-for-all-problems",
    },
    "19-neighbours": {"point-saga-s-proof": "point-saga"},
    "22-your-own-problem": {
        "how-large-a-step-can-you-take": "how-large-a-step-size-can-you-take",
        "your-own-loss-and-your-own-correction": "a-loss-of-your-own",
        "why-the-columns-must-be-scaled": "what-vrlib-chooses",
        "sparse-data-and-scikit-learn": "sparse-data",
    },
    "api": {"vrlib-s-interface": "vrlib-s-api"},
    "benchmarks": {"time-per-step": "what-the-prox-costs"},
    "24-proof-rules": {"the-tie-to-vrlib": "does-the-code-follow-the-scheme"},
    "extend": {"add-a-method-or-a-check": "add-a-loss-a-method-or-a-check", "a-proof": "a-method"},
}

# A page of MOVED that was split up: {the id of a section that it had: where that now leads}
# Any other has only a new name, and keeps its ids.
SECTIONS = {
    "14-room": {
        "a-search-for-counterexamples": "15-exact-rates#a-search-for-counterexamples",
        "the-constants": "15-exact-rates#the-constants",
        "the-rates": "15-exact-rates#the-true-rate-beside-the-paper-s",
        "off-quadratics": "15-exact-rates#off-quadratics",
        "with-many-samples": "15-exact-rates#the-true-rate-beside-the-paper-s",
        "faults-on-purpose": "extend#mutants",
        "exercises": "15-exact-rates#exercises",
    },
    "17-wider-steps": {
        "one-sample-at-a-time": "17-step-proofs#the-paper-s-function-with-less-waste",
        "how-the-constants-were-found": "17-step-proofs#how-the-constants-were-found",
        "the-proof": "17-step-proofs#how-the-constants-were-found",
        "the-theorem": "17-step-proofs#the-theorem",
        "the-same-checks-as-the-paper-s-results": "17-step-proofs#the-theorem",
        "could-these-checks-fail": "17-step-proofs#the-theorem",
        "using-it": "17-step-proofs#the-theorem",
        "exercises": "17-step-proofs#exercises",
    },
    "18-thresholds": {
        "the-lone-sample": "16-step-size#the-lone-sample",
        "the-thresholds": "16-step-size#the-thresholds",
        "runs-on-both-sides": "16-step-size#the-thresholds",
        "two-methods-that-never-fail": "16-step-size#why-sapa-fails-and-point-saga-does-not",
        "exercises": "16-step-size#exercises",
    },
    "19-the-gap": {
        "from-below-richer-lyapunov-functions": "17-step-proofs#sapa-with-few-samples",
        "from-above-worse-instances": "16-step-size#what-is-open",
        "normalised-rows-the-limits-meet": "17-step-proofs#least-squares-the-limits-meet",
        "normalised-rows-no-gap": "17-step-proofs#least-squares-the-limits-meet",
        "the-function": "17-step-proofs#least-squares-the-limits-meet",
        "what-remains-open": "16-step-size#what-is-open",
        "exercises": "17-step-proofs#exercises",
    },
}
FORWARD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>This page has moved</title>
<script>location.replace({address})</script>
<p>This page has moved to <a href="{page}">{page}</a>.</p>
</html>
"""


def keep_addresses(app: Sphinx, tree: nodes.document, page: str) -> None:
    sections = {id: section for section in tree.findall(nodes.section) for id in section["ids"]}
    for old, new in RENAMED.get(page.removeprefix("book/"), {}).items():
        if new not in sections:
            raise ExtensionError(f"{page} has no section {new}, to which #{old} should lead")
        sections[new]["ids"].append(old)


def forward_pages(app: Sphinx, error: Exception | None) -> None:
    """Leave a page at each old address. It leads to the same section, or the same result's box."""
    if error or app.builder.format != "html":
        return
    boxes = {
        id: f"{Path(page).name}#{id}"
        for name, (page, id) in anchors(app.env).items()
        if not name.startswith("picture")  # these are numbered within their page
    }
    for old, new in MOVED.items():
        if f"book/{new}" not in app.env.found_docs:
            continue
        address = f'"{new}.html" + location.search + location.hash'
        if old in SECTIONS:
            places = {id: to.replace("#", ".html#") for id, to in (boxes | SECTIONS[old]).items()}
            address = f'{json.dumps(places)}[location.hash.slice(1)] ?? "{new}.html"'
        text = FORWARD.format(address=address, page=f"{new}.html")
        Path(app.outdir, "book", f"{old}.html").write_text(text, "utf-8")
        downloads = Path(app.outdir, "_sources", "book")  # Colab's copies come from here too
        shutil.copy(downloads / f"{new}.ipynb", downloads / f"{old}.ipynb")


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("doctree-resolved", keep_addresses)
    app.connect("build-finished", forward_pages, priority=600)  # once the downloads are written
    return {"parallel_read_safe": True}
