"""The rules that the checker trusts. Only they can make a `Fact`.

The first paragraph of each rule's docstring says why it is true, and the book prints it.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import sympy as sp

from vrlib import theory

from . import signs, terms
from .errors import ProofError
from .mismatch import Mismatch
from .terms import (
    COIN,
    OPERATOR,
    Atom,
    Claim,
    Convex,
    Term,
    after,
    alpha_k,
    dist2,
    dot,
    expect,
    f,
    first,
    full_gradient,
    gap,
    mean,
    norm2,
    x,
    x0,
    x_star,
)

L, mu, n = theory.SYMBOLS.L, theory.SYMBOLS.mu, theory.SYMBOLS.n


@dataclass(frozen=True, eq=False)
class Hypothesis:
    name: str
    implies: signs.Given = ()  # of the parameters


A_I, A_II = Hypothesis("(A.i)"), Hypothesis("(A.ii)")
A_III = Hypothesis("(A.iii)", implies=(mu <= L,))  # unless F is constant


@dataclass(frozen=True, eq=False)
class Scheme:
    """The hypothesis that a run follows these rules. `conformance` holds it against vrlib's code.

    The next iterate is `step`. With probability `chance`, `new` takes the place of `stored` for the
    drawn i. With `every`, each i takes its own `new`. At the start `stored` is `initial`, or else
    `new`. What is stored may be a gradient, or the point at which it was taken.
    """

    name: str
    step: Term
    new: Term | None = None
    chance: Any = 1
    every: bool = False
    initial: Term | None = None

    def __post_init__(self) -> None:
        for name in ("step", "new", "initial"):
            term = getattr(self, name)
            if isinstance(term, int | float) and term == 0:
                vars(self)[name] = terms.ZERO  # the class is frozen
            elif not (isinstance(term, Term) or (term is None and name != "step")):
                raise ProofError(f"`{name}` must be a term, such as f.gradient(x), got {term!r}")


@dataclass(frozen=True, eq=False)
class Restart:
    """The hypothesis that each loop starts from this `rule`'s point of the loop before."""

    rule: str

    @property
    def name(self) -> str:
        return f"the {self.rule} snapshot"


class Fact:
    """A claim that holds at every step, under the hypotheses `assumes` and the conditions `given`.

    `uses` are the facts that its `rule` took, each with its weight if it has one.
    """

    name: str
    rule: str
    claim: Claim
    uses: tuple[tuple[Any, "Fact"], ...]
    assumes: frozenset[Any]
    given: signs.Given

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        raise ProofError("only a rule can make a fact: use `prove`, or `assume`")

    def __setattr__(self, name: str, value: Any) -> None:
        raise ProofError("a fact cannot be changed")


def conclude(
    rule: str,
    name: str,
    claim: Claim,
    *,
    uses: Iterable[tuple[Any, Fact]] = (),
    assumes: Iterable[Any] = (),
    given: Iterable[Any] = (),
) -> Fact:
    """For the rules alone. A fact rests on (A.i), (A.ii), and all that its premises rest on."""
    uses = tuple(uses)
    given = _inherited(given, uses)
    for divisor in claim.slack.divisors:
        if not signs.nonzero(divisor, given):
            raise ProofError(f"{name}: it divides by {divisor}, which may be zero")
    assumes = frozenset([A_I, A_II, *assumes]).union(*(fact.assumes for _, fact in uses))
    signs.conditions([*given, *implied(assumes)])
    fact = object.__new__(Fact)
    vars(fact).update(name=name, rule=rule, claim=claim, uses=uses, assumes=assumes, given=given)
    return fact


def implied(assumes: Iterable[Any]) -> list[Any]:
    """What the hypotheses say of the parameters. No condition may contradict it."""
    return sorted((c for each in assumes for c in getattr(each, "implies", ())), key=str)


def _inherited(given: Iterable[Any], uses: tuple[tuple[Any, Fact], ...]) -> signs.Given:
    if not all(isinstance(fact, Fact) for _, fact in uses):
        raise ProofError("a proof can use only facts: `prove` or `assume` each claim first")
    given = signs.conditions([*given, *(each for _, fact in uses for each in fact.given)])
    if any(condition.has(OPERATOR) for condition in given):
        raise ProofError("λ is a matrix, and cannot be in a condition")
    return given


def _same(name: str, left: Term, right: Term) -> None:
    if (left - right).key:
        raise Mismatch(name, left - right)


def assume(name: str, claim: Claim) -> Fact:
    """A hypothesis proves itself. Every fact that rests on it names it."""
    fact = conclude("assume", name, claim)
    vars(fact)["assumes"] |= {fact}
    return fact


