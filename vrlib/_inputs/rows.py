"""The rows a_i of a linear model, stored dense or sparse."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from . import checks, containers, memory
from .checks import Array

LANES = 8  # doubles in a cache line
BLOCK = 2**18  # entries that are worked on at a time, where a whole copy would be too much
SMALL = 2**22  # entries of an array whose memory nobody minds
DENSE_VIEW = 50_000_000  # `problem.A` shows a sparse matrix as a dense one up to this many entries
WORKING_VECTORS = 16  # a run holds about this many vectors of length n or d


class _Stored:
    """`n` rows of length `d`, whose squared lengths are `norms`. `matrix` stores `size` entries."""

    n: int
    d: int
    size: int
    norms: Array
    matrix: Any

    def row_products(self) -> Array:
        """Return the n × n matrix of the ⟨a_i, a_j⟩."""
        return containers.as_array("the rows' inner products", self.matrix @ self.matrix.T)

    def times(self, x: Array) -> Array:
        """Return the margins ⟨a_i, x⟩, or a row of them for each row of x."""
        if x.flat[0] == 0 and not x.any():  # the usual start, which needs no pass
            return np.zeros((self.n, *x.shape[:-1])).T
        return np.asarray(self.matrix @ x.T).T

    def weighted_sum(self, weights: Array) -> Array:
        """Return the sum of weights[i] a_i."""
        return np.asarray(self._transpose @ weights.T).T

    @cached_property
    def _transpose(self) -> Any:
        return self.matrix.T  # a view, which SciPy is slow to make

    def blocks(self, width: int) -> Iterator[slice]:
        """Yield consecutive ranges of rows, each few enough to hold `width` numbers a row."""
        count = max(1, BLOCK // width)
        return (slice(start, start + count) for start in range(0, self.n, count))


def read_rows(A: Any, ones: bool = False) -> "Rows":
    """Return a private copy of `A`, with a last column of ones if that is asked for.

    Rows that have been read are returned as they are, so that several problems can share them.
    """
    if isinstance(A, Rows):
        return A
    A = containers.matrix("A", A)
    sparse = containers.is_sparse(A)
    if not sparse:
        A = checks.numeric("A", A)
    if len(A.shape) != 2 or 0 in A.shape:
        raise ValueError(f"A must be a non-empty matrix, a row per sample, got shape {A.shape}")
    rows = SparseRows(A, ones) if sparse else DenseRows(A, ones)
    if not np.isfinite(rows.norms).all():
        i = int(np.isfinite(rows.norms).argmin())
        row = rows.row(i)
        if np.isfinite(row).all():
            raise ValueError(f"A is too large: the square of row {i} overflows")
        j = int(np.isfinite(row).argmin())
        raise ValueError(f"A has {'NaN' if np.isnan(row[j]) else 'infinity'} at {[i, j]}")
    return rows


def copy_size(A: Any) -> int:
    """Return the bytes that a problem's copy of this matrix takes, with the vectors of a run."""
    entries = 24 * A.nnz if containers.is_sparse(A) else 8 * A.size
    return int(entries + 8 * WORKING_VECTORS * sum(A.shape))


def padded(*shape: int) -> Array:
    """Return zeros whose last axis is rounded up to whole cache lines, and starts on one."""
    shape = (*shape[:-1], LANES * math.ceil(shape[-1] / LANES))
    buffer = np.zeros(math.prod(shape) + LANES)
    start = -buffer.ctypes.data % (8 * LANES) // 8
    return buffer[start : start + math.prod(shape)].reshape(shape)


