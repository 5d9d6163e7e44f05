"""`solve`: check the arguments, choose a solver, step until it has a status, and report."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _fit
from ._arguments import Options, as_finite_sum, require_method
from ._engine.choice import choose_backend, has_kernel, machine_code
from ._engine.history import History, Recorder
from ._engine.messages import ConvergenceWarning
from ._engine.progress import progress_bar, raise_if_cancelled
from ._engine.protocol import Solver
from ._engine.stopping import Status, StoppingRule
from ._inputs.checks import Array
from ._losses.own import refusal
from .methods import SAPA
from .problems import FiniteSum
from .scheme import Method


@dataclass(frozen=True, eq=False)
class Result:
    """A result says where a run of `solve` ended, and why.

    Attributes:
        x: The last iterate. If the run overflowed, it is the last finite one that was looked at.
        value: F(x).
        iterations: The number of stochastic iterations.
        oracle_calls: The work done, in visits to one f_i. An iteration costs 1, a full gradient
            costs n, and the stopping rule costs nothing.
        status: `"converged"`, `"max_iter"` or `"diverged"`. A run that gave up early, because F
            has no minimiser, also has the status `"max_iter"`.
        message: Why the run ended, and what to do about it.
        history: The `History` of the run.
        x_average: The averaged iterate, or None without `average=True`.
    """

    x: Array = field(repr=False)
    value: float
    iterations: int
    oracle_calls: int
    status: Status
    message: str
    history: History = field(repr=False)
    x_average: Array | None = field(repr=False)


def solve(
    problem: Any,
    method: Method | None = None,
    *,
    max_iter: int | None = None,
    x0: ArrayLike | None = None,
    seed: int = 0,
    indices: ArrayLike | Literal["shuffle"] | None = None,
    target: float | None = None,
    tol: float | Literal["auto"] | None = None,
    record: int | Sequence[int] | None = None,
    average: bool = False,
    compiled: bool = True,
    progress: bool = False,
    probabilities: ArrayLike | Literal["importance"] | None = None,
) -> Result:
    """Minimise a finite sum.

    With no method, a linear model gets Point-SAGA, and Newton's method to finish once that looks
    the cheaper. The finish is part of the iteration k at which it happens: it adds its passes to
    `oracle_calls`, and nothing to `iterations`. Least squares may need no iteration before it.
    Such a run never returns a point that is worse than its start.

    With no stop given, a linear model has converged when a duality gap shows that F(x) − F_* is at
    most 10⁻¹⁰ F(x), or is rounding error; for an exact fit, that the fitted values are right to
    10⁻¹⁰ of their spread. For a loss of your own, F(x) there counts each negative loss as
    positive. Your own `FiniteSum` offers no such bound. It has converged if each coordinate of ∇F,
    or of its own `optimality_residual`, is 10⁻⁸ of its typical size in the ∇f_i(0). Under any
    stop, F and ∇F must be finite. Without `max_iter`, a run that does not converge warns.

    Args:
        problem: A `LeastSquares`, a `Logistic`, a `LinearModel`, or your own `FiniteSum`.
        method: One of the nine methods, or your own `Method`. By default vrlib chooses, and
            `Result.message` says how. For your own `FiniteSum` it takes `SAPA()`.
        max_iter: The most stochastic iterations. By default `len(indices)`, or else the larger of
            1000 n and a few seconds' work: 10¹⁰/(64 + the entries of a row), or 2·10⁵ on the plain
            back end. With no method it is at most 10,000 n. Newton's method starts only if 10 n
            iterations are left, and stops once it has made as many oracle calls as were left.
            With no other stop, the remaining iterations are still taken.
        x0: The starting point; zero by default.
        seed: Fixes the indices and coins. For one seed, all methods draw the same indices.
        indices: The sequence i_k, given outright and numbered from 0. It rules out the finish.
            Or `"shuffle"`: each pass then visits every sample once, in a new order that the seed
            fixes. No theorem covers that. It sets no `max_iter`, and excludes `probabilities`.
        target: Stop at the first k with F(x^k) ≤ target. This costs little, unless too large a
            step size leaves the run hovering above the target; then `tol` is much cheaper. Both
            are also tested after each of Newton's iterations.
        tol: Stop when ‖∇F(x^k)‖ ≤ tol, tested every max(2n, 1000, k/32) iterations. `"auto"`
            keeps the default stop beside `max_iter`, `indices` or `target`.
        record: Add F to the history every this many iterations, or at these. The entry at the
            iteration of the finish holds F after it.
        average: Also keep the mean of x⁰, …, x^(k−1), weighted by the step sizes, as in
            Theorems 3.2 and 4.3. It is returned as `x_average`, and leaves out Newton's own
            iterates.
        compiled: False keeps a linear model on the plain back end, in NumPy.
        progress: Whether a run of more than two seconds shows a progress bar.
        probabilities: For one of the nine methods: n positive numbers p_i that sum to 1, in the
            order of the rows, or `"importance"` for p_i in proportion to L_i plus the mean of the
            L_i. Index i is then drawn with chance p_i, unless `indices` are given, and the step
            uses f_i/(n p_i); a linear model's ridge term is not divided. A default step size takes
            for L the largest smoothness constant of these functions, or L/(n min p_i) for your own
            `FiniteSum`.

    >>> from vrlib import LeastSquares, solve
    >>> result = solve(LeastSquares([[1, 0], [0, 2], [1, 1]], [1, 4, 3]))
    >>> result.status, result.x.round(6)
    ('converged', array([1., 2.]))
    """
    problem = as_finite_sum(problem)
    if method is not None:
        require_method(method)
    options = Options(
        problem, max_iter, x0, seed, indices, target, tol, record, average, compiled, probabilities
    )
    result = run(problem, method, options, progress)
    if options.max_iter is None and result.status != "converged":
        warnings.warn(result.message, ConvergenceWarning, stacklevel=2)
    return result


def run(problem: FiniteSum, method: Method | None, options: Options, bar: bool = False) -> Result:
    """Solve, for arguments that have been checked. Start again if a compiled loss proves wrong."""
    refusal.set("")
    with np.errstate(over="ignore", invalid="ignore"):  # a diverging run is reported by its status
        solver = _choose_solver(problem, method, options)
        backend: Any = solver.backend
        try:
            result = _step_to_the_end(solver, bar)
        except Exception as error:
            if not backend.addresses or isinstance(error, InterruptedError):
                raise
            options.compiled = False
            result = run(problem, method, options, bar)
            if refusal.get():  # the Python function has raised it too
                raise
            from ._engine.compiled.own_loss import give_up

            give_up(backend.F.loss, f"compiled, it raises {error!r}")
            return result
        if backend.addresses and backend.addresses != machine_code(backend.F, result.x):
            return run(problem, method, options, bar)
        return result


def _step_to_the_end(solver: Solver, bar: bool) -> Result:
    backend, rule = solver.backend, solver.rule
    recorder, status = Recorder(rule), rule.status()
    with progress_bar(backend.max_iter, "iterations", shown=bar, delay=2) as show:
        while status is None:
            status = solver.step(until=recorder.next_entry)
            recorder.follow(diverged=status == "diverged")
            show(backend.k)
            raise_if_cancelled()

    message = solver.explain(status, rule.value(recorder.last.x))
    if status != "converged" and refusal.get():
        message = f"The loss raised {refusal.get()}, but must be defined for every t. {message}"
    if not backend.may_diverge and rule.has_risen(recorder.last.x):
        recorder.last = recorder.last._replace(x=backend.options.x0)
        message += " F was lower at the start, so x is x0."
    history = recorder.history()
    return Result(
        x=recorder.last.x,
        value=float(history.values[-1]),
        iterations=backend.k,
        oracle_calls=backend.oracle_calls,
        status=status,
        message=message,
        history=history,
        x_average=recorder.last.x_average,
    )


def _choose_solver(problem: FiniteSum, method: Method | None, options: Options) -> Solver:
    if options.drawn is not problem and not (method and has_kernel(method)):
        cause = "solve's own choice takes none"
        if method is not None:
            cause = f"{type(method).__name__} may take means over i that assume uniform draws"
        raise ValueError(f"probabilities need one of the nine methods, such as SAPA(): {cause}")
    model = problem.as_linear_model()
    if method is None and model is not None:
        return _fit.AutomaticSolver(model, options)
    if method is None:  # with nothing known but L, take the method that has a proved rate
        method = SAPA()
    rule = StoppingRule if model is None else _fit.LinearRule
    return Solver(rule(choose_backend(problem, method, options)))
