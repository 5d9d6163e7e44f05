"""What the paper guarantees: as SymPy formulas, and as numbers for your own problem.

The formulas are written in `SYMBOLS`: `L`, `mu`, `alpha`, `M`, `m`, `n`, `p`, and `G`, the norm of
∇F at SVRP's snapshot. L is the largest smoothness constant of the f_i; μ is the PL constant of F.
"""

import math
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from . import constants as _constants
from ._arguments import as_finite_sum, may_hold_penalty, require_method
from ._fit import least_curvature
from ._inputs import checks
from ._sampling import probabilities_of, sampled
from .constants import Constants
from .methods import LSVRG, LSVRP, SAGA, SAPA, SPPA, SVRP, stored_gradient
from .problems import FiniteSum, LinearModel
from .scheme import Method, State

__all__ = [
    "SYMBOLS", "Constants", "Formulas", "Guarantee", "formulas", "guarantee", "sigma_squared",
    "wider_formulas",
]  # fmt: skip

_L, _mu, _alpha, _M, _m, _n, _p, _G = _all = sp.symbols("L mu alpha M m n p G", positive=True)
SYMBOLS = SimpleNamespace(**{symbol.name: symbol for symbol in _all})

_FIRST_BOUND = _L / _mu + (_L * _alpha) ** 2 * _M  # V⁰ L/2 is at most this many first gaps
_DIGITS = 700  # enough to tell q from 1 for any μ/L that floats can hold


@dataclass(frozen=True)
class Formulas:
    """These are a method's results as SymPy formulas. A formula that it lacks is None.

    Attributes:
        constants: The method's `Constants`.
        step_limit: The theory covers every step size below this one.
        q: The factor by which the error bound shrinks per iteration, or per outer loop of SVRP.
        best_step: The step size that gives the least q.
        best_M: The weight M of the Lyapunov function that gives the least q, for a given α.
    """

    constants: Constants
    step_limit: Any
    q: Any = None
    best_step: Any = None
    best_M: Any = None


def formulas(method: type[Method] | Constants) -> Formulas:
    """Return the formulas of `SPPA`, `SVRP`, `LSVRP` or `SAPA`, or of `Constants` with ρ > 0.

    >>> from vrlib import SAPA
    >>> from vrlib.theory import formulas
    >>> formulas(SAPA).constants
    Constants(A=2*L, B=2, C=L/n, rho=1/n, D=0)
    >>> formulas(SAPA).step_limit
    1/(4*L)
    """
    if method is SPPA:
        return Formulas(_exact(_constants.sppa(_L)), _constants.sppa_step_limit(_L))
    if method is SVRP:  # Theorem 4.7
        q = (1 / (_mu * _alpha * _m) + 2 * _alpha * (_L - _mu)) / (1 - 2 * _L * _alpha)
        best = 1 / (2 * _L + sp.sqrt(4 * _L**2 + 2 * _m * _mu * (_L - _mu)))
        limit = _constants.svrp_step_limit(_L, _mu)
        return Formulas(_exact(_constants.svrp(_L, _G**2)), limit, q, best)
    if method is LSVRP or method is SAPA:
        return _theorem_3_3(
            _constants.lsvrp(_L, _p) if method is LSVRP else _constants.sapa(_L, _n)
        )
    if not isinstance(method, Constants):
        raise TypeError(f"expected SPPA, SVRP, LSVRP, SAPA or Constants, got {method!r}")
    A, B, C, rho, D = _exact(method)
    if rho.is_zero or any(term.is_negative for term in (A, B, C, rho, 1 - rho, -D)):
        raise ValueError(f"Theorem 3.3 needs A, B, C ≥ 0, 0 < rho ≤ 1 and D ≤ 0, got {method}")
    return _theorem_3_3(method)


def wider_formulas(method: type[Method]) -> Formulas:
    """Return the formulas of the book's own Theorem X.2, for `SAPA`, `LSVRP`, `SAGA` or `LSVRG`.

    A and B stand in Proposition 3.1 for M ≥ B/ρ, and not in (B.ii). `best_step` is the best of the
    step sizes that keep the theorem's γ at 1.

    >>> from vrlib import SAGA, SAPA
    >>> from vrlib.theory import wider_formulas
    >>> wider_formulas(SAPA).step_limit, wider_formulas(SAGA).step_limit
    ((-1 + sqrt(2))/L, 1/(2*L))
    """
    if method not in (SAPA, LSVRP, SAGA, LSVRG):
        raise TypeError(f"the wider range is for SAPA, LSVRP, SAGA and LSVRG, not {method!r}")
    a_0, limit = _wider_range(method.proximal)
    a = sp.Max(_alpha * _L, a_0)
    B, gamma = _wider_constants(method.proximal, a)
    paper = formulas(SAPA if issubclass(method, SAPA) else LSVRP).constants
    known = _theorem_3_3(paper._replace(A=(1 - gamma) / _alpha - B * _L, B=B))
    best_step = sp.Min(known.best_step.xreplace({a: a_0}), a_0 / _L, evaluate=False)
    return replace(known, step_limit=limit / _L, best_step=best_step)


