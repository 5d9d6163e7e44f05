"""The proof checker accepts true steps, and refuses each kind of false one."""

import re

import numpy as np
import pytest
import sympy as sp

from vrbook.checker import printing, rules, signs, terms
from vrbook.checker.terms import OPERATOR, alpha_k
from vrbook.checker.tex import tex
from vrbook.proofs import (
    A_III,
    FIXED,
    INDEX,
    STATE,
    Convex,
    Fact,
    ProofError,
    Scheme,
    after,
    assume,
    averaged,
    below,
    chain,
    convex,
    dist2,
    dot,
    expect,
    expected,
    f,
    gap,
    general,
    growth,
    mean,
    norm2,
    number,
    prove,
    proved,
    smoothness,
    square,
    stored,
    times,
    update,
    vector,
    x,
    x_star,
)
from vrlib import theory

S = theory.SYMBOLS
L, mu, alpha, M, n, p = S.L, S.mu, S.alpha, S.M, S.n, S.p
s, z = sp.Symbol("s", positive=True), sp.Symbol("z", nonnegative=True)
r, t = sp.symbols("r t", real=True)
k = general.k
u, v, known = vector("u"), vector("v"), vector("w", STATE)
TINY = sp.Rational(1, 10**30)
HALF = sp.Rational(1, 2)
SQUARE = [r >= 0, r <= 1, t >= 0, t <= 1]


@pytest.mark.parametrize(
    ("formula", "given", "sign"),
    [
        (1 - 1 / (1 + s), [], "positive"),
        (z * (s - 1) ** 2, [], "nonnegative"),
        (sp.Integer(0), [], "nonnegative"),
        (s - 1, [s >= 2, s <= 2], "positive"),
        (s - 3, [s >= 2, s <= 2], None),
        (1 - alpha * L, [alpha < 1 / L], "positive"),
        (1 - alpha * L, [alpha <= 1 / L], "nonnegative"),
        (1 - 2 * alpha * L, [alpha < 1 / L], None),
        (1 - alpha * L, [alpha > 1 / L], None),
        (1 - alpha * L, [], None),
        (1 - 2 * alpha * L, [alpha < 1 / (4 * L - 2 * mu), mu <= L], "positive"),
        (1 - 2 * alpha * L, [alpha < 1 / (4 * L - 2 * mu)], None),
        (2 - s**2, [s < sp.sqrt(2)], "positive"),
        (2 - s**2, [s <= sp.sqrt(2)], "nonnegative"),
        (2 - s**2, [s < sp.sqrt(2) + TINY], None),
        (z, [z <= 1], "nonnegative"),
        (r**2 - r + sp.Rational(1, 4) - TINY, SQUARE, None),
        (r**2 - r * t + t**2 + HALF / 10, SQUARE, "nonnegative"),
        ((1 - r) / (1 + t), SQUARE, "nonnegative"),
        (r - t, SQUARE, None),
        (-r * t, SQUARE, None),
        (1 / (2 * r - 1) ** 2, SQUARE, None),
        (sp.Max(r, t) - r, [], "nonnegative"),
        (r - sp.Max(r, t), [], None),
        (sp.Max(r, s), [], "positive"),
        (1 - sp.Max(r, t), [r < 1, t < 1], "positive"),
        (1 - sp.Max(r, t), [r < 1], None),
        (1 / z, [], None),
        (1 / (1 + 1 / z), [], None),
        (s - 1, [], None),
        ((s - 1) ** 3, [], None),
        ((s - 1) ** 2 - TINY, [], None),
        (sp.Symbol("complex") ** 2, [], None),
        (sp.nan, [], None),
        (sp.exp(s), [], None),
        (0.5 * s, [], None),
    ],
)
def test_a_sign_is_claimed_only_with_a_proof(formula, given, sign):
    assert signs.positive(formula, given) == (sign == "positive")
    assert signs.nonnegative(formula, given) == (sign is not None)


def test_no_random_formula_has_a_sign_that_a_point_refutes():
    rng, claimed = np.random.default_rng(0), 0
    given = [alpha <= 1 / (L + z), L >= 1, s < 2, r >= -1, r <= 1]
    for _ in range(60):
        a, b, c = (rng.choice([alpha, L, z, s, r, alpha * L, s * r, 1]) for _ in range(3))
        weights = [int(each) for each in rng.integers(-2, 4, 3)]
        formula = sp.S(weights[0]) + weights[1] * a * b + weights[2] * c
        if not signs.nonnegative(formula, given):
            continue
        claimed += 1
        evaluate = sp.lambdify([alpha, L, z, s, r], formula)
        edges = rng.choice([1e-9, 0.3, 1], (5, 200))
        big, extra = 1 / edges[0], 1 / edges[1] - 1
        point = edges[2] / (big + extra), big, extra, 1.999 * edges[3], 2 * edges[4] - 1
        assert np.min(evaluate(*point)) >= -1e-9, formula
    assert 10 < claimed < 50


