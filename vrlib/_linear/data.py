"""How a linear model reads its data, keeps it from changing, and shows it."""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._inputs import checks
from .._inputs.checks import Array
from .._inputs.rows import read_rows
from .._losses.own import require_consistent
from ..losses import Loss
from .objective import Objective

# The members that define a problem. A subclass that overrides one is no longer a plain model.
MATHEMATICS = (
    "component_value", "component_gradient", "prox", "value", "gradient", "optimality_residual",
)  # fmt: skip
INTEGERS, FLOAT = (int, np.integer), np.dtype(float)  # made once, as each iteration needs them


class LinearData:
    """The base of `LinearModel`. It checks the arguments, and keeps them in `linear_objective`."""

    n: int
    d: int
    l2: float
    linear_objective: Objective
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
        F = Objective(loss, rows, targets, l2, intercept, weights)
        if not F.traits.trusted:
            require_consistent(loss, F.support.b)
        self._set_objective(F)

    def _set_objective(self, F: Objective) -> None:
        vars(self).update(n=F.rows.n, d=F.rows.d, l2=F.l2, linear_objective=F)
        if F.loss.largest_curvature is not None:
            vars(self)["L"] = float(F.smoothness().max())

    @property
    def A(self) -> Any:
        """The data matrix, read-only, and without the intercept's column of ones."""
        F = self.linear_objective
        return F.rows.as_given(self.d - 1 if F.intercept else self.d)

    @property
    def b(self) -> Array:
        """The targets, or the labels as ±1, read-only."""
        return checks.read_only(self.linear_objective.b)

    def _row_and_point(self, i: int, name: str, x: ArrayLike) -> tuple[Array, Array]:
        """Return a_i and x, checked. NaN passes, so that `solve` can report a diverged run."""
        if not isinstance(i, INTEGERS) or not 0 <= i < self.n:
            raise ValueError(f"i must be an integer from 0 to {self.n - 1}, got {i!r}")
        if not (isinstance(x, np.ndarray) and x.dtype == FLOAT and x.shape == (self.d,)):
            x = checks.vector(name, x, self.d)
        return self.linear_objective.rows.row(int(i)), x

    def __setattr__(self, name: str, value: Any) -> None:
        if name in ("n", "d", "L", "l2", "A", "b"):
            raise AttributeError(f"{name} cannot be changed: make a new {type(self).__name__}")
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        intercept = ", intercept=True" if self.linear_objective.intercept else ""
        return f"{type(self).__name__}(n={self.n}, d={self.d}, l2={self.l2:g}{intercept})"
