"""What every smooth convex finite sum satisfies, proved from the rules."""

from functools import cache

from ..checker.chains import chain
from ..checker.rules import Fact, L, averaged, convex, prove, smooth, square
from ..checker.terms import Term, dist2, dot, f, gap, mean, norm2, x, x_star

ideal = f.gradient(x_star)  # what a perfect memory holds


@cache
def interpolation(y: Term, z: Term) -> Fact:
    """Co-coercivity: f_i lies between a tangent at z and a parabola at y."""
    change = f.gradient(y) - f.gradient(z)
    w = (y - change / L).named("w")
    claim = norm2(change) / (2 * L) <= f(y) - f(z) - dot(f.gradient(z), y - z)
    return chain(
        "co-coercivity",
        claim,
        ("smoothness", f(y) - f(w) - dot(f.gradient(z), y - w), (1, smooth(w, y))),
        ("convexity", claim.right, (1, convex(w, z))),
    )


@cache
def gradient_bound(y: Term = x) -> Fact:
    claim = mean(norm2(f.gradient(y) - ideal)) <= 2 * L * gap(y)
    return prove("expected smoothness", claim, (2 * L, averaged(interpolation(y, x_star))))


@cache
def gap_floor() -> Fact:
    return prove("the sign of the gap", gap(x) >= 0, (1, averaged(convex(x, x_star))))


@cache
def gap_ceiling() -> Fact:
    claim = gap(x) <= L / 2 * dist2(x)
    return prove("the gap by the distance", claim, (1, averaged(smooth(x, x_star))))


@cache
def distance_floor() -> Fact:
    return prove("the sign of a distance", dist2(x) >= 0, (1, square(x - x_star)))