def test_semidefinite_needs_more_than_the_leading_minors():
    assert signs.semidefinite(sp.Matrix([[1, r], [r, 1]]), SQUARE)
    assert not signs.semidefinite(sp.Matrix([[1, r + TINY], [r + TINY, 1]]), SQUARE)
    assert not signs.semidefinite(sp.Matrix([[0, 0], [0, -r]]), SQUARE)
    assert not signs.semidefinite(sp.Matrix([[1, 9], [0, 1]]))


@pytest.mark.parametrize("condition", [alpha * L < 1, sp.Eq(alpha, 1), alpha < 0.5, alpha < -1])
def test_a_condition_must_bound_a_symbol_exactly(condition):
    with pytest.raises(ValueError, match="a condition must"):
        signs.positive(alpha, [condition])


def test_means_know_what_does_not_depend_on_the_draw():
    prove("", mean(dot(known, u)).equals(dot(known, mean(u))))
    prove("", mean(norm2(u - mean(u))).equals(mean(norm2(u)) - norm2(mean(u))))
    prove("", expect(mean(norm2(u))).equals(expect(norm2(u))))
    prove("", mean(terms.on_heads(p, f(x))).equals(p * terms.F(x)))
    prove("", mean(f.gradient(x_star)).equals(0))


x_next = f.prox(x + alpha * u, alpha)
table = Scheme("a table", x_next, new=f.gradient(x))
loose = assume("loose", expect(after(dist2(x))) <= -s * expect(dist2(x)))
floor = smoothness.distance_floor()
FALSE_IDENTITIES = {
    "a mean of a product that depends on i": mean(dot(u, v)).equals(dot(mean(u), mean(v))),
    "a mean of a square": mean(norm2(u)).equals(norm2(mean(u))),
    "a mean that forgets i": mean(f(x)).equals(f(x)),
    "the gradient at the next iterate": mean(dot(f.gradient(x_star), x_next)).equals(0),
    "a gradient at twice a minimiser": mean(f.gradient(2 * x_star)).equals(0),
    "a gradient of another function": mean(Convex("m").gradient(x_star)).equals(0),
    "the value of another function": mean(Convex("m")(x_star)).equals(terms.minimum),
    "one f_i at two minimisers": f(x_star).equals(f(terms.nearest(terms.x0))),
    "an expectation that forgets the past": expect(gap(x)).equals(gap(x)),
    "a mean that forgets the past": expect(gap(x)).equals(mean(gap(x))),
    "a coin that is tossed twice": mean(terms.on_heads(p, norm2(u))).equals(p * mean(norm2(u))),
    "a state that does not move": after(gap(x)).equals(gap(x)),
    "a sum of equal terms": terms.total(expect(gap(x)), S.m).equals(S.m * expect(gap(x))),
    "a step that does not vary": terms.total(terms.constant(alpha_k), k).equals(k * alpha_k),
    "a prox of another function": Convex("m").gradient(x_next).equals(f.gradient(x_next)),
    "the explicit step": x_next.equals(x - alpha * (f.gradient(x) - u)),
}


@pytest.mark.parametrize("claim", FALSE_IDENTITIES.values(), ids=FALSE_IDENTITIES)
def test_a_false_identity_is_refused(claim):
    with pytest.raises(ProofError, match=r"does not match the claim.*:\n  [+−] .+") as refusal:
        prove("false", claim)
    assert not re.search(r"[\\${}]|mean\(|value\(", str(refusal.value))


def test_what_is_left_over_is_listed_in_the_papers_notation():
    with pytest.raises(ProofError) as refusal:
        prove("false", alpha * gap(x) / (n + 1) <= dot(f.gradient(x), u) + mean(norm2(stored)))
    assert set(str(refusal.value).splitlines()[1:]) == {
        "  + α/(1 + n) F*",
        "  − α/(1 + n) F(xᵏ)",
        "  + ⟨∇fᵢ(xᵏ), u⟩",
        "  + Eₖ[‖gᵢᵏ‖²]",
    }


