"""Two losses as a user of version 0.3.0 wrote them. That version's pickle names these functions."""

import numpy as np

import vrlib


def poisson_value(t, b):
    return np.exp(t) - b * t


def poisson_slope(t, b):
    return np.exp(t) - b


def poisson_curvature(t, b):
    return np.exp(t)


def hinge_value(t, b):
    return np.maximum(1 - b * t, 0.0) ** 2


def hinge_slope(t, b):
    return -2 * b * np.maximum(1 - b * t, 0.0)


def hinge_curvature(t, b):
    return 2.0 * (b * t < 1)


POISSON = vrlib.Loss(poisson_value, poisson_slope, poisson_curvature)
HINGE = vrlib.Loss(hinge_value, hinge_slope, hinge_curvature, largest_curvature=2, classifies=True)