class DenseRows(_Stored):
    """One `padded` array. `SparseRows` has the same methods."""

    def __init__(self, A: Array, ones: bool) -> None:
        self.n, columns = A.shape
        self.d = columns + 1 if ones else columns
        self.size = self.n * self.d
        memory.require(f"a copy of A, of shape {A.shape},", copy_size(A))
        self.padded = padded(self.n, self.d)
        self.padded[:, :columns] = A
        self.padded[:, columns : self.d] = 1
        self.norms = np.einsum("ij,ij->i", self.padded, self.padded)
        self.matrix = self.padded[:, : self.d]

    def as_given(self, columns: int) -> Array:
        """Return the first columns, for the caller to read."""
        return np.broadcast_to(self.padded[:, :columns], (self.n, columns))

    def dense(self) -> Array | None:
        """Return the rows as a dense array, or None if that would take much more memory."""
        return self.matrix

    @cached_property
    def compact(self) -> "Rows":
        """The same rows, stored sparse if they are many and mostly zeros."""
        if self.size < BLOCK or np.count_nonzero(sample := self.matrix[::31]) > sample.size / 10:
            return self
        from scipy import sparse

        places = np.nonzero(self.matrix != 0)
        return SparseRows(sparse.coo_array((self.matrix[places], places), self.matrix.shape), False)

    def row(self, i: int) -> Array:
        return self.matrix[i]

    def column_squares(self, weights: Array) -> Array:
        """Return the diagonal of `gram(weights)`."""
        return np.asarray(np.einsum("i,ij,ij->j", weights, self.matrix, self.matrix))

    def gram(self, weights: Array) -> Array:
        """Return the sum of weights[i] a_i a_iᵀ."""
        if np.all(weights == weights[0]):  # which needs no scaled copy
            return np.asarray(weights[0] * (self.matrix.T @ self.matrix))
        total = np.zeros((self.d, self.d))
        for block in self.blocks(min(self.d, 256)):
            scaled = self.matrix[block] * np.sqrt(weights[block, None])
            total += scaled.T @ scaled
        return total


class SparseRows(_Stored):
    """A CSR matrix of doubles, with sorted 32-bit columns and no entry stored twice."""

    _last_row: Any = -1, None

    def __init__(self, A: Any, ones: bool) -> None:
        from scipy import sparse

        self.n, columns = A.shape
        self.d = columns + 1 if ones else columns
        memory.require(f"solving with a sparse A of shape {A.shape}", copy_size(A))
        if self.d >= 2**31:
            raise memory.TooLarge(f"A has {self.d:,} columns, and the limit is {2**31 - 1:,}")
        checks.numeric("A", np.empty(0, A.dtype))
        A = containers.csr(A)
        values, places, starts = A.data[: A.nnz], A.indices[: A.nnz], A.indptr
        if ones:
            values = np.insert(values, starts[1:], 1)
            places = np.insert(places.astype(np.int32, copy=False), starts[1:], columns)
            starts = starts + np.arange(self.n + 1)
        arrays = (
            values.astype(float, copy=not ones),
            places.astype(np.int32, copy=not ones),
            starts.astype(np.int32 if len(values) < 2**31 else np.int64),
        )
        self.matrix = sparse.csr_array(arrays, shape=(self.n, self.d))
        self.matrix.sum_duplicates()
        self.size = self.matrix.nnz
        self.norms = np.zeros(self.n)
        with np.errstate(over="ignore"):
            for block in self.blocks(8 + 8 * self.size // self.n):  # small enough for the cache
                starts = self.matrix.indptr[block.start : block.stop + 1]
                squares = self.matrix.data[starts[0] : starts[-1]] ** 2
                filled = np.diff(starts) > 0
                self.norms[block][filled] = np.add.reduceat(
                    squares, starts[:-1][filled] - starts[0]
                )

    def as_given(self, columns: int) -> Any:
        copy = self.matrix[:, :columns].copy()
        if self.n * columns <= DENSE_VIEW:
            return checks.read_only(copy.toarray())
        return copy

    @property
    def compact(self) -> "Rows":
        return self

    def dense(self) -> Array | None:
        if self.n * self.d > max(SMALL, self.size):
            return None
        return np.asarray(self.matrix.toarray())

    def row(self, i: int) -> Array:
        last, row = self._last_row  # an iteration asks for its row several times
        if i != last:
            csr, row = self.matrix, np.zeros(self.d)
            start, end = csr.indptr.item(i), csr.indptr.item(i + 1)
            row.put(csr.indices[start:end], csr.data[start:end])
            self._last_row = i, row
        return row

    def column_squares(self, weights: Array) -> Array:
        csr = self.matrix
        return np.asarray(type(csr)((csr.data**2, csr.indices, csr.indptr), csr.shape).T @ weights)

    def gram(self, weights: Array) -> Array:
        total = np.zeros((self.d, self.d))
        for block in self.blocks(1 + self.size // self.n):
            part = self.matrix[block]
            total += (part.T @ (part * weights[block, None]).tocsr()).toarray()
        return total

    @cached_property
    def gram_products(self) -> float:
        """The multiplications in the smaller of `gram` and `row_products`."""
        A = self.matrix
        counts = np.diff(A.indptr) if self.d <= self.n else np.bincount(A.indices)
        return float(np.sum(counts**2.0))


Rows = DenseRows | SparseRows
