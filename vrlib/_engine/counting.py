"""Count the oracle calls of a caller's own method, by watching what it asks of the problem."""

import copy
import dis
import gc
import inspect
from collections.abc import Callable
from functools import cache, partial
from types import CodeType, FunctionType
from typing import Any

import numpy as np

from ..problems import FiniteSum
from ..scheme import Method

PASSES = "value", "gradient"
VISITS = "component_value", "component_gradient", "prox", "gradient_without_ridge"


def counts_itself(method: Method) -> bool:
    """Return whether the caller's class, or a function that it names, assigns to `oracle_calls`."""
    waiting, seen = [each for kind in type(method).__mro__ for each in vars(kind).values()], set()
    while waiting:
        each = waiting.pop()
        if isinstance(each, staticmethod | classmethod):
            waiting.append(each.__func__)
        elif isinstance(each, FunctionType) and each not in seen:
            seen.add(each)
            if not each.__globals__.get("__name__", "").startswith("vrlib."):
                waiting += map(each.__globals__.get, each.__code__.co_names)
                waiting += [each.__code__, *gc.get_referents(*each.__closure__ or ())]
        elif isinstance(each, CodeType) and "oracle_calls" in each.co_names:
            steps = [(step.opname, step.argval) for step in dis.get_instructions(each)]
            if ("STORE_ATTR", "oracle_calls") in steps:
                return True
    return False


class Visits:
    """`count` is the number of visits to the f_i, apart from each iteration's `drawn` one.

    An iteration visits each of the `others` once, however often it asks. A whole pass counts n.
    """

    def __init__(self, n: int) -> None:
        self.n, self.every = n, np.arange(n)
        self.count, self.drawn, self.others = 0, -1, set[int]()

    def end_iteration(self) -> None:
        self.count += len(self.others)
        self.others.clear()

    def watch(self, problem: Any) -> FiniteSum:
        """Return a stand-in for the problem. It has the same attributes, and counts the visits."""
        stand_in: Any = object.__new__(_stand_in_for(problem.__class__))
        members = {"__dict__": vars(problem), "_watched": problem}
        for name in filter(partial(hasattr, problem), PASSES + VISITS):
            counted = self._pass if name in PASSES else self._visit
            members[name] = partial(counted, getattr(problem, name))
        for name, member in members.items():
            object.__setattr__(stand_in, name, member)  # the class may be frozen
        return stand_in

    def _pass(self, function: Callable[..., Any], /, *arguments: Any, **options: Any) -> Any:
        self.count += self.n
        return function(*arguments, **options)

    def _visit(self, function: Callable[..., Any], /, *arguments: Any, **options: Any) -> Any:
        answer = function(*arguments, **options)
        i = arguments[0] if arguments else inspect.signature(function).bind(**options).args[0]
        if i is not self.drawn:
            self.others.update({*self.every[i].ravel().tolist()} - {self.drawn})
            if len(self.others) == self.n - (self.drawn >= 0) > 0:
                self.count += self.n
                self.others.clear()
        return answer


class _StandIn:
    """What makes a stand-in pass for the problem that it watches."""

    _watched: Any

    @property  # type: ignore[misc]
    def __class__(self) -> Any:
        return self._watched.__class__

    def as_linear_model(self) -> Any:
        return self._watched.as_linear_model()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._watched, name)

    def __reduce_ex__(self, protocol: Any) -> Any:
        return copy.copy, (self._watched,)

    def __init_subclass__(cls) -> None:
        """The problem's class must not hear of the stand-in's."""

    def __del__(self) -> None:
        """The problem lives on."""


@cache
def _stand_in_for(kind: type) -> Any:
    slots = "_watched", *PASSES, *VISITS  # which keep them out of the shared `__dict__`
    return type(kind.__name__, (_StandIn, kind), {"__slots__": slots})
