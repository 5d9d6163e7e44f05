"""Finite sums F = (f_1 + ... + f_n)/n: the general interface and the linear models."""

import numpy as np
from numpy.typing import ArrayLike

from ._inputs import checks
from ._inputs.checks import Array
from ._linear.data import MATHEMATICS, LinearData
from .losses import LOGISTIC, SQUARED


class FiniteSum:
    """A mean of `n` convex, smooth functions f_i of `d` unknowns, numbered from 0.

    For your own problem, set `n` and `d` and write `component_value`, `component_gradient` and
    `prox`. Inheriting is optional: `solve` takes any object with those members.

    Attributes:
        n: The number of functions.
        d: The number of unknowns.
        L: The largest smoothness constant of the f_i. Set it to get default step sizes.
    """

    n: int
    d: int
    L: float

    def component_value(self, i: int, x: Array) -> float:
        """Return f_i(x)."""
        raise NotImplementedError(f"{type(self).__name__} must define component_value(i, x)")

    def component_gradient(self, i: int, x: Array) -> Array:
        """Return the gradient of f_i at x."""
        raise NotImplementedError(f"{type(self).__name__} must define component_gradient(i, x)")

    def prox(self, i: int, z: Array, step: float) -> Array:
        """Return the x that minimises f_i(x) + ‖x − z‖²/(2 step). Explicit methods need no prox."""
        raise NotImplementedError(f"{type(self).__name__} must define prox(i, z, step)")

    def value(self, x: Array) -> float:
        """Return F(x)."""
        return float(sum(self.component_value(i, x) for i in range(self.n))) / self.n

    def gradient(self, x: Array) -> Array:
        """Return the gradient of F at x."""
        return np.asarray(sum(self.component_gradient(i, x) for i in range(self.n))) / self.n

    def optimality_residual(self, x: Array) -> Array:
        """Return a vector, or a number, that is zero exactly at the solutions: by default, ∇F(x).

        `solve` tests it to decide when to stop, in the units of a gradient. Override it if `prox`
        holds a penalty or a constraint. Then `value` may include that term, and the gradients must
        not. Explicit methods do not see the term, and `probabilities` would rescale it.
        """
        return self.gradient(x)

    def mean_over_i(self, values: Array) -> Array:
        """Return the mean of values[i] over the random index i."""
        return np.asarray(values.mean(axis=0))

    def inverse_probability(self, i: int) -> float:
        """Return n, since the index i is drawn with probability 1/n."""
        return self.n

    def as_linear_model(self) -> "LinearModel | None":
        """Return this problem if a loss and a matrix describe it fully, and else None."""
        return None


class LinearModel(LinearData, FiniteSum):
    """f_i(x) = w_i loss(⟨a_i, x⟩, b_i) + l2 ‖x‖²/2, where a_i is row i of `A`.

    Args:
        A: The data, a row for each sample. The problem keeps a copy.
        b: The targets.
        l2: The weight of the ridge term.
        loss: A `Loss`. It is tried at a few thousand points, and refused if it is not convex there
            or its functions contradict each other.
        intercept: Give x one more entry, the last. It is added to every ⟨a_i, x⟩, and the ridge
            term leaves it out.
        weights: A number for each sample, zero or positive. They are scaled to a mean of 1, so F
            is the weighted mean of the losses plus the ridge term.

    Attributes:
        A: The data, read-only, and without the intercept's column of ones.
        b: The targets, or the labels as ±1, read-only.
        l2: The weight of the ridge term.

    >>> import numpy as np
    >>> from vrlib import LinearModel, Loss
    >>> poisson = Loss(
    ...     lambda t, b: np.exp(t) - b * t, lambda t, b: np.exp(t) - b, lambda t, b: np.exp(t)
    ... )
    >>> LinearModel([[1], [1]], [0, 8], loss=poisson, weights=[3, 1]).gradient([0])
    array([-1.])
    """

    def value(self, x: ArrayLike) -> float:
        F, x = self.linear_objective, checks.vector("x", x, self.d)
        return F.value(x, margins=F.rows.times(x))

    def gradient(self, x: ArrayLike) -> Array:
        F, x = self.linear_objective, checks.vector("x", x, self.d)
        return F.gradient(x, F.slopes(margins=F.rows.times(x)))

    def component_value(self, i: int, x: ArrayLike) -> float:
        F, (a, x) = self.linear_objective, self._row_and_point(i, "x", x)
        return float(F.losses(a @ x, i) + F.penalty(x))

    def component_gradient(self, i: int, x: ArrayLike) -> Array:
        F, (a, x) = self.linear_objective, self._row_and_point(i, "x", x)
        return F.slope(i, a.dot(x)) * a + F.ridge * x

    def gradient_without_ridge(self, i: int, x: Array) -> Array:
        """Return the gradient of f_i, less the `shared_gradient`."""
        if checks.is_overridden(self.component_gradient, LinearModel.component_gradient):
            return self.component_gradient(i, x) - self.shared_gradient(x)
        F, (a, x) = self.linear_objective, self._row_and_point(i, "x", x)
        return F.slope(i, a.dot(x)) * a

    def shared_gradient(self, x: Array) -> Array:
        """Return the gradient of the ridge term, which is the same in every f_i."""
        return self.linear_objective.ridge * x

    def prox(self, i: int, z: ArrayLike, step: float) -> Array:
        F, (a, z) = self.linear_objective, self._row_and_point(i, "z", z)
        shrink, steps = F.shrinking(step)  # the ridge term only rescales the centre and the step
        centre, direction = shrink * z, steps * a
        t = a.dot(centre)
        slope = F.proximal_slope(i, guess=t, z=t, c=a.dot(direction))
        return centre - slope * direction

    def as_linear_model(self) -> "LinearModel | None":
        for name in MATHEMATICS:
            if name in vars(self) or getattr(type(self), name) is not getattr(LinearModel, name):
                return None  # the instance or its class has changed the mathematics
        return self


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
