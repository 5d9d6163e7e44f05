"""Exact second moments on quadratics, where a step is a random linear map of the error."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import vrlib
from vrlib import SAPA, SPPA, SVRP, Method, State

POINTS = ("x", "snapshot", "before", "anchor")  # all the points that a method may remember


class Errors(vrlib.FiniteSum):
    """Least squares with matrix `A`, seen from a solution and within the row space of `A`.

    No method moves x along the null space. Left in, it would add an eigenvalue 1 that says nothing
    about convergence. Gradient and prox act on a stack of points, one per row.
    """

    def __init__(self, A: ArrayLike) -> None:
        A = np.asarray(A, dtype=float)
        _, singular, Vt = np.linalg.svd(A, full_matrices=False)
        self.n, self.d = len(A), int(np.linalg.matrix_rank(A))
        if not self.d:
            raise ValueError("A is zero, so every point is a solution")
        self.basis = Vt[: self.d].T
        self.rows = A @ self.basis
        self.hessian = self.rows.T @ self.rows / self.n
        self.norms = np.linalg.norm(self.rows, axis=1)
        self.units = self.rows / np.where(self.norms > 0, self.norms, 1)[:, None]
        self.L, self.mu = self.norms.max() ** 2, singular[self.d - 1] ** 2 / self.n

    def component_gradient(self, i: int, x: np.ndarray) -> np.ndarray:
        return (x @ self.rows[i])[..., None] * self.rows[i]

    def gradient(self, x: ArrayLike) -> np.ndarray:
        return np.asarray(x @ self.hessian)

    def prox(self, i: int, z: np.ndarray, step: float) -> np.ndarray:
        return z - step / (1 + step * self.norms[i] ** 2) * self.component_gradient(i, z)


def coordinates(errors: Any, state: State) -> np.ndarray:
    """Stack the state's points, and then its table, whose i-th entry is a multiple of row i."""
    parts = [vars(state)[name] for name in POINTS if name in vars(state)]
    if "table" in vars(state):
        parts.append(np.einsum("i...d,id->...i", state.table, errors.units))
    return np.concatenate(parts, axis=-1)


def step_maps(errors: Any, method: Method, k: int = 0) -> Iterator[tuple[float, np.ndarray]]:
    """Yield each outcome of iteration k as (probability, matrix), from the method's own code.

    `errors` is quadratic, has the minimiser 0, and acts on stacks of points, as `Errors` does.
    """
    if isinstance(method, SVRP):  # an iteration of the inner loop
        method = type(method)(method.step, m=2, snapshot="last")
    state = method.initial_state(errors, np.zeros(errors.d))
    if np.any(errors.gradient(state.x)):
        raise ValueError("an exact rate needs a problem whose minimiser is 0")
    names = [name for name in POINTS if name in vars(state)]
    basis = np.eye(len(coordinates(errors, state)))
    *points, table = np.split(basis, errors.d * np.arange(1, len(names) + 1), axis=1)
    vars(state).update(zip(names, points, strict=True), k=k)
    if isinstance(method, SAPA):
        state.table = np.einsum("ki,id->ikd", table, errors.units)
        state.mean = state.table.mean(axis=0)
    elif isinstance(method, vrlib.LSVRP | SVRP):
        method.take_snapshot(errors, state, state.snapshot)
    for probability, _, after in method.successors(errors, state):
        yield probability, coordinates(errors, after).T


def operator(errors: Any, method: Method) -> np.ndarray:
    """Return the matrix that takes E[z zᵀ], flattened, through an iteration or a loop of `m`."""
    method = method.with_defaults(errors)
    maps, m = list(step_maps(errors, method)), getattr(method, "m", 1)
    if m > 1 and not isinstance(method, SVRP):  # Catalyst, whose last iteration moves the anchor
        last = _mean_kronecker(list(step_maps(errors, method, k=m - 1)))
        return np.asarray(last @ np.linalg.matrix_power(_mean_kronecker(maps), m - 1))
    if not isinstance(method, SVRP):
        return _mean_kronecker(maps)
    # An outer loop acts on (x, snapshot, next snapshot so far), starting from (x, x, 0).
    assert method.m is not None
    x, snapshot, kept = np.split(np.eye(3 * errors.d), 3)
    inner = _mean_kronecker(
        [(w, np.vstack([M @ np.vstack([x, snapshot]), kept + x / method.m])) for w, M in maps]
    )
    start = np.kron((x + snapshot).T, (x + snapshot).T)
    if method.snapshot == "random":  # the corner of this power is the sum of inner^k for k < m
        one = np.eye(len(inner))
        power = np.linalg.matrix_power(np.block([[inner, one], [0 * one, one]]), method.m)
        return np.kron(x, x) @ power[: len(inner), len(inner) :] @ start / method.m
    end = kept if method.snapshot == "average" else x
    return np.kron(end, end) @ np.linalg.matrix_power(inner, method.m) @ start


def _mean_kronecker(maps: list[tuple[float, np.ndarray]]) -> np.ndarray:
    weights, matrices = map(np.array, zip(*maps, strict=True))
    total = np.tensordot(weights[:, None, None] * matrices, matrices, (0, 0))
    return total.transpose(0, 2, 1, 3).reshape(len(total) ** 2, -1)


def rate(errors: Any, method: Method) -> float:
    """Return the factor by which the mean squared error shrinks per iteration, or SVRP's loop."""
    with np.errstate(over="ignore", invalid="ignore"):
        matrix = operator(errors, method)
    if not np.isfinite(matrix).all():
        return math.inf
    size = math.isqrt(len(matrix))
    i, j = np.triu_indices(size)  # second moments are symmetric, which halves the size
    upper = matrix.reshape((size,) * 4)[i, j]
    radius = float(np.abs(np.linalg.eigvals(upper[:, i, j] + upper[:, j, i] * (i != j))).max())
    return radius if isinstance(method, SVRP) else float(radius ** (1 / getattr(method, "m", 1)))


def expected_gaps(
    problem: vrlib.LeastSquares, method: Method, x0: ArrayLike, count: int
) -> np.ndarray:
    """Return E[F(x^k) − F_*] for k = 0, …, `count`; for SVRP, k counts outer loops."""
    if problem.l2 or isinstance(method, SPPA):
        raise ValueError("expected_gaps needs a variance-reduced method and no ridge term")
    errors = Errors(problem.A)
    method = method.with_defaults(errors)
    z = (np.asarray(x0) - vrlib.optimum(problem).x) @ errors.basis
    if not isinstance(method, SVRP):
        z = coordinates(errors, method.initial_state(errors, z))
    gap = np.zeros((len(z), len(z)))
    gap[: errors.d, : errors.d] = errors.hessian / 2
    matrix, moments = operator(errors, method), [np.kron(z, z)]
    for _ in range(count):
        moments.append(matrix @ moments[-1])
    return np.array(moments) @ gap.ravel()
