"""Check that a method's code follows the `Scheme` that a proof assumes.

In symbols, one step from a general state must lead to the state that the scheme describes. The
gradients and proximal maps are unknown functions, and the code may not read k. That covers every
problem, state and step size, for the few n and m in `SIZES`, unless the code tests numbers for
equality. In numbers, the same comparison is made along one long run with a larger n, which meets
exact zeros. This is a test of the code, and not a proof about it.
"""

import copy
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from typing import Any, NoReturn

import numpy as np
import sympy as sp

import vrlib
from vrlib import State, theory

from .parameters import Point, field_of
from .rules import Scheme
from .signs import divisors
from .terms import Term, alpha_k, f, stored, x0
from .values import Moment, NoValue, World

SIZES = (1, 2, 3)  # of n, and of SVRP's m, in symbols
SAMPLES, STEPS = 10, 2000  # of the run in numbers
S = theory.SYMBOLS
SHARED = r"\nabla r(x^k)"
_compared: dict[Any, str] = {}  # the answers for vrlib's methods, which many proofs ask for


class Departs(ValueError):
    """The code does something that the scheme does not describe."""


class Unknown(vrlib.FiniteSum):
    """A finite sum that answers each new question with a new vector of symbols."""

    d = 2

    def __init__(self, n: int) -> None:
        self.n = n
        self.answers: dict[Any, Any] = {}

    @classmethod
    def example(cls, A: Any, b: Any) -> Any:
        """Make a problem of this kind in numbers, from random data."""
        return vrlib.Logistic(A, b > 0)

    def vector(self, *question: Any) -> Any:
        key = exactly(question)
        if key not in self.answers:
            self.answers[key] = [sp.Dummy() for _ in range(self.d)]
        return np.array(self.answers[key], dtype=object)

    def nearest(self, x: Any) -> Any:
        return self.vector("nearest", x)

    def component_gradient(self, i: int, x: Any) -> Any:
        return self.vector("gradient", i, x)

    def prox(self, i: int, z: Any, step: Any) -> Any:
        return self.vector("prox", i, z, step)


class WithRidge(Unknown):
    """The f_i share a term r, as those of a linear model share its ridge term."""

    @classmethod
    def example(cls, A: Any, b: Any) -> Any:
        return vrlib.Logistic(A, b > 0, l2=0.1)

    def shared_gradient(self, x: Any) -> Any:
        return self.vector("shared", x)

    def gradient_without_ridge(self, i: int, x: Any) -> Any:
        return self.component_gradient(i, x) - self.shared_gradient(x)


class Count:
    """An unknown count. Code may add to it, and for SVRP take its remainder by m."""

    def __init__(self, added: int = 0, m: int | None = None) -> None:
        self.added, self.m = added, m

    def __add__(self, more: int) -> "Count":
        return Count(self.added + more, self.m)

    def __mod__(self, m: int) -> int:
        return self.added % m if m == self.m else self._read()

    def _read(self, *_: Any) -> NoReturn:
        raise Departs("it reads state.k or state.oracle_calls")

    __eq__ = __lt__ = __le__ = __gt__ = __ge__ = __bool__ = __index__ = __hash__ = _read


def exactly(value: Any) -> Any:
    """Return a canonical form. A float such as 1/3 is read as the fraction that it rounds."""
    if isinstance(value, str):
        return value
    if isinstance(value, np.ndarray | list | tuple):
        return tuple(exactly(entry) for entry in value)
    value = sp.sympify(value)
    value = value.xreplace({each: _fraction(each) for each in value.atoms(sp.Float)})
    return sp.cancel(value) if divisors(value) else sp.expand(value)


def _fraction(number: Any) -> Any:
    near = Fraction(float(number)).limit_denominator(1000)
    return sp.Rational(near) if abs(near - float(number)) < 1e-15 else sp.Rational(number)


def follows(method: Any, scheme: Scheme, on: type[Unknown] = Unknown) -> bool:
    """Return whether the code of this method, or of this class, passes both comparisons."""
    return not departure(method, scheme, on)


