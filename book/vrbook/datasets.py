"""Three real data sets that ship with scikit-learn: for one chapter and for the benchmarks."""

import numpy as np
from sklearn import datasets

import vrlib


def real_problems() -> dict[str, vrlib.LinearModel]:
    """Standardised, with a column of ones and a small ridge term."""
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
        spread = X.std() if name == "digits" else X.std(axis=0)
        A = np.column_stack([(X - X.mean(axis=0)) / spread, np.ones(len(X))])
        problems[name] = kind(A, y, l2=0.01)
    return problems
