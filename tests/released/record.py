"""What a release does, as plain data. Run this with that release's vrlib to write its files.

PYTHONPATH=<a checkout of the release>:<its folder book> python tests/released/record.py [NAME]

NAME is the release's version by default. No earlier file is overwritten.
"""

import dataclasses
import importlib
import inspect
import json
import pickle
import sys
from pathlib import Path

import numpy as np
import users_losses
from scipy import sparse

import vrlib
from vrlib import estimators, theory

HERE = Path(__file__).parent
KINDS = ["SPPA", "SGD", "SVRP", "SVRG", "LSVRP", "LSVRG", "SAPA", "SAGA", "PointSAGA"]
# What the part "Use it" of the book imports from its toolbox, or tells the reader to call.
TAUGHT = {
    "vrbook": "CACHE STYLE measured observed panel say show table verdict",
    "vrbook.checks": "INSTANCES Case audit cases_for examine identical nonnegative positive",
    "vrbook.datasets": "real_problems",
    "vrbook.figures": "name_of",
    "vrbook.live": "noise",
    "vrbook.proofs": """A_III ProofError Scheme assume chain convex f general methods norm2 prove
        proved show_proof square statement stored with_squares x""",
    "vrbook.proofs.conformance": "WithRidge",
    "vrbook.proofs.terms": "alpha_k",
    "vrbook.tuning": "MARKS curves tuning_panel",
}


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


def toolbox():
    """The names in `TAUGHT`, with the parameters of the functions among them."""
    found = {}
    for module, names in TAUGHT.items():
        for name in names.split():
            thing = getattr(importlib.import_module(module), name)
            found[f"{module}.{name}"] = parameters(thing) if inspect.isfunction(thing) else []
    return found


def plain(thing):
    """Nested lists and dictionaries of the same content."""
    if isinstance(thing, np.ndarray | np.generic):
        return thing.tolist()
    if isinstance(thing, vrlib.LinearModel):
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


def weighted_problems():
    """Weights and losses of the user's own, which came with version 0.3.0."""
    (A, b), weights = data(), np.arange(30) % 4
    yield vrlib.LeastSquares(A, b, 0.4, intercept=True, weights=weights)
    yield vrlib.Logistic(sparse.csr_array(A), b > 0, 0.5, weights=weights + 0.5)
    yield vrlib.LinearModel(A, b > 0, 0.6, loss=users_losses.HINGE)
    counts, poisson = np.round(abs(b)), users_losses.POISSON
    yield vrlib.LinearModel(A, counts, 0.7, loss=poisson, intercept=True, weights=weights)


def weighted_fits():
    (A, b), weights = data(), np.arange(30) % 4
    yield estimators.ProximalRegressor(2.0).fit(A, np.column_stack([b, b**2]), weights)
    yield estimators.ProximalClassifier(C=3).fit(A, b > 0, weights)


def weighted_numbers(problem):
    """What the solvers make of one of those problems, with uniform draws and with others."""
    found = {f"{problem}, no method": [vrlib.solve(problem).value, *vrlib.optimum(problem).x]}
    draws = {"uniform": None, "rising": np.arange(1, 31) / 465}
    step = 0.001  # Poisson's loss has no L, and so no default step size and no importance sampling
    if hasattr(problem, "L"):
        draws["importance"], step = "importance", None
    for how, probabilities in draws.items():
        options = {"max_iter": 200, "seed": 2, "average": True, "probabilities": probabilities}
        for name in KINDS:
            run = vrlib.solve(problem, getattr(vrlib, name)(step), **options)
            found[f"{problem} {name}, {how}"] = [*run.x, *run.x_average, run.oracle_calls]
        if hasattr(problem, "L"):
            promise = theory.guarantee(problem, vrlib.SAPA(), probabilities=probabilities)
            found[f"{problem} promise, {how}"] = [promise.method.step, promise.q, promise.steps]
    return found


def numbers():
    found = {}
    for problem in weighted_problems():
        found |= weighted_numbers(problem)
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


def weighted_stored():
    """Since version 0.3.0: weights, own losses, and runs that drew with other probabilities."""
    weighted = list(weighted_problems())
    options = {"max_iter": 20, "record": 10, "probabilities": "importance"}
    runs = vrlib.sweep(weighted[2], [vrlib.SAPA(), vrlib.LSVRP()], n_jobs=1, cache=False, **options)
    return [weighted, list(weighted_fits()), runs]


if __name__ == "__main__":
    objects, more = stored(), [*more_stored(), weighted_stored()]
    name = f"version-{sys.argv[1] if sys.argv[1:] else vrlib.__version__}"
    if (HERE / f"{name}.json").exists():
        sys.exit(f"{name} is recorded already: give another name")
    record = {"interface": interface() | toolbox(), "numbers": numbers()}
    record |= {"stored": plain(objects), "more": plain(more)}
    (HERE / f"{name}.json").write_text(json.dumps(record) + "\n", "utf-8")
    (HERE / f"{name}.pickle").write_bytes(pickle.dumps([objects, list(problems()), *more]))
