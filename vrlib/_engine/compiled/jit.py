"""Compile with Numba, once: the machine code is kept on disk where that is possible."""

import hashlib
import inspect
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from types import FunctionType
from typing import Any

import numba
from numba.extending import register_jitable

from ..source import SOURCE

# Compiled code allocates nothing, so it can do without reference counts. It checks no bounds.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
_registered: set[FunctionType] = set()
_lock = threading.Lock()


def reorders_sums(function: Any) -> Any:
    """Mark a function whose sums may be taken in any order, so that they can be vectorised."""
    function.fastmath = {"reassoc", "contract"}
    return function


def _callees(function: FunctionType) -> Iterator[FunctionType]:
    codes = [function.__code__, *filter(inspect.iscode, function.__code__.co_consts)]
    named = [function.__globals__.get(name) for code in codes for name in code.co_names]
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    for module in filter(inspect.ismodule, enclosed[:]):  # a kernel's storage
        enclosed += vars(module).values()
    return (each for each in named + enclosed if isinstance(each, FunctionType))


def _register_callees(function: FunctionType) -> None:
    """Let compiled code call the plain Python functions that `function` calls, and so on."""
    for callee in _callees(function):
        if callee not in _registered:
            fastmath = getattr(callee, "fastmath", False)
            register_jitable(fastmath=fastmath, forceinline=True, **OPTIONS)(callee)
            _registered.add(callee)
            _register_callees(callee)


def compiled(function: Any, *variant: object) -> Callable[..., Any]:
    """Compile one of vrlib's functions and all that it calls, for the types of its first call."""
    with _lock:
        _register_callees(function)
    # Numba notices a change to a function's own file, but not to the files of its callees.
    function.__qualname__ += "_" + hashlib.sha256(repr((SOURCE, variant)).encode()).hexdigest()[:16]
    machine_code: Future[Any] | None = None

    def fill(future: Future[Any], signature: tuple[Any, ...]) -> None:
        try:
            future.set_result(_compile(function, signature, cache=True))
        except Exception as error:
            future.set_exception(error)

    def call(*arguments: Any) -> Any:
        nonlocal machine_code
        with _lock:
            if machine_code is None:
                future, signature = Future[Any](), tuple(map(numba.typeof, arguments))
                # In a thread, since Python drops a Ctrl-C that lands in the compiler's callbacks.
                if threading.current_thread() is threading.main_thread():
                    threading.Thread(target=fill, args=(future, signature)).start()
                else:
                    fill(future, signature)
                machine_code = future  # last, or a Ctrl-C could leave one that nobody fills
        return machine_code.result()(*arguments)

    return call


def _compile(function: Any, signature: tuple[Any, ...], cache: bool) -> Any:
    try:
        dispatcher = numba.njit(cache=cache, nogil=True, **OPTIONS)(function)
    except RuntimeError:  # no folder can be written
        return _compile(function, signature, cache=False)
    try:
        dispatcher.compile(signature)
    except Exception as error:
        if not cache:
            raise
        if isinstance(error, OSError):  # the folder could not be read or filled after all
            return _compile(function, signature, cache=False)
        dispatcher.recompile()  # a damaged entry; an error in the code itself is raised again
        dispatcher.compile(signature)
    dispatcher.disable_compile()
    return dispatcher
