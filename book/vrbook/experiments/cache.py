"""Keep slow results on disk, for as long as the code that gave them is unchanged."""

import io
import pickle
import sys
from collections.abc import Callable
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

import vrlib
from vrlib._engine.source import source_digest
from vrlib._sweeps.cache import Cache

from ..scales import CACHE, SCALE

TOOLBOX = Path(__file__).parents[1]
LIBRARIES = {"clarabel", "cvxpy", "matplotlib", "numba", "numpy", "scikit-learn", "scipy", "sympy"}


def stamp() -> str:
    """Return a key that changes with vrlib, the toolbox that notebooks use, and their libraries."""
    code = source_digest(Path(vrlib.__file__).parent), source_digest(TOOLBOX, ("site",))
    versions = {(x.name.lower(), x.version) for x in distributions() if x.name.lower() in LIBRARIES}
    return repr((code, sorted(versions), sys.version, SCALE))


RUNNING = stamp()  # taken at import, so that it describes the code that is running


def kept(function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """Return `function(*arguments, **options)`, from the cache if it has been computed before.

    A call that involves code of your own is always made, since a change to it would go unnoticed.
    """
    try:
        call = pickle.dumps((function, arguments, options))
        _OnlyOurs(io.BytesIO(call)).load()
    except (pickle.PickleError, AttributeError, TypeError):
        return function(*arguments, **options)
    store, key = Cache(CACHE), repr((RUNNING, call))
    if (entry := store.load(key)) is None:
        entry = [function(*arguments, **options)]
        store.save(key, entry)
    return entry[0]


class _OnlyOurs(pickle.Unpickler):
    """This unpickler refuses a class or a function whose source the stamp does not cover."""

    def find_class(self, module: str, name: str) -> Any:
        if module.split(".")[0] not in {"vrlib", "vrbook", "numpy", *sys.stdlib_module_names}:
            raise pickle.UnpicklingError(f"{module}.{name}")
        return super().find_class(module, name)
