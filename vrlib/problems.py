"""Finite sums F = (f_1 + ... + f_n)/n: the general interface and the linear models."""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ._inputs import checks
from ._inputs.checks import Array
from ._inputs.rows import read_rows
from ._linear.objective import Objective
from ._losses.own import require_consistent
from .losses import EXACT, LOGISTIC, SQUARED, Loss

MATHEMATICS = (
    "component_value", "component_gradient", "prox", "value", "gradient", "optimality_residual",
)  # fmt: skip


class FiniteSum:
    """A mean of `n` convex, smooth functions f_i of `d` unknowns, numbered from 0.

    For your own problem, set `n` and `d` and write `component_value`, `component_gradient` and
    `prox`. Set `L`, the largest smoothness constant of the f_i, to get default step sizes.
    Inheriting is optional: `solve` takes any object with those members.
    """

    n: int
    d: int
    L: float

    def component_value(self, i: int, x: Array) -> float:
        """f_i(x)."""
        raise NotImplementedError(f"{type(self).__name__} must define component_value(i, x)")

    def component_gradient(self, i: int, x: Array) -> Array:
        """The gradient of f_i at x."""
        raise NotImplementedError(f"{type(self).__name__} must define component_gradient(i, x)")

    def prox(self, i: int, z: Array, step: float) -> Array:
        """The x that minimises f_i(x) + ‖x − z‖²/(2 step). Explicit methods do not call it."""
        raise NotImplementedError(f"{type(self).__name__} must define prox(i, z, step)")

    def value(self, x: Array) -> float:
        """F(x)."""
        return float(sum(self.component_value(i, x) for i in range(self.n))) / self.n

    def gradient(self, x: Array) -> Array:
        """The gradient of F at x."""
        return np.asarray(sum(self.component_gradient(i, x) for i in range(self.n))) / self.n

    def optimality_residual(self, x: Array) -> Array:
        """A vector, or a number, that is zero exactly at the solutions: by default, ∇F(x).

        `tol` and the default stop test it, in the units of a gradient. Override it if `prox` also
        holds a penalty or a constraint. Then `value` may include that term, and the gradients must
        not. Explicit methods do not see the term, and `probabilities` would rescale it.
        """
        return self.gradient(x)

    def as_linear_model(self) -> "LinearModel | None":
        """This problem, if a loss and a matrix describe it fully."""
        return None


