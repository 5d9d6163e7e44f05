"""A smooth convex function on which one step makes no more progress than Theorem 3.3 promises."""

import numpy as np
from numpy.typing import NDArray

import vrlib

Point = NDArray[np.float64]

SLOPE = 5.0
SMOOTHING = 1e-4
EDGE = 0.5  # g is infinite where it would exceed this


class Kink(vrlib.FiniteSum):
    """The Moreau envelope of g(y) = max(‖y‖²/2, SLOPE y₁) on the plane, cut off at g = EDGE.

    g is least at 0. Its two pieces meet on the circle of radius SLOPE round (SLOPE, 0), and it is
    linear inside that circle. `mu` is a PL constant: that of g, on the circle at the edge, less
    what smoothing costs.
    """

    n, d, L = 1, 2, 1 / SMOOTHING
    mu = 1 / (1 / (1 - EDGE / (2 * SLOPE**2)) + SMOOTHING)

    def component_value(self, i: int, x: Point) -> float:
        return _cost(_prox_of_g(x, SMOOTHING), x, SMOOTHING)

    def component_gradient(self, i: int, x: Point) -> Point:
        return (x - _prox_of_g(x, SMOOTHING)) / SMOOTHING

    def prox(self, i: int, z: Point, step: float) -> Point:
        longer = step + SMOOTHING
        return z + step / longer * (_prox_of_g(z, longer) - z)

    def beside_the_kink(self) -> Point:
        """Return a point just on the linear side of the kink, and just inside the edge."""
        y = 0.999 * _corner()  # on a chord of the circle, so inside it
        return y + SMOOTHING * np.array([SLOPE, 0.0])


def _g(y: Point) -> float:
    return float(max(y @ y / 2, SLOPE * y[0]))


def _cost(y: Point, z: Point, step: float) -> float:
    return _g(y) + float((y - z) @ (y - z)) / (2 * step)


def _corner() -> Point:
    """Return the point at which the kink meets the edge."""
    first = EDGE / SLOPE
    return np.array([first, np.sqrt(2 * EDGE - first**2)])


def _unit(vector: Point) -> Point:
    length = np.linalg.norm(vector)
    return vector / length if length else np.array([1.0, 0.0])


def _prox_of_g(z: Point, step: float) -> Point:
    """Solve the problem on each piece, border and corner, and return the best of those points."""
    centre = np.array([SLOPE, 0.0])
    linear = z - step * centre
    candidates = [
        z / (1 + step),
        linear,
        centre + SLOPE * _unit(linear - centre),
        np.sqrt(2 * EDGE) * _unit(z),
        np.array([EDGE / SLOPE, z[1]]),
        _corner(),
        _corner() * [1, -1],
    ]
    allowed = [y for y in candidates if _g(y) <= EDGE + 1e-14]
    return min(allowed, key=lambda y: _cost(y, z, step))
