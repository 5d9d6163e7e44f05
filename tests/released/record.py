"""What a release does, as plain data. Run this with that release's vrlib to write its files.

PYTHONPATH=<a checkout of the release> python tests/released/record.py [NAME]

NAME is the release's version by default. No earlier file is overwritten.
"""

import dataclasses
import inspect
import json
import pickle
import sys
from pathlib import Path

import numpy as np
from scipy import sparse

import vrlib
from vrlib import estimators, theory

HERE = Path(__file__).parent
KINDS = ["SPPA", "SGD", "SVRP", "SVRG", "LSVRP", "LSVRG", "SAPA", "SAGA", "PointSAGA"]


def parameters(function):
    listed = inspect.signature(function).parameters.values()
    return [[each.name, each.kind.name, repr(each.default)] for each in listed]


def interface():
    """Every public name, with the parameters of those that can be called."""
    found = {}
    for module in (vrlib, theory, estimators):
        for name in module.__all__:
            thing = getattr(module, name)
            has_signature = callable(thing) and name not in ("State", "ConvergenceWarning")
            found[f"{module.__name__}.{name}"] = parameters(thing) if has_signature else []
            if inspect.isclass(thing):
                for member, value in inspect.getmembers(thing):
                    inherited = "sklearn" in str(getattr(value, "__module__", ""))
                    if not member.startswith("_") and not inherited:
                        own = parameters(value) if inspect.isfunction(value) else []
                        found[f"{module.__name__}.{name}.{member}"] = own
    return found


def plain(thing):
    """Nested lists and dictionaries of the same content."""
    if isinstance(thing, np.ndarray | np.generic):
        return thing.tolist()
    if isinstance(thing, vrlib.LeastSquares | vrlib.Logistic):
        stays_sparse = sparse.issparse(thing.parts.rows.matrix)
        return [repr(thing), stays_sparse, plain([thing.A, thing.b]), getattr(thing, "note", None)]
    if isinstance(thing, list):
        return [plain(each) for each in thing]
    if dataclasses.is_dataclass(thing) or isinstance(thing, vrlib.State) or hasattr(thing, "fit"):
        return {"class": type(thing).__name__} | {k: plain(v) for k, v in vars(thing).items()}
    return thing


def problems():
    yield vrlib.Synthetic("least_squares", 30, 4, cond=4, noise=0.5)(1)
    yield vrlib.Synthetic("logistic", 30, 4, cond=4, noise=1.0, l2=0.05)(1)


def data():
    rng = np.random.default_rng(0)
    A = rng.standard_normal((30, 4)) * (rng.random((30, 4)) < 0.7)
    return A, A[:, 0] + rng.standard_normal(30)


def more_problems():
    """Sparse rows and the intercept, which came with version 0.2.0."""
    A, b = data()
    yield vrlib.LeastSquares(sparse.csr_array(A), b, 0.2)
    yield vrlib.LeastSquares(A, b, 0.3, intercept=True)
    yield vrlib.Logistic(sparse.csc_array(A), b > 0, 0.1, intercept=True)


def fitted():
    A, b = data()
    yield estimators.ProximalRegressor(2.0).fit(A, b)
    yield estimators.ProximalClassifier(C=3).fit(sparse.csr_array(A), np.digitize(b, [-0.5, 0.5]))


def numbers():
    found = {}
    for problem in [*problems(), *more_problems()]:
        found[f"{problem}, no method"] = [vrlib.solve(problem).value]
        best = vrlib.optimum(problem)
        found[f"{problem}"] = [problem.L, best.value, *best.x]
        for name in KINDS:
            kind = getattr(vrlib, name)
            rules = ["random", "average", "last"] if name.startswith("SVR") else [None]
            for rule in rules:
                method = kind() if rule is None else kind(snapshot=rule)
                long = vrlib.solve(problem, method, max_iter=20_001, seed=2, average=True)
                hit = vrlib.solve(problem, method, target=best.value + 1e-2, max_iter=10**5)
                counts = [long.oracle_calls, hit.iterations, hit.oracle_calls]
                found[f"{problem} {method}"] = [*long.x, *long.x_average, *hit.x, *counts]
        for kind in (vrlib.SVRP, vrlib.LSVRP, vrlib.SAPA):
            unknown = isinstance(problem, vrlib.Logistic) and problem.d > problem.A.shape[1]
            promise = theory.guarantee(problem, kind(), mu=0.01 if unknown else None)
            promised = [promise.method.step, promise.mu, promise.q, promise.steps]
            stops = [vrlib.solve(problem, kind(), tol=tol).iterations for tol in (None, 1e-6)]
            found[f"{problem} {kind.__name__}, promise and stops"] = promised + stops
    return found


def stored():
    """What a user may have pickled: a `Result`, and a list of `Run`s."""
    squares, logistic = problems()
    methods = [getattr(vrlib, name)() for name in KINDS]
    options = {"max_iter": 20, "record": 10, "average": True}
    runs = vrlib.sweep(logistic, methods, n_jobs=1, cache=False, **options)
    return [vrlib.solve(squares, vrlib.SAPA(), **options), runs]


def more_stored():
    """Since version 0.2.0: problems and fitted estimators, and what goes with them."""
    noted = vrlib.Logistic([[1.0], [2.0]], [-1, -1])
    noted.note = "an attribute of the user's"
    state = vrlib.SAPA().initial_state(noted, [1.0])
    recipe = vrlib.Synthetic("logistic", 30, 4, noise=1.0)
    return [*problems(), *more_problems(), noted, *fitted(), recipe, state]


if __name__ == "__main__":
    objects, more = stored(), more_stored()
    name = f"version-{sys.argv[1] if sys.argv[1:] else vrlib.__version__}"
    if (HERE / f"{name}.json").exists():
        sys.exit(f"{name} is recorded already: give another name")
    record = {"interface": interface(), "numbers": numbers(), "stored": plain(objects)}
    record["more"] = plain(more)
    (HERE / f"{name}.json").write_text(json.dumps(record) + "\n", "utf-8")
    (HERE / f"{name}.pickle").write_bytes(pickle.dumps([objects, list(problems()), *more]))
