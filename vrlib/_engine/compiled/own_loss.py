"""A caller's own loss in the kernel, which is compiled once and calls its functions by address.

Numba freezes what a function looks up, and its arithmetic is not always Python's. So the machine
code is never kept on disk, and is used only while it agrees with the Python functions on the data.
"""

import inspect
import re
import threading
import warnings
from numbers import Number
from types import CellType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import cgutils

from ..._inputs.checks import Array
from ..._linear.objective import Objective
from ..._losses.own import FUNCTIONS, agrees
from ..._losses.roots import EXACT, search_for
from ...losses import Loss
from ..backends import Addresses
from .jit import compiled
from .simd import intrinsic

FLOAT = numba.float64
SIGNATURES = {2: FLOAT(FLOAT, FLOAT), 5: numba.types.UniTuple(FLOAT, 2)(*[FLOAT] * 5)}
_OPTIONS: Any = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_jit: Any = numba.njit(boundscheck=True, **_OPTIONS)  # a frozen array may be shorter than today's
_known: dict[Any, Addresses | None] = {}
_alive: list[Any] = []  # what keeps every address valid, and every frozen array
_lock = threading.Lock()

# Given numbers, Numba's own versions of these fail, or make an array.
SCALAR = {
    "where": _jit(lambda condition, yes, no: yes if condition else no),
    "clip": _jit(lambda t, low, high: t if np.isnan(t) else _at_most(_at_least(t, low), high)),
    "ones_like": _jit(lambda t: 1.0),
    "zeros_like": _jit(lambda t: 0.0),
}
_at_least: Any = _jit(lambda t, low: t if low is None else max(t, low))
_at_most: Any = _jit(lambda t, high: t if high is None else min(t, high))
_numpy = ModuleType("numpy")
vars(_numpy).update(vars(np), **SCALAR)
_REPLACED = {id(np): _numpy} | {id(getattr(np, name)): each for name, each in SCALAR.items()}


@intrinsic
def _call(typing: Any, address: Any, numbers: Any) -> Any:
    """Call the compiled function at this address, and pass on an error that it raises."""
    called = SIGNATURES[len(numbers)]

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        convention, types = context.call_conv, (called.return_type, called.args)
        function = builder.inttoptr(arguments[0], convention.get_function_type(*types).as_pointer())
        values = cgutils.unpack_tuple(builder, arguments[1])
        status, answer = convention.call_function(builder, function, *types, values)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return answer

    return called.return_type(address, numbers), generate


def target(data: Any, i: int) -> Any:
    """Return b_i together with the addresses. The functions below take that pair as their b."""
    return data.b[i], data.addresses


def value(t: float, b: Any) -> Any:
    return _call(b[1][1], (t, b[0]))


def slope(t: float, b: Any) -> Any:
    return _call(b[1][2], (t, b[0]))


def curvature(t: float, b: Any) -> Any:
    return _call(b[1][3], (t, b[0]))


def proximal_slopes(t: float, z: float, b: Any, c: float, tolerance: float) -> Any:
    return _call(b[1][0], (t, z, b[0], c, tolerance))


BY_ADDRESS = Loss(value, slope, curvature, proximal_slopes)


def addresses(F: Objective, x: Array) -> Addresses | None:
    """Return the addresses of machine code that is right at x, or warn once and return None."""
    key = _key(tuple(vars(F.loss).values()))
    with _lock:
        known = _known.get(key, ())
        if known == () or (known and _fault(known, F.support, x)):
            try:
                known = _known[key] = _compile(F.loss)
                fault = _fault(known, F.support, x)
            except Exception as error:
                text = re.sub(r"\x1b\[\d*m|Failed in nopython.*", "", str(error))
                fault = text.strip().partition("\n")[0] or repr(error)
            if fault:
                give_up(F.loss, fault)
                return None
        return known and known[:4]


