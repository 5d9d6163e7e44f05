"""A linear model has f_i = loss + r, and vrlib's table leaves out the ridge term r.

These hypotheses take the place of (A.ii) for the gradients that such a table stores.
"""

from functools import cache

from ..checker.conformance import SHARED
from ..checker.rules import Fact, L, assume, averaged, prove, square
from ..checker.terms import FIXED, STATE, dot, f, gap, mean, norm2, number, vector, x, x_star
from .smoothness import ideal

shared = vector(SHARED, STATE)
shared_ideal = vector(r"\nabla r(x^*)", FIXED)
loss_ideal = ideal - shared_ideal
loss_change = f.gradient(x) - shared - loss_ideal

_height = f(x) - f(x_star) - dot(ideal, x - x_star)  # of f_i above its tangent at x*
_own_height = number("D_r", STATE)  # the same for r

CONVEX_RIDGE = assume("a convex ridge term", _own_height >= 0)
SMOOTH_LOSS = assume(
    "a convex, $L$-smooth loss", norm2(loss_change) / (2 * L) <= _height - _own_height
)
# If ∇r is a multiple of x, this is the monotonicity of the loss's gradient.
EVEN_RIDGE = assume("one ridge weight for all of $x$", dot(loss_change, shared - shared_ideal) >= 0)


@cache
def loss_bound() -> Fact:
    claim = mean(norm2(loss_change)) <= 2 * L * gap(x)
    uses = (2 * L, averaged(SMOOTH_LOSS)), (2 * L, CONVEX_RIDGE)
    return prove("expected smoothness of the loss", claim, *uses)


@cache
def loss_is_shorter() -> Fact:
    claim = norm2(loss_change) <= norm2(f.gradient(x) - ideal)
    uses = (2, EVEN_RIDGE), (1, square(shared - shared_ideal))
    return prove("the loss's part of the gradient", claim, *uses)
