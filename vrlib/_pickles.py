"""Store vrlib's objects under their public names, so that a pickle outlives a move of files."""

import copyreg
from collections.abc import Mapping
from typing import Any

from ._inputs.rows import read_rows
from ._linear.objective import Objective
from .constants import Constants
from .losses import LOGISTIC, SQUARED

LOSSES = {"squared": SQUARED, "logistic": LOGISTIC}
NAMED: dict[str, Any] = {"Constants": Constants}  # all that a pickle may ask for
OBJECTIVE = "Parts"  # what a pickle calls an `Objective`


def restore(name: str, *arguments: Any) -> Any:
    """Make an instance of the class with this name. The pickle then sets its attributes."""
    if name == OBJECTIVE:
        return _objective(*arguments)
    return NAMED[name].__new__(NAMED[name], *arguments)


restore.__module__, restore.__qualname__ = "vrlib", "_restore"


def _objective(
    loss: Any,
    A: Any,
    b: Any,
    l2: float,
    intercept: bool,
    weights: Any = None,
    has_ones: bool = False,
) -> Objective:
    loss = LOSSES[loss] if isinstance(loss, str) else loss
    rows = read_rows(A, ones=intercept and not has_ones)
    return Objective(loss, rows, b.copy(), l2, intercept, weights)


def _reduce(thing: Any) -> Any:
    arguments = thing if isinstance(thing, Constants) else ()
    return restore, (type(thing).__name__, *arguments), thing.__getstate__()


def _reduce_objective(F: Objective) -> Any:
    """Store a problem's data as plain arrays. They are not copies, so joblib sees them repeat."""
    loss = next((name for name, each in LOSSES.items() if each == F.loss), F.loss)
    return restore, (OBJECTIVE, loss, F.rows.matrix, F.b, F.l2, F.intercept, F.given_weights, True)


def register(public: Mapping[str, Any]) -> None:
    """Store these classes by their names in `vrlib`. `inspect` still finds their source."""
    NAMED.update(public)
    for kind in NAMED.values():
        if isinstance(kind, type) and not issubclass(kind, Warning):
            copyreg.pickle(kind, _reduce)
    copyreg.pickle(Objective, _reduce_objective)