def prove(name: str, claim: Claim, *uses: tuple[Any, Fact], given: Iterable[Any] = ()) -> Fact:
    """A sum of inequalities with weights ≥ 0, and of equations with any weights, is an inequality.

    The claim's right side less its left must be exactly that sum of the facts' slacks.
    """
    weighted = tuple((terms.exact(weight), fact) for weight, fact in uses)
    given = _inherited(given, weighted)
    added = 0 * claim.slack
    for weight, fact in weighted:
        if weight.has(OPERATOR) or not signs.defined(weight, given):
            raise ProofError(f"{name}: the weight {weight} may not be a number")
        added += weight * fact.claim.slack
    _same(name, claim.slack, added)
    for weight, fact in weighted:
        if fact.claim.relation == "=":
            continue
        if claim.relation == "=":
            raise ProofError(f"{name}: an equation cannot rest on the inequality '{fact.name}'")
        if not signs.nonnegative(weight, given):
            raise ProofError(f"{name}: the weight {weight} of '{fact.name}' may be negative")
    if claim.relation not in ("=", "<="):
        raise ProofError(f"{name}: only `below` proves a strict inequality")
    return conclude("prove", name, claim, uses=weighted, given=given)


def below(name: str, left: Any, right: Any, given: Iterable[Any] = ()) -> Fact:
    """One formula in the parameters is less than another if their difference is positive."""
    claim, given = Claim(terms.constant(left), "<", terms.constant(right)), signs.conditions(given)
    if not signs.positive(terms.exact(right) - left, given):
        raise ProofError(f"{name}: found no proof that {left} < {right}")
    return conclude("below", name, claim, given=given)


def square(u: Term, given: Iterable[Any] = ()) -> Fact:
    """A squared norm is not negative."""
    return conclude("square", "a square", norm2(u) >= 0, given=given)


def times(equation: Fact, u: Term) -> Fact:
    """Equal vectors have equal inner products with any vector."""
    claim = dot(equation.claim.left, u).equals(dot(equation.claim.right, u))
    return conclude("times", equation.name, claim, uses=[(None, equation)])


def averaged(fact: Fact) -> Fact:
    """What holds for every i and both sides of the coin holds for their mean."""
    return _on_both_sides("averaged", mean, fact)


def expected(fact: Fact) -> Fact:
    """What holds in every run holds in expectation."""
    return _on_both_sides("expected", expect, fact)


def _on_both_sides(rule: str, operation: Callable[[Term], Term], fact: Fact) -> Fact:
    claim = Claim(operation(fact.claim.left), fact.claim.relation, operation(fact.claim.right))
    return conclude(rule, fact.name, claim, uses=[(None, fact)])


def convex(y: Term, z: Term, function: Convex = f) -> Fact:
    """A convex function lies above its tangents. For f_i, this is the first half of (A.ii)."""
    tangent = function(z) + dot(function.gradient(z), y - z)
    own = [] if function == f else [function]
    return conclude("convex", "convexity", tangent <= function(y), assumes=own)


def smooth(y: Term, z: Term) -> Fact:
    """An L-smooth function lies below a parabola: integrate its gradient along a segment."""
    parabola = f(z) + dot(f.gradient(z), y - z) + L / 2 * norm2(y - z)
    return conclude("smooth", "smoothness", f(y) <= parabola)


def pl(y: Term) -> Fact:
    """The PL condition is (A.iii) itself."""
    claim = gap(y) <= norm2(full_gradient(y)) / (2 * mu)
    return conclude("pl", "PL", claim, assumes=[A_III])


def growth(y: Term) -> Fact:
    """PL gives quadratic growth: the gradient flow from y is no longer than √(2 gap/μ)."""
    claim = mu / 2 * dist2(y) <= gap(y)
    return conclude("growth", "quadratic growth", claim, assumes=[A_III])


def projection(scheme: Scheme) -> Fact:
    """The next iterate is no further from the minimisers than from any one of them."""
    claim = after(dist2(x)) <= norm2(scheme.step - x_star)
    return conclude("projection", "the nearest minimiser", claim, assumes=[scheme])


def start() -> Fact:
    """The run starts at x⁰, which is not random."""
    return conclude("start", "the start", first(dist2(x)).equals(dist2(x0)))


def update(scheme: Scheme, term: Term, given: Iterable[Any] = ()) -> Fact:
    """Put in the new iterate and memory. One new entry moves a mean by 1/n of its own change.

    No function changes, so f_i or ∇f_i at a stored point becomes the same at the new one. So does
    F, at a point that moves in the same way whatever is drawn.
    """
    chance = terms.steady(scheme.chance)
    if scheme.new is None or scheme.new.depends & COIN or not scheme.new.is_vector:
        raise ProofError(f"{scheme.name} must say which vector it stores, whatever the coin shows")
    given = [*given, n >= 1, chance <= 1] if chance.is_Symbol else [*given, n >= 1]
    if not (signs.nonnegative(chance, given) and signs.nonnegative(1 - chance, given)):
        raise ProofError(f"{chance} may not be a probability: bound its symbols in `given`")
    value = _updated(scheme, term, heads=True)
    if chance != 1:
        tails = _updated(scheme, term, heads=False)
        value = tails + terms.on_heads(chance, value - tails)
    claim = after(term).equals(value)
    return conclude("update", "the update", claim, assumes=[scheme], given=given)


