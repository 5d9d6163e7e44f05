"""Theorem X.6 on one matrix. There its slack is a quadratic form in the state."""

import numpy as np
import sympy as sp

from ..checker.rows import lam, r
from ..proofs.x06_least_squares import Lyapunov, alpha, n
from . import moments


def least_slack(function: Lyapunov, A: np.ndarray, step: float) -> float:
    """Return the least V − ε E[‖δ‖²/‖a_i‖²] − E V⁺ over all states of norm 1, by vrlib's step."""
    errors = moments.Errors(A)
    eigenvalues, vectors = np.linalg.eigh(errors.rows.T @ errors.rows)
    point, table = np.split(np.eye(errors.d + errors.n), [errors.d])
    table = table * (errors.norms > 0)[:, None]  # a row of zeros has no error
    errors_per_length = table / np.where(errors.norms > 0, errors.norms, 1)[:, None]
    P = sp.lambdify((alpha, n, lam), function.P.subs(r, 1 / (1 + function.b * lam)))
    V = errors_per_length.T @ errors_per_length
    for eigenvalue, direction in zip(eigenvalues, vectors.T, strict=True):
        mode = np.array([direction @ point, direction @ errors.units.T @ table])
        V += mode.T @ P(step, errors.n, eigenvalue) @ mode
    change = errors.rows @ point - errors_per_length
    slack = V - float(function.margin.subs(alpha, step)) * change.T @ change / errors.n
    for probability, M in moments.step_maps(errors, function.kind(step)):
        slack = slack - probability * M.T @ V @ M
    return float(np.linalg.eigvalsh(slack)[0])
