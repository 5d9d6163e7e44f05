"""The family f_1(x) = x²/2, f_2 = … = f_n = 0, and the roots of its polynomials."""

from typing import Any

import numpy as np
import sympy as sp

import vrlib
from vrlib._sampling import sampled

from ..checker.signs import nonnegative
from ..proofs.x01_one_sample import a
from .moments import Errors

n, p = sp.symbols("n p", positive=True)


def problem(size: int) -> vrlib.LeastSquares:
    """Return the member of the family with n = `size`. It has L = 1 and μ = 1/n."""
    return vrlib.LeastSquares(np.eye(size, 1), np.zeros(size))


def merged(size: int) -> vrlib.FiniteSum:
    """Return that problem for `rate`, with all its zero functions merged into one component.

    That component is drawn with probability 1 − 1/n. So a method without a table has the same
    exact rate, and an iteration has two outcomes in the place of n.
    """
    pair = Errors([[np.sqrt(2 / size)], [0]])  # the draw's factor 1/(2 p_1) makes this x²/2 again
    return sampled(pair, [1 / size, 1 - 1 / size])


def changes_sign_once(poly: sp.Poly) -> bool:
    """Return whether it goes from + to − exactly once for a > 0, for all n ≥ 2 and 0 < p ≤ 1.

    This is Descartes' rule: the coefficients are positive, then at most one of unknown sign, then
    negative.
    """
    t = sp.Symbol("t", positive=True)
    box = [t <= sp.S.Half, p <= 1]
    first, *middle, last = (c.subs(n, 1 / t) for c in reversed(poly.all_coeffs()))
    plus = [nonnegative(c, box) for c in middle]
    minus = [nonnegative(-c, box) for c in middle]
    in_order = any(all(plus[:k] + minus[k + 1 :]) for k in range(len(middle) + 1))
    return in_order and nonnegative(first, box) and nonnegative(-last, box)


def limit(poly: sp.Poly) -> sp.Expr:
    """Return the factor of the leading term in n whose positive root is the threshold as n → ∞."""
    leading = sp.Poly(sp.numer(sp.together(poly.as_expr())), n).LC()
    (factor,) = (f for f, _ in sp.factor_list(leading)[1] if f.has(a) and not f.is_positive)
    return factor


def root(poly: Any, values: dict[sp.Symbol, Any] | None = None) -> float:
    """Put in the `values`, and return the one positive root in a, or infinity if there is none."""
    roots = sp.Poly(poly.as_expr().subs(values or {}), a).nroots(maxsteps=200)
    (only,) = [float(r) for r in roots if r.is_positive] or [np.inf]
    return only
