"""Pickles that outlive a move of vrlib's files, and the names that earlier releases wrote."""

import copyreg
import sys
from collections.abc import Mapping
from types import ModuleType
from typing import Any

from . import problems
from ._inputs import rows
from ._linear.objective import Objective
from .constants import Constants
from .losses import LOGISTIC, SQUARED

OLD_MODULES = (
    *("_constants", "_data", "_methods", "_optimum", "_problems", "_scheme", "_solver"),
    *("results", "inputs", "inputs.rows"),
    *("experiments", "experiments.optimum", "experiments.sweeps", "experiments.synthetic"),
)
LOSSES = {"squared": SQUARED, "logistic": LOGISTIC}


class DenseRows(rows.DenseRows):
    def __setstate__(self, state: dict[str, Any]) -> None:  # as version 0.2 stored it
        super().__init__(state["padded"][:, : state["d"]], ones=False)


class SparseRows(rows.SparseRows):
    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__init__(state["csr"], ones=False)


class Parts:
    def __new__(cls, loss: Any, rows: Any, b: Any, ridge: Any, intercept: bool) -> Any:
        return Objective(loss, rows, b, float(ridge[0]), intercept, None)


vars(problems).update(Parts=Parts)  # where version 0.2 had it
_named = ModuleType("vrlib.stored")  # all that a pickle may ask for by name
vars(_named).update(Constants=Constants, DenseRows=DenseRows, SparseRows=SparseRows)


def restore(name: str, *arguments: Any) -> Any:
    """An instance of the class with this name, whose attributes the pickle then sets."""
    if name != "Parts":
        kind = getattr(_named, name)
        return kind.__new__(kind, *arguments)
    return _objective(*arguments)


def _objective(
    loss: Any,
    A: Any,
    b: Any,
    l2: float,
    intercept: bool,
    weights: Any = None,
    has_ones: Any = False,
) -> Any:
    loss = LOSSES[loss] if isinstance(loss, str) else loss
    read = rows.read_rows(A, ones=intercept and not has_ones)
    return Objective(loss, read, b.copy(), l2, intercept, weights)


restore.__module__, restore.__qualname__ = "vrlib", "_restore"


def _reduce(thing: Any) -> Any:
    arguments = thing if isinstance(thing, Constants) else ()
    return restore, (type(thing).__name__, *arguments), thing.__getstate__()


def _reduce_parts(parts: Objective) -> Any:
    """A problem's data is stored as plain arrays: its own, so that joblib sees them repeat."""
    loss = next((name for name, each in LOSSES.items() if each == parts.loss), parts.loss)
    data = parts.rows.matrix, parts.b, parts.l2, parts.intercept, parts.given_weights
    return restore, ("Parts", loss, *data, True)


def register(public: Mapping[str, Any]) -> None:
    """Store these classes by their names in `vrlib`. `inspect` still finds their source."""
    vars(_named).update(public)
    for kind in (*public.values(), Constants):
        if isinstance(kind, type) and not issubclass(kind, Warning):
            copyreg.pickle(kind, _reduce)
    copyreg.pickle(Objective, _reduce_parts)
    sys.modules.update({f"vrlib.{name}": _named for name in OLD_MODULES})
