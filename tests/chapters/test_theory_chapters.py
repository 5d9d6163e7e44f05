"""What a reader sees in the chapters on the theory is what was checked, and can fail."""

import ast
import re

import numpy as np
import pytest
from helpers.chapters import cells, definitions

import vrlib
from vrbook.checker import printing
from vrbook.proofs import check_proofs, general, methods
from vrbook.site.extension.editor import CHAPTERS
from vrlib import theory

CONSTANTS = re.compile(r"^A, B, C, rho, D = .*", re.M)
DRAWS = re.compile(r"(say|show|table|verdict)\(")  # these quote what a check has confirmed
STRONGER = {"A": "A /= 2", "B": "B /= 2", "C": "C /= 2", "rho": "rho *= 2", "D": "D *= 2"}
CHANGES = {"05": "A B", "06": "A B D", "07": "A B C rho", "08": "A B C rho"}


@pytest.mark.parametrize(
    ("chapter", "name"),
    [(chapter, name) for chapter in CHANGES for name in CHANGES[chapter].split()],
)
def test_a_constant_that_is_too_good_breaks_its_inequality_first(chapter, name, monkeypatch):
    monkeypatch.setattr("vrbook.print_formulas", lambda: None)  # it would change other tests' text
    names = {}
    with pytest.raises(AssertionError, match=r"\(B\.iii?\) fails"):
        for cell in cells(chapter):
            exec(CONSTANTS.sub(rf"\g<0>; {STRONGER[name]}", cell), names)


@pytest.mark.parametrize("chapter", [name[:2] for name in CHAPTERS])
def test_a_cell_shows_its_formula_before_a_check_can_stop_it(chapter):
    for cell in cells(chapter):
        *earlier, last = ast.parse(cell).body
        ends_in_a_formula = isinstance(last, ast.Expr) and not DRAWS.match(ast.unparse(last))
        assert not (ends_in_a_formula and any(isinstance(n, ast.Assert) for n in earlier)), cell


def plain(tex):
    """TeX without what only sets its layout."""
    layout = r"\\(left|right|[bB]ig|quad|displaystyle|(begin|end)\{aligned\}|[,\\])|[&\s]|\{\}"
    tex = re.sub(r"\\[dt]frac", r"\\frac", re.sub(layout, "", tex)).replace(r"\Vert", r"\|")
    return re.sub(r"\{(\\[a-z]+|\w)\}", r"\1", tex).rstrip(".,")


def rates(fit, convex, linear):
    return {convex: [general.theorem_3_2(fit)], linear: general.theorem_3_3(fit)}


def results(chapter):
    """The facts of each box, and the formula that it calls q."""
    if chapter == "04":
        fit = general.any_method()
        boxes = {"Proposition 3.1": [general.proposition_3_1(fit)]}
        return boxes | rates(fit, "Theorem 3.2", "Theorem 3.3"), fit.setting.known.q
    if chapter == "05":
        lemma, rate = methods.lemma_4_2().second_moment, methods.theorem_4_3().rate
        return {"Lemma 4.2": [lemma], "Theorem 4.3": [rate]}, None
    if chapter == "06":
        rate, q = methods.theorem_4_7("random"), theory.formulas(vrlib.SVRP).q
        boxes = {"Lemma 4.5": [methods.lemma_4_5().second_moment]}
        boxes["Corollary 4.6"] = [methods.corollary_4_6()]
        return boxes | {"Theorem 4.7": [rate.below_one, rate.rate]}, q
    fit, lemma, convex, linear = {
        "07": (methods.lemma_4_11(), "Lemma 4.11", "Corollary 4.12", "Corollary 4.13"),
        "08": (methods.lemma_4_17(), "Lemma 4.17", "Corollary 4.18", "Corollary 4.19"),
    }[chapter]
    boxes = {lemma: [fit.second_moment, fit.memory], **rates(fit, convex, linear)}
    boxes[linear] = [fact for fact in boxes[linear] if fact.name != "one iteration"]
    return boxes, fit.setting.known.q


def box(chapter, title):
    prose = "\n\n".join(cells(chapter, "markdown"))
    return re.search(rf"^> \*\*{title}[ .].*(\n>.*)*", prose, re.M)[0]


@pytest.mark.parametrize("chapter", ["04", "05", "06", "07", "08"])
def test_each_box_states_the_claims_and_conditions_that_were_proved(chapter, monkeypatch):
    shown = []
    monkeypatch.setattr(printing, "say", shown.append)
    boxes, q = results(chapter)
    said_elsewhere = {r"D\le0", r"\sigma_k^2\ge0", r"\rho\le1", r"p\le1"}  # in 2.5 and 4.10
    for title, facts in boxes.items():
        linear = any(fact.rule == "below" for fact in facts)
        printing.statement(title, *facts, short={"q": q} if linear else None)
        typed = box(chapter, title).replace("\n>", "\n")
        proved = {plain(each) for each in re.findall(r"\$+([^$]+)\$+", shown[-1])}
        assert proved - said_elsewhere <= set(map(plain, re.findall(r"\$+([^$]+)\$+", typed)))
        assert ("(A.iii)" in typed) == ("(A.iii)" in shown[-1])


def test_the_box_of_assumptions_2_5_states_what_the_proofs_assume():
    typed = plain(box("03", "Assumptions 2.5"))
    assert all(
        plain(printing.Names().tex(fact.claim)) in typed for fact in general.any_method().facts[:3]
    )


def test_only_the_papers_methods_have_proofs_to_check():
    with pytest.raises(ValueError, match="not on"):
        check_proofs(vrlib.SAGA)


@pytest.mark.parametrize("step", [1e-3, 1, 1e3])
def test_the_joint_prox_meets_its_optimality_condition(step):
    chapter, rng = definitions("21"), np.random.default_rng(0)
    A, b = rng.standard_normal((20, 4)), 5 * rng.standard_normal(20)
    for R in (chapter.l1(0.7), chapter.box(-0.5, 1)):
        problem = chapter.Penalised(A, b, *R)
        for i, z in enumerate(2 * rng.standard_normal((20, 4))):
            found = problem.prox(i, z, step)
            again = problem.prox_R(z - step * problem.component_gradient(i, found), step)
            assert found == pytest.approx(again, abs=1e-10 * (1 + step) ** 2)


@pytest.mark.parametrize("name", "ABC")
def test_a_halved_constant_breaks_a_bound_for_unequal_probabilities(name, monkeypatch):
    monkeypatch.setattr("vrbook.print_formulas", lambda: None)
    names, line = {}, "A, B, C = 2 * L, 2, L"
    with pytest.raises(AssertionError, match="the bound on .* fails"):
        for cell in cells("21"):
            exec(cell.replace(line, f"{line}; {name} /= 2"), names)
