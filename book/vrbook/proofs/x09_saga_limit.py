"""The proof of Theorem X.9: both rates for SAGA, up to αL < 2 − √2."""

from functools import cache
from typing import Any, NamedTuple

import sympy as sp

from vrlib import theory

from ..checker import (
    Fact,
    Scheme,
    after,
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
    growth,
    mean,
    norm2,
    projection,
    prove,
    square,
    update,
    x,
    x_star,
)
from ..checker.rules import jensen, smooth, telescope
from ..checker.signs import Given
from ..checker.terms import F, Term, first, full_gradient, output_gap, total
from .general import falls, k
from .smoothness import distance_floor, gap_floor, ideal
from .x01_one_sample import a, bregman, phi, relaxed

alpha, L, mu, n = (getattr(theory.SYMBOLS, name) for name in ("alpha", "L", "mu", "n"))

LIMIT = 2 - sp.sqrt(2)
GIVEN = (a < LIMIT, n >= 1)
EPSILON = 1 - 2 * a + a**2 / 2
EPSILON_N = EPSILON + a * (4 - a) / (4 * n)  # for one n, the proof of part (i) allows this much
K = (2 - 1 / n) * (1 - a / 2)
THETA = a - a / (2 * n)
M = 4 * alpha * a / EPSILON
Q = 1 - EPSILON / (6 * n**3 + 1 / (alpha * mu))

g, s = f.gradient(x), f.gradient(phi)
delta, S = (g - s).named(r"\delta"), (n * mean(s)).named("S^k")
SCHEME = Scheme("the steps of SAGA", (x - alpha * (delta + S / n)).named("x^{k+1}"), new=x)

y = (x + alpha * S).named("y^k")
y_next = (y - alpha / n * S).named("y^{k+1}")
r, r_next = f.gradient(y).named("r"), f.gradient(y_next).named("r'")
tangents = n * mean(f(phi) - dot(s, phi)) + dot(S, y)  # the sum of those at the φ_i, at y
W = (n * F(y) - tangents + alpha * K / 2 * norm2(S)).named("W^k")
age = mean(bregman(x, phi)).named(r"\Phi^k")  # how far the table is out of date
slope, lag = full_gradient(x), mean(delta).named(r"\bar\delta")


def lyapunov(weight: Any) -> Term:
    return (dist2(x) + weight * W).named("V^k")


V = lyapunov(M)


def memory_falls(epsilon: Any, given: Given) -> Fact:
    def D(u: Term, v: Term) -> Term:
        return mean(bregman(u, v))

    def squares(*parts: tuple[Any, Term]) -> Any:
        return sum(alpha / (2 * a) * weight * mean(norm2(u)) for weight, u in parts)

    moved, new_sum = (n - 1) * D(y, y_next) + D(x, y_next), alpha * K / 2 * mean(norm2(S + delta))
    jump = alpha * K / 2 * mean(norm2(delta))
    kept = W - (1 - THETA) * age + jump
    claim = mean(after(W)) <= W - epsilon * age
    return chain(
        "the fall of $W$",
        claim,
        (
            r"$\phi_i$ moves to $x^k$",
            (n - 1) * D(y_next, phi) + D(y_next, x) + new_sum,
            (1, averaged(update(SCHEME, W))),
        ),
        (
            "steps 1 and 2",
            (n - 1) * D(y, phi) - moved - alpha * (n - 1) / n * dot(lag, S) + new_sum,
        ),
        ("expand, and use (a)", W - D(y, phi) - moved + alpha * (1 - THETA) * dot(lag, S) + jump),
        (r"$1-\theta$ times step 3", kept - THETA * D(y, phi) - (1 - THETA) * D(y, x) - moved),
        (
            r"$I\ge0$ for each $D_i$",
            kept
            - squares((THETA, r - s), (1 - THETA, r - g), (n - 1, r - r_next), (1, r_next - g)),
            (THETA, averaged(relaxed(y, phi))),
            (1 - a, averaged(relaxed(y, x))),
            (a - THETA, averaged(relaxed(y, x))),
            (n - 1, averaged(relaxed(y, y_next))),
            (1, averaged(relaxed(x, y_next))),
        ),
        (
            "merge the last two squares, and use (a)",
            kept - squares((THETA, r - s), (K, r - g)),
            (alpha / (2 * a * n), averaged(square((n - 1) * (r_next - r) + r_next - g))),
        ),
        (
            "merge again, and use (b)",
            W - (1 - THETA) * age + alpha * K / 4 * mean(norm2(delta)),
            (alpha / (2 * a * (THETA + K)), averaged(square(THETA * (r - s) + K * (r - g)))),
        ),
        (
            r"$I(x^k,\phi_i^k)\ge0$",
            W - (1 - THETA) * age + a * K / 2 * age,
            (a * K / 2, averaged(relaxed(x, phi))),
        ),
        (r"(c), and $\Phi^k\ge0$", claim.right, (EPSILON_N - epsilon, age_floor())),
        given=given,
    )


