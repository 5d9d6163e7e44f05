"""The proof of Lemma X.1, for one sample f_i. Its constants are those of `vrlib.theory`."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import sympy as sp

from vrlib import theory

from ..checker import Fact, dot, f, norm2, prove, square, stored, x, x_star
from ..checker.terms import Term
from ..checker.tex import tex
from .general import explicit_step, proximal_step
from .smoothness import ideal, interpolation

a = sp.Symbol("a", positive=True)
alpha, L = theory.SYMBOLS.alpha, theory.SYMBOLS.L


@dataclass(frozen=True)
class Certificate:
    """A certificate gives B and γ for each a from `a_0` up to `limit`, provided that αL ≤ a."""

    proximal: bool
    a_0: Any
    limit: Any
    B: Any
    gamma: Any

    @classmethod
    def of(cls, proximal: bool) -> "Certificate":
        a_0, limit = theory._wider_range(proximal)
        B, gamma = theory._wider_constants(proximal, a)
        return cls(proximal, a_0, limit, B, gamma)

    @property
    def given(self) -> list[Any]:
        return [a >= self.a_0, a < self.limit, sp.Le(L, a / alpha)]

    def step(self, e: Term) -> Term:
        return proximal_step(e) if self.proximal else explicit_step(e)


PROXIMAL, EXPLICIT = Certificate.of(proximal=True), Certificate.of(proximal=False)


phi = stored.named(r"\phi_i^k")  # for a scheme that remembers points, and not their gradients


def bregman(y: Term, z: Term) -> Term:
    """Return the height of f_i at y above its tangent at z."""
    return (f(y) - f(z) - dot(f.gradient(z), y - z)).named(f"D_i({tex(y)},{tex(z)})")


@cache
def relaxed(y: Term, z: Term, at: Any = a) -> Fact:
    """Prove I(y, z) ≥ 0: an L-smooth function is also smooth with the larger constant a/α."""
    change = f.gradient(y) - f.gradient(z)
    return prove(
        f"$I({tex(y)},{tex(z)})\\ge0$",
        alpha / (2 * at) * norm2(change) <= bregman(y, z),
        (1, interpolation(y, z)),
        (1 / (2 * L) - alpha / (2 * at), square(change)),
        given=[sp.Le(L, at / alpha)],
    )


C1 = (10 - 3 * a - 3 * a**2) / (2 * (1 + a) * (5 + 2 * a))
C2 = a * (3 + a) / (2 * (1 + a) * (5 + 2 * a))
C3 = (40 - 13 * a - 34 * a**2 - 9 * a**3) / (4 * (1 + a) ** 2 * (5 + 2 * a))


@cache
def lemma_x_1(lemma: Certificate, e: Term) -> Fact:
    x_next, gamma = lemma.step(e), lemma.gamma
    g, u = (f.gradient(x) - ideal).named("g"), (e - ideal).named(r"\hat e")
    height = (f(x) - f(x_star) - dot(ideal, x - x_star)).named(r"\Delta_i")
    bound = norm2(x - x_star) + 2 * alpha * dot(x - x_star, u)
    bound += alpha**2 * lemma.B * (norm2(u) - norm2(g)) - 2 * alpha * gamma * height
    if lemma.proximal:
        h, beta = (f.gradient(x_next) - ideal).named("h"), (3 + a) / (1 + a)
        uses = [
            (2 * alpha, relaxed(x_star, x_next)),
            (2 * alpha * (1 - gamma), relaxed(x_next, x_star)),
            (alpha * beta, relaxed(x, x_next)),
            (alpha * (beta + 2 * gamma), relaxed(x_next, x)),
            (alpha**2 * (5 + 2 * a) / a, square(h - C1 * g - C2 * u)),
            (alpha**2 * C3, square(g + u)),
        ]
    else:
        uses = [
            (2 * alpha, relaxed(x_star, x)),
            (alpha * (8 * a - 2), relaxed(x, x_star)),
            (alpha**2, square(g + u)),
        ]
    return prove("Lemma X.1", norm2(x_next - x_star) <= bound, *uses, given=lemma.given)
