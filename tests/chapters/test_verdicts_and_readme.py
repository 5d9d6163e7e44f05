"""The book's own machinery: verdicts, the scorecard's bookkeeping, and the summaries of sweeps."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from helpers.chapters import cells
from sphinx.errors import ExtensionError

import vrlib
from vrbook import Check, measured, observed, verdict
from vrbook.display import figures, verdicts
from vrbook.experiments import tuning
from vrbook.scales import SCALES
from vrbook.site.extension.scorecard import VERDICTS, reconcile
from vrbook.site.make import contents

BOOK = Path(__file__).parents[2] / "book"
PASSED, FAILED = Check("exact", "it passes", True), Check("symbolic", "it fails", False)
CLAIMS = verdicts.expected_claims()
RECORDS = [{"id": id} for id in CLAIMS]


@pytest.fixture
def words(monkeypatch):
    """The verdicts that were published."""
    found = []
    monkeypatch.setattr(
        verdicts, "say", lambda text: found.append(re.search(r'"verdict": "(.*?)"', text)[1])
    )
    return found


def test_a_verdict_follows_from_its_checks(words):
    verdict("lemma-4.5", PASSED, summary="")
    verdict("lemma-4.5", PASSED, refuted_by=[PASSED], summary="")
    verdict("lemma-4.5", refuted_by=[PASSED], summary="")
    for first, second in [(True, True), (True, False), (False, False)]:
        measured("figure-1", {"first": first, "second": second}, summary="")
    assert words == [
        *("holds", "holds once corrected", "fails as stated"),
        *("reproduced", "partly", "not reproduced"),
    ]


def test_an_experiment_of_the_books_own_is_observed(words):
    observed("beyond-snapshots", PASSED, summary="")
    assert words == ["observed"]


def test_every_claim_has_a_verdict_on_record_for_each_scale():
    assert {verdicts.on_record(id, scale) for id in CLAIMS for scale in SCALES} <= set(VERDICTS)


@pytest.mark.parametrize("settle", [verdict, observed])
@pytest.mark.parametrize("checks", [[PASSED, FAILED], []])
def test_a_failed_or_missing_check_stops_the_notebook(words, checks, settle):
    with pytest.raises(verdicts.CheckFailed):
        settle("lemma-4.5", *checks, summary="")
    assert not words


@pytest.mark.parametrize(
    ("records", "boxes", "complaint"),
    [
        (RECORDS[1:], [], "has 0 verdicts"),
        (RECORDS + RECORDS[:1], [], "has 2 verdicts"),
        (RECORDS, ["Theorem 9.9"], "Theorem 9.9 has no claim"),
    ],
)
def test_a_result_without_exactly_one_verdict_stops_the_build(records, boxes, complaint):
    assert len(reconcile(RECORDS, ["Lemma 4.5"])) == len(RECORDS)
    with pytest.raises(ExtensionError, match=complaint):
        reconcile(records, boxes)


def test_a_curve_counts_only_runs_that_arrive():
    recipe, options = vrlib.Synthetic("least_squares", 40, 5), {"n_jobs": 1, "cache": False}
    runs = vrlib.sweep(
        recipe, [vrlib.SAGA()], relative_steps=[50, 1e-6, 0.2], runs=2,
        accuracy=0.01, max_iter=20_000, **options,
    )  # fmt: skip
    curve = tuning.curves(runs)["SAGA"]
    assert curve.status.tolist() == [["max_iter", "converged", "diverged"]] * 2
    assert curve.best.tolist() == [runs[2].result.iterations, runs[5].result.iterations]
    assert curve.largest.tolist() == [0.2, 0.2]
    lines = tuning.tuning_panel({"SAGA": curve}, cap=20_000).lines
    assert all(np.isfinite(line.get_ydata()).all() for line in lines)
    with pytest.raises(ValueError, match="one run per seed and step"):
        tuning.curves(runs + runs)


def curve_of(*rows):
    """A curve over αL = 1, 2, … from rows of counts and statuses."""
    cost = np.array([[np.inf if isinstance(x, str) else x for x in row] for row in rows])
    status = np.array([[x if isinstance(x, str) else "converged" for x in row] for row in rows])
    return tuning.Curve(np.arange(1.0, len(rows[0]) + 1), cost, status, L=1.0)


def test_a_table_shows_mean_counts_and_only_step_sizes_that_were_tried():
    curve = curve_of(["max_iter", 50, "diverged"], ["max_iter", "max_iter", "diverged"])
    assert curve.largest.mean() == 1
    assert list(curve.summary().values()) == ["50, 1 of 2 runs arrive", "2", "2"]
    curve = curve_of([3000, 2000], [1000, 4000])
    assert list(curve.summary().values()) == ["1.5k (1k–2k)", "1 (1–2)", "≥ 2"]
    curve = curve_of([9, "given up", 9, 9], [9, 9, 9, "given up"])
    assert next(iter(curve.failures().values())) == "2 (2–4)"


def test_a_step_that_is_too_short_is_not_the_first_failure():
    curve = curve_of(
        ["max_iter", 9, "given up", 9],
        ["max_iter", 9, 9, "max_iter"],
        ["given up", 9, 9, 9],
        ["max_iter", 9, 9, 9],
    )
    assert curve.first_failure.tolist() == [3, 4, 1, np.inf]


@pytest.mark.parametrize(
    ("runs", "needed", "words"),
    [(2, 2, "in both runs"), (3, 3, "in all 3 runs"), (10, 8, "in at least 8 of the 10 runs")],
)
def test_the_rule_that_is_cited_is_the_rule_that_is_applied(runs, needed, words):
    assert tuning.in_most(runs) == words
    assert tuning.most(np.arange(runs) < needed)
    assert not tuning.most(np.arange(runs) < needed - 1)


def test_the_readme_counts_the_errors_that_the_errata_list():
    prose = "\n".join(cells("14", "markdown"))
    errors = prose.split("## Errors")[1].split("## Loose statements")[0].count("\n### ")
    count = f"{['No', 'One', 'Two', 'Three', 'Four', 'Five'][errors]} side statements"
    assert count in prose
    assert count in (BOOK.parent / "README.md").read_text("utf-8")


def test_the_readmes_table_gives_the_verdicts_on_record_for_the_papers_scale():
    readme = (BOOK.parent / "README.md").read_text("utf-8")
    table = readme.split("<!-- figures -->")[1].split("<!-- end -->")[0]
    ids = ["figure-1", "figure-3-stability", "figure-3-stability-scripts"]
    ids += ["figure-4-stability", "figure-4-stability-scripts"]
    ids += ["figure-5-tuned", "figure-5-tuned-scripts"]
    ids += ["figure-5-stability", "figure-5-stability-scripts"]
    assert re.findall(r"\*\*(.*?)\*\*", table) == [verdicts.on_record(id, "paper") for id in ids]
    assert verdicts.on_record("figure-2", "paper") == verdicts.on_record("figure-1", "paper")


@pytest.mark.parametrize("file", contents.notebooks(BOOK.parent), ids=lambda file: file.stem)
def test_a_notebook_is_clean_and_readable_in_jupyterlab(file):
    every = json.loads(file.read_text("utf-8"))["cells"]
    assert not any(cell.get("outputs") for cell in every), "clear the outputs"
    prose = "".join("".join(cell["source"]) for cell in every if cell["cell_type"] == "markdown")
    assert not re.findall(r"```\{|:::|\{\w+\}`", prose), "JupyterLab cannot show MyST"


def test_the_example_of_a_new_check_runs_and_can_fail():
    *_, example = re.findall(r"```python\n(.*?)```", (BOOK / "extend.md").read_text("utf-8"), re.S)
    exec(example, {})
    with pytest.raises(AssertionError):
        exec(example.replace("case.L / 2", "case.L / 4"), {})


def test_panels_that_measure_the_same_thing_share_their_scale():
    labels, heights = ["gap", "gap", "steps"], [1, 100, 5]
    panels = [figures.panel(ylabel=label) for label in labels]
    for ax, height in zip(panels, heights, strict=True):
        ax.plot([0, height])
    figures.share_scales(panels)
    assert panels[0].get_ylim() == panels[1].get_ylim() == pytest.approx((-5, 105))
    assert panels[2].get_ylim()[1] < 6