def give_up(loss: Loss, cause: str) -> None:
    """Run this loss in NumPy from now on, and say why."""
    _known[_key(tuple(vars(loss).values()))] = None
    text = f"Numba cannot compile this loss, so it runs in NumPy, more slowly: {cause}"
    warnings.warn(text, stacklevel=2)


def _compared(loss: Loss) -> dict[str, Any]:
    """Return the functions of (t, b) that the machine code must reproduce."""
    functions = {name: getattr(loss, name) for name in FUNCTIONS}
    if (prox := loss.proximal_slopes) is not None:
        functions["proximal_slopes"] = lambda t, b: sum(prox(t, t, b, 1.0, EXACT))
    return functions


@compiled
def _evaluate(address: int, margins: Array, targets: Array, found: Array) -> None:
    for i in range(len(margins)):
        found[i] = _call(address, (margins[i], targets[i]))


def _fault(addresses: Addresses, F: Objective, x: Array) -> str:
    """Say how the machine code differs from the Python functions at x, if it does."""
    margins = F.rows.times(x)
    for address, (name, function) in zip(addresses[1:], _compared(F.loss).items(), strict=True):
        every = 1 if name in FUNCTIONS else 1 + len(margins) // 100  # a prox takes no arrays
        t, b = margins[::every].copy(), F.b[::every].copy()
        found = np.empty(len(t))
        try:
            _evaluate(address, t, b, found)
        except Exception as error:
            return f"its compiled {name} raises {error!r}"
        if not (same := agrees(function, t, b, found)).all():
            i = same.argmin()
            return f"its compiled {name} differs from Python's at t = {t[i]:g}, b = {b[i]:g}"
    return ""


def _compile(loss: Loss) -> Addresses:
    """Return the address of the compiled prox, and then those of the `_compared` functions."""

    def for_floats(function: Any, count: int = 2) -> Any:
        numba.typeof(inner := _jitted(function))  # its error names what is not a plain function
        wrapper = _jit(lambda t, b: inner(t, b)) if count == 2 else inner  # it fills in defaults
        wrapper.compile(SIGNATURES[count])
        return wrapper

    functions = [for_floats(each) for each in _compared(loss).values()]
    prox = for_floats(loss.proximal_slopes or search_for(*functions[1:]), count=5)
    _alive.append((loss, prox, functions))
    made = [next(iter(each.overloads.values())) for each in (prox, *functions)]
    return tuple(e.library.get_pointer_to_function(e.fndesc.llvm_func_name) for e in made)


def _names(code: Any) -> list[str]:
    inner = filter(inspect.iscode, code.co_consts)
    return [*code.co_names, *(name for each in inner for name in _names(each))]


def _outside(function: Any) -> tuple[dict[str, Any], list[Any]]:
    """Return the globals that a function may use, and the contents of its closure."""
    every = function.__globals__
    used = {name: every[name] for name in _names(function.__code__) if name in every}
    return used, [cell.cell_contents for cell in function.__closure__ or ()]


def _jitted(thing: Any) -> Any:
    """Return a compiled copy of a Python function, and of the functions that it calls."""
    if id(thing) in _REPLACED or not isinstance(thing, FunctionType):
        return _REPLACED.get(id(thing), thing)
    used, enclosed = _outside(thing)
    used = {name: _jitted(each) for name, each in used.items()}
    closure = tuple(CellType(_jitted(each)) for each in enclosed)
    return _jit(FunctionType(thing.__code__, used, None, thing.__defaults__, closure))


def _key(thing: Any, callers: tuple[Any, ...] = ()) -> Any:
    """Describe functions by their code and the values that they use. Equal ones compile once."""
    if isinstance(thing, tuple):
        return tuple(_key(each, callers) for each in thing)
    if isinstance(thing, FunctionType) and thing not in callers:
        used, enclosed = _outside(thing)
        inner = *used.values(), *enclosed, thing.__defaults__
        return thing.__code__, _key(inner, (*callers, thing))
    if isinstance(thing, np.ndarray):
        return thing.shape, thing.dtype, hash(thing.tobytes())
    return repr(thing) if isinstance(thing, Number | str) else id(thing)