def _updated(scheme: Scheme, term: Term, heads: bool) -> Term:
    """A term built from x, fixed things, and means over the memory, at the next state."""
    kind, *arguments = term.written
    if not term.depends:
        return term
    if kind == "iterate":
        return scheme.step
    if kind == "F":
        return terms.F(_updated(scheme, arguments[0], heads))
    if kind == "mean":
        (old,) = arguments
        new = _entry(old, scheme.new)
        if not heads:
            return term
        return mean(new) if scheme.every else term + (new - old) / n
    return _rebuilt(term, lambda part: _updated(scheme, part, heads))


def _entry(term: Term, new: Any) -> Term:
    """A term built from `stored` and what never changes, with `new` in the place of `stored`."""
    if term.depends <= terms.INDEX:
        return term
    match term.written:
        case ("stored",):
            return new
        case ("value", function, point) if function == f:
            return f(_entry(point, new))
        case ("gradient", function, point) if function == f:
            return f.gradient(_entry(point, new))
    return _rebuilt(term, lambda part: _entry(part, new))


def _rebuilt(term: Term, change: Callable[[Term], Term]) -> Term:
    match term.written:
        case ("named", _, inner):
            return change(inner)
        case ("add", left, right):
            return change(left) + change(right)
        case ("times", factor, inner) if not factor.has(alpha_k):
            return factor * change(inner)
        case ("per length", inner):
            return terms.per_length(change(inner))
        case ("dot", left, right):
            return norm2(change(left)) if left is right else dot(change(left), change(right))
    raise ProofError(f"the scheme does not say what becomes of a term of kind '{term.written[0]}'")


def telescope(step: Fact, cost: Term, floor: Fact, count: Any) -> Fact:
    """If each step lowers E V by its cost, and V ≥ 0, then the costs add up to V⁰ at most.

    `step` says that E V⁺ ≤ E V − cost, and `floor` that 0 ≤ V.
    """
    V = floor.claim.right
    _same("telescope, the floor", floor.claim.slack, V)
    _same("telescope, the step", step.claim.slack, expect(V) - cost - expect(after(V)))
    claim = terms.total(cost, count) <= first(V)
    return conclude(
        "telescope", "the sum over the iterations", claim, uses=[(None, step), (None, floor)]
    )


def induction(step: Fact, V: Term, q: Any) -> Fact:
    """If q ≥ 0 and each step multiplies E V by q at most, then k steps give qᵏ at most."""
    _same("induction", step.claim.slack, _rate(q, step) * expect(V) - expect(after(V)))
    claim = expect(V) <= geometric(q, first(V))
    return conclude("induction", "induction on $k$", claim, uses=[(None, step)])


def jensen(count: Any, weighted: bool = False) -> Fact:
    """F is convex, so at an average of the iterates it is at most the average of its values."""
    if weighted:
        left = terms.total_step(count) * terms.output_gap("weighted", count)
        claim = left <= terms.total(alpha_k * expect(gap(x)), count)
    else:
        claim = count * terms.output_gap("average", count) <= terms.total(expect(gap(x)), count)
    return conclude("jensen", "Jensen's inequality", claim)


def random_iterate(count: Any) -> Fact:
    """At an iterate that is drawn uniformly, the expected gap is the average of the gaps."""
    left = count * terms.output_gap("random", count)
    claim = left.equals(terms.total(expect(gap(x)), count))
    return conclude("random_iterate", "a uniform draw", claim)


def restart(loop: Fact, rule: str, count: Any, q: Any) -> Fact:
    """If a loop from any x⁰ multiplies the gap by q ≥ 0 at most, then s loops give qˢ at most."""
    if any(isinstance(hypothesis, Fact) for hypothesis in loop.assumes):
        raise ProofError("an assumption about one loop need not hold for the next")
    _same("restart", loop.claim.slack, _rate(q, loop) * gap(x0) - terms.output_gap(rule, count))
    left = terms.opaque(("restarted", rule, count), False, terms.FIXED)
    claim = left <= geometric(q, gap(x0), "s")
    name = "induction on the loops"
    return conclude("restart", name, claim, uses=[(None, loop)], assumes=[Restart(rule)])


def geometric(q: Any, term: Term, power: str = "k") -> Term:
    """qᵏ times a fixed number. With the power "s", it counts loops and not steps."""
    q = terms.steady(q)

    def image(atom: Atom) -> dict[Atom, Any]:
        return {Atom("geometric", (q, power, atom), atom.depends | terms.TIME): sp.S.One}

    if term.is_vector or term.depends:
        raise ProofError("geometric takes a number that never changes")
    return terms.linear(("geometric", q, power, term), term, image)


def _rate(q: Any, fact: Fact) -> Any:
    if not signs.nonnegative(terms.steady(q), fact.given):
        raise ProofError(f"the factor {q} may be negative")
    return q