def departure(
    method: Any, scheme: Scheme, on: type[Unknown] = Unknown, at: Point | None = None
) -> str:
    """Say how the code departs from the scheme, or return "" if no departure was found.

    A symbol of the scheme is the method's parameter of that name, or else has its value in `at`.
    Code of your own is compared at every call, and vrlib's only once.
    """
    method, at = method() if isinstance(method, type) else method, at or {}
    has_own_code = not type(method).__module__.startswith("vrlib.") or callable(method.step)
    if has_own_code or not on.__module__.startswith("vrbook."):  # it may change between two calls
        return _departure(method, scheme, on, at)
    key = type(method), tuple(vars(method).items()), scheme, on, frozenset(at.items())
    if key not in _compared:
        _compared[key] = _departure(method, scheme, on, at)
    return _compared[key]


def _departure(method: Any, scheme: Scheme, on: type[Unknown], at: Point) -> str:
    if isinstance(method, vrlib.SVRP) != (x0 in _parts(scheme.step)):
        return "only one of the two restarts from a snapshot"
    try:
        scheme = _with_gradients(scheme)
        for n in SIZES:
            for each in _with_symbols(method, scheme):
                is_open = any(value is None for value in vars(each).values())  # as p = 1/n is
                _in_symbols(each.with_defaults(on(n)) if is_open else each, scheme, on(n), at)
        _in_numbers(method, scheme, on, at)
    except (Departs, NoValue) as error:
        return str(error)
    except (TypeError, AttributeError) as error:  # it compares two symbols, say
        return f"it cannot take a general step ({error})"
    return ""


def symbols_of(scheme: Scheme) -> set[Any]:
    terms = [each for each in (scheme.step, scheme.new, scheme.initial) if each is not None]
    found = {part for term in terms for part in _parts(term) if isinstance(part, sp.Symbol)}
    return found | set(sp.S(scheme.chance).free_symbols)


def stores_points(scheme: Scheme) -> bool:
    """Return whether `stored` stands for a point φ_i, and not for the gradient there."""
    return scheme.new is not None and any(map(_is_entry, _parts(scheme.step)))


def _is_entry(term: Any) -> bool:
    match getattr(term, "written", None):
        case ("gradient", function, point):
            return bool(function == f and point.key == stored.key)
    return False


def _with_gradients(scheme: Scheme) -> Scheme:
    """Code keeps only ∇f_i(φ_i), so a scheme that stores points is compared through those."""

    def read(term: Any) -> Any:
        if term is stored:
            raise Departs("it keeps gradients, and the scheme needs the points themselves")
        if _is_entry(term):
            return stored
        if isinstance(term, Term):
            return replace(term, written=tuple(map(read, term.written)))
        return term

    if scheme.new is not None and stored in _parts(scheme.initial or scheme.new):
        entry = "x" if stores_points(scheme) else "f.gradient(x)"
        raise Departs(
            "its new entry needs an old one, so the scheme must say what is stored at the start, "
            f"as in `initial={entry}`"
        )
    if scheme.new is None or not stores_points(scheme):
        return scheme
    new, initial = (read(f.gradient(each)) for each in (scheme.new, scheme.initial or scheme.new))
    return replace(scheme, step=read(scheme.step), new=new, initial=initial)


def _with_symbols(method: vrlib.Method, scheme: Scheme) -> list[vrlib.Method]:
    """Return the method with symbols for its parameters. SVRP comes once for each m."""
    own = {field_of(symbol, method): symbol for symbol in symbols_of(scheme)}
    own = {name: symbol for name, symbol in own.items() if name} | {"step": S.alpha}
    method = method.with_parameters(**own)
    if alpha_k in _parts(scheme.step):
        method = method.with_parameters(step_at=lambda k: sp.Dummy() if k.added else alpha_k)
    if isinstance(method, vrlib.SVRP):
        return [method.with_parameters(m=m) for m in SIZES]
    return [method]


def _in_symbols(method: Any, scheme: Scheme, problem: Unknown, at: Point) -> None:
    """Compare by induction: the first state is as described, and so is each successor."""
    loops, point = isinstance(method, vrlib.SVRP), problem.vector
    world = _world(problem, method, problem.nearest, at)
    first = _start(world, scheme, point("start"))
    for position in range(method.m if loops else 1):
        state: Any = _copy(first)
        state.x, state.oracle_calls = point("iterate"), Count()
        state.k = Count(position, method.m if loops else None)
        if hasattr(first, "table"):
            entries = [point("stored", i) for i in range(problem.n)]
            if scheme.initial is None:  # then every entry is `new`, taken at some point
                entries = [_entry(world, scheme, *each) for each in enumerate(entries)]
            state.table = np.array(entries)
        if hasattr(first, "snapshot"):
            state.snapshot = point("snapshot")
        if loops:
            state.kept = point("kept")
        vars(state).update(_derived(problem, state))
        for i in range(problem.n):
            for heads in (False, True):
                _step(world, scheme, _copy(state), i, heads)


