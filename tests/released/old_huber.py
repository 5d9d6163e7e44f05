"""The example of a loss in the book of cb779fa, which also pickled its `problem`."""

import numpy as np

import vrlib
from vrlib.losses import Loss
from vrlib.problems import LinearModel


def slope(t, b):
    return np.minimum(np.maximum(t - b, -1.0), 1.0)


def value(t, b):
    return slope(t, b) * (t - b - slope(t, b) / 2)


def curvature(t, b):
    return 1.0 * (np.abs(t - b) < 1)


def proximal_slopes(t, z, b, c, tolerance):
    return slope(t, b), slope((z - b) / (1 + c), 0.0)


class Huber(LinearModel, loss=Loss(value, slope, curvature, proximal_slopes, 1.0)):
    """Robust regression."""


problem = Huber([[1, 0], [0, 1], [1, 1], [1, 1]], [1, 2, 3, 30])
result = vrlib.solve(problem, vrlib.SAPA(), tol=1e-10)
