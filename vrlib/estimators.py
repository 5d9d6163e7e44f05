"""`solve` behind scikit-learn's interface. This module needs scikit-learn: `vrlib[sklearn]`."""

import math
import numbers
import warnings
from collections.abc import Mapping
from functools import partial
from itertools import zip_longest
from typing import Any, Self

import numpy as np

try:
    from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.utils import check_random_state, check_scalar
    from sklearn.utils.multiclass import check_classification_targets
    from sklearn.utils.validation import check_array, check_is_fitted, check_X_y, validate_data
except ImportError as error:
    raise ImportError("vrlib.estimators needs scikit-learn 1.6 or later") from error

import vrlib

from ._fit import fit_together
from ._inputs import checks, containers, labels, memory
from ._inputs.rows import copy_size, read_rows

__all__ = ["ProximalClassifier", "ProximalRegressor"]


class _Linear(BaseEstimator):
    fit_intercept: bool
    tol: float | None
    max_iter: int | None
    random_state: Any

    def _fit_each(self, kind: Any, X: Any, targets: Any, weights: Any, alpha: float) -> None:
        """Set `coef_`, `intercept_` and `n_iter_`, with a row or an entry for each target.

        scikit-learn sets its ridge weight `alpha` against the sum of the losses, not their mean.
        """
        (n, d), l2 = X.shape, alpha / weights.sum()
        options: dict[str, Any] = {"tol": "auto" if self.tol is None else self.tol}
        options["seed"] = check_random_state(self.random_state).randint(2**31 - 1)
        passes = 10_000 if self.max_iter is None else self.max_iter  # with a cap, solve is silent
        options["max_iter"] = n * int(check_scalar(passes, "max_iter", numbers.Integral, min_val=1))
        rows = read_rows(X, ones=self.fit_intercept)  # one copy for all targets
        problem = partial(kind, rows, l2=l2, intercept=self.fit_intercept, weights=weights)
        memory.require("coef_", 8 * len(targets) * rows.d)
        x, self.n_iter_ = np.zeros((len(targets), rows.d)), np.ones(len(targets), dtype=int)
        together: Any = ()
        if kind is vrlib.LeastSquares and len(targets) > 1:
            together = fit_together(problem(targets[0]).linear_objective, targets, self.tol)
        for place, (b, known) in enumerate(zip_longest(targets, together)):
            if known is None:
                result = vrlib.solve(problem(b), **options)
                if result.status != "converged":
                    warnings.warn(result.message, ConvergenceWarning, stacklevel=3)
                known, self.n_iter_[place] = result.x, max(math.ceil(result.iterations / n), 1)
            x[place] = known
        self.coef_ = x[:, :d]
        self.intercept_ = x[:, d] if self.fit_intercept else np.zeros(len(x))

    def _read_X(self, X: Any, fitting: bool) -> Any:
        """Read X as the problems read A. Where scikit-learn has an error of its own, it is used."""
        given = containers.matrix("X", X)
        if given.ndim == 2:  # wrong columns explain more than their values would
            validate_data(self, X, reset=fitting, skip_check_array=True)
        if fitting:
            memory.require(f"a copy of X, of shape {given.shape},", copy_size(given))
        given = containers.csr(given) if containers.is_sparse(given) else given
        return check_array(given, accept_sparse="csr", estimator=self, input_name="X")

    def _read(self, X: Any, y: Any, sample_weight: Any) -> tuple[Any, Any, Any]:
        rows, regresses = self._read_X(X, fitting=True), isinstance(self, RegressorMixin)
        read = containers.as_array if regresses else labels.read
        options = {"ensure_all_finite": False, "multi_output": regresses, "y_numeric": regresses}
        _, targets = check_X_y(rows, y if y is None else read("y", y), "csr", **options)
        checks.require_same_order(X, y, names="Xy", stacklevel=4)
        n = len(targets)
        if sample_weight is None or isinstance(sample_weight, numbers.Real):
            sample_weight = np.full(n, 1.0 if sample_weight is None else float(sample_weight))
        return rows, targets, checks.weights("sample_weight", sample_weight, n, X, y)

    def _margins(self, X: Any) -> Any:
        check_is_fitted(self)
        return self._read_X(X, fitting=False) @ self.coef_.T + self.intercept_

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


