"""A caller's own loss in the kernel, which is compiled once and calls its functions by address.

Numba takes the globals and closure of a function for constants. So their machine code is never kept
on disk, and is made again once any of those has changed.
"""

import inspect
import re
import threading
import warnings
from collections.abc import Callable
from types import CellType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import cgutils

from ..._linear.objective import Objective
from ..._losses.own import Fingerprint
from ..._losses.roots import search_for
from ...losses import Loss
from .simd import intrinsic

FLOAT = numba.float64
SIGNATURES = {2: FLOAT(FLOAT, FLOAT), 5: numba.types.UniTuple(FLOAT, 2)(*[FLOAT] * 5)}
_OPTIONS: Any = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_jit: Any = numba.njit(**_OPTIONS)
_known: dict[Any, tuple[Fingerprint, tuple[int, ...] | None]] = {}
_alive: list[Any] = []  # what keeps every address valid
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
    return _call(b[1][0], (t, b[0]))


def slope(t: float, b: Any) -> Any:
    return _call(b[1][1], (t, b[0]))


def curvature(t: float, b: Any) -> Any:
    return _call(b[1][2], (t, b[0]))


def proximal_slopes(t: float, z: float, b: Any, c: float, tolerance: float) -> Any:
    return _call(b[1][3], (t, z, b[0], c, tolerance))


BY_ADDRESS = Loss(value, slope, curvature, proximal_slopes)


def addresses(F: Objective) -> tuple[int, ...] | None:
    """Return the addresses of the loss's compiled functions, or warn once and return None."""
    loss = F.loss
    key = _constants((loss.value, loss.slope, loss.curvature, loss.proximal_slopes), [], set())
    with _lock:
        if key not in _known or not _known[key][0].matches(loss):
            fingerprint = Fingerprint(loss, F.support.b)
            try:
                _known[key] = fingerprint, _compile(loss)
            except Exception as error:
                _known[key] = fingerprint, None
                lines = re.sub(r"\x1b\[\d*m|Failed in nopython.*", "", str(error)).strip()
                cause = lines.partition("\n")[0]
                text = f"Numba cannot compile this loss, so it runs in NumPy, more slowly: {cause}"
                warnings.warn(text, stacklevel=2)
        return _known[key][1]


def _compile(loss: Loss) -> tuple[int, ...]:
    def of_two(function: Any) -> Any:
        wrapper = _jit(lambda t, b: function(t, b))  # which fills in defaults, and gives a float
        wrapper.compile(SIGNATURES[2])
        return wrapper

    three = [of_two(_jitted(each)) for each in (loss.value, loss.slope, loss.curvature)]
    prox = _jitted(loss.proximal_slopes or search_for(*three[1:]))
    prox.compile(SIGNATURES[5])
    made = [next(iter(each.overloads.values())) for each in (*three, prox)]
    _alive.append(made)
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
    copy: Callable[..., Any] = FunctionType(thing.__code__, used, None, thing.__defaults__, closure)
    return _jit(copy)


def _constants(thing: Any, names: list[str], seen: set[int]) -> Any:
    """Return what Numba would treat as constant in this thing. It reads the attributes `names`."""
    if isinstance(thing, tuple):
        return tuple(_constants(each, names, seen) for each in thing)
    if isinstance(thing, np.ndarray):
        return thing.shape, thing.dtype, thing.tobytes()
    if not isinstance(thing, FunctionType | ModuleType) or id(thing) in seen:
        return repr(thing), id(thing) if callable(thing) and id(thing) not in seen else 0
    seen = seen | {id(thing)}
    if isinstance(thing, ModuleType):
        members = (vars(thing).get(name) for name in names)
        return _constants(tuple(e for e in members if not inspect.isfunction(e)), names, seen)
    used, enclosed = _outside(thing)
    inner = (*used.values(), *enclosed, thing.__defaults__)
    return thing.__code__, _constants(inner, _names(thing.__code__), seen)