def _wider_range(proximal: bool) -> tuple[Any, Any]:
    """Return the a₀ and the limit of the book's Lemma X.1."""
    if proximal:
        return 2 / sp.sqrt(3) - 1, sp.sqrt(2) - 1
    return sp.Rational(1, 4), sp.Rational(1, 2)


def _wider_constants(proximal: bool, a: Any) -> tuple[Any, Any]:
    """Return B and γ of Lemma X.1, for an a in its range that is at least αL."""
    if proximal:
        return (3 + a) / (1 + a) ** 2, 4 / (1 + a) ** 2 - 2
    return sp.Integer(2), 2 - 4 * a


def _exact(constants: Constants) -> Constants:
    return Constants(*(sp.sympify(constant, strict=True) for constant in constants))


def _theorem_3_3(constants: Constants) -> Formulas:
    A, B, C, rho, _ = constants = _exact(constants)
    q = sp.Max(1 - _alpha * _mu * (1 - _alpha * (A + _M * C)), 1 + B / _M - rho, evaluate=False)
    b, c = 4 * (rho * A + B * C) + _mu, rho - _alpha * _mu * (1 - _alpha * A)
    best_step = 4 * rho / (b + sp.sqrt(b**2 - 16 * rho * _mu * A))
    best_M = 2 * B / (c + sp.sqrt(c**2 + 4 * _alpha**2 * _mu * B * C))  # the two terms of q meet
    return Formulas(constants, constants.step_limit, q, best_step, best_M)


def sigma_squared(problem: Any, method: Method, state: State, x_star: ArrayLike) -> float:
    """Return σ_k², the mean of ‖g_i − ∇f_i(x*)‖², where `state` remembers g_i for ∇f_i.

    SPPA remembers 0. Any minimiser `x_star` gives the same value. SAPA's table leaves out the ridge
    term of a linear model, so there σ_k² is that of the loss alone; Lemma 4.17 still holds.

    >>> from vrlib import SAPA, LeastSquares
    >>> from vrlib.theory import sigma_squared
    >>> problem, method = LeastSquares([[1], [2]], [0, 0]), SAPA()
    >>> sigma_squared(problem, method, method.initial_state(problem, [1]), x_star=[0])
    8.5
    """
    problem = as_finite_sum(problem)
    x, every = checks.vector("x_star", x_star, problem.d), range(problem.n)
    gradient = problem.component_gradient
    if isinstance(method, SAPA):
        errors = state.table - [stored_gradient(problem, i, x) for i in every]
    elif isinstance(method, SVRP | LSVRP):
        errors = [gradient(i, state.snapshot) - gradient(i, x) for i in every]
    elif isinstance(method, SPPA):
        errors = [gradient(i, x) for i in every]
    else:
        raise TypeError(f"the paper defines no σ_k² for {method!r}")
    return float(problem.mean_over_i(np.array([np.vdot(error, error) for error in errors])))


@dataclass(frozen=True)
class Guarantee:
    """A guarantee says that `method` cuts E[F − F_*] by the factor ε in `steps` iterations.

    There is no linear rate for SPPA, or without a `mu`. Then `q` and `steps` are None, and
    Theorem 3.2 or 4.3 bounds the gap at the averaged iterate.

    Attributes:
        method: The method, with all its parameters filled in.
        step_limit: The theory covers every step size below this one.
        mu: The PL constant that was used, or None if none is known.
        M: The weight of the memory in the Lyapunov function. It is None for SPPA and SVRP.
        q: The factor by which the error bound shrinks per iteration, or per outer loop of SVRP.
        steps: A number of iterations that is enough.
    """

    method: Method
    step_limit: float
    mu: float | None
    M: float | None = None
    q: float | None = None
    steps: int | None = None


