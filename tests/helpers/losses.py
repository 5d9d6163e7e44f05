"""Losses as a user would write them."""

import numpy as np
from scipy import special

from vrlib import Loss


def huber(delta, constant=0.0):
    def slope(t, b):
        return np.clip(t - b, -delta, delta)

    return Loss(
        lambda t, b: constant + slope(t, b) * (t - b - slope(t, b) / 2),
        slope,
        lambda t, b: np.where(abs(t - b) <= delta, 1, 0),
        largest_curvature=1,
    )


POISSON = Loss(lambda t, b: np.exp(t) - b * t, lambda t, b: np.exp(t) - b, lambda t, b: np.exp(t))
HINGE = Loss(
    lambda t, b: max(1 - b * t, 0) ** 2,
    lambda t, b: -2 * b * (1 - b * t) if b * t < 1 else 0,
    lambda t, b: 2 * (b * t <= 1),
    largest_curvature=2,
)
TILTED = Loss(lambda t, b: t**2 / 2 - b * t, lambda t, b: t - b, lambda t, b: 1, None, 1)
GAMMA = Loss(
    lambda t, b: b * np.exp(-t) + t, lambda t, b: 1 - b * np.exp(-t), lambda t, b: b * np.exp(-t)
)
TWEEDIE = Loss(
    lambda t, b: 2 * b * np.exp(-t / 2) + 2 * np.exp(t / 2),
    lambda t, b: np.exp(t / 2) - b * np.exp(-t / 2),
    lambda t, b: (np.exp(t / 2) + b * np.exp(-t / 2)) / 2,
)


def mills(t):
    return np.exp(-(t**2) / 2) / np.sqrt(2 * np.pi) / special.ndtr(t)


PROBIT = Loss(
    lambda t, b: -np.log(special.ndtr(b * t)),
    lambda t, b: -b * mills(b * t),
    lambda t, b: mills(b * t) * (mills(b * t) + b * t),
)
