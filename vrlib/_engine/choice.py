"""Which back end runs a method. Only the nine classes themselves have a compiled kernel."""

import functools
import importlib
import warnings

from .._arguments import Options
from ..methods import LSVRG, LSVRP, SAGA, SAPA, SGD, SPPA, SVRG, SVRP, PointSAGA
from ..problems import FiniteSum, LinearModel
from ..scheme import Method
from .backends import Backend, PlainBackend, Refresh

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


def choose_backend(problem: FiniteSum, method: Method, options: Options) -> Backend:
    model, method = problem.as_linear_model(), method.with_defaults(options.drawn)
    if model is None or not (options.compiled and type(method) in KERNELS and compiles(model)):
        return PlainBackend(problem, method, options)
    from .compiled.backend import CompiledBackend

    refresh = OTHER_SNAPSHOTS.get(getattr(method, "snapshot", ""), KERNELS[type(method)])
    return CompiledBackend(model, method, options, refresh)


def compiles(model: LinearModel) -> bool:
    """Return whether Numba can compile the model's loss."""
    if model.linear_objective.traits.trusted or not has_numba():
        return has_numba()
    from .compiled.own_loss import addresses

    return addresses(model.linear_objective) is not None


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
