"""The proof of Proposition X.5: a richer Lyapunov function for SAPA, when n is small."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import sympy as sp

from vrlib import theory

from ..checker import (
    Fact,
    Scheme,
    after,
    averaged,
    dot,
    expect,
    expected,
    f,
    gap,
    mean,
    norm2,
    prove,
    update,
    with_squares,
    x,
)
from ..checker.rules import jensen, telescope
from ..checker.terms import Term, first, output_gap
from .general import k, proximal_step
from .methods import correction
from .smoothness import ideal
from .x01_one_sample import bregman, minimiser, phi, relaxed

alpha, n = theory.SYMBOLS.alpha, theory.SYMBOLS.n
SCHEME = Scheme("Algorithm 4.15", proximal_step(correction(f.gradient(phi))), new=x)
GAMMA = sp.Rational(1, 10_000)  # the progress that is left at the largest step size


def lyapunov(w1: Any, w2: Any, w3: Any) -> Term:
    S = n * mean(f.gradient(phi))
    table = w1 * n * mean(norm2(f.gradient(phi) - ideal)) - w3 * norm2(S)
    points = n * mean(bregman(minimiser, phi)) - dot(x - minimiser, S)
    return (norm2(x - minimiser) + alpha**2 * table + alpha * w2 * points).named("V^k")


class Certificate(NamedTuple):
    """A certificate holds the w of V and the weight of each I(y, z).

    It is for n from `fewest` to `most`, and for αL ≤ a.
    """

    fewest: int
    most: int
    a: Any
    w: tuple[Any, Any, Any]
    weights: Mapping[tuple[Term, Term], Any]

    @property
    def V(self) -> Term:
        return lyapunov(*self.w)

    @property
    def given(self) -> list[Any]:
        return [n >= self.fewest, n <= self.most]


def _certificate(fewest: int, most: int, decimals: str) -> Certificate:
    """Make a certificate from the weights β and ν. They fix the rest, as the values must cancel."""
    (a, w1, w2, w3, beta, nu), x_next = map(sp.Rational, decimals.split()), SCHEME.step
    weights = {
        (minimiser, x_next): 2,
        (x_next, minimiser): 2 - GAMMA,
        (x, x_next): beta,
        (x_next, x): beta + GAMMA - nu,
        (x, phi): w2 - nu,
        (x_next, phi): nu,
    }
    return Certificate(fewest, most, a, (w1, w2, w3), weights)


# The chapter's `search` finds these again.
CERTIFICATES = [
    _certificate(2, 2, "1.111 0.832358 0.644295 0.355154 0.819660 0.182921"),
    _certificate(3, 3, "0.825 0.972414 0.559873 0.249238 0.639881 0"),
    _certificate(4, 5, "0.653 1.147651 0.442852 0.150144 0.992965 0"),
    _certificate(6, 10, "0.539 1.340727 0.279785 0.071805 1.468840 0"),
    _certificate(11, 30, "0.459 1.546828 0.113422 0.022169 2.001553 0"),
    _certificate(31, 100, "0.428 1.653322 0.037108 0.006360 2.275591 0"),
]


def fall(c: Certificate, scheme: Scheme = SCHEME) -> Fact:
    """Prove that V falls by a multiple of the gap, in the mean over the next draw."""
    uses = [(alpha * w, averaged(relaxed(*pair, at=c.a))) for pair, w in c.weights.items()]
    claim = mean(after(c.V)) <= c.V - GAMMA * alpha * gap(x)
    return with_squares("the fall", claim, (1, averaged(update(scheme, c.V))), *uses, given=c.given)


def floor(c: Certificate, least: Any = 0) -> Fact:
    """Prove that V is at least the term `least`."""
    _, w2, _ = c.w
    below_V = (alpha * w2 * n, averaged(relaxed(minimiser, phi, at=c.a)))
    return with_squares("the sign of $V$", least <= c.V, below_V, given=c.given)


def proposition_x_5(c: Certificate, scheme: Scheme = SCHEME) -> Fact:
    V, cost = c.V, GAMMA * alpha * expect(gap(x))
    return prove(
        "the convex rate",
        output_gap("average", k) <= first(V) / (GAMMA * alpha * k),
        (1 / k, jensen(k)),
        (1 / (GAMMA * alpha * k), telescope(expected(fall(c, scheme)), cost, floor(c), k)),
    )