FALSE_STEPS = {
    "may be negative": lambda: prove("", norm2(u) <= 0, (-1, square(u))),
    "weight 1 - s of": lambda: prove("", (1 - s) * norm2(u) >= 0, (1 - s, square(u))),
    "does not match": lambda: prove("", norm2(u + v) <= 2 * norm2(u) + 2 * norm2(v)),
    "an equation cannot rest": lambda: prove("", (0 * norm2(u)).equals(norm2(u)), (1, square(u))),
    "only facts": lambda: prove("", norm2(u) <= 0, (1, norm2(u) <= 0)),
    "strict": lambda: prove("", terms.Claim(norm2(u), "<", norm2(u))),
    "may not be a number": lambda: prove("", norm2(u) >= 0, (1 / z, square(u))),
    "may be zero": lambda: prove("", (norm2(u) / z) * z >= 0, (1, square(u))),
    "weight lambda": lambda: prove("", OPERATOR * gap(x) >= 0, (OPERATOR, smoothness.gap_floor())),
    "cannot be in a condition": lambda: square(u, given=[OPERATOR >= 1]),
    "not an exact real": lambda: 0.5 * u,
    "declare the symbols": lambda: sp.Symbol("complex") * u,
    "not a rational function": lambda: sp.sqrt(r) * u,
    "do not multiply": lambda: norm2(u) * norm2(v),
    "neither added nor compared": lambda: u + norm2(u),
    "no order": lambda: u <= v,
    "take vectors": lambda: times(square(u), v),
    "neither true nor false": lambda: bool(norm2(u) >= 0),
    "only a rule": lambda: Fact("", norm2(u) <= 0),
    "cannot be changed": lambda: setattr(square(u), "claim", norm2(u) <= 0),
    "F needs a function of the state": lambda: gap(x_next),
    "nearest minimiser needs": lambda: dist2(x_next),
    "after needs": lambda: after(f(x)),
    "keep it outside": lambda: after(alpha_k * gap(x)),
    "step must be positive": lambda: f.prox(x, r),
    "expectation before you sum": lambda: terms.total(gap(x), k),
    "positive symbol": lambda: terms.total(expect(gap(x)), z),
    "found no proof": lambda: below("", alpha, 1),
    "F needs .* depends on i": lambda: update(table, gap(x)),
    "becomes of a term of kind 'iterate'": lambda: update(table, mean(dot(stored, x))),
    "becomes of a term of kind 'mean'": lambda: update(table, mean(norm2(stored - mean(stored)))),
    "which vector it stores": lambda: update(Scheme("", x_next, new=u), norm2(x)),
    "probability": lambda: update(Scheme("", x_next, new=x, chance=2), norm2(x)),
    "factor -s may be negative": lambda: rules.induction(loose, dist2(x), -s),
    "induction: the sum": lambda: rules.induction(loose, dist2(x), s),
    "one number for the whole run": lambda: rules.induction(loose, dist2(x), alpha_k),
    "the step: the sum": lambda: rules.telescope(loose, expect(gap(x)), floor, k),
    "the floor: the sum": lambda: rules.telescope(loose, expect(gap(x)), growth(x), k),
    "need not hold for the next": lambda: rules.restart(loose, "random", S.m, s),
    "restart: the sum": lambda: rules.restart(floor, "random", S.m, s),
}


@pytest.mark.parametrize("complaint", FALSE_STEPS)
def test_a_false_step_is_refused_with_its_cause(complaint):
    with pytest.raises(ProofError, match=complaint):
        FALSE_STEPS[complaint]()


def test_a_fact_keeps_its_hypotheses_and_conditions():
    guess = assume("(A.ii)", norm2(u) <= 0)  # a name is no disguise
    first = prove("", (1 - s) * norm2(u) <= 0, (1 - s, guess), given=[s <= 1])
    second = expected(averaged(first))
    assert second.given == (s <= 1,)
    assert proved("", second, assuming=[guess]).passed and not proved("", second).passed
    assert proved("", growth(x), assuming=[A_III]).passed and not proved("", growth(x)).passed
    assert not proved("", convex(u, v, Convex("m"))).passed
    with pytest.raises(TypeError, match="one fact or more"):
        proved("", norm2(u) >= 0)


def test_a_proof_with_any_one_of_its_facts_missing_is_refused():
    fact = general.proposition_3_1(general.any_method())
    uses = [use for _, link in fact.uses for use in link.uses]
    prove("", fact.claim, *uses)
    assert len(uses) == 5
    for left_out in uses:
        with pytest.raises(ProofError, match="does not match"):
            prove("", fact.claim, *(use for use in uses if use is not left_out))


