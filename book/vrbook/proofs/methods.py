"""Section 4 of the paper: each method fits the theory, with the constants of `vrlib.theory`."""

from functools import cache
from typing import NamedTuple

import vrlib
from vrlib import theory

from ..checker.chains import chain, links_of
from ..checker.rules import (
    Fact,
    Scheme,
    below,
    expected,
    growth,
    jensen,
    pl,
    prove,
    random_iterate,
    restart,
    square,
    start,
    telescope,
)
from ..checker.terms import (
    ZERO,
    Term,
    alpha_k,
    dist2,
    expect,
    f,
    first,
    full_gradient,
    gap,
    norm2,
    output_gap,
    stored,
    total,
    total_step,
    x,
    x0,
)
from .assumptions_2_5 import correction, lemma, memory_error
from .general import Fit, falls, k, proposition_3_1, proximal_step
from .ridge import shared
from .smoothness import distance_floor, gap_floor, gradient_bound

S = theory.SYMBOLS
L, mu, alpha, m = S.L, S.mu, S.alpha, S.m
snapshot = x0.named(r"\tilde x")  # a loop of SVRP is a run that starts at its snapshot
DAMPING = 1 - 2 * L * alpha
Q1 = 1 / (mu * alpha * DAMPING * m) + 2 * alpha * L / DAMPING  # SVRP's factor without D


@cache
def variance_lemma() -> Fit:
    """Prove the constants, with D, of any memory whose entries are renewed at x with chance p."""
    constants = theory.formulas(vrlib.LSVRP).constants._replace(D=-2 * S.G**2)
    return lemma(lemma_4_11().setting.scheme, stored, constants)


@cache
def lemma_4_2() -> Fit:
    scheme = Scheme("Algorithm 4.1", f.prox(x, alpha_k).named("x^{k+1}"))
    return lemma(scheme, ZERO, theory.formulas(vrlib.SPPA), alpha_k)


@cache
def lemma_4_5() -> Fit:
    remembered = f.gradient(snapshot)
    scheme = Scheme("Algorithm 4.4", proximal_step(correction(remembered)))
    return lemma(scheme, remembered, theory.formulas(vrlib.SVRP))


@cache
def lemma_4_11() -> Fit:
    step = proximal_step(correction(stored))
    scheme = Scheme("Algorithm 4.10", step, new=f.gradient(x), chance=S.p, every=True)
    return lemma(scheme, stored, theory.formulas(vrlib.LSVRP))


@cache
def lemma_4_17(ridge: bool = False) -> Fit:
    """Prove Lemma 4.17. With `ridge`, the table leaves out a shared term, as it does in vrlib."""
    new = f.gradient(x) - shared if ridge else f.gradient(x)
    scheme = Scheme("Algorithm 4.15", proximal_step(correction(stored)), new=new)
    return lemma(scheme, stored, theory.formulas(vrlib.SAPA), ridge=ridge)


@cache
def first_bound() -> Fact:
    """Bound V⁰, when the memory holds the gradients at x. `theory.guarantee` counts from here."""
    V = dist2(x) + alpha**2 * S.M * memory_error(f.gradient(x))
    return prove(
        "the first bound",
        theory._FIRST_BOUND * gap(x) >= L / 2 * V,
        (L / mu, growth(x)),
        (L / 2 * alpha**2 * S.M, gradient_bound()),
    )


class SPPARate(NamedTuple):
    step: Fact
    rate: Fact


@cache
def theorem_4_3() -> SPPARate:
    fit = lemma_4_2()
    noise, steps = 2 * alpha_k**2 * fit.setting.sigma2, total_step(k)
    cost = alpha_k * expect(gap(x)) - noise
    claim, descent = falls(dist2(x), cost), proposition_3_1(fit)
    step = chain(
        "one iteration",
        claim,
        (descent.name, descent.claim.right, (1, descent)),
        (
            r"$\alpha_k\le1/(4L)$",
            claim.right,
            (alpha_k * (1 - 4 * L * alpha_k), expected(gap_floor())),
        ),
        given=[alpha_k <= fit.setting.known.step_limit],
    )
    bound = (first(dist2(x)) + total(noise, k)) / steps
    summed = telescope(step, cost, distance_floor(), k)
    rate = chain(
        "the rate",
        output_gap("weighted", k) <= bound,
        (
            "Jensen's inequality",
            total(alpha_k * expect(gap(x)), k) / steps,
            (1 / steps, jensen(k, weighted=True)),
        ),
        (summed.name, bound, (1 / steps, summed)),
    )
    return SPPARate(step, rate)


def inner_cost() -> Term:
    """Return by how much an inner iteration of SVRP lowers the squared distance."""
    cost = 2 * alpha * DAMPING * expect(gap(x))
    return cost - 4 * L * alpha**2 * gap(snapshot) + 2 * alpha**2 * norm2(full_gradient(snapshot))


@cache
def corollary_4_6() -> Fact:
    claim, descent = falls(dist2(x), inner_cost()), proposition_3_1(lemma_4_5())
    return chain(
        "Corollary 4.6",
        claim,
        (descent.name, descent.claim.right, (1, descent)),
        (
            r"expected smoothness at $\tilde x$",
            claim.right,
            (2 * alpha**2, gradient_bound(snapshot)),
        ),
    )


class SVRPRate(NamedTuple):
    below_one: Fact
    loop: Fact
    rate: Fact


@cache
def theorem_4_7(rule: str) -> SVRPRate:
    """Prove Theorem 4.7, for the snapshot rule "random" or "average"."""
    known = theory.formulas(vrlib.SVRP)
    shortest = 1 / (mu * alpha * (1 - alpha / known.step_limit))
    given = [m > shortest, alpha < known.step_limit, mu <= L]
    claim, weight = output_gap(rule, m) <= known.q * gap(snapshot), 2 * alpha * DAMPING * m
    drawn = random_iterate(m) if rule == "random" else jensen(m)
    summed = telescope(corollary_4_6(), inner_cost(), distance_floor(), m)
    noise = 2 * alpha * L / DAMPING * gap(snapshot)
    gain = alpha / DAMPING * norm2(full_gradient(snapshot))
    loop = chain(
        "one loop",
        claim,
        (drawn.name, total(expect(gap(x)), m) / m, (1 / m, drawn)),
        (
            summed.name,
            dist2(snapshot) / weight + noise - gain,
            (1 / weight, summed),
            (1 / weight, start()),
        ),
        ("quadratic growth", Q1 * gap(snapshot) - gain, (2 / (mu * weight), growth(snapshot))),
        ("PL", claim.right, (2 * mu * alpha / DAMPING, pl(snapshot))),
        given=given,
    )
    return SVRPRate(below("$q<1$", known.q, 1, given), loop, restart(loop, rule, m, known.q))


def loop_without_D() -> Fact:
    """Prove Remark 4.8(iv): the chain of Theorem 4.7, with the gain dropped in place of PL."""
    loop = theorem_4_7("random").loop
    uses = [(1, link) for link in links_of(loop)[:-1]]
    dropped = alpha / DAMPING, square(full_gradient(snapshot))
    return prove("a loop without D", loop.claim.left <= Q1 * gap(snapshot), *uses, dropped)