class LinearModel(FiniteSum):
    """f_i(x) = w_i loss(⟨a_i, x⟩, b_i) + l2 ‖x‖²/2, where a_i is row i of `A`.

    Args:
        A: The data, a row for each sample. The problem keeps a copy.
        b: The targets.
        l2: The weight of the ridge term.
        loss: A `Loss`. It is tried at a few thousand points, and refused if it is not convex there
            or its functions contradict each other.
        intercept: Give x one more entry, the last. It is added to every ⟨a_i, x⟩, and the ridge
            term leaves it out.
        weights: A number for each sample, zero or positive. The w_i are these over their mean, so F
            is the weighted mean of the losses plus the ridge term.

    >>> import numpy as np
    >>> from vrlib import LinearModel, Loss
    >>> poisson = Loss(
    ...     lambda t, b: np.exp(t) - b * t, lambda t, b: np.exp(t) - b, lambda t, b: np.exp(t)
    ... )
    >>> LinearModel([[1], [1]], [0, 8], loss=poisson, weights=[3, 1]).gradient([0])
    array([-1.])
    """

    l2: float
    parts: Objective
    _loss: ClassVar[Loss | None] = None

    def __init_subclass__(cls, loss: Loss | None = None, **options: Any) -> None:
        super().__init_subclass__(**options)
        if loss is not None:
            cls._loss = loss

    def __init__(
        self,
        A: Any,
        b: ArrayLike,
        l2: float = 0.0,
        *,
        loss: Loss | None = None,
        intercept: bool = False,
        weights: ArrayLike | None = None,
    ) -> None:
        if loss is not None and self._loss is not None:
            raise TypeError(f"{type(self).__name__} has its own loss: use LinearModel for another")
        loss = self._loss or loss
        if not isinstance(loss, Loss):
            raise TypeError(f"loss must be a vrlib.Loss(value, slope, curvature), got {loss!r}")
        l2 = checks.positive("l2", l2, or_zero=True)
        intercept = checks.flag("intercept", intercept)
        rows = read_rows(A, ones=intercept)
        targets = loss.read_targets(b, rows.n)
        checks.require_same_order(A, b)
        if weights is not None:
            weights = checks.weights("weights", weights, rows.n, A, b)
        parts = Objective(loss, rows, targets, l2, intercept, weights)
        if not parts.is_built_in:
            require_consistent(loss, parts.support.b)
        vars(self).update(n=rows.n, d=rows.d, l2=l2, parts=parts)
        if loss.largest_curvature is not None:
            vars(self)["L"] = float(parts.smoothness().max())

    @property
    def A(self) -> Any:
        """The data matrix, read-only, and without the intercept's column of ones."""
        return self.parts.rows.as_given(self.d - 1 if self.parts.intercept else self.d)

    @property
    def b(self) -> Array:
        """The targets, or the labels as ±1, read-only."""
        return checks.read_only(self.parts.b)

    def value(self, x: ArrayLike) -> float:
        x = checks.vector("x", x, self.d)
        return self.parts.value(x, self.parts.rows.times(x))

    def gradient(self, x: ArrayLike) -> Array:
        x = checks.vector("x", x, self.d)
        return self.parts.gradient(x, self.parts.slopes(self.parts.rows.times(x)))

    def component_value(self, i: int, x: ArrayLike) -> float:
        a, x = self._sample(i, "x", x)
        return float(self.parts.losses(a @ x, i) + self.parts.penalty(x))

    def component_gradient(self, i: int, x: ArrayLike) -> Array:
        a, x = self._sample(i, "x", x)
        return np.asarray(self.parts.slopes(a @ x, i) * a + self.parts.ridge * x)

    def shared_gradient(self, x: Array) -> Array:
        """The gradient of the ridge term, which is the same in every f_i."""
        return self.parts.ridge * x

    def prox(self, i: int, z: ArrayLike, step: float) -> Array:
        a, z = self._sample(i, "z", z)
        step = checks.positive("step", step)
        shrink = 1 / (1 + step * self.parts.ridge)  # the ridge term only rescales centre and step
        centre, direction = shrink * z, step * shrink * a
        t = a @ centre
        slope = self.parts.proximal_slope(i, t, t, a @ direction, EXACT)
        return np.asarray(centre - slope * direction)

    def as_linear_model(self) -> "LinearModel | None":
        for name in MATHEMATICS:
            if getattr(type(self), name) is not getattr(LinearModel, name):
                return None  # a subclass has changed the mathematics
        return self

    def _sample(self, i: int, name: str, x: ArrayLike) -> tuple[Array, Array]:
        """a_i and x, checked. NaN passes, so that `solve` can report a diverged run."""
        if not isinstance(i, int | np.integer) or not 0 <= i < self.n:
            raise ValueError(f"i must be an integer from 0 to {self.n - 1}, got {i!r}")
        if not (isinstance(x, np.ndarray) and x.dtype == float and x.shape == (self.d,)):
            x = checks.vector(name, x, self.d)
        return self.parts.rows.row(int(i)), x

    def __setattr__(self, name: str, value: Any) -> None:
        if name in ("n", "d", "L", "l2", "A", "b"):
            raise AttributeError(f"{name} cannot be changed: make a new {type(self).__name__}")
        super().__setattr__(name, value)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "parts" not in state:  # pickled by version 0.1
            LinearModel.__init__(self, state["_rows"][:, : self.d], state["_b"], self.l2)

    def __repr__(self) -> str:
        intercept = ", intercept=True" if self.parts.intercept else ""
        return f"{type(self).__name__}(n={self.n}, d={self.d}, l2={self.l2:g}{intercept})"


class LeastSquares(LinearModel, loss=SQUARED):
    """f_i(x) = (⟨a_i, x⟩ − b_i)²/2 + l2 ‖x‖²/2, where a_i is row i of `A`.

    `intercept` and `weights` are as for `LinearModel`.

    >>> from vrlib import LeastSquares
    >>> problem = LeastSquares([[1, 0], [0, 2]], [1, 4])
    >>> problem.n, problem.d, problem.L
    (2, 2, 4.0)
    >>> problem.prox(0, [0, 0], step=1.0)
    array([0.5, 0. ])
    """


class Logistic(LinearModel, loss=LOGISTIC):
    """f_i(x) = log(1 + exp(−b_i ⟨a_i, x⟩)) + l2 ‖x‖²/2, where a_i is row i of `A`.

    `b` holds any two labels. The larger becomes +1 and the other −1: in their own order if they
    are ordered categories, and else in sort order. The rest is as for `LinearModel`.

    >>> from vrlib import Logistic
    >>> Logistic([[1.0], [2.0], [3.0]], ["no", "yes", "no"]).b
    array([-1.,  1., -1.])
    """


def may_hold_penalty(problem: FiniteSum) -> bool:
    """Whether it measures its own optimality, as it must if its prox holds more than f_i."""
    measure = getattr(problem.optimality_residual, "__func__", None)
    return measure is not FiniteSum.optimality_residual


def as_finite_sum(problem: Any) -> FiniteSum:
    """`problem` itself, or a `FiniteSum` that borrows its members."""
    for name in ("n", "d", "component_value", "component_gradient"):
        if not hasattr(problem, name):
            raise TypeError(
                f"problem has no {name}: it must be a LeastSquares, a Logistic, a LinearModel, "
                "or an object with n, d, component_value(i, x), component_gradient(i, x) and "
                "prox(i, z, step)"
            )
    n, d = checks.whole("problem.n", problem.n, 1), checks.whole("problem.d", problem.d, 1)
    if isinstance(problem, FiniteSum):
        return problem
    borrowed = FiniteSum()
    borrowed.n, borrowed.d = n, d
    for name in ("L", *MATHEMATICS):
        if hasattr(problem, name):
            setattr(borrowed, name, getattr(problem, name))
    return borrowed