def test_a_step_of_your_own_goes_through_the_general_theorems():
    fit = general.any_method()
    explicit = Scheme("an explicit step", x - alpha * fit.setting.v)
    fit = fit._replace(setting=fit.setting.with_scheme(explicit))
    sample = prove("", general.one_sample_claim(fit.setting), (2 * alpha, convex(x_star, x)))
    rate = general.theorem_3_2(fit, general.proposition_3_1(fit, sample))
    assert proved("", rate, assuming=[explicit, *fit.facts]).passed
    assert not proved("", rate, assuming=fit.facts).passed


def test_conditions_that_contradict_each_other_prove_nothing():
    large = prove("", (alpha - 2) * norm2(x) >= 0, (alpha - 2, square(x)), given=[alpha > 2])
    small = prove("", (1 - alpha) * norm2(x) >= 0, (1 - alpha, square(x)), given=[alpha < 1])
    with pytest.raises(ProofError, match="found no point"):
        prove("", norm2(x) <= 0, (1, large), (1, small))
    with pytest.raises(ProofError, match="found no point"):
        proved("", large, small)


@pytest.mark.parametrize(
    ("given", "possible"),
    [
        ([s >= 1, s <= 1], True),
        ([s > 1, s <= 1], False),
        ([s > sp.sqrt(2), s < sp.sqrt(2) + TINY * 10**15], True),
        ([r < -(10**9), t > r, t < 1 + r], True),
        ([alpha < 1 / L, L > 10**9], True),
        ([alpha < 1 / L, L > 1, alpha > 1], False),
        ([r < t, sp.Lt(t, r)], False),
        ([s < -z + r, r < 0], False),
        ([z <= 0], True),
        ([n > 1, n < 2], False),
        ([n > 1, n < 3], True),
    ],
)
def test_conditions_need_a_point(given, possible):
    assert signs.satisfiable(tuple(given)) == possible


def test_a_verdict_names_every_hypothesis_condition_and_sign():
    guess = assume("(C)", norm2(u) <= 0)
    fact = prove("", (z + s) * norm2(u) <= 0, (z + s, guess), given=[s <= 1])
    what = proved("It holds", fact, assuming=[guess]).what
    assert r"(A.i), (A.ii) and (C), with $s>0$, $z\ge0$ and $s \le 1$" in what


def test_the_page_shows_what_was_checked(monkeypatch):
    shown = []
    monkeypatch.setattr(printing, "say", shown.append)
    y, size = vector("y", INDEX).named("Y"), number("c", FIXED)
    bounded = assume("(C)", norm2(y) <= size)
    fact = prove("twice", s * norm2(y) <= s * size, (s, bounded), given=[s < 2])
    printing.statement("Lemma", fact)
    printing.show_proof("Lemma", fact)
    assert r"(A.i), (A.ii) and (C). Let $\displaystyle s < 2$" in shown[0]
    assert all(r"$$s\,\Vert Y\Vert^2\le s\,c$$" in text for text in shown)
    assert "Write $Y=y$" in shown[1] and "This is $s$ times (C)" in shown[1]
    with pytest.raises(ValueError, match="two different terms"):
        printing.show_proof("", prove("", (y + u.named("Y")).equals(y + u)))


def test_a_chain_is_checked_line_by_line_and_shown_so(monkeypatch):
    shown = []
    monkeypatch.setattr(printing, "say", shown.append)
    a, b = vector("a"), vector("b")
    claim, dropped = norm2(a - b) <= 2 * norm2(a) + 2 * norm2(b), norm2(a + b)
    last = "drop it", claim.right, (1, square(a + b))
    printing.show_proof("", chain("", claim, ("expand", claim.right - dropped), last))
    *_, start, _, first, second = shown[0].splitlines()
    assert "a-b" in start and "displaystyle = 2" in first and first.endswith("| expand |")
    assert r"displaystyle \le 2" in second and second.endswith("| drop it |")
    for lines in [
        [("a false line between true ends", claim.right - 2 * dropped), last],
        [("an inequality with no reason", claim.right)],
        [("a chain that stops short", claim.right - dropped)],
    ]:
        with pytest.raises(ProofError):
            chain("", claim, *lines)


def test_a_sum_of_parameters_keeps_its_brackets():
    assert tex(s * terms.constant(1 - z) - (2 - r)).replace(" ", "") == r"s\,(1-z)-(2-r)"


def test_a_coin_shows_only_what_it_changes():
    change = terms.on_heads(p, norm2(u) + norm2(v) - norm2(u))
    assert tex(change) == r"1_\text{heads}\,\Vert v\Vert^2"
