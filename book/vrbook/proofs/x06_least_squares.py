"""The proof of Theorem X.6: least squares with L = 1. For SAPA, each row has length 1 or 0.

Write z for x − x*, s_i for the errors in the table, S for their sum, and δ for H_i z − s_i. A step
takes z to z − w − b (δ + lag) and S to S + δ, with w = α S/n. For SAGA, b = α and there is no lag.
For SAPA, b = α/(1 + α) and the lag is −H_i w.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

import vrlib
from vrlib import theory

from ..checker import (
    FIXED,
    Fact,
    Scheme,
    after,
    averaged,
    below,
    expect,
    expected,
    mean,
    norm2,
    prove,
    square,
    stored,
    update,
    vector,
    x,
)
from ..checker.conformance import Unknown
from ..checker.rows import H, along_row, form, lam, least_eigenvalue, projector, r, spectral
from ..checker.rules import geometric, induction
from ..checker.terms import Claim, Term, first, per_length, product
from .smoothness import ideal

alpha, mu, n = theory.SYMBOLS.alpha, theory.SYMBOLS.mu, theory.SYMBOLS.n
z = (x - vector("x^*", FIXED)).named("z^k")
s = (stored - ideal).named("s_i^k")
S = (n * mean(s)).named("S^k")
w = (alpha / n * S).named("w")
delta = (H(z) - s).named(r"\zeta")


def weighed(u: Term) -> Term:
    """Return ‖u‖²/‖a_i‖². This weight lets rows of unequal length share one function."""
    return norm2(per_length(u))


class Proof(NamedTuple):
    fall: Fact
    below_one: Fact
    rate: Fact


@dataclass(frozen=True)
class Lyapunov:
    """The Lyapunov function of one method. Its `terms` c₁, …, c₄ weigh corrections of order 1/n."""

    kind: type[vrlib.Method]
    terms: tuple[Any, Any, Any, Any]

    @property
    def b(self) -> sp.Expr:
        return alpha / (1 + alpha) if self.kind.proximal else alpha

    @property
    def margin(self) -> sp.Expr:
        """ε in E V⁺ ≤ V − ε E[‖δ‖²/‖a_i‖²]."""
        return 1 - self.b - alpha / (1 + self.b)

    @cached_property
    def limit(self) -> sp.Expr:
        """The step at which the margin runs out."""
        return max(sp.real_roots(sp.numer(sp.factor(self.margin)), alpha))

    @property
    def given(self) -> list[Any]:
        return [alpha < self.limit, n >= 1]

    @property
    def P(self) -> sp.Matrix:
        """The matrix of V's form in (z, S), where r stands for (I + b AᵀA)⁻¹."""
        b, (c1, c2, c3, _) = self.b, self.terms
        main = sp.Matrix([[(1 - r) / b, -r], [-r, (alpha - b) * r]])
        return main + (1 - r) / n * sp.Matrix([[c1 / b, c2 / 2], [c2 / 2, -c3 * alpha]])

    @cached_property
    def V(self) -> Term:
        inverse = 1 / (1 + self.b * lam)
        return (n * mean(weighed(s)) + form(self.P.subs(r, inverse), [z, S])).named("V^k")

    @cached_property
    def lag(self) -> Term:
        return (-H(w) if self.kind.proximal else 0 * w).named(r"\eta")

    @cached_property
    def scheme(self) -> Scheme:
        step = x - w - self.b * (delta + self.lag)
        return Scheme(f"the steps of {self.kind.__name__}", step, new=ideal + H(z))

    @property
    def budget(self) -> sp.Matrix:
        """The matrix of a form in (δ, lag) that pays for the jump along row i."""
        lag_weight = self.b * (1 + self.terms[3] / n)
        return sp.Matrix([[1 - self.margin, self.b], [self.b, lag_weight]])

    @property
    def least(self) -> sp.Expr:
        """1 − r along the flattest direction."""
        return self.b * n * mu / (1 + self.b * n * mu)

    @property
    def q(self) -> sp.Expr:
        return 1 - self.margin * self.least / (10 * n**2)

    @property
    def scale(self) -> sp.Expr:
        """‖z‖² is at most this multiple of V."""
        return 2 * self.b / self.least**2

    @property
    def letters(self) -> dict[str, Any]:
        """The names under which the statement and the proof show these formulas."""
        short = {r"\omega": self.b, r"\tau": self.margin, r"\theta": self.least}
        return short | {"q": self.q, "K": self.scale, "r": 1 / (1 + self.b * lam)}

    def fall(self) -> Fact:
        b, scheme, implicit = self.b, self.scheme, self.kind.proximal
        vectors = [delta, self.lag] if implicit else [delta]
        size = len(vectors)
        to_jump = sp.Matrix([[-b, -b], [1, 0]])[:, :size]  # takes (δ, lag) to the jump of (z, S)
        jump, budget = (
            (to_jump.T * self.P * to_jump).applyfunc(sp.factor),
            self.budget[:size, :size],
        )
        paid = along_row(scheme, jump, budget, vectors, b=b, unit=implicit, given=self.given)
        uses = [
            (1, averaged(update(scheme, self.V))),
            (1, averaged(paid)),
            (2, averaged(projector(scheme, z, delta))),
        ]
        if implicit:
            with_lag = 2 * budget[0, 1] * delta + budget[1, 1] * self.lag
            uses.append((-1, averaged(projector(scheme, w, with_lag))))
        cost = self.margin * mean(weighed(delta)) + self.margin / (2 * n**2) * self._curved(lam)
        return self._by_eigenvalues("the fall", mean(after(self.V)) <= self.V - cost, uses)

    def ceiling(self) -> Fact:
        y = (self.b / (1 + self.b * lam) * n * mean(delta)).named("y")
        uses = [
            (-n, averaged(projector(self.scheme, z, 2 * delta - H(z)))),
            (2 * n, averaged(square(per_length(delta - H(y))))),
            (-2 * n, averaged(projector(self.scheme, y, 2 * delta - H(y)))),
        ]
        claim = 3 * n * mean(weighed(delta)) + 5 * lam * norm2(z) >= self.V
        return self._by_eigenvalues("the ceiling", claim, uses)

    def floor(self) -> Fact:
        inverse = 1 / (1 + self.b * lam)
        y = (inverse * z + self.b * inverse * (S - lam * inverse * z)).named("y'")
        uses = [
            (n, averaged(square(per_length(s - H(y))))),
            (-n, averaged(projector(self.scheme, y, 2 * s - H(y)))),
        ]
        claim = self._curved((1 - inverse) / (2 * self.b)) <= self.V
        return self._by_eigenvalues("the floor", claim, uses)

    @cached_property
    def proof(self) -> Proof:
        b, V, q, given = self.b, self.V, self.q, self.given
        steepness, fall = 1 - 1 / (1 + b * lam), self.fall()
        step = prove(
            "one step",
            expect(after(V)) <= q * expect(V),
            (1, expected(fall)),
            (1 - q, expected(self.ceiling())),
            (self.margin - 3 * n * (1 - q), expected(square(per_length(delta)))),
            (
                self.margin / (2 * n**2),
                expected(least_eigenvalue(lam * (steepness - self.least), z, given)),
            ),
        )
        scale = self.scale
        rate = prove(
            "the rate",
            expect(norm2(z)) <= scale * geometric(q, first(V)),
            (scale, induction(step, V, q)),
            (scale, expected(self.floor())),
            (1 / self.least**2, expected(least_eigenvalue(steepness**2 - self.least**2, z, given))),
        )
        return Proof(fall, below("$q<1$", q, 1, given), rate)

    def _curved(self, weight: Any) -> Term:
        """Return ⟨z, weight (1 − r) z⟩."""
        return weight * (1 - 1 / (1 + self.b * lam)) * norm2(z)

    def _by_eigenvalues(self, name: str, claim: Claim, uses: list[tuple[Any, Fact]]) -> Fact:
        """What the facts leave of the claim is a form in (z, S). Read off its matrix."""
        rest = (claim.slack - sum(weight * fact.claim.slack for weight, fact in uses)).parts
        (iterate,), (table,) = x.parts, mean(stored).parts
        zz = rest.get(product(iterate, iterate), sp.S.Zero)
        zS = rest.get(product(iterate, table), sp.S.Zero) / (2 * n)
        SS = rest.get(product(table, table), sp.S.Zero) / n**2
        matrix = sp.Matrix([[zz, zS], [zS, SS]]).applyfunc(sp.factor)
        left = spectral("what is then left, a form in $z^k$ and $S^k$", matrix, [z, S], self.given)
        return prove(name, claim, *uses, (1, left))


