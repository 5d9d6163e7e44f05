"""Everything that only the programs and pickles of earlier releases need.

`install` adds it to the other modules, so that none of them has to mention an old release.
"""

import functools
import sys
from collections.abc import Callable
from dataclasses import replace
from types import ModuleType
from typing import Any

from . import _pickles, _sweeps, problems, scheme
from ._engine.backends import Refresh
from ._inputs import rows
from ._linear.objective import Objective
from .methods import SAPA
from .problems import FiniteSum, LinearModel
from .scheme import Method

OLD_MODULES = (
    *("_constants", "_data", "_methods", "_optimum", "_problems", "_scheme", "_solver"),
    *("results", "inputs", "inputs.rows"),
    *("experiments", "experiments.optimum", "experiments.sweeps", "experiments.synthetic"),
)


# These three classes read a problem's data as version 0.2 stored it.
class DenseRows(rows.DenseRows):
    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__init__(state["padded"][:, : state["d"]], ones=False)


class SparseRows(rows.SparseRows):
    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__init__(state["csr"], ones=False)


class Parts:
    def __new__(cls, loss: Any, rows: Any, b: Any, ridge: Any, intercept: bool) -> Any:
        for built_in in _pickles.LOSSES.values():  # which were stored field by field
            if vars(replace(loss, quadratic=False)) == vars(built_in):
                loss = built_in
        return Objective(loss, rows, b, float(ridge[0]), intercept, None)


def _stored_objective(model: Any) -> Objective:
    """Find F in a model from an old pickle. This also works beside a subclass's `__setstate__`."""
    state = vars(model)
    if "parts" in state:  # versions 0.2 and 0.3
        return state["parts"]
    if "_rows" not in state:
        raise AttributeError(f"{type(model).__name__} has no data: call super().__init__(A, b)")
    data = rows.read_rows(state["_rows"][:, : model.d])  # version 0.1
    return Objective(model._loss, data, state["_b"], model.l2, False, None)


def _set_state(model: Any, state: dict[str, Any]) -> None:
    """Up to version 0.3 a model had `__setstate__`, which a subclass may call."""
    vars(model).update(state)


def _ignore_compiled(cls: Any, compiled: bool = False, **options: Any) -> None:
    """Version 0.2 took `compiled=True` in the class statement of a method."""
    super(Method, cls).__init_subclass__(**options)


class _Uniform:
    """An object that does not inherit from `FiniteSum`, with that class's mean over i."""

    mean_over_i, inverse_probability = FiniteSum.mean_over_i, FiniteSum.inverse_probability

    def __init__(self, problem: Any) -> None:
        self.__wrapped__ = problem

    def __getattr__(self, name: str) -> Any:
        return getattr(self.__wrapped__, name)


def _taking_any_problem(function: Callable[..., Any]) -> Callable[..., Any]:
    """Let a method be stepped by hand on such an object, as it could up to version 0.3."""

    @functools.wraps(function)
    def wrapper(self: Method, problem: Any, *arguments: Any, **options: Any) -> Any:
        problem = problem if hasattr(problem, "mean_over_i") else _Uniform(problem)
        return function(self, problem, *arguments, **options)

    return wrapper


def install() -> None:
    old_module = ModuleType("vrlib.stored")
    vars(old_module).update(_pickles.NAMED, DenseRows=DenseRows, SparseRows=SparseRows)
    sys.modules.update({f"vrlib.{name}": old_module for name in OLD_MODULES})
    vars(_sweeps).update(Run=old_module.Run, sweep=old_module.sweep)  # version 0.1 had that name
    vars(problems).update(Parts=Parts)
    vars(scheme).update(Refresh=Refresh)

    stored_objective = functools.cached_property(_stored_objective)
    stored_objective.__set_name__(LinearModel, "linear_objective")
    for kind, name, member in [
        (LinearModel, "linear_objective", stored_objective),
        (LinearModel, "parts", property(lambda model: model.linear_objective)),
        (LinearModel, "__setstate__", _set_state),
        (Method, "__init_subclass__", classmethod(_ignore_compiled)),
        (Method, "successors", _taking_any_problem(Method.successors)),
        (SAPA, "start", _taking_any_problem(SAPA.start)),
        (SAPA, "update", _taking_any_problem(SAPA.update)),
    ]:
        setattr(kind, name, member)
