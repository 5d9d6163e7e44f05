"""The paper's two losses. In a linear model, f_i(x) = loss(⟨a_i, x⟩, b_i).

We call t = ⟨a_i, x⟩ the *margin*, and the derivative of the loss in t its *slope*. The gradient of
f_i is the slope times a_i. So the prox moves along a_i, and only the slope at its end is unknown.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._inputs import checks, labels
from ._losses.own import require_valid_fields
from ._losses.roots import solve_logistic
from ._losses.traits import Traits


@dataclass(frozen=True)
class Loss:
    """A smooth convex function of the margin t, for a target b.

    Args:
        value: The loss, as a function of (t, b). It must be defined for every real t.
        slope: Its derivative in t.
        curvature: Its second derivative. Where that jumps, either side will do.
        proximal_slopes: A closed form for the prox, if you have one; or else vrlib searches. It
            takes the numbers (t, z, b, c, tolerance), and returns the slope at t and the s that
            solves s = slope(z − c s, b). That s is the slope at the proximal point, when
            z = ⟨a_i, centre⟩ and c = step · ‖a_i‖². SAPA's table needs the slope at t.
        largest_curvature: A bound on the curvature. It gives a problem its `L`.
        quadratic: It is accepted, and has no effect.
        classifies: Whether the targets are two labels, to be read as ±1.
    """

    value: Callable[..., Any]
    slope: Callable[..., Any]
    curvature: Callable[..., Any]
    proximal_slopes: Callable[..., tuple[float, float]] | None = None
    largest_curvature: float | None = None
    quadratic: bool = False
    classifies: bool = False

    _traits = Traits()  # what the solvers may assume beyond convexity

    def __post_init__(self) -> None:
        require_valid_fields(self)

    def read_targets(self, b: Any, n: int) -> checks.Array:
        return labels.signs("b", b, n) if self.classifies else checks.vector("b", b, n, "row of A")


def squared_value(t: Any, b: Any) -> Any:
    return (t - b) ** 2 / 2


def squared_slope(t: Any, b: Any) -> Any:
    return t - b


def squared_curvature(t: Any, b: Any) -> Any:
    return 1 + 0 * t


def squared_slopes(t: float, z: float, b: float, c: float, tolerance: float) -> tuple[float, float]:
    """The slope at the proximal point solves s = (z − c s) − b, so it is (z − b)/(1 + c)."""
    return t - b, (z - b) * (1 / (1 + c))  # faster than dividing z − b


def logistic_value(t: Any, b: Any) -> Any:
    """This is log(1 + exp(−b t)) for b = ±1, in a form that cannot overflow."""
    return np.maximum(-b * t, 0.0) + np.log1p(np.exp(-np.abs(t)))


def logistic_slope(t: Any, b: Any) -> Any:
    tail = np.exp(-np.abs(t))
    numerator = np.maximum(tail, b * t <= 0)  # it is `tail` if b t > 0, and 1 otherwise
    return -b * (numerator * (1 / (1 + tail)))


def logistic_curvature(t: Any, b: Any) -> Any:
    tail = np.exp(-np.abs(t))
    return tail * (1 / (1 + tail)) ** 2


def logistic_slopes(t: float, z: float, b: float, c: float, tolerance: float) -> Any:
    """The slope is −b/(1 + e^u), where u = b t. At the proximal point, u = b z + c/(1 + e^u)."""
    at_t, at_root = solve_logistic(b * t, b * z, c, tolerance)
    return -b * at_t, -b * at_root


class _Squared(Loss):
    _traits = Traits(trusted=True, nonnegative=True, self_concordant=True, quadratic=True)


class _Logistic(Loss):
    _traits = Traits(trusted=True, nonnegative=True, self_concordant=True, vanishing=True)


SQUARED = _Squared(
    squared_value, squared_slope, squared_curvature, squared_slopes, largest_curvature=1.0
)
LOGISTIC = _Logistic(
    logistic_value,
    logistic_slope,
    logistic_curvature,
    logistic_slopes,
    largest_curvature=0.25,
    classifies=True,
)