SAPA = Lyapunov(vrlib.SAPA, (sp.Rational(3, 2), sp.S(2), sp.S.One, sp.S(2)))
SAGA = Lyapunov(vrlib.SAGA, (sp.S.One, sp.S.One, sp.S.Half, sp.S.Zero))


class UnitRows(Unknown):
    """f_i(x) = ⟨a_i, x − x*⟩²/2 + ⟨∇f_i(x*), x⟩ for any x*, and any ∇f_i(x*) that sum to zero."""

    A = np.array(sp.Matrix([[3, 4], [5, 0], [0, 0]]) / 5)

    @classmethod
    def example(cls, A: Any, b: Any) -> Any:
        lengths = np.resize(np.linalg.norm(cls.A.astype(float), axis=1), len(A))
        return vrlib.LeastSquares(A * (lengths / np.linalg.norm(A, axis=1))[:, None], b)

    def nearest(self, x: Any) -> Any:
        return self.vector("solution")

    def component_gradient(self, i: int, x: Any) -> Any:
        slopes = np.array([self.vector("slope", j) for j in range(self.n)])
        return self.A[i] * np.dot(self.A[i], x - self.nearest(x)) + slopes[i] - slopes.mean(axis=0)

    def prox(self, i: int, z: Any, step: Any) -> Any:
        """Return the solution of x + step ∇f_i(x) = z."""
        unknown = self.vector("unknown")
        (solution,) = sp.linsolve(
            list(unknown + step * self.component_gradient(i, unknown) - z), list(unknown)
        )
        return np.array(solution, dtype=object)


class ShortRows(UnitRows):
    A = np.array(sp.Matrix([[1, 2], [5, 0], [0, 0]]) / 5)
