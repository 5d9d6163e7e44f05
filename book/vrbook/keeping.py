"""Keep slow results on disk, for as long as the code that gave them is unchanged."""

import hashlib
import io
import os
import pickle
import sys
from collections.abc import Callable
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

import vrlib
from vrlib._engine.cache import Cache

from .scales import CACHE, SCALE

TOOLBOX = Path(__file__).parent
LIBRARIES = {"clarabel", "cvxpy", "matplotlib", "numba", "numpy", "scikit-learn", "scipy", "sympy"}


def digest(*folders: Path, skip: tuple[str, ...] = ()) -> str:
    """A hash of the names and contents of the files in these folders."""
    total = hashlib.sha256()
    for folder in folders:
        for file in sorted(folder.rglob("*")):
            name = file.relative_to(folder)
            if file.is_file() and not {"__pycache__", *skip} & set(name.parts):
                total.update(repr((name.parts, file.read_bytes())).encode())
    return total.hexdigest()


def stamp(folder: Path) -> str:
    """Changes with vrlib, with this part of the toolbox, with Python and with a library."""
    code = digest(Path(vrlib.__file__).parent, folder, skip=("site", "making"))
    versions = {(x.name.lower(), x.version) for x in distributions() if x.name.lower() in LIBRARIES}
    return repr((code, sorted(versions), sys.version, os.environ.get("NUMBA_DISABLE_JIT")))


RUNNING = stamp(TOOLBOX)  # taken at import, so that it describes the code that is running


def kept(function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """`function(*arguments, **options)`, from the cache if it has been computed before.

    A call that involves code of your own is always made, since a change to it would go unnoticed.
    """
    try:
        call = pickle.dumps((function, arguments, options))
        _OnlyOurs(io.BytesIO(call)).load()
    except (pickle.PickleError, AttributeError, TypeError):
        return function(*arguments, **options)
    store, key = Cache(CACHE), repr((RUNNING, SCALE, call))
    if (entry := store.load(key)) is None:
        entry = [function(*arguments, **options)]
        store.save(key, entry)
    return entry[0]


class _OnlyOurs(pickle.Unpickler):
    """Refuses to name a class or a function whose source the stamp does not cover."""

    def find_class(self, module: str, name: str) -> Any:
        if module.split(".")[0] not in {"vrlib", "vrbook", "numpy", *sys.stdlib_module_names}:
            raise pickle.UnpicklingError(f"{module}.{name}")
        return super().find_class(module, name)
