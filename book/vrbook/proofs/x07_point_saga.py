"""The proof of Proposition X.7: Point-SAGA's linear rate under PL."""

from typing import NamedTuple

import sympy as sp

from vrlib import theory

from ..checker import (
    Fact,
    Scheme,
    after,
    averaged,
    dist2,
    dot,
    expect,
    expected,
    f,
    gap,
    growth,
    mean,
    norm2,
    projection,
    prove,
    smooth,
    square,
    stored,
    update,
    x,
    x_star,
)
from ..checker.terms import Term
from ..checker.tex import tex
from . import general, methods
from .smoothness import distance_floor, ideal, interpolation

S = theory.SYMBOLS
alpha, a = S.alpha, S.alpha * S.L
GAMMA = 1 / ((1 + a) * (1 + 2 * a))  # Point-SAGA's progress
RHO = 1 / (S.n * (1 + a) ** 2)  # the share of its memory's error that a step forgets
M = S.n * (1 + a) / a
Q = sp.Max(1 - alpha * S.mu * GAMMA, 1 - RHO)


class PointSAGAProof(NamedTuple):
    """`known` are the facts that the page cites by name, and does not prove again."""

    rate: Fact
    scheme: Scheme
    known: tuple[Fact, ...]


def _interpolation(y: Term, z: Term, change: Term) -> Fact:
    """Prove co-coercivity under a name that spells it out."""
    claim = norm2(change) / (2 * S.L) <= f(y) - f(z) - dot(f.gradient(z), y - z)
    return prove(f"co-coercivity, ${tex(claim)}$", claim, (1, interpolation(y, z)))


def point_saga() -> PointSAGAProof:
    """Prove that E V shrinks by the factor `Q` at each iteration, whatever the step size."""
    e, sigma2 = methods.correction(stored), methods.memory_error(stored)
    x_next = general.proximal_step(e)
    scheme = Scheme(
        "the steps of Point-SAGA", x_next, new=f.gradient(x_next), initial=f.gradient(x)
    )
    h, u = (f.gradient(x_next) - ideal).named("h"), (e - ideal).named(r"\hat e")
    excess = (f(x) - f(x_star) - dot(ideal, x - x_star)).named(r"\Delta_i")
    noise = alpha**2 * (2 + a) / (1 + a)

    known = _interpolation(x_star, x_next, h), _interpolation(x_next, x_star, h)
    bound = norm2(x - x_star) + 2 * alpha * dot(x - x_star, u) - 2 * alpha * GAMMA * excess
    bound += noise * norm2(u) - alpha**2 * M / S.n * norm2(h)
    sample = prove(
        "one sample",
        norm2(x_next - x_star) <= bound,
        (2 * alpha, known[0]),
        (2 * alpha * (1 - GAMMA), known[1]),
        (2 * alpha * GAMMA, smooth(x, x_next)),
        (alpha**2 * GAMMA * (1 + a), square(h + u)),
    )
    V = (dist2(x) + alpha**2 * M * sigma2).named("V^k")
    renewal = update(scheme, sigma2)
    descent = prove(
        "the descent",
        general.falls(V, expect(2 * alpha * GAMMA * gap(x) + alpha**2 * M * RHO * sigma2)),
        (1, expected(projection(scheme))),
        (1, expected(sample)),
        (alpha**2 * M, expected(renewal)),
        (noise, expected(square(mean(stored)))),
    )
    rate = prove(
        "the rate",
        expect(after(V)) <= Q * expect(V),
        (1, descent),
        (2 * alpha * GAMMA, expected(growth(x))),
        (Q - 1 + alpha * S.mu * GAMMA, expected(distance_floor())),
        (alpha**2 * M * (Q - 1 + RHO), expected(averaged(square(stored - ideal)))),
    )
    return PointSAGAProof(rate, scheme, (*known, renewal, distance_floor()))
