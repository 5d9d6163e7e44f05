"""The proof of Theorem X.12: SAPA and L-SVRP on Φ = F + R, for a convex R inside the prox.

The checker knows no R, so what its convexity gives is assumed. Here x* is a fixed vector, at which
∇F need not vanish, and r is the subgradient of R that the step has used.
"""

from functools import cache
from typing import Any, NamedTuple

import sympy as sp

import vrlib
from vrlib import theory

from ..checker import (
    FIXED,
    STATE,
    Fact,
    Scheme,
    after,
    assume,
    averaged,
    below,
    convex,
    dot,
    expect,
    expected,
    f,
    mean,
    norm2,
    number,
    prove,
    square,
    stored,
    update,
    vector,
    x,
)
from ..checker.rules import induction, telescope
from ..checker.terms import first, full_gradient, total
from .general import falls, k, proximal_step
from .methods import correction
from .smoothness import interpolation
from .x01_one_sample import a, bregman

S = theory.SYMBOLS
alpha, L, mu, M = S.alpha, S.L, S.mu, S.M
c = sp.Symbol("c", positive=True)
A_0, LIMIT = sp.Rational(1, 4), sp.Rational(2, 5)
B, GAMMA = 3 / (1 + 2 * a), (2 - 5 * a) / (1 + 2 * a)
IN_RANGE = [a >= A_0, a < LIMIT, sp.Le(L, a / alpha)]

solution, r, e = vector("x^*", FIXED), vector("r"), correction(stored)
x_next, ideal = proximal_step(e - r), f.gradient(solution)
D_R = number("D_R(x^k)", STATE)
D_F = mean(bregman(x, solution)).named("D_F(x^k)")
sigma2 = mean(norm2(stored - ideal)).named(r"\sigma_k^2")
gap = (D_F + D_R).named(r"\Phi(x^k)-\Phi_*")

CONVEX = assume(
    "the convexity of $R$", after(D_R) <= dot(r + full_gradient(solution), x_next - solution)
)
OPTIMAL = assume(r"$D_R\ge0$", D_R >= 0)
GROWTH = assume("quadratic growth", mu / 2 * norm2(x - solution) <= gap)

g, h = (f.gradient(x) - ideal).named("g"), (f.gradient(x_next) - ideal).named("h")
e_hat = (e - ideal + full_gradient(solution)).named(r"\hat e")
_bound = norm2(x - solution) + 2 * alpha * dot(x - solution, e_hat)
_bound += alpha**2 * B * (norm2(e_hat) - norm2(g)) - 2 * alpha * GAMMA * bregman(x, solution)
ONE_SAMPLE = norm2(x_next - solution) + 2 * alpha * after(D_R) <= _bound


class Rates(NamedTuple):
    scheme: Scheme
    q: Any
    descent: Fact
    sublinear: Fact
    below_one: Fact
    linear: Fact

    @property
    def facts(self) -> tuple[Fact, ...]:
        return self[2:]


@cache
def theorem_x_12(kind: Any, one_sample: Fact) -> Rates:
    """Prove Theorem X.12 from the claim `ONE_SAMPLE`, which the chapter proves."""
    scheme, rho = Scheme("the steps of SAPA", x_next, new=f.gradient(x)), 1 / S.n
    if kind is vrlib.LSVRP:
        scheme, rho = Scheme("the steps of L-SVRP", x_next, f.gradient(x), S.p, every=True), S.p
    spare = rho * M - B
    most = GAMMA - alpha * L * spare
    given = [*IN_RANGE, sp.Le(c, most), sp.Ge(M, B / rho)]

    smooth_part = norm2(x - solution) + alpha**2 * M * sigma2
    V = (smooth_part + 2 * alpha * D_R).named("V^k")
    cost = 2 * alpha * expect(c * D_F + D_R) + alpha**2 * spare * expect(sigma2)
    descent = prove(
        "the descent",
        falls(V, cost),
        (1, expected(update(scheme, smooth_part))),
        (1, expected(one_sample)),
        (alpha**2 * B, expected(square(mean(stored - ideal)))),
        (2 * L * alpha**2 * spare, expected(interpolation(x, solution))),
        (2 * alpha * (most - c), expected(convex(x, solution))),
        given=given,
    )

    def positive_parts(distance: Any, memory: Any, penalty: Any) -> list[tuple[Any, Fact]]:
        facts = square(x - solution), averaged(square(stored - ideal)), OPTIMAL
        return list(zip([distance, alpha**2 * memory, 2 * alpha * penalty], facts, strict=True))

    def in_the_mean(uses: list[tuple[Any, Fact]]) -> list[tuple[Any, Fact]]:
        return [(weight, expected(fact)) for weight, fact in uses if weight != 0]

    gain = 2 * alpha * c * expect(gap)
    rest = in_the_mean(positive_parts(0, spare, 1 - c))
    step = prove("one iteration", falls(V, gain), (1, descent), *rest)
    floor = prove("the sign of $V$", V >= 0, *positive_parts(1, M, 1))
    sublinear = prove(
        "the convex rate",
        total(expect(gap), k) / k <= first(V) / (2 * alpha * c * k),
        (1 / (2 * alpha * c * k), telescope(step, gain, floor, k)),
    )

    factors = 1 - alpha * mu * c, 1 + B / M - rho, c
    q = sp.Max(*factors, evaluate=False)
    rest = in_the_mean(positive_parts(q - factors[0], M * (q - factors[1]), q - factors[2]))
    contraction = prove(
        "the contraction",
        expect(after(V)) <= q * expect(V),
        (1, descent),
        (2 * alpha * c, expected(GROWTH)),
        *rest,
    )
    below_one = below("$q<1$", q, 1, [*given[:-1], sp.Gt(M, B / rho)])
    return Rates(scheme, q, descent, sublinear, below_one, induction(contraction, V, q))
