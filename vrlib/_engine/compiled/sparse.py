"""What the kernels do with sparse rows, in time proportional to a row's stored entries.

The iterate is kept as x = scale · w + drift · mean. The ridge term and the step along the mean
change only the two numbers, and a change of the mean along a row is offset in w along that row.
A sum of iterates is kept in the same way, as sum_scale · w + sum_drift · mean + offset.
`dense.py` says what each function does.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._inputs.checks import Array, Indices, read_only
from . import simd
from .dense import NextRows, Products, Weights

W, MEAN = 0, 1  # the columns of `pairs`, side by side so that they share a cache line
NUMBERS = np.dtype(
    [
        (name, float)
        for name in ("scale", "drift", "sum_scale", "sum_drift", "normal_w", "normal_mean")
    ]
    + [("watching", int), ("until_folded", int)]
)


class Matrix(NamedTuple):
    """A CSR matrix. Its indices are unsigned, so that Numba does not test their sign."""

    values: Array
    columns: Any
    starts: Any


class Vectors(NamedTuple):
    pairs: Array
    offset: Array  # empty if no sum of iterates is wanted
    normal: Array
    numbers: Any  # one record of NUMBERS


def unpack(rows: Any) -> Matrix:
    csr = rows.matrix
    columns = csr.indices.astype(np.int32, copy=False).view(np.uint32)
    return Matrix(read_only(csr.data), read_only(columns), csr.indptr.astype(np.uint64))


def start(x0: Array, mean: Array, sums: bool) -> Vectors:
    numbers = np.zeros(1, NUMBERS)
    numbers["scale"] = 1
    offset = np.zeros(len(x0) if sums else 0)
    return Vectors(np.column_stack([x0, mean]), offset, np.zeros(len(x0)), numbers)


def entries(A: Matrix) -> int:
    return len(A.values) + len(A.starts)


def margin(A: Matrix, i: int, x: Array) -> float:
    total = 0.0
    for place in range(A.starts[i], A.starts[i + 1]):
        total += A.values[place] * x[A.columns[place]]
    return total


def add_row(A: Matrix, i: int, weight: float, vector: Array) -> None:
    for place in range(A.starts[i], A.starts[i + 1]):
        vector[A.columns[place]] += weight * A.values[place]


def find_margins(A: Matrix, rows: Indices, x: Array, margins: Array) -> None:
    for i in rows:
        margins[i] = margin(A, i, x)


def add_rows(A: Matrix, rows: Indices, slopes: Array, mean: Array) -> None:
    for i in rows:
        add_row(A, i, slopes[i] / len(slopes), mean)


def watch(vectors: Vectors, normal: Array, watching: bool) -> None:
    vectors.numbers[0].watching = watching
    if watching:
        for j in range(len(vectors.normal)):
            vectors.normal[j] = normal[j]
        _measure_normal(vectors)


def _measure_normal(vectors: Vectors) -> None:
    now = vectors.numbers[0]
    now.normal_w = now.normal_mean = 0.0
    for j in range(len(vectors.normal)):
        now.normal_w += vectors.normal[j] * vectors.pairs[j, W]
        now.normal_mean += vectors.normal[j] * vectors.pairs[j, MEAN]


def products(A: Matrix, vectors: Vectors, i: int) -> Products:
    now = vectors.numbers[0]
    a_w, a_mean = simd.gather_pairs(
        vectors.pairs, A.values, A.columns, A.starts[i], A.starts[i + 1]
    )
    on_w, on_mean = now.scale * now.normal_w, now.drift * now.normal_mean
    height = on_w + on_mean - 1e-11 * (abs(on_w) + abs(on_mean))  # never too high, by rounding
    return now.scale * a_w + now.drift * a_mean, a_mean, height


def move(A: Matrix, vectors: Vectors, rows: NextRows, weights: Weights) -> Products:
    i, following, soon, later = rows
    p, q, r, s = weights
    simd.prefetch(A.starts, later)
    first, last = A.starts[soon], A.starts[soon + 1]
    for place in (first, (first + last) // np.uint64(2), last):
        simd.prefetch(A.values, place)
    simd.prefetch(A.columns, first)
    simd.prefetch(A.columns, last)
    if last - first > 24:  # too long for those few cache lines
        for place in range(np.int64(first) + 8, np.int64(last), 16):
            simd.prefetch(A.values, place)
            simd.prefetch(A.values, place + 8)
            simd.prefetch(A.columns, place)

    now = vectors.numbers[0]
    now.scale *= p
    now.drift = p * now.drift + q
    if now.scale == 0:  # the step forgets x, so `rescale` has just collected the sums
        for j in range(len(vectors.pairs)):
            vectors.pairs[j, W] = 0
        now.scale, now.normal_w = 1.0, 0.0
    change = (r - now.drift * s) * (1 / now.scale)
    simd.scatter_pairs(vectors.pairs, A.values, A.columns, A.starts[i], A.starts[i + 1], change, s)
    if len(vectors.offset):
        add_row(A, i, -now.sum_scale * change - now.sum_drift * s, vectors.offset)
    if now.watching:
        along = margin(A, i, vectors.normal)
        now.normal_w += change * along
        now.normal_mean += s * along
    return products(A, vectors, following)


def coordinate(vectors: Vectors, j: int) -> tuple[float, float]:
    now, mean = vectors.numbers[0], vectors.pairs[j, MEAN]
    return now.scale * vectors.pairs[j, W] + now.drift * mean, mean


def add_to_coordinate(vectors: Vectors, j: int, change: float) -> None:
    now = vectors.numbers[0]
    in_w = change / now.scale
    vectors.pairs[j, W] += in_w
    if len(vectors.offset):
        vectors.offset[j] -= now.sum_scale * in_w
    now.normal_w += in_w * vectors.normal[j]


def read(vectors: Vectors, x: Array) -> None:
    for j in range(len(x)):
        x[j] = coordinate(vectors, j)[0]


def write(vectors: Vectors, x: Array, mean: Array) -> None:
    for j in range(len(x)):
        vectors.pairs[j, W], vectors.pairs[j, MEAN] = x[j], mean[j]
    _restart(vectors)


def _restart(vectors: Vectors) -> None:
    now = vectors.numbers[0]
    now.scale, now.drift = 1.0, 0.0
    now.until_folded = 1000 + len(vectors.pairs)
    if now.watching:
        _measure_normal(vectors)


def add_iterate(vectors: Vectors, weight: float, sums: Array) -> None:
    now = vectors.numbers[0]
    now.sum_scale += weight * now.scale
    now.sum_drift += weight * now.drift


def collect(vectors: Vectors, sums: Array) -> None:
    now, pairs = vectors.numbers[0], vectors.pairs
    for j in range(len(vectors.offset)):
        due = now.sum_scale * pairs[j, W] + now.sum_drift * pairs[j, MEAN] + vectors.offset[j]
        for row in range(len(sums)):
            sums[row, j] += due
        vectors.offset[j] = 0
    now.sum_scale = now.sum_drift = 0.0


def rescale(vectors: Vectors, shrink: float, sums: Array) -> None:
    """Fold the two numbers into w before they cost digits: every d moves, or at a small scale."""
    now = vectors.numbers[0]
    now.until_folded -= 1
    smallest = 1e-4 if len(vectors.offset) else 1e-100  # only a sum of iterates loses digits by it
    if now.until_folded < 0 or not smallest < abs(shrink * now.scale) < 1 / smallest:
        collect(vectors, sums)
        for j in range(len(vectors.pairs)):
            vectors.pairs[j, W] = coordinate(vectors, j)[0]
        _restart(vectors)


def may_exceed(vectors: Vectors, radius: float, k: int, a_x: float, norm: float) -> bool:
    return not a_x * a_x <= radius * norm + 1e-300  # by the Cauchy–Schwarz inequality
