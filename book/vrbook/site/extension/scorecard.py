"""The scorecard, `claims.json`, and whatever else a page takes from the build as a whole."""

import json
import platform
from collections import Counter
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.errors import ExtensionError
from sphinx.util.docutils import SphinxDirective

from ...display.verdicts import expected_claims
from ...scales import SCALE
from .blocks import FIGURE, found
from .links import anchors, link, statement_of

VERDICTS = (
    "holds", "holds once corrected", "fails as stated",
    "reproduced", "partly", "not reproduced",
    "observed",
)  # fmt: skip
GROUP_TITLES = {
    "theory": "The paper's mathematics",
    "experiments": "The paper's experiments",
    "beyond": "This book's additions",
}
LIBRARIES = {
    "vrlib": "vrlib",
    "NumPy": "numpy",
    "SciPy": "scipy",
    "Numba": "numba",
    "SymPy": "sympy",
}


class Pending(nodes.General, nodes.Element):
    """This node holds the place of a result until every notebook has run."""


class FromBuild(SphinxDirective):
    """`{from-build} X`, where X is `totals`, `versions`, a figure, or claims and their groups."""

    required_arguments = 1
    final_argument_whitespace = True

    def run(self) -> list[nodes.Node]:
        return [Pending(what=self.arguments[0])]


def reconcile(records: list[dict[str, Any]], statements: Iterable[str]) -> list[dict[str, Any]]:
    """Sort the records for the scorecard. Each claim needs one, and each result needs a claim."""
    expected, counts = expected_claims(), Counter(record["id"] for record in records)
    faults = [f"{id} has {counts[id]} verdicts" for id in expected if counts[id] != 1]
    covered = {statement_of(claim) for claim in expected.values()}
    faults += [
        f"{name} has no claim in vrbook/claims/"
        for name in statements
        if name.startswith(("Proposition", "Theorem", "Lemma", "Corollary")) and name not in covered
    ]
    if faults:
        raise ExtensionError("every result needs exactly one verdict: " + "; ".join(faults))
    by_id = {record["id"]: record for record in records}
    return [by_id[id] | claim for id, claim in expected.items()]


def _claims(env: BuildEnvironment) -> list[dict[str, Any]]:
    places = anchors(env)
    records = [record for page in env.found_docs for record in found(env, page)["claims"]]
    for record in records:
        page, id = places[f"check {record['id']}"]
        record.update(page=f"{page}.html", anchor=id)
    return reconcile(records, places)


def collect(app: Sphinx, env: BuildEnvironment) -> None:
    file = Path(app.outdir, "claims.json")
    file.unlink(missing_ok=True)
    file.write_text(json.dumps(_claims(env), indent=1), "utf-8")


def _badge(verdict: str, text: str = "") -> nodes.inline:
    return nodes.inline("", text or verdict, classes=["verdict-badge", nodes.make_id(verdict)])


def _row(*cells: Iterable[nodes.Node], kind: str) -> nodes.container:
    paragraphs = (nodes.paragraph("", "", *cell) for cell in cells)
    return nodes.container("", *paragraphs, classes=[kind], is_div=True)


def _totals(claims: list[dict[str, Any]]) -> Iterable[nodes.Node]:
    for group, title in GROUP_TITLES.items():
        counts = Counter(claim["verdict"] for claim in claims if claim["group"] == group)
        badges = [_badge(word, f"{word}: {counts[word]}") for word in VERDICTS if counts[word]]
        yield _row([nodes.strong("", title)], badges, kind="total")


def _scores(app: Sphinx, page: str, wanted: list[str]) -> Iterable[nodes.Node]:
    if unknown := set(wanted) - {*GROUP_TITLES, *expected_claims()}:
        raise ExtensionError(f"{page}: no claim or group is called {sorted(unknown)}")
    places = anchors(app.env)
    for claim in _claims(app.env):
        if claim["group"] in wanted or claim["id"] in wanted:
            evidence = ", ".join(claim["evidence"])
            evidence += f", {claim['scale']} scale" if "scale" in claim else ""
            name = claim["name"][0].upper() + claim["name"][1:]
            is_plain = claim["verdict"] in ("holds", "observed")  # its chapter has the summary
            yield _row(
                [nodes.strong("", f"{name}. "), nodes.Text(claim["says"])],
                [_badge(claim["verdict"])],
                [] if is_plain else [nodes.Text(claim["summary"])],
                [
                    link(app, page, places[f"check {claim['id']}"], "Check"),
                    nodes.Text(f": {evidence}"),
                ],
                kind="score",
            )


def _panels_of(app: Sphinx, name: str) -> nodes.Node:
    page, id = anchors(app.env)[name]
    figures = app.env.get_doctree(page).findall(nodes.figure)
    return next(figure for figure in figures if id in figure["ids"])[0].deepcopy()


def fill(app: Sphinx, tree: nodes.document, page: str) -> None:
    for pending in list(tree.findall(Pending)):
        what = pending["what"]
        if what == "totals":
            pending.replace_self(list(_totals(_claims(app.env))))
        elif what == "versions":
            libraries = ", ".join(f"{name} {version(id)}" for name, id in LIBRARIES.items())
            text = f"Built at {SCALE} scale with Python {platform.python_version()}, {libraries}."
            pending.replace_self(nodes.paragraph("", text, classes=["versions"]))
        elif FIGURE.match(what):
            pending.replace_self(_panels_of(app, what))
        else:
            pending.replace_self(list(_scores(app, page, what.split())))