@cache
def age_floor() -> Fact:
    return prove(r"$\Phi^k\ge0$", age >= 0, (1, averaged(convex(x, phi))))


def _mean_bound(name: str, mean_change: Term, z: Term, height: Term) -> Fact:
    """The mean of ∇f_i(x) − ∇f_i(z) is bounded by the mean `height` of f_i over its tangent."""
    change = g - f.gradient(z)
    claim = alpha * norm2(mean_change) <= 2 * a * height
    return chain(
        name,
        claim,
        (
            "a variance is not negative",
            alpha * mean(norm2(change)),
            (alpha, averaged(square(change - mean(change)))),
        ),
        (relaxed(x, z).name, claim.right, (2 * a, averaged(relaxed(x, z)))),
    )


def distance_rises(given: Given) -> Fact:
    """The distance falls by the gap, and rises by the variance of the step's direction."""
    progress, change = dist2(x) - 2 * alpha * gap(x), g - ideal
    towards = dist2(x) - 2 * alpha * dot(slope, x - x_star)
    noise, spread = alpha**2 * mean(norm2(delta)), mean(norm2(change))
    claim = mean(after(dist2(x))) <= progress + 2 * alpha * a * age
    return chain(
        "the distance",
        claim,
        (
            "$x^*$ is one of the minimisers",
            mean(norm2(SCHEME.step - x_star)),
            (1, averaged(projection(SCHEME))),
        ),
        (
            r"the direction's mean is $\nabla F(x^k)$",
            towards + alpha**2 * norm2(slope) + alpha**2 * mean(norm2(delta - lag)),
        ),
        (
            "a variance and a squared mean are at most the mean square",
            towards + alpha**2 * spread + noise,
            (alpha**2, square(lag)),
            (alpha**2, averaged(square(change - mean(change)))),
        ),
        (
            r"$I(x^*,x^k)\ge0$",
            progress - alpha**2 * (1 / a - 1) * spread + noise,
            (2 * alpha, averaged(relaxed(x_star, x))),
        ),
        (r"$a\le1$", progress + noise, (alpha**2 * (1 / a - 1), averaged(square(change)))),
        (r"$I(x^k,\phi_i^k)\ge0$", claim.right, (2 * alpha * a, averaged(relaxed(x, phi)))),
        given=given,
    )


@cache
def memory_ceiling() -> Fact:
    """Write S/n as ∇F(x) less the mean of δ. The gap bounds the first, and Φ the second."""
    start, cubes = n * age + alpha * n * dot(lag, S), 3 * a * n**3
    of_lag, of_slope = 3 * n**3 / 2, 3 * n**3 / 2 + n**2 / 4
    claim = 3 * n**3 * (age + gap(x)) >= W
    return chain(
        "the size of $W$",
        claim,
        ("step 3", start + n * mean(bregman(y, x)) + alpha * K / 2 * norm2(S)),
        (
            r"smoothness, and $\alpha L\le a$",
            start + alpha * (a * n + K) / 2 * norm2(S),
            (n, averaged(smooth(y, x))),
            (n * (a / alpha - L) / 2, square(y - x)),
        ),
        (
            r"$K\le n(1-a/2)$, and $a\le1$",
            start + 3 * alpha * n / 4 * norm2(S),
            (alpha * (n * (1 - a / 2) - K) / 2, square(S)),
            (alpha * n * (1 - a) / 4, square(S)),
        ),
        (
            r"$S^k/n=\nabla F(x^k)-\bar\delta$",
            n * age
            + alpha * n**2 * dot(lag, slope - lag)
            + 3 * alpha * n**3 / 4 * norm2(slope - lag),
        ),
        (
            r"$\langle u,v-u\rangle\le\Vert v\Vert^2/4$",
            n * age + alpha * n**2 / 4 * norm2(slope) + 3 * alpha * n**3 / 4 * norm2(slope - lag),
            (alpha * n**2, square(lag - slope / 2)),
        ),
        (
            "Young's inequality",
            n * age + alpha * of_lag * norm2(lag) + alpha * of_slope * norm2(slope),
            (3 * alpha * n**3 / 4, square(lag + slope)),
        ),
        (
            "the two bounds",
            (n + cubes) * age + (a * n**2 / 2 + cubes) * gap(x),
            (of_lag, _mean_bound(r"the size of $\bar\delta$", lag, phi, age)),
            (of_slope, _mean_bound("the size of the gradient", slope, x_star, gap(x))),
        ),
        (
            r"$3a\le2$, and $n\ge1$",
            claim.right,
            (2 * n**3 - cubes, age_floor()),
            (n**3 - n, age_floor()),
            (2 * n**3 - cubes, gap_floor()),
            (n**3 - n**2, gap_floor()),
            (n**2 * (1 - a / 2), gap_floor()),
        ),
        given=[*GIVEN, sp.Le(L, a / alpha)],
    )


