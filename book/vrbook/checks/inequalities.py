"""The paper's one-step inequalities. Each returns (left, right), and claims left ≤ right.

The formulas are those of `proofs.general`, with the case's constants.
"""

from functools import cache

import numpy as np
import sympy as sp

from vrlib import State

from ..checker.terms import expect, mean
from ..proofs.general import any_method
from .cases import Case
from .claims import Sides, inequality, moment

_ANY = any_method().setting
_DESCENT, _V = _ANY.descent(), expect(_ANY.V())
_CONTRACTION = _ANY.contraction(sp.Symbol("q", positive=True))

second_moment = inequality(_ANY.second_moment())  # (B.ii)
memory = inequality(_ANY.memory())  # (B.iii), given the present state


def unbiased(case: Case, state: State) -> Sides:
    """Test (B.i): the mean of e is zero, up to rounding."""
    e = np.array([case.method.correction(case.problem, state, i) for i in range(case.n)])
    size = abs(e).max() + case.L * (1 + abs(state.x).max())
    return float(np.linalg.norm(moment(case, state)(mean(_ANY.e))) / size), 1e-12


def descent(case: Case, state: State, M: float | None = None) -> Sides:
    """Return the fall of V that Proposition 3.1 promises, and its true fall."""
    _, B, _, rho, _ = case.constants(state)
    if M is None:
        M = B / rho if rho else 1.0
    return inequality(_DESCENT, _V, M=M)(case, state)


def contraction(case: Case, state: State) -> Sides:
    """Return the fall (1 − q) V that Theorem 3.3 promises at the best M, and the true fall of V."""
    M, q = _best_M_and_q(case)
    return inequality(_CONTRACTION, _V, M=M, q=q)(case, state)


@cache
def _best_M_and_q(case: Case) -> tuple[float, float]:
    if case.mu is None or case.formulas.best_M is None:
        raise ValueError("Theorem 3.3 needs a PL constant mu, and rho > 0")
    M = case.evaluate(case.formulas.best_M)
    return M, case.evaluate(case.formulas.q, M=M)
