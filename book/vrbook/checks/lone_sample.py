"""The family f_1(x) = x²/2, f_2 = … = f_n = 0, and the roots of its polynomials."""

from typing import Any

import numpy as np
import sympy as sp

import vrlib
from vrlib._sampling import sampled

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


def root(poly: Any, values: dict[sp.Symbol, Any] | None = None) -> float:
    """Put in the `values`, and return the one positive root in a, or infinity if there is none."""
    roots = sp.Poly(poly.as_expr().subs(values or {}), a).nroots(maxsteps=200)
    (only,) = [float(r) for r in roots if r.is_positive] or [np.inf]
    return only
