"""Which back end runs a method. Only the nine classes themselves have a compiled kernel."""

import copy
import functools
import importlib
import warnings

from .._arguments import Options
from .._fit.automatic import AutomaticBackend
from .._fit.point_saga import PlainLoop
from .._linear.objective import Objective
from .._sampling import sampled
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


def choose_backend(problem: FiniteSum, method: Method | None, options: Options) -> Backend:
    model = problem.as_linear_model()
    if options.probabilities is not None and type(method) not in KERNELS:
        cause = "solve's own choice takes none"
        if method is not None:
            cause = f"{type(method).__name__} may take means over i that assume uniform draws"
        raise ValueError(f"probabilities need one of the nine methods, such as SAPA(): {cause}")
    if method is None and model is not None:
        F = model.parts
        if options.compiled and F.rows.compact is not F.rows:
            model = copy.copy(model)
            model.parts = Objective(F.loss, F.rows.compact, F.b, F.l2, F.intercept, F.weights)
        return AutomaticBackend(model, options, _automatic_loop)
    if method is None:  # with nothing known but L, take the method that has a proved rate
        method = SAPA()
    method = method.with_defaults(sampled(problem, options.probabilities))
    if model is None or not (options.compiled and type(method) in KERNELS and compiles(model)):
        return PlainBackend(problem, method, options)
    from .compiled.backend import CompiledBackend

    refresh = OTHER_SNAPSHOTS.get(getattr(method, "snapshot", ""), KERNELS[type(method)])
    return CompiledBackend(model, method, options, refresh)


def _automatic_loop(model: LinearModel, options: Options) -> PlainLoop:
    """Asked for only when an iteration is due, since Newton's method alone needs no Numba."""
    if not (options.compiled and compiles(model)):
        return PlainLoop(model.parts, options.average)
    from .compiled.backend import CompiledLoop

    return CompiledLoop(model.parts, options.average)


def compiles(model: LinearModel) -> bool:
    if model.parts.is_built_in or not has_numba():
        return has_numba()
    from .compiled.own_loss import addresses

    return addresses(model.parts) is not None


@functools.cache
def has_numba() -> bool:
    """If not, say so, once."""
    try:
        if not importlib.import_module("numba").config.DISABLE_JIT:
            return True
        cause = "NUMBA_DISABLE_JIT is set"
    except ImportError as error:
        cause = f"Numba could not be imported ({error})"
    warnings.warn(f"{cause}, so vrlib runs in plain NumPy, which is much slower", stacklevel=2)
    return False
