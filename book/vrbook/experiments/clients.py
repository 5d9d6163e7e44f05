"""Khaled and Jin's setting: each f_i is the loss on one client's data.

Gradients and proximal maps act on a point, or on a stack of points, one per row.
"""

import math

import numpy as np

from vrlib import FiniteSum

from ..arrays import Array


class Clients(FiniteSum):
    """f_i is least squares on the rows A[i] and the targets b[i]."""

    def __init__(self, A: Array, b: Array) -> None:
        self.A, self.b = A, b
        self.n, rows, self.d = A.shape
        self.hessians = np.einsum("irj,irk->ijk", A, A) / rows
        self.linear = np.einsum("irj,ir->ij", A, b) / rows
        self.mean_hessian, self.mean_linear = self.hessians.mean(0), self.linear.mean(0)
        self.L = np.linalg.eigvalsh(self.hessians).max()

    def component_value(self, i: int, x: Array) -> float:
        return float(np.mean((self.A[i] @ x - self.b[i]) ** 2) / 2)

    def component_gradient(self, i: int, x: Array) -> Array:
        return np.asarray(x @ self.hessians[i] - self.linear[i])

    def gradient(self, x: Array) -> Array:
        return np.asarray(x @ self.mean_hessian - self.mean_linear)

    def prox(self, i: int, z: Array, step: float) -> Array:
        matrix = np.eye(self.d) + step * self.hessians[i]
        return np.linalg.solve(matrix, (z + step * self.linear[i]).T).T

    @property
    def mu(self) -> float:
        return float(np.linalg.eigvalsh(self.mean_hessian)[0])


def fan(n: int, kappa: float, zeros: int = 0) -> Array:
    """Make n rows in the plane with L = 1 and μ = 1/κ: some `zeros`, the rest on an ellipse."""
    count = n - zeros
    width = math.sqrt(2 * n / (count * kappa))
    if count < 2 or width > 1:
        raise ValueError(f"{count} rows of {n} cannot have κ = {kappa:g}")
    angles = np.pi * np.arange(count) / count
    rows = np.column_stack([np.cos(angles), width * np.sin(angles)])
    return np.vstack([rows, np.zeros((zeros, 2))])