def _in_numbers(method: Any, scheme: Scheme, on: type[Unknown], at: Point) -> None:
    """Compare along a run. The iterate is often thrown off, so that it never settles.

    It may land at the origin, or so far out that some logistic gradients are exactly zero.
    """
    rng = np.random.default_rng(0)
    problem = on.example(rng.standard_normal((SAMPLES, 3)), rng.standard_normal(SAMPLES))
    method, best = method.with_defaults(problem), vrlib.optimum(problem).x
    world = _world(problem, method, lambda _: best, at)
    state = _start(world, scheme, rng.standard_normal(problem.d))
    for k in range(STEPS):
        if k % 7 == 6:
            state.x = rng.standard_normal(problem.d) * rng.choice([0, 1, 1, 1e4])
        if k % 20 == 0:
            _require_uniform_draws(method, problem, state)
        i, heads = int(rng.integers(SAMPLES)), rng.random() < method.chance(state)
        _step(world, scheme, state, i, heads)


def _require_uniform_draws(method: Any, problem: Any, state: State) -> None:
    """Require that a method's own `successors` are those of a uniform i and of its coin."""
    usual = vrlib.Method.successors
    if getattr(method.successors, "__func__", None) is usual:
        return
    surplus: dict[Any, float] = defaultdict(float)
    for sign, listed in [(1, method.successors), (-1, partial(usual, method))]:
        for chance, i, after in listed(problem, state):
            kept = [value for name, value in sorted(vars(after).items()) if name != "oracle_calls"]
            surplus[i, *np.hstack([np.ravel(each) for each in kept]).round(6)] += sign * chance
    if max(map(abs, surplus.values())) > 1e-12:
        raise Departs("its `successors` are not those of a uniformly drawn i")


def _start(world: World, scheme: Scheme, point: Any) -> State:
    state = world.method.initial_state(world.problem, point)
    wanted = {"x": point, "k": 0}
    if hasattr(state, "table"):
        wanted["table"] = [_entry(world, scheme, i, point) for i in range(world.problem.n)]
    elif hasattr(state, "snapshot"):
        wanted["snapshot"] = point
    _require(world, state, wanted)
    return state


def _step(world: World, scheme: Scheme, state: Any, i: int, heads: bool) -> None:
    """Advance the state by the method's code, and require what the scheme gives."""
    method, outside = world.method, _outside_the_state(world)
    here, chance = Moment(_at_step(world, state.k), _copy(state)), method.chance(state)
    if chance == (0 if heads else 1):
        return
    wanted = {"x": here.drawing(i)(scheme.step), "k": state.k + 1}
    if isinstance(method, vrlib.SVRP):
        wanted |= _loop(method, here.state, wanted["x"], chance, heads)
    elif scheme.new is not None:
        wanted |= _memory(here, scheme, i, chance, heads)
    method.advance(world.problem, state, i, heads)
    if _outside_the_state(world) != outside:
        raise Departs("it keeps something outside the state")
    _require(world, state, wanted)


def _outside_the_state(world: World) -> tuple[int, int]:
    return hash(tuple(vars(world.method).items())), len(vars(world.problem))


def _copy(state: State) -> State:
    return State(**{name: copy.copy(value) for name, value in vars(state).items()})


def _memory(here: Moment, scheme: Scheme, i: int, chance: Any, heads: bool) -> dict[str, Any]:
    """Return the table or the snapshot after a step."""
    assert scheme.new is not None
    if scheme.chance != 1:
        _same("the chance of heads", chance, here.world.parameter(sp.S(scheme.chance)))
    renews, state = heads or scheme.chance == 1, here.state
    entries = [
        each(scheme.new if renews and (scheme.every or each.i == i) else stored)
        for each in here.indices
    ]
    if hasattr(state, "table"):
        return {"table": entries}
    if not scheme.every:
        raise Departs("a new snapshot renews every entry, so the scheme needs `every=True`")
    snapshot, gradient = (
        state.x if renews else state.snapshot,
        here.world.problem.component_gradient,
    )
    _same("the memory", [gradient(each.i, snapshot) for each in here.indices], entries)
    return {"snapshot": snapshot}


