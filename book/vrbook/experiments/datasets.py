"""Real data, for two chapters and the benchmarks. The bibliography credits each set."""

from pathlib import Path

import numpy as np
from sklearn import datasets

import vrlib

from ..arrays import Array


def standardised(X: Array) -> Array:
    """Give each column the mean 0 and the standard deviation 1. A constant column becomes 0."""
    spread = X.std(axis=0)
    return np.asarray((X - X.mean(axis=0)) / np.where(spread > 0, spread, 1))


def doctor_visits() -> tuple[Array, Array]:
    """Load nine features and a count: every tenth row of statsmodels' public-domain `randhie`."""
    rows = np.loadtxt(Path(__file__).parent / "data" / "randhie.csv", delimiter=",", skiprows=1)
    return rows[:, 1:], rows[:, 0]


def real_problems() -> dict[str, vrlib.LinearModel]:
    """Make problems of three scikit-learn sets, standardised, with ones and a small ridge term."""
    cancer, malignant = datasets.load_breast_cancer(return_X_y=True)
    digits, numerals = datasets.load_digits(return_X_y=True)
    raw = {
        "breast cancer": (vrlib.Logistic, cancer, malignant),
        "diabetes": (vrlib.LeastSquares, *datasets.load_diabetes(return_X_y=True, scaled=False)),
        "digits": (vrlib.Logistic, digits, numerals >= 5),
    }
    problems = {}
    for name, (kind, X, y) in raw.items():
        # Pixels share a unit. Scaled one by one, those that are rarely inked would make L huge.
        scaled = (X - X.mean(axis=0)) / X.std() if name == "digits" else standardised(X)
        A = np.column_stack([scaled, np.ones(len(X))])
        problems[name] = kind(A, y, l2=0.01)
    return problems
