"""Count the oracle calls of a caller's own method, by watching what it asks of the problem."""

import dis
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numpy as np

from ..problems import FiniteSum
from ..scheme import Method


def counts_itself(method: Method) -> bool:
    """Return whether the caller's own code in this class assigns to `oracle_calls`."""
    own = [kind for kind in type(method).__mro__ if not kind.__module__.startswith("vrlib.")]
    members = [each for kind in own for each in vars(kind).values()]
    code = [dis.get_instructions(each) for each in members if isinstance(each, FunctionType)]
    return any((op.opname, op.argval) == ("STORE_ATTR", "oracle_calls") for f in code for op in f)


class Visits:
    """`count` is the number of visits to the f_i, apart from each iteration's `drawn` one.

    An iteration visits each of the `others` once, however often it asks. A whole pass counts n.
    """

    def __init__(self, n: int) -> None:
        self.n, self.count, self.drawn, self.others = n, 0, -1, set[int]()

    def end_iteration(self) -> None:
        self.count += len(self.others)
        self.others.clear()

    def watch(self, problem: FiniteSum) -> FiniteSum:
        """Return a stand-in for the problem. It has the same attributes, and counts the visits."""
        members: dict[str, Any] = {"__getattr__": lambda _, name: getattr(problem, name)}
        for name in ("value", "gradient"):
            members[name] = property(self._pass(getattr(problem, name)))
        for name in ("component_value", "component_gradient", "prox", "gradient_without_ridge"):
            if hasattr(problem, name):
                members[name] = property(self._visit(getattr(problem, name)))
        stand_in: Any = object.__new__(type(type(problem).__name__, (type(problem),), members))
        object.__setattr__(stand_in, "__dict__", vars(problem))
        return stand_in

    def _pass(self, function: Callable[..., Any]) -> Callable[..., Any]:
        def counted(*arguments: Any, **options: Any) -> Any:
            self.count += self.n
            return function(*arguments, **options)

        return lambda _: counted

    def _visit(self, function: Callable[..., Any]) -> Callable[..., Any]:
        def counted(i: int, *arguments: Any, **options: Any) -> Any:
            if i is not self.drawn:
                self.others.update({*np.ravel(i).tolist()} - {self.drawn})
                if len(self.others) == self.n - (self.drawn >= 0) > 0:
                    self.count += self.n
                    self.others.clear()
            return function(i, *arguments, **options)

        return lambda _: counted
