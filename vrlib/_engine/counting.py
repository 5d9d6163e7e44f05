"""Count the oracle calls of a caller's own method, by watching what it asks of the problem."""

import copy
import dis
import functools
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numpy as np

from ..problems import FiniteSum
from ..scheme import Method

PASSES = "value", "gradient"
VISITS = "component_value", "component_gradient", "prox", "gradient_without_ridge"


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
        stand_in: Any = object.__new__(_stand_in_for(type(problem)))  # type: ignore[arg-type]
        members: dict[str, Any] = {"__dict__": vars(problem), "_watched": problem}
        for name in filter(functools.partial(hasattr, problem), PASSES + VISITS):
            counted = self._pass if name in PASSES else self._visit
            members[name] = counted(getattr(problem, name))
        for name, member in members.items():
            object.__setattr__(stand_in, name, member)  # the class may be frozen
        return stand_in

    def _pass(self, function: Callable[..., Any]) -> Callable[..., Any]:
        def counted(*arguments: Any, **options: Any) -> Any:
            self.count += self.n
            return function(*arguments, **options)

        return counted

    def _visit(self, function: Callable[..., Any]) -> Callable[..., Any]:
        def counted(i: int, *arguments: Any, **options: Any) -> Any:
            if i is not self.drawn:
                self.others.update({*np.ravel(i).tolist()} - {self.drawn})
                if len(self.others) == self.n - (self.drawn >= 0) > 0:
                    self.count += self.n
                    self.others.clear()
            return function(i, *arguments, **options)

        return counted


@functools.cache
def _stand_in_for(kind: Any) -> Any:
    class Watched(kind):
        __slots__ = ("_watched", *PASSES, *VISITS)  # which keep them out of the shared `__dict__`

        def __getattr__(self, name: str) -> Any:
            return getattr(self._watched, name)

        def __reduce_ex__(self, protocol: Any) -> Any:
            return copy.copy, (self._watched,)

    Watched.__name__ = kind.__name__
    return Watched
