"""Which back end runs a method. Only the nine classes themselves have a compiled kernel."""

import functools
import importlib
import warnings

from .._arguments import Options
from .._inputs.checks import Array
from .._linear.objective import Objective
from ..methods import LSVRG, LSVRP, SAGA, SAPA, SGD, SPPA, SVRG, SVRP, PointSAGA
from ..problems import FiniteSum
from ..scheme import Method
from .backends import Addresses, Backend, Refresh
from .plain import PlainBackend

KERNELS = {
    SPPA: Refresh.NEVER,
    SGD: Refresh.NEVER,
    SVRP: Refresh.LOOP_RANDOM,
    SVRG: Refresh.LOOP_RANDOM,
    LSVRP: Refresh.ALL_ON_HEADS,
    LSVRG: Refresh.ALL_ON_HEADS,
    SAPA: Refresh.ONE_BEFORE,
    SAGA: Refresh.ONE_BEFORE,
    PointSAGA: Refresh.ONE_AFTER,
}
OTHER_SNAPSHOTS = {"average": Refresh.LOOP_AVERAGE, "last": Refresh.LOOP_LAST}


def has_kernel(method: Method) -> bool:
    """Return whether this is one of the nine methods, with no function assigned to the instance."""
    assigned = (value for name, value in vars(method).items() if name != "step")
    return type(method) in KERNELS and not any(map(callable, assigned))


def choose_backend(problem: FiniteSum, method: Method, options: Options) -> Backend:
    model, method = problem.as_linear_model(), method.with_defaults(options.drawn)
    addresses = None
    if model is not None and options.compiled and has_kernel(method):
        addresses = machine_code(model.linear_objective, options.x0)
    if model is None or addresses is None:
        return PlainBackend(problem, method, options, is_own=not has_kernel(method))
    from .compiled.backend import CompiledBackend

    refresh = OTHER_SNAPSHOTS.get(getattr(method, "snapshot", ""), KERNELS[type(method)])
    return CompiledBackend(model, method, options, refresh, addresses)


def machine_code(F: Objective, x: Array) -> Addresses | None:
    """Return what a kernel needs to call the loss near x, or None if it must run in NumPy."""
    if not has_numba():
        return None
    if F.traits.trusted:
        return ()
    from .compiled.own_loss import addresses

    return addresses(F, x)


@functools.cache
def has_numba() -> bool:
    """Return whether Numba can be used, and warn once if it cannot."""
    try:
        if not importlib.import_module("numba").config.DISABLE_JIT:
            return True
        cause = "NUMBA_DISABLE_JIT is set"
    except ImportError as error:
        cause = f"Numba could not be imported ({error})"
    warnings.warn(f"{cause}, so vrlib runs in plain NumPy, which is much slower", stacklevel=2)
    return False
