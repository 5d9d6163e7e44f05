"""Newton's method on a linear model. It finishes `solve`, finds `optimum`, and bounds the error.

It takes a point and returns a result, and shares no state with its caller.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from ..._engine.messages import SEPARABLE
from ..._inputs.checks import Array
from ..._linear.objective import Objective
from .hessian import Hessian
from .iteration import RELATIVE_GAP, Newton, Status
from .own_loss import OwnNewton

PARTLY_SEPARABLE = "The classes are separable in part, so F has no minimiser: set l2 > 0."


class Result(NamedTuple):
    """`passes` counts readings of the data, and `how` says how Newton's equations were solved."""

    x: Array
    status: Status
    iterations: int
    passes: int
    how: str


def minimise(
    F: Objective,
    x: Array,
    share: float = 1e-14,
    stop: Callable[[Array], bool] = lambda x: False,
    most_passes: float = math.inf,
    iterative: bool = True,
) -> Result:
    """Iterate from x until the gap is below `share` of F, falls no further, or `stop` is met.

    With a share of 0 it goes on even where x separates the classes. If it may not be `iterative`,
    it factorises the Hessian from the start.
    """
    hessian = Hessian(F, iterative)
    newton, status = _start(hessian, x, share), None
    while status is None:
        status = "separable" if share and newton.separates else newton.iterate()
        if hessian.passes >= most_passes or newton.iterations >= newton.most_iterations:
            status = status or ("solved" if newton.solved else "unsettled")
        x = newton.x if status is None else newton.nearest()
        if stop(x):
            status = "stopped"
    return Result(x, status, newton.iterations, hessian.passes, hessian.describe())


def is_solved(F: Objective, x: Array) -> bool:
    """Return whether a duality gap shows that F(x) − F_* is as small as the default stop asks."""
    newton = _start(Hessian(F), x, RELATIVE_GAP)
    if not math.isfinite(newton.value):
        return False
    newton.measure(forcing=1e-6)
    return newton.solved


def why(ending: Status, F: Objective) -> str:
    """Say why Newton's method gave less than was asked."""
    if ending == "solved":
        return "F is at its minimum to rounding, and the stop asks for more."
    if ending == "rounding":
        return (
            "Some columns of A are so nearly dependent that rounding hides how much lower F can go."
            " Centre and scale each variable before you take its powers or products, or raise l2."
        )
    if ending == "unsettled":
        if F.traits.trusted:
            doubt = ""
        elif F.l2 and not F.intercept:
            doubt = " The loss may have a kink, or x0 be too far away."
        else:
            doubt = " F may have no minimiser, or the loss a kink."
        return f"Newton's method did not settle.{doubt} A larger l2 makes the problem easier."
    if ending == "overflow":
        return (
            "The loss overflows, or is undefined, on the way to a lower F. "
            "Write it in a form that stays finite, or keep the margins small with a larger l2."
        )
    if F.l2:
        return "All samples are in one class, so the intercept has no best value."
    return SEPARABLE if ending == "separable" else PARTLY_SEPARABLE


def _start(hessian: Hessian, x: Array, share: float) -> Newton:
    return (Newton if hessian.objective.traits.self_concordant else OwnNewton)(hessian, x, share)