def guarantee(
    problem: Any, method: Method, *,
    epsilon: float = 1e-6, mu: float | None = None, wider: bool = False, probabilities: Any = None,
) -> Guarantee:  # fmt: skip
    """Compute what the paper promises for this method on this problem, if F has a minimiser.

    A `step` or `m` left at None gets the value with the best bound per oracle call. By default `mu`
    is computed for least squares, is `l2` for other linear models, and is otherwise unknown.
    A schedule is taken to decrease: only its first value is compared with the limit.
    With `wider=True` the promise is that of `wider_formulas`, which allow larger step sizes. For
    SAPA and SAGA they do not cover a ridge term together with an intercept.
    With `probabilities`, the promise is for a run that is given the same ones; see the book's
    Proposition X.11.

    >>> from vrlib import SAPA, LeastSquares
    >>> from vrlib.theory import guarantee
    >>> promise = guarantee(LeastSquares([[1, 0], [0, 2], [1, 1]], [1, 4, 3]), SAPA())
    >>> promise.step_limit, round(promise.method.step, 4), round(promise.q, 4), promise.steps
    (0.0625, 0.0308, 0.9913, 1802)
    """
    problem = as_finite_sum(problem)
    require_method(method)
    if may_hold_penalty(problem):
        raise ValueError("the theorems know no penalty, which an optimality_residual may stand for")
    name, step = type(method).__name__, method.step
    if not wider and type(method) not in (SPPA, SVRP, LSVRP, SAPA):
        raise TypeError(f"the paper's theorems cover SPPA, SVRP, LSVRP and SAPA, not {name}")
    if not 0 < checks.real("epsilon", epsilon) < 1:
        raise ValueError(f"epsilon, a fraction of the first gap, must lie in (0, 1), got {epsilon}")
    drawn = sampled(problem, probabilities)
    L, chances = checks.smoothness(drawn), probabilities_of(drawn)
    mu = _pl_constant(problem) if mu is None else checks.positive("mu", mu)
    if mu and mu > L:
        raise ValueError(f"mu = {mu:g} cannot exceed L = {L:g}")
    if isinstance(method, SVRP) and (not mu or method.snapshot == "last"):
        raise ValueError("Theorem 4.7 needs mu, and the snapshot 'random' or 'average'")
    known = (wider_formulas if wider else formulas)(type(method))
    F = problem.linear_objective if isinstance(problem, LinearModel) else None
    uneven_ridge = F is not None and F.intercept and F.l2 > 0
    if wider and uneven_ridge and isinstance(method, SAPA):
        raise ValueError(
            f"Theorem X.2 does not cover {name} with both l2 > 0 and an intercept: use wider=False"
        )
    filled = method.with_defaults(drawn)
    wait = problem.n if chances is None else 1 / chances.min()  # for the rarest row of a table
    values = {_L: L, _mu: mu or 0, _n: wait, _p: getattr(filled, "p", 1)}

    def precisely(formula: Any) -> Any:  # 1 − q may be far below rounding
        floats = {symbol: sp.Float(value, _DIGITS) for symbol, value in values.items()}
        return formula.xreplace(floats).evalf(_DIGITS)

    def number(formula: Any) -> float:
        return float(precisely(formula))

    limit = number(known.step_limit)
    first = filled.step_at(0)
    if first > limit or (first == limit and known.q is not None):
        raise ValueError(f"step = {first:g} is not covered: {name}'s limit is {limit:g}")
    if known.q is None or not mu:
        values[_alpha] = first
        M = None if known.q is None else number(known.constants.B / known.constants.rho)
        return Guarantee(filled, limit, mu, M)
    if isinstance(method, SVRP):
        q = known.q.subs(_alpha, step or known.best_step)
        values[_m] = m = method.m or _best_m(q.subs(values), problem.n)
        if number(q) >= 1:
            raise ValueError(f"m = {m} is too short for Theorem 4.7: raise it, or leave it at None")
        filled = filled.with_parameters(step=step or number(known.best_step), m=m)
        loops = math.ceil(math.log(epsilon) / number(sp.log(q)))
        return Guarantee(filled, limit, mu, None, number(q), m * loops)
    values[_alpha] = step = step or number(known.best_step)
    values[_M] = precisely(known.best_M)
    q = max(precisely(term) for term in known.q.args)
    steps = int(sp.ceiling(sp.log(precisely(float(epsilon) / _FIRST_BOUND)) / sp.log(q)))
    return Guarantee(filled.with_parameters(step=step), limit, mu, number(_M), float(q), steps)


def _pl_constant(problem: FiniteSum) -> float | None:
    """Return a μ for which F satisfies the PL condition, if one is known."""
    model = problem.as_linear_model()
    if model is None:
        return None
    F = model.linear_objective.support
    if not F.traits.quadratic:  # nothing bounds the curvature along a free intercept
        return model.l2 if model.l2 > 0 and not F.intercept else None
    least = least_curvature(F.rows, F.curvatures(F.b) / F.rows.n, F.ridge)
    return min(least, model.L) if least > 0 else None


def _best_m(q: Any, n: int) -> int:
    """Return the m that gains most per oracle call, to 1%, on a geometric grid."""
    lengths = np.unique(np.ceil(1.01 ** np.arange(12_000)))
    gains = -np.log(sp.lambdify(_m, q, [{"sqrt": np.sqrt}, "math"])(lengths)) / (lengths + n)
    return int(lengths[gains.argmax()])
