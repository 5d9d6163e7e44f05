"""Small problems with known minimisers, on which an expectation is a short sum."""

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

import vrlib
from vrlib import theory
from vrlib._arguments import as_finite_sum
from vrlib._sampling import probabilities_of, sampled

from ..arrays import Array


@dataclass(frozen=True, eq=False)
class Instance:
    """A problem whose minimisers are `x_star` plus the span of the orthonormal columns of `flat`.

    `mu` is the PL constant of F, or None.
    """

    name: str
    problem: Any
    x_star: Array
    mu: float | None = None
    flat: Array | None = None

    @classmethod
    def of(cls, problem: Any, name: str = "your problem", mu: float | None = None) -> "Instance":
        """Solve `problem`. Unless it is a linear model, its minimiser is taken to be unique."""
        problem = as_finite_sum(problem)
        if type(problem) in (vrlib.LeastSquares, vrlib.Logistic):
            x_star = vrlib.optimum(problem).x
            if x_star is None:
                raise ValueError("F has no minimiser, so (A.i) fails: set l2 > 0")
            mu = mu or theory.guarantee(problem, vrlib.SPPA()).mu
            rows = problem.linear_objective.support.rows
            flat = None if problem.l2 else _null_space(rows.dense())
            return cls(name, problem, x_star, mu, flat)
        from scipy import optimize  # only here, since a browser's Python has no SciPy

        near = optimize.minimize(problem.value, np.zeros(problem.d), jac=problem.gradient).x
        x_star = optimize.root(problem.gradient, near, tol=1e-15).x
        scale = problem.L * (1 + np.linalg.norm(x_star))
        if not np.linalg.norm(problem.gradient(x_star)) <= 1e-11 * scale:
            raise ValueError("found no minimiser: pass Instance(name, problem, x_star) instead")
        return cls(name, problem, x_star, mu)

    def drawn_with(self, probabilities: Any) -> "Instance":
        """Return an instance with the same F, for checks of `solve(..., probabilities=...)`.

        Its components are the f_i/(n p_i), its `L` is theirs, and a mean over i has the weights
        p_i. A method of your own finds those in `problem.probabilities`.
        """
        return replace(self, problem=sampled(self.problem, probabilities))

    @property
    def is_uniform(self) -> bool:
        return probabilities_of(self.problem) is None

    @cached_property
    def minimum(self) -> float:
        return float(self.problem.value(self.x_star))

    def gap(self, x: Array) -> float:
        """Return F(x) − F_*."""
        return float(self.problem.value(x)) - self.minimum

    def nearest(self, x: Array) -> Array:
        """Return the minimiser that is nearest to x."""
        if self.flat is None:
            return self.x_star
        return np.asarray(self.x_star + self.flat @ ((x - self.x_star) @ self.flat))

    def dist2(self, x: Array) -> float:
        """Return the squared distance from x to argmin F."""
        error = x - self.nearest(x)
        return float(error @ error)

    def evaluate(self, formula: Any, **numbers: Any) -> Any:
        """Evaluate a SymPy formula at this instance's L, n and mu, and at other numbers."""
        known = {"L": self.problem.L, "n": self.problem.n, "mu": self.mu} | numbers
        names, function = _lambdified(formula)
        if missing := [name for name in names if known.get(name) is None]:
            raise ValueError(f"the formula needs a value for {', '.join(missing)}")
        return function(*(known[name] for name in names))


def _null_space(A: Array) -> Array:
    """Return an orthonormal basis of the null space of A, as columns."""
    _, _, directions = np.linalg.svd(A, full_matrices=len(A) < A.shape[1])
    return np.asarray(directions[np.linalg.matrix_rank(A) :].T)


@cache
def _lambdified(formula: Any) -> tuple[list[str], Any]:
    """Return the names of the formula's symbols, and the formula as a function of them."""
    symbols = sorted(sp.sympify(formula).free_symbols, key=str)
    return [symbol.name for symbol in symbols], sp.lambdify(symbols, formula, "numpy")


