"""The value of a term at a state of one of vrlib's methods, read from how the term was written.

Nothing here uses the checker's algebra, so a proved claim that fails here shows a fault in it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

import vrlib
from vrlib import State

from .terms import COIN, DRAW, Term, f


class NoValue(ValueError):
    """A term stands for something that a state does not hold."""


def remembered(problem: Any, state: State, i: int) -> Any:
    """Return what a method with a `table` or a `snapshot` holds for f_i."""
    if hasattr(state, "table"):
        return state.table[i]
    if hasattr(state, "snapshot"):
        return problem.component_gradient(i, state.snapshot)
    raise NoValue("the state has no table and no snapshot")


@dataclass(frozen=True)
class World:
    """What the words of a term stand for. `names` settles named terms without looking inside."""

    problem: Any
    method: vrlib.Method
    parameter: Callable[[Any], Any]
    nearest: Callable[[Any], Any]
    minimum: Any = None
    names: Mapping[str, Callable[["Moment"], Any]] = field(default_factory=dict)
    uniform: bool = True  # or else only the successors know the chance of each i


class Moment:
    """A run that is at `state`, and perhaps has drawn `i` and moved to `following`.

    The run is taken to start here, so an expectation is a mean over the next step. Only a loop of
    SVRP knows its x⁰, which is the snapshot.
    """

    def __init__(self, world: World, state: State) -> None:
        self.world, self.state = world, state
        self.i: Any = None
        self.following: Moment | None = None
        self._undrawn, self._known = self, dict[Term, Any]()

    def drawing(self, i: int, following: State | None = None) -> "Moment":
        drawn = Moment(self.world, self.state)
        drawn.i, drawn._undrawn = i, self._undrawn
        drawn.following = None if following is None else Moment(self.world, following)
        return drawn

    @cached_property
    def indices(self) -> list["Moment"]:
        return [self.drawing(i) for i in range(self.world.problem.n)]

    @cached_property
    def outcomes(self) -> list[tuple[Any, "Moment"]]:
        successors = self.world.method.successors(self.world.problem, self.state)
        return [(chance, self.drawing(i, state)) for chance, i, state in successors]

    def __call__(self, term: Term) -> Any:
        if term not in self._known:
            self._known[term] = self._value(term)
        return self._known[term]

    def _value(self, term: Term) -> Any:
        world, problem = self.world, self.world.problem
        match term.written:
            case ("named" | "vector" | "number", name, *_) if name in world.names:
                return world.names[name](self)
            case ("named", _, inner):
                return self(inner)
            case ("add", left, right):
                return self(left) + self(right)
            case ("times", factor, inner):
                return self(inner) * world.parameter(factor)
            case ("dot", left, right):
                return np.dot(self(left), self(right))
            case ("constant", value):
                return world.parameter(value)
            case ("zero",):
                return 0 * self.state.x
            case ("iterate",):
                return self.state.x
            case ("start",) if isinstance(world.method, vrlib.SVRP):
                return self.state.snapshot
            case ("stored",):
                return remembered(problem, self.state, self.i)
            case ("minimum",):
                return world.minimum
            case ("nearest", point):
                return world.nearest(self._undrawn(point))
            case ("dist2", point):
                error = self._undrawn(point) - world.nearest(self._undrawn(point))
                return np.dot(error, error)
            case ("F", point):
                return problem.value(self(point))
            case ("full gradient", point):
                return problem.gradient(self._undrawn(point))
            case ("value", function, point) if function == f:
                return problem.component_value(self.i, self(point))
            case ("gradient", function, point) if function == f:
                return problem.component_gradient(self.i, self(point))
            case ("prox", function, centre, step) if function == f:
                return problem.prox(self.i, self(centre), world.parameter(step))
            case ("row", inner) if hasattr(problem, "A"):
                return problem.A[self.i] * np.dot(problem.A[self.i], self(inner))
            case ("mean" | "expect", inner):
                return self._undrawn._mean(inner)
            case ("first", inner):
                return self._undrawn(inner)
            case ("after", inner) if self.following:
                return self.following(inner)
            case ("after", inner) if not inner.depends:
                return self._undrawn(inner)
        raise NoValue(f"a term of kind '{term.written[0]}' has no value at one state")

    def _mean(self, term: Term) -> Any:
        if term.depends & (COIN if self.world.uniform else DRAW):
            return sum(drawn(term) * chance for chance, drawn in self.outcomes)
        if term.depends & DRAW:
            return sum(drawn(term) for drawn in self.indices) / len(self.indices)
        return self.indices[0](term)
