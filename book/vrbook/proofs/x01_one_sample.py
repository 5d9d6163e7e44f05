"""The statement of Lemma X.1, and the terms that later proofs share. The chapter has its proof."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import sympy as sp

from vrlib import theory

from ..checker import FIXED, Fact, dot, f, norm2, prove, square, stored, vector, x, x_star
from ..checker.terms import Claim, Term, nearest
from ..checker.tex import tex
from .general import explicit_step, proximal_step
from .smoothness import ideal, interpolation

a = sp.Symbol("a", positive=True)
alpha, L = theory.SYMBOLS.alpha, theory.SYMBOLS.L

phi = stored.named(r"\phi_i^k")  # for a scheme that remembers points, and not their gradients
minimiser = nearest(vector("u", FIXED)).named("x^*")  # any one, since u is any point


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

    def claim(self, e: Term, solution: Term = x_star) -> Claim:
        """State Lemma X.1 for the correction e."""
        g, _, e_hat = gradient_errors(self.step(e), e)
        bound = norm2(x - solution) + 2 * alpha * dot(x - solution, e_hat)
        bound += alpha**2 * self.B * (norm2(e_hat) - norm2(g))
        bound -= 2 * alpha * self.gamma * bregman(x, solution)
        return norm2(self.step(e) - solution) <= bound


PROXIMAL, EXPLICIT = Certificate.of(proximal=True), Certificate.of(proximal=False)


def gradient_errors(x_next: Term, e: Term) -> tuple[Term, Term, Term]:
    """Return g, h and ê, which are ∇f_i(x), ∇f_i(x⁺) and e, each less ∇f_i(x*)."""
    g, h = (f.gradient(x) - ideal).named("g"), (f.gradient(x_next) - ideal).named("h")
    return g, h, (e - ideal).named(r"\hat e")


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
