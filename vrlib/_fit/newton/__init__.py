"""Newton's method on a linear model. It finishes `solve`, finds `optimum`, and bounds the error.

It takes a point and returns a result, and shares no state with its caller.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from ..._inputs.checks import Array
from ..._linear.objective import Objective
from .hessian import Hessian
from .iteration import RELATIVE_GAP, Newton, Status
from .own_loss import OwnNewton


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
    """Whether a duality gap shows that F(x) − F_* is as small as the default stop asks."""
    newton = _start(Hessian(F), x, RELATIVE_GAP)
    newton.measure(forcing=1e-6)
    return newton.solved


def _start(hessian: Hessian, x: Array, share: float) -> Newton:
    return (Newton if hessian.objective.is_built_in else OwnNewton)(hessian, x, share)