def _loop(method: Any, state: Any, x_next: Any, chance: Any, heads: bool) -> dict[str, Any]:
    """Return SVRP's next snapshot. To keep iterate j with chance 1/j is to draw one uniformly."""
    j = state.k % method.m + 1
    kept = state.x if j == 1 else state.kept
    if method.snapshot == "average":
        kept = ((j - 1) * kept + state.x) / j
    elif method.snapshot == "random":
        _same("the chance of heads", chance, 1 / j)
        kept = state.x if heads else kept
    if j < method.m:
        return {"kept": kept, "snapshot": state.snapshot}
    restart = x_next if method.snapshot == "last" else kept
    return {"kept": kept, "snapshot": restart, "x": restart}


def _require(world: World, state: State, wanted: dict[str, Any]) -> None:
    """Require that the state holds these values, what is derived from them, and nothing else."""
    wanted = wanted | _derived(world.problem, state)
    if unknown := vars(state).keys() - wanted.keys() - {"oracle_calls"}:
        raise Departs(
            f"it keeps state.{min(unknown)}, which the scheme does not describe. A method may keep "
            "state.table and its mean state.mean, or state.snapshot and state.full_gradient"
        )
    for name, value in wanted.items():
        found = getattr(state, name)
        if isinstance(value, Count):
            found, value = found.added, value.added
        _same(f"state.{name}", found, value)


def _derived(problem: Any, state: State) -> dict[str, Any]:
    """Return what a method may keep so as not to compute it at every iteration."""
    derived = {}
    if hasattr(state, "mean"):
        derived["mean"] = state.table.mean(axis=0)
    if hasattr(state, "full_gradient"):
        derived["full_gradient"] = problem.gradient(state.snapshot)
    return derived


def _same(what: str, found: Any, wanted: Any) -> None:
    found, wanted = np.asarray(found), np.asarray(wanted)
    if object in (found.dtype, wanted.dtype):
        same = exactly(found.tolist()) == exactly(wanted.tolist())
    else:
        same = bool(np.abs(found - wanted).max() <= 1e-9 * (1 + np.abs(wanted).max()))
    if not same:
        raise Departs(f"{what} is not the scheme's")


def _entry(world: World, scheme: Scheme, i: int, point: Any) -> Any:
    """Return what the table holds for f_i if it was filled at this point."""
    filled = scheme.initial or scheme.new
    if filled is None:
        raise Departs("it keeps state.table, which the scheme does not describe")
    return Moment(world, State(x=point)).drawing(i)(filled)


def _world(problem: Any, method: Any, nearest: Any, at: Point) -> World:
    symbolic = isinstance(problem, Unknown)

    def value_of(symbol: Any) -> Any:
        if symbol == S.n:
            return problem.n
        if symbol == alpha_k:  # `_at_step` gives it a value
            return symbol
        if name := field_of(symbol, method):
            if callable(getattr(method, name)):
                raise Departs("its step size is a schedule, and the scheme's is constant")
            return getattr(method, name)
        if symbol not in at:
            raise Departs(f"it has no parameter named {symbol}, and `at` gives that no value")
        return at[symbol]

    @cache
    def parameter(formula: Any) -> Any:
        value = formula.subs({symbol: value_of(symbol) for symbol in formula.free_symbols})
        return value if symbolic else float(value)

    names = {
        SHARED: lambda now: problem.shared_gradient(now.state.x),
        "x^*": lambda now: nearest(now.state.x),
    }
    return World(problem, method, parameter, nearest, names=names)


def _at_step(world: World, k: Any) -> World:
    """Return the same world, with a value for α_k."""

    def parameter(formula: Any) -> Any:
        if formula.has(alpha_k):
            formula = formula.subs(alpha_k, world.method.step_at(k))
        return world.parameter(formula)

    return replace(world, parameter=parameter)


def _parts(term: Any) -> set[Any]:
    """Return the terms and the symbols that a term is written with."""
    return {term, *_below(term)}


def _below(term: Any) -> Iterator[Any]:
    for argument in term.written:
        if isinstance(argument, sp.Expr):
            yield from argument.free_symbols
        elif hasattr(argument, "written"):
            yield from _parts(argument)
