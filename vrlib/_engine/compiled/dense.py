"""What the kernels do with dense rows. `sparse.py` has the same functions for sparse ones."""

from typing import Any, NamedTuple

from ..._inputs.checks import Array, Indices, read_only
from ..._inputs.rows import padded
from ..backends import SIZE_CHECK
from . import simd
from .jit import reorders_sums

HANDFUL = 4  # rows of a pass that share each read of a vector

NextRows = tuple[int, int, int, int]  # the index of this iteration, and three that will follow
Products = tuple[float, float, float]  # ⟨a_i, x⟩, ⟨a_i, mean⟩ and ⟨normal, x⟩
Weights = tuple[float, float, float, float]


class Vectors(NamedTuple):
    """The iterate, the mean of the memory, and the watched normal, all `padded`."""

    x: Array
    mean: Array
    normal: Array


def unpack(rows: Any) -> Array:
    return read_only(rows.padded)


def start(x0: Array, mean: Array, sums: bool) -> Vectors:
    vectors = Vectors(*padded(3, len(x0)))
    vectors.x[: len(x0)], vectors.mean[: len(x0)] = x0, mean
    return vectors


def entries(A: Array) -> int:
    return A.size


@reorders_sums
def dot(u: Array, v: Array) -> float:
    total = 0.0
    for j in range(len(v)):
        total += u[j] * v[j]
    return total


def four(rows: Indices) -> tuple[int, int, int, int]:
    """Return exactly four of these rows, repeating the last if there are fewer."""
    last = len(rows) - 1
    return rows[0], rows[min(1, last)], rows[min(2, last)], rows[last]


@reorders_sums
def find_margins(A: Array, rows: Indices, x: Array, margins: Array) -> None:
    """Set margins[rows] = A[rows] @ x, for a handful of rows."""
    i, j, k, m = four(rows)
    on_i = on_j = on_k = on_m = 0.0
    for column in range(len(x)):
        on_i += A[i, column] * x[column]
        on_j += A[j, column] * x[column]
        on_k += A[k, column] * x[column]
        on_m += A[m, column] * x[column]
    margins[i], margins[j], margins[k], margins[m] = on_i, on_j, on_k, on_m


def add_rows(A: Array, rows: Indices, slopes: Array, mean: Array) -> None:
    """Add slopes[i]/n · a_i to `mean`, for each of a handful of rows in turn."""
    i, j, k, m = four(rows)
    n, count = len(slopes), len(rows)
    p = slopes[i] / n
    q = slopes[j] / n if count > 1 else 0.0
    r = slopes[k] / n if count > 2 else 0.0
    s = slopes[m] / n if count > 3 else 0.0
    for c in range(len(mean)):
        mean[c] = mean[c] + p * A[i, c] + q * A[j, c] + r * A[k, c] + s * A[m, c]


def watch(vectors: Vectors, normal: Array, watching: bool) -> None:
    """Follow ⟨normal, x⟩ from now on."""
    for j in range(len(normal)):
        vectors.normal[j] = normal[j]


def products(A: Array, vectors: Vectors, i: int) -> Products:
    return move(A, vectors, (i, i, i, i), (1.0, 0.0, 0.0, 0.0))


def move(A: Array, vectors: Vectors, rows: NextRows, weights: Weights) -> Products:
    """Set x ← p x + q mean + r a_i, then mean ← mean + s a_i. Return the next row's `products`.

    `weights` are (p, q, r, s).
    """
    return simd.move(A, rows[:3], vectors, weights)


def coordinate(vectors: Vectors, j: int) -> tuple[float, float]:
    """Return x[j] and mean[j]."""
    return vectors.x[j], vectors.mean[j]


def add_to_coordinate(vectors: Vectors, j: int, change: float) -> None:
    vectors.x[j] += change


def read(vectors: Vectors, x: Array) -> None:
    for j in range(len(x)):
        x[j] = vectors.x[j]


def write(vectors: Vectors, x: Array, mean: Array) -> None:
    """Replace the iterate and the mean. Call `collect` first."""
    for j in range(len(x)):
        vectors.x[j], vectors.mean[j] = x[j], mean[j]


def add_iterate(vectors: Vectors, weight: float, sums: Array) -> None:
    """Add weight · x to each row of `sums`, by the next `collect` at the latest."""
    for row in range(len(sums)):
        for j in range(sums.shape[1]):
            sums[row, j] += weight * vectors.x[j]


def collect(vectors: Vectors, sums: Array) -> None:
    pass


def rescale(vectors: Vectors, shrink: float, sums: Array) -> None:
    """Get ready for a `move` with p = shrink."""


def may_exceed(vectors: Vectors, radius: float, k: int, a_x: float, norm: float) -> bool:
    """Return whether ‖x‖² is seen to exceed the radius. It is enough to look now and then."""
    return k % SIZE_CHECK == 0 and not dot(vectors.x, vectors.x) <= radius
