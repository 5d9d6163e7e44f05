"""Three losses that vrlib does not ship, and the solvers that you would otherwise use for them."""

import warnings
from functools import partial

import numpy as np
from peers import Task
from scipy import optimize, sparse, special
from sklearn.linear_model import PoissonRegressor
from sklearn.svm import LinearSVC

import vrlib

LOSSES = {
    "Poisson": vrlib.Loss(
        lambda t, b: np.exp(t) - b * t, lambda t, b: np.exp(t) - b, lambda t, b: np.exp(t)
    ),
    "Huber": vrlib.Loss(
        lambda t, b: np.where(abs(t - b) < 1, (t - b) ** 2 / 2, abs(t - b) - 1 / 2),
        lambda t, b: np.clip(t - b, -1, 1),
        lambda t, b: abs(t - b) < 1,
        largest_curvature=1,
    ),
    "squared hinge": vrlib.Loss(
        lambda t, b: np.maximum(1 - b * t, 0) ** 2,
        lambda t, b: -2 * b * np.maximum(1 - b * t, 0),
        lambda t, b: 2 * (b * t < 1),
        largest_curvature=2,
    ),
}
SHAPES = {"dense": [(100_000, 10), (20_000, 200)], "sparse": [(20_000, 10_000)]}


def tasks():
    """The squared hinge has no intercept, since liblinear would penalise it."""
    rng, found = np.random.default_rng(0), {}
    for form, shapes in SHAPES.items():
        for n, d in shapes:
            if form == "dense":
                A = (rng.standard_normal((n, d)) + rng.standard_normal((n, 1))) / np.sqrt(2 * d)
            else:
                A = sparse.random_array((n, d), density=30 / d, rng=rng, format="csr") / np.sqrt(10)
            t = A @ rng.standard_normal(d)
            targets = rng.poisson(np.exp(t)), t + rng.standard_t(2, n), t + rng.logistic(size=n)
            for (name, loss), b in zip(LOSSES.items(), targets, strict=True):
                is_hinge, kind = name == "squared hinge", partial(vrlib.LinearModel, loss=loss)
                b = np.sign(b) if is_hinge else b
                found[f"{name}, {form} {n:,} × {d:,}"] = Task(kind, A, b, 1 / n, not is_hinge)
    return dict(sorted(found.items(), key=lambda item: item[0].split(",")[0]))


def fitted(task, rounds, kind, **options):
    with warnings.catch_warnings(action="ignore"):  # of the cap, which is on purpose
        model = kind(tol=1e-16, max_iter=rounds, fit_intercept=task.intercept, **options)
        model.fit(task.A, task.b)
    return np.append(model.coef_, model.intercept_ if task.intercept else [])


def huber_by_lbfgs(task, rounds):
    def value_and_gradient(x):
        residuals = task.A @ x[:-1] + x[-1] - task.b
        slopes = np.clip(residuals, -1, 1) / len(residuals)
        value = special.huber(1, residuals).mean() + task.l2 * x[:-1] @ x[:-1] / 2
        return value, np.append(task.A.T @ slopes + task.l2 * x[:-1], slopes.sum())

    start, options = np.zeros(task.A.shape[1] + 1), {"maxiter": rounds, "ftol": 0, "gtol": 0}
    return optimize.minimize(
        value_and_gradient, start, jac=True, method="L-BFGS-B", options=options
    ).x


def peers(task):
    loss = task.kind.keywords["loss"]
    if loss is LOSSES["Huber"]:
        return {"SciPy's L-BFGS": huber_by_lbfgs}
    if loss is LOSSES["Poisson"]:
        names = ["lbfgs"] + ["newton-cholesky"] * (task.A.shape[1] <= 2000)
        poisson = partial(fitted, kind=PoissonRegressor, alpha=task.l2)
        return {name: partial(poisson, solver=name) for name in names}
    svm = partial(fitted, kind=LinearSVC, C=1 / (task.l2 * len(task.b)), random_state=0)
    return {"liblinear": partial(svm, dual=False), "liblinear, dual": partial(svm, dual=True)}
