"""SNSPP's setting: each f_i is the logistic loss on a batch, plus an L1 term."""

from collections.abc import Iterable

import numpy as np
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

import vrlib
from vrlib import SVRP, FiniteSum

from ..arrays import Array


class Batches(FiniteSum):
    """The samples of `data`, in fixed batches of one `size`. `L` is that of a single sample.

    The chapter on the paper's neighbours adds the prox.
    """

    def __init__(self, data: vrlib.Logistic, l1: float, size: int) -> None:
        if data.n % size:
            raise ValueError(f"{data.n} samples do not split into batches of {size}")
        self.data, self.l1, self.size = data, l1, size
        self.n, self.d, self.L = data.n // size, data.d, data.L
        self.rows = (data.b[:, None] * data.A).reshape(self.n, size, self.d)

    def component_value(self, i: int, x: Array) -> float:
        return float(np.logaddexp(0, -self.rows[i] @ x).mean() + self.l1 * np.abs(x).sum())

    def loss_gradient(self, i: int, x: Array) -> Array:
        return np.asarray(-expit(-self.rows[i] @ x) @ self.rows[i] / self.size)

    def component_gradient(self, i: int, x: Array) -> Array:
        """Return a subgradient. With a snapshot, its L1 part cancels in the correction.

        In a table, whose rows come from different points, it would not.
        """
        return np.asarray(self.loss_gradient(i, x) + self.l1 * np.sign(x))


def liblinear(data: vrlib.Logistic, l1: float) -> Array:
    """Return scikit-learn's minimiser."""
    model = LogisticRegression(
        C=1 / (l1 * data.n),
        l1_ratio=1,
        solver="liblinear",
        fit_intercept=False,
        tol=1e-10,
        max_iter=10_000,
        random_state=0,
    )
    return np.asarray(model.fit(data.A, data.b).coef_[0])


def condition(data: vrlib.Logistic, x: Array) -> float:
    """Return L over the least curvature of the loss at x, among the weights that are not zero."""
    margins, active = data.A @ x, data.A[:, x != 0]
    hessian = (active.T * expit(margins) * expit(-margins)) @ active / data.n
    return float(data.L / np.linalg.eigvalsh(hessian)[0])


def correlated(n: int, d: int, correlation: float, seed: int) -> vrlib.Logistic:
    """Draw Gaussian features of variance 1 and one `correlation`. Three decide the labels."""
    rng = np.random.default_rng(seed)
    shared, own = rng.standard_normal((n, 1)), rng.standard_normal((n, d))
    A = np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own
    return vrlib.Logistic(A, A[:, :3].sum(axis=1) + rng.logistic(size=n) > 0)


def reach(problem: Batches, kind: type[SVRP], steps: Iterable[float], best: Array) -> float:
    """Return the αL at which the first stretch of working `steps` ends, or 0 if none works.

    A step works if ten loops leave a hundredth of the gap at most. `best` is the minimiser.
    """
    least = problem.value(best)
    goal = least + (problem.value(np.zeros(problem.d)) - least) / 100
    last = 0.0
    for a in steps:
        method = kind(a / problem.L, m=problem.n, snapshot="last")
        if vrlib.solve(problem, method, max_iter=10 * problem.n).value <= goal:
            last = a
        elif last:
            break
    return last