class ProximalClassifier(ClassifierMixin, _Linear):
    """Logistic regression with a ridge term, as scikit-learn's `LogisticRegression` defines it.

    With more than two classes, each is fitted against the rest. `C` may be infinite. `tol` is that
    of `solve`, whose default stop bounds the error, and `max_iter` counts passes over the data.
    `class_weight` is a dictionary or `"balanced"`, and multiplies `fit`'s `sample_weight`. A class
    whose samples all have weight 0 is left out of `classes_`.

    Attributes:
        classes_: The labels, in sorted order.
        coef_: The coefficients. They form one row for two classes, and else a row for each class.
        intercept_: The intercept of each row of `coef_`.
        n_iter_: The stochastic passes taken for each row of `coef_`, rounded up and at least 1.

    >>> from vrlib.estimators import ProximalClassifier
    >>> ProximalClassifier(C=10).fit([[0], [1], [2], [3]], list("aabb")).predict([[0.5], [9]])
    array(['a', 'b'], dtype='<U1')
    """

    class_weight: Any = None  # for a classifier that version 0.2 pickled

    def __init__(
        self,
        *,
        C: float = 1.0,
        class_weight: Any = None,
        fit_intercept: bool = True,
        tol: float | None = None,
        max_iter: int | None = None,
        random_state: Any = 0,
    ) -> None:
        self.C = C
        self.class_weight = class_weight
        self.fit_intercept = fit_intercept
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        if not check_scalar(self.C, "C", numbers.Real) > 0:
            raise ValueError(f"C must be positive, got {self.C}")
        X, y, weights = self._read(X, y, sample_weight)
        check_classification_targets(y)
        if self.class_weight is not None:
            weights = checks.weights("class_weight", weights * self._factors(y, weights), len(y))
        self.classes_ = np.unique(y[weights > 0])
        if len(self.classes_) < 2:
            raise ValueError(f"y holds one class only, {self.classes_[0]!r}: two are needed")
        chosen = self.classes_[1:] if len(self.classes_) == 2 else self.classes_
        memory.require(f"a copy of y for each of {len(chosen):,} classes", len(chosen) * len(y))
        self._fit_each(vrlib.Logistic, X, y == chosen[:, None], weights, 1 / float(self.C))
        return self

    def _factors(self, y: Any, weights: Any) -> Any:
        """Return the weight of each sample's class."""
        classes, members = np.unique(y, return_inverse=True)
        if self.class_weight == "balanced":
            totals = np.bincount(members, weights)  # scikit-learn 1.6 would only count the samples
            share = totals.sum() / np.count_nonzero(totals)
            return share / np.where(totals > 0, totals, np.inf)[members]
        if not isinstance(self.class_weight, Mapping):
            got = self.class_weight
            raise ValueError(f'class_weight must be a dictionary or "balanced", got {got!r}')
        factors, is_named, unknown = np.ones(len(classes)), np.zeros(len(classes), bool), []
        for label, factor in self.class_weight.items():
            matches = classes == (classes.dtype.type(label) if y.dtype.kind in "MmU" else label)
            factors[matches], is_named[matches] = factor, True
            if not matches.any():
                unknown.append(label)
        if unknown and not is_named.all():  # a class may be absent from a fold, but not misspelt
            raise ValueError(f"class_weight names {unknown}, but the classes are {classes}")
        return factors[members]

    def decision_function(self, X: Any) -> Any:
        margins = self._margins(X)
        return margins[:, 0] if len(self.classes_) == 2 else margins

    def predict_log_proba(self, X: Any) -> Any:
        margins = self._margins(X)
        if len(self.classes_) == 2:
            margins = np.hstack([-margins, margins])
        each = -np.logaddexp(0, -margins)
        return each - np.logaddexp.reduce(each, axis=1, keepdims=True)

    def predict_proba(self, X: Any) -> Any:
        return np.exp(self.predict_log_proba(X))

    def predict(self, X: Any) -> Any:
        margins = self.decision_function(X)
        chosen = (margins > 0).astype(int) if margins.ndim == 1 else margins.argmax(axis=1)
        return self.classes_[chosen]


class ProximalRegressor(RegressorMixin, _Linear):
    """Least squares with a ridge term, as scikit-learn's `Ridge` defines it.

    `y` may have several columns, which share one factorisation where that is quick and accurate.
    `tol` and `max_iter` are as for `ProximalClassifier`.

    Attributes:
        coef_: The coefficients. If `y` has several columns, they form a row for each.
        intercept_: The intercept, or one for each column of `y`.
        n_iter_: The stochastic passes taken for each column of `y`, rounded up and at least 1.

    >>> from vrlib.estimators import ProximalRegressor
    >>> ProximalRegressor(alpha=0).fit([[0], [1], [2]], [1, 3, 5]).predict([[10]]).round(6)
    array([21.])
    """

    def __init__(
        self,
        alpha: float = 1.0,
        *,
        fit_intercept: bool = True,
        tol: float | None = None,
        max_iter: int | None = None,
        random_state: Any = 0,
    ) -> None:
        self.alpha = alpha
        self.fit_intercept = fit_intercept
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        check_scalar(self.alpha, "alpha", numbers.Real, min_val=0)
        X, y, weights = self._read(X, y, sample_weight)
        columns = checks.numeric("y", y).astype(float, copy=False).reshape(len(y), -1).T
        self._fit_each(vrlib.LeastSquares, X, columns, weights, float(self.alpha))
        if len(columns) == 1:
            self.coef_ = self.coef_[0]
        if y.ndim == 1:
            self.intercept_ = self.intercept_[0]
        return self

    def predict(self, X: Any) -> Any:
        return self._margins(X)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags
