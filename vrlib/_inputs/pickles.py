"""Pickles that outlive a move of vrlib's files, and the names that earlier releases wrote."""

import copyreg
import sys
from collections.abc import Iterable
from types import ModuleType, SimpleNamespace
from typing import Any

DERIVED = ("n", "d", "L", "l2", "parts", "_rows", "_b", "_norms", "_every")  # in a problem
OLD_MODULES = (
    *("_constants", "_data", "_methods", "_optimum", "_problems", "_scheme", "_solver", "_sweeps"),
    *("results", "inputs", "inputs.rows"),
    *("experiments", "experiments.optimum", "experiments.sweeps", "experiments.synthetic"),
)


def restore(name: str) -> Any:
    """An empty instance of the public class with this name."""
    kind = getattr(sys.modules["vrlib"], name)
    return kind.__new__(kind)


restore.__module__, restore.__qualname__ = "vrlib", "_restore"


def register(public: Iterable[Any]) -> None:
    """Store these classes by their names in `vrlib`. `inspect` still finds their source."""
    old = ModuleType("vrlib.old")
    vars(old).update(DenseRows=SimpleNamespace, SparseRows=SimpleNamespace)
    vars(old).update(Constants=sys.modules["vrlib.constants"].Constants)
    for kind in public:
        if isinstance(kind, type):
            setattr(old, kind.__name__, kind)
            if not issubclass(kind, Warning):
                copyreg.pickle(kind, _reduce)
    sys.modules.update({f"vrlib.{name}": old for name in OLD_MODULES})


def _reduce(thing: Any) -> Any:
    return restore, (type(thing).__name__,), thing.__getstate__()


def migrate_problem(state: dict[str, Any]) -> dict[str, Any]:
    """A linear model's state as it is stored now. Versions 0.1 and 0.2 stored its attributes."""
    if "n" not in state:
        return state
    if "parts" in state:
        _, rows, b, _, intercept = state["parts"]
        A = rows.csr if hasattr(rows, "csr") else rows.padded
    else:
        A, b, intercept = state["_rows"], state["_b"], False
    A = A[:, : state["d"] - intercept]
    added = {name: value for name, value in state.items() if name not in DERIVED}
    return {
        "arguments": {"A": A, "b": b, "l2": state["l2"], "intercept": intercept},
        "added": added,
    }
