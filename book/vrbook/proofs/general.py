"""Section 3 of the paper: one step of Algorithm 2.1, and the two rates that follow from it.

Each proof takes a `Fit`. With `any_method()` it proves the general result. With one of the lemmas
of `methods`, the same chain proves that method's corollary.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, NamedTuple

import sympy as sp

from vrlib import theory

from ..checker.chains import chain
from ..checker.rules import (
    Fact,
    Scheme,
    assume,
    below,
    convex,
    expected,
    geometric,
    growth,
    induction,
    jensen,
    projection,
    prove,
    square,
    telescope,
    times,
)
from ..checker.signs import positive
from ..checker.terms import (
    STATE,
    Claim,
    Term,
    after,
    dist2,
    dot,
    expect,
    f,
    first,
    gap,
    mean,
    norm2,
    number,
    output_gap,
    total,
    vector,
    x,
    x_star,
)
from .smoothness import distance_floor, gap_ceiling

S = theory.SYMBOLS
L, mu = S.L, S.mu
k = sp.Symbol("k", positive=True)  # how many iterates are averaged
# The names by which an instance knows these terms. SPPA's σ² is a constant, its noise.
SIGMA2, NOISE, E, D = r"\sigma_k^2", r"\sigma^2", "e^k", "D"


@dataclass(frozen=True, eq=False)
class Setting:
    """A method in the words of Assumptions 2.5, with the inequalities that they ask of it."""

    scheme: Scheme
    e: Term
    sigma2: Term
    D: Term
    known: theory.Formulas
    alpha: Any = S.alpha

    @cached_property
    def v(self) -> Term:
        return (f.gradient(x) - self.e).named("v^k")

    def with_scheme(self, scheme: Scheme) -> "Setting":
        """Return the same correction and memory, with another step."""
        return replace(self, scheme=scheme)

    def V(self, M: Any = S.M) -> Term:
        return (dist2(x) + self.alpha**2 * M * self.sigma2).named("V^k")

    def progress(self, M: Any = S.M) -> Any:
        """Return the share of the gap that a step keeps."""
        A, _, C, _, _ = self.known.constants
        return 1 - self.alpha * (A + M * C)

    def unbiased(self) -> Claim:
        return mean(self.e).equals(0)

    def second_moment(self) -> Claim:
        A, B, *_ = self.known.constants
        return mean(norm2(self.v)) <= 2 * A * gap(x) + B * self.sigma2 + self.D

    def memory(self) -> Claim:
        _, _, C, rho, _ = self.known.constants
        bound = (1 - rho) * expect(self.sigma2) + 2 * C * expect(gap(x))
        return expect(after(self.sigma2)) <= bound

    def descent(self, M: Any = S.M) -> Claim:
        """State Proposition 3.1. A σ² that never changes is left out of V on both sides."""
        (_, B, _, rho, _), alpha = self.known.constants, self.alpha
        cost = 2 * alpha * self.progress(M) * expect(gap(x))
        cost += alpha**2 * (rho * M - B) * expect(self.sigma2) - alpha**2 * expect(self.D)
        return falls(self.V(M) if self.sigma2.depends else dist2(x), cost)

    def contraction(self, q: Any) -> Claim:
        """State Theorem 3.3 for one iteration."""
        return expect(after(self.V())) <= q * expect(self.V())


class Fit(NamedTuple):
    """The facts by which a method fits the theory: (B.i) to (B.iii), σ² ≥ 0 and D ≤ 0."""

    setting: Setting
    unbiased: Fact
    second_moment: Fact
    memory: Fact
    floor: Fact
    negative_D: Fact

    @property
    def facts(self) -> tuple[Fact, ...]:
        return self[1:]

    @property
    def given(self) -> list[Any]:
        """The conditions of the facts, and ρ > 0 unless that follows from them."""
        given = [each for fact in self.facts for each in fact.given]
        rho = self.setting.known.constants.rho
        return given if positive(rho, given) else [*given, rho > 0]


class LinearRate(NamedTuple):
    below_one: Fact
    step: Fact
    distance: Fact
    value: Fact


def falls(V: Term, cost: Term) -> Claim:
    return expect(after(V)) <= expect(V) - cost


def proximal_step(e: Term, alpha: Any = S.alpha) -> Term:
    """Return the next iterate of Algorithm 2.1."""
    return f.prox(x + alpha * e, alpha).named("x^{k+1}")


def explicit_step(e: Term, alpha: Any = S.alpha) -> Term:
    """Return the next iterate of the explicit twin of Algorithm 2.1."""
    return (x - alpha * (f.gradient(x) - e)).named("x^{k+1}")


@cache
def any_method() -> Fit:
    """Return a method of which only Assumptions 2.5 are known."""
    A, B, C, rho = sp.symbols("A B C rho", nonnegative=True)
    known = theory.formulas(theory.Constants(A, B, C, rho, 0))
    e, sigma2, extra = vector(E), number(SIGMA2, STATE), number(D)
    setting = Setting(Scheme("Algorithm 2.1", proximal_step(e)), e, sigma2, extra, known)
    return Fit(
        setting,
        unbiased=assume("(B.i)", setting.unbiased()),
        second_moment=assume("(B.ii)", setting.second_moment()),
        memory=assume("(B.iii)", setting.memory()),
        floor=assume(r"$\sigma_k^2\ge0$", sigma2 >= 0),
        negative_D=assume(r"$D\le0$", extra <= 0),
    )


def one_sample_claim(setting: Setting) -> Claim:
    """State what Proposition 3.1 needs of a step with one f_i. An explicit step meets it too."""
    alpha, error = setting.alpha, x - x_star
    bound = norm2(error) - 2 * alpha * (f(x) - f(x_star))
    bound += 2 * alpha * dot(setting.e, error) + alpha**2 * norm2(setting.v)
    return norm2(setting.scheme.step - x_star) <= bound


@cache
def one_sample(setting: Setting) -> Fact:
    alpha, e, v, x_next = setting.alpha, setting.e, setting.v, setting.scheme.step
    w = (f.gradient(x_next) - e).named("w^k")
    before, length = norm2(x - x_star), alpha**2 * norm2(w)
    noise = 2 * alpha * dot(e, x_next - x_star)
    gain, tangent = f(x) - f(x_star), dot(f.gradient(x), x_next - x)
    claim = one_sample_claim(setting)
    if not (x_next - explicit_step(e, alpha)).key:
        return prove("one sample", claim, (2 * alpha, convex(x_star, x)))
    return chain(
        "one sample",
        claim,
        (r"$x^{k+1}=x^k-\alpha w^k$", before - 2 * alpha * dot(w, x_next - x_star) - length),
        (
            "convexity at $x^{k+1}$",
            before - 2 * alpha * (f(x_next) - f(x_star)) + noise - length,
            (2 * alpha, convex(x_star, x_next)),
        ),
        (
            "convexity at $x^k$",
            before - 2 * alpha * gain - 2 * alpha * tangent + noise - length,
            (2 * alpha, convex(x_next, x)),
        ),
        ("complete the square", claim.right - alpha**2 * norm2(v - w)),
        ("drop the last square", claim.right, (alpha**2, square(v - w))),
    )


@cache
def proposition_3_1(fit: Fit, sample: Fact | None = None) -> Fact:
    """Prove Proposition 3.1. For another kind of step, `sample` proves `one_sample_claim`."""
    setting, alpha, claim = fit.setting, fit.setting.alpha, fit.setting.descent()
    (A, B, *_), sigma2 = setting.known.constants, setting.sigma2
    weight = alpha**2 * S.M if sigma2.depends else 0  # a σ² that never changes is not in the claim
    memory, mean_gap = weight * expect(after(sigma2)), expect(gap(x))
    kept = expect(dist2(x)) - 2 * alpha * mean_gap
    bias = 2 * alpha * expect(dot(setting.e, x - x_star))
    noise = alpha**2 * expect(norm2(setting.v))
    charged = alpha**2 * (2 * A * mean_gap + B * expect(sigma2) + expect(setting.D))
    return chain(
        "Proposition 3.1",
        claim,
        (
            "$x^*$ is one of the minimisers",
            expect(norm2(setting.scheme.step - x_star)) + memory,
            (1, expected(projection(setting.scheme))),
        ),
        (
            "the bound for one sample",
            kept + bias + noise + memory,
            (1, expected(sample or one_sample(setting))),
        ),
        ("(B.i)", kept + noise + memory, (2 * alpha, expected(times(fit.unbiased, x - x_star)))),
        ("(B.ii)", kept + charged + memory, (alpha**2, expected(fit.second_moment))),
        ("(B.iii)", kept + charged + weight * fit.memory.claim.right, (weight, fit.memory)),
        ("collect terms", claim.right),
    )


def small_step(setting: Setting) -> list[Any]:
    A, _, C, _, _ = setting.known.constants
    return [setting.alpha < 1 / (A + S.M * C)]


def theorem_3_2(
    fit: Fit, descent: Fact | None = None, M: Any = S.M, given: Iterable[Any] | None = None
) -> Fact:
    """Prove Theorem 3.2. Another proof of the `descent` may bring its own `M` and conditions."""
    setting, alpha, V = fit.setting, fit.setting.alpha, fit.setting.V(M)
    _, B, _, rho, _ = setting.known.constants
    given = [*fit.given, B / rho <= M, *small_step(setting)] if given is None else list(given)
    weight = 2 * alpha * setting.progress(M)
    cost = weight * expect(gap(x))
    claim, spare = falls(V, cost), alpha**2 * (rho * M - B)
    step = chain(
        "one iteration",
        claim,
        _descent(fit, claim.right - spare * expect(setting.sigma2), descent),
        (r"$M\ge B/\rho$", claim.right, (spare, expected(fit.floor))),
        given=given,
    )
    floor = chain(
        "the sign of $V$",
        V >= 0,
        ("a square", dist2(x), (1, distance_floor())),
        (fit.floor.name, V, (alpha**2 * M, fit.floor)),
        given=given,
    )
    rate = output_gap("average", k) <= first(V) / (k * weight)
    summed = telescope(step, cost, floor, k)
    return chain(
        "the convex rate",
        rate,
        ("Jensen's inequality", total(expect(gap(x)), k) / k, (1 / k, jensen(k))),
        (summed.name, rate.right, (1 / (k * weight), summed)),
    )


def _descent(fit: Fit, term: Term, descent: Fact | None) -> tuple[Any, ...]:
    """Prove the first line of both theorems: Proposition 3.1, or another `descent`, without D."""
    fact, alpha = descent or proposition_3_1(fit), fit.setting.alpha
    return rf"{fact.name}, and $D\le0$", term, (1, fact), (alpha**2, expected(fit.negative_D))


def theorem_3_3(
    fit: Fit, descent: Fact | None = None, given: Iterable[Any] | None = None
) -> LinearRate:
    setting, alpha, M = fit.setting, fit.setting.alpha, S.M
    (_, B, _, rho, _), q, V = setting.known.constants, setting.known.q, setting.V()
    given = [*fit.given, B / rho < M, *small_step(setting)] if given is None else list(given)
    claim, weight = setting.contraction(q), 2 * alpha * setting.progress()
    distance, memory = expect(dist2(x)), expect(setting.sigma2)
    q_distance, q_memory = 1 - alpha * mu * setting.progress(), 1 + B / M - rho
    spare = alpha**2 * (rho * M - B)
    step = chain(
        "one iteration",
        claim,
        _descent(fit, expect(V) - weight * expect(gap(x)) - spare * memory, descent),
        (
            "quadratic growth",
            q_distance * distance + q_memory * alpha**2 * M * memory,
            (weight, expected(growth(x))),
        ),
        (
            "$q$ is the larger factor",
            claim.right,
            (q - q_distance, expected(distance_floor())),
            (alpha**2 * M * (q - q_memory), expected(fit.floor)),
        ),
        given=[*given, *at_most_one(rho)],
    )
    bound = geometric(q, first(V))
    by_distance = chain(
        "the distance",
        distance <= bound,
        (fit.floor.name, expect(V), (alpha**2 * M, expected(fit.floor))),
        ("induction on $k$", bound, (1, induction(step, V, q))),
    )
    by_value = expect(gap(x)) <= L / 2 * bound
    value = chain(
        "the value",
        by_value,
        ("smoothness", L / 2 * distance, (1, expected(gap_ceiling()))),
        ("the bound on the distance", by_value.right, (L / 2, by_distance)),
    )
    return LinearRate(below("$q<1$", q, 1, given), step, by_distance, value)


def at_most_one(rho: Any) -> list[Any]:
    """Return the condition share ≤ 1 for a symbol. A share such as 1/n has it from n ≥ 1."""
    return [rho <= 1] if rho.is_Symbol else []