class Parabolas(vrlib.FiniteSum):
    """f_i(x) = h_i x²/2 + g_i x on the line."""

    d = 1

    def __init__(self, h: ArrayLike, g: ArrayLike) -> None:
        self.h, self.g = np.array(h, dtype=float), np.array(g, dtype=float)
        self.n, self.L = len(self.h), float(self.h.max())

    def component_value(self, i: int, x: Array) -> float:
        return float(self.h[i] * x[0] ** 2 / 2 + self.g[i] * x[0])

    def component_gradient(self, i: int, x: Array) -> Array:
        return np.asarray(self.h[i] * x + self.g[i])

    def prox(self, i: int, z: Array, step: float) -> Array:
        return np.asarray((z - step * self.g[i]) / (1 + step * self.h[i]))


class FlatBottomed(Parabolas):
    """f_i(x) = h_i (x²/2 − log cosh x) + g_i x. If the g_i sum to 0, F grows like x⁴: not PL."""

    def component_value(self, i: int, x: Array) -> float:
        log_cosh = np.logaddexp(x[0], -x[0]) - np.log(2)
        return super().component_value(i, x) - float(self.h[i] * log_cosh)

    def component_gradient(self, i: int, x: Array) -> Array:
        return np.asarray(self.h[i] * (x - np.tanh(x)) + self.g[i])

    def prox(self, i: int, z: Array, step: float) -> Array:
        centre, weight = float(z[0] - step * self.g[i]), float(step * self.h[i])
        # Solve t + weight (t − tanh t) = |centre|. The left side is convex for t > 0, so Newton's
        # method falls to the root from above.
        t, before = abs(centre), math.inf
        while 0 < t < before:
            excess = t + weight * (t - math.tanh(t)) - abs(centre)
            t, before = t - excess / (1 + weight * math.tanh(t) ** 2), t
        return np.array([math.copysign(t, centre)])


class Huber(vrlib.FiniteSum):
    """f_i(x) = Huber's function of ‖x − c_i‖: a robust centre of the points c_i."""

    L = 1.0

    def __init__(self, centres: Array) -> None:
        self.centres = centres
        self.n, self.d = centres.shape

    def component_value(self, i: int, x: Array) -> float:
        r = float(np.linalg.norm(x - self.centres[i]))
        return r**2 / 2 if r <= 1 else r - 0.5

    def component_gradient(self, i: int, x: Array) -> Array:
        offset = x - self.centres[i]
        return np.asarray(offset / max(1.0, np.sqrt(offset @ offset)))

    def prox(self, i: int, z: Array, step: float) -> Array:
        offset = z - self.centres[i]
        return np.asarray(z - step * offset / max(1 + step, np.sqrt(offset @ offset)))


def spike(n: int) -> Instance:
    """Make a problem with all its curvature in f_1, and gradients that disagree at x*."""
    h = np.eye(n)[0]
    return Instance(f"spike, n = {n}", Parabolas(h, h - h.mean()), np.zeros(1), mu=1 / n)


def _huber() -> Instance:
    """At the minimiser, two centres are within 1 and pull as springs. The third pulls with 1."""
    centres = np.array(_ROWS)
    middle = centres[:2].mean(axis=0)
    pull = (centres[2] - middle) / np.linalg.norm(centres[2] - middle)
    return Instance("Huber", Huber(centres), middle + pull / 2)


def sampling_pair() -> tuple[Instance, Instance]:
    """Make two larger problems for whole runs: rank-deficient least squares, and logistic loss."""
    squares = vrlib.Synthetic("least_squares", n=20, d=5, cond=4, noise=0.5)(seed=0)
    rng = np.random.default_rng(0)
    logistic = vrlib.Logistic(rng.standard_normal((20, 3)), rng.random(20) < 0.5)
    return Instance.of(squares, "least squares"), Instance.of(logistic, "logistic")


_ROWS = [[1.0, 0.0], [1.0, 1.0], [0.0, 2.0]]
INSTANCES = {
    "rank-deficient": Instance.of(
        vrlib.LeastSquares([[1, 0, 1], [1, 1, 2], [0, 2, 2]], [1, -1, 2]), "rank-deficient"
    ),
    "ridge": Instance.of(vrlib.LeastSquares(_ROWS, [1, -1, 2], l2=0.5), "ridge"),
    "logistic": Instance.of(vrlib.Logistic(_ROWS, [1, -1, 1]), "logistic"),
    "flat": Instance("flat", FlatBottomed([1, 0.5], [1, -1]), np.zeros(1)),
    "huber": _huber(),
    "single": spike(1),
    "spike": spike(5),
}