@cache
def ceiling() -> Fact:
    """V is at most a multiple of its own fall."""
    of_growth, of_W = 2 / mu, 12 * alpha * n**3 / EPSILON
    claim = (of_growth / EPSILON + of_W) * (gap(x) + a * age) >= V
    return chain(
        "the size of $V$",
        claim,
        ("quadratic growth", of_growth * gap(x) + M * W, (of_growth, growth(x))),
        (
            "the size of $W$",
            of_growth * gap(x) + of_W * a * (gap(x) + age),
            (M, memory_ceiling()),
        ),
        (
            r"$a\le1$, $\varepsilon\le1$, and $\Phi^k\ge0$",
            claim.right,
            (of_W * (1 - a), gap_floor()),
            (of_growth * (1 / EPSILON - 1), gap_floor()),
            (of_growth / EPSILON * a, age_floor()),
        ),
    )


class Rates(NamedTuple):
    convex: Fact
    linear: Fact
    below_one: Fact


@cache
def convex_rate(epsilon: Any, given: Given) -> tuple[Fact, Fact]:
    """Prove part (i), for any ε that the conditions keep between 0 and `EPSILON_N`."""
    weight, cost = M * EPSILON / epsilon, 2 * alpha * expect(gap(x))
    V = lyapunov(weight)
    fall = prove(
        "one iteration",
        falls(V, cost + 2 * alpha * a * expect(age)),
        (1, expected(distance_rises(given))),
        (weight, expected(memory_falls(epsilon, given))),
    )
    floor = chain(
        "the sign of $V$",
        V >= 0,
        ("a square", dist2(x), (1, distance_floor())),
        (
            r"convexity, and $K,M\ge0$",
            V,
            (weight * n, averaged(convex(y, phi))),
            (weight * alpha * K / 2, square(S)),
        ),
        given=given,
    )
    step = prove("the descent", falls(V, cost), (1, fall), (2 * alpha * a, expected(age_floor())))
    rate = output_gap("average", k) <= first(V) / (2 * alpha * k)
    summed = telescope(step, cost, floor, k)
    return fall, chain(
        "part (i)",
        rate,
        ("Jensen's inequality", total(expect(gap(x)), k) / k, (1 / k, jensen(k))),
        (summed.name, rate.right, (1 / (2 * alpha * k), summed)),
    )


def rate_for_each_n() -> Fact:
    """Prove part (i) for a wider range of step sizes, with an ε that depends on n."""
    epsilon = sp.Symbol("varepsilon", positive=True)
    return convex_rate(epsilon, (a <= 1, n >= 1, epsilon <= EPSILON_N))[1]


@cache
def theorem_x_9() -> Rates:
    fall, average = convex_rate(EPSILON, GIVEN)
    claim = expect(after(V)) <= Q * expect(V)
    contraction = chain(
        "part (ii)",
        claim,
        (fall.name, fall.claim.right, (1, fall)),
        (f"$1-q$ times {ceiling().name}", claim.right, (1 - Q, expected(ceiling()))),
    )
    return Rates(average, contraction, below("$q<1$", Q, 1, GIVEN))
