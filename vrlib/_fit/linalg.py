"""Linear algebra for G = Xᵀ diag(weights) X + diag(ridge), even where it is singular to rounding.

Columns such as a time stamp beside a column of ones make G singular to rounding, while X is not.
So nothing here trusts a small pivot of G that it has not measured on X itself.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from .._inputs.checks import Array
from .._inputs.rows import BLOCK, Rows

EPS = float(np.finfo(float).eps)
RESOLVED = 1e-9  # pivots are trusted down to this share of the largest
FLAT = (64 * EPS) ** 2  # a smaller one is rounding error in X


class Factors(NamedTuple):
    """G is factorised as TᵀGT = I, with T in `root`. The `flat` directions complete a basis.

    `least` is the smallest pivot that was kept, with G scaled to a unit diagonal.
    """

    root: Array
    flat: Array
    least: float

    @property
    def rank_is_clear(self) -> bool:
        """Pivots that fade gradually into rounding may hide more that are not zero."""
        return not self.flat.size or self.least**2 > FLAT


def factorise(gram: Array, X: Any, weights: Array, ridge: Array) -> Factors:
    """Factorise the matrix G that is given as `gram`, and overwrite it."""
    units = np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal(), 1.0))[:, None]
    gram /= units
    gram /= units.T
    root, weak, least = _trusted_part(gram)
    root /= units
    weak /= units
    while weak.size:  # measure the weak directions again, on their own
        weak -= root @ (root.T @ _products(X, weights, ridge, weak)[0])
        weak /= np.linalg.norm(units * weak, axis=0)
        more, rest, pivot = _trusted_part(_products(X, weights, ridge, weak)[1])
        if not more.size:
            break
        root, weak, least = np.hstack([root, weak @ more]), weak @ rest, pivot
    return Factors(root, weak, least)


def conjugate_gradients(
    times: Callable[[Array], tuple[Array, float]],
    precondition: Callable[[Array], Array],
    residual: Array,
    rounds: int,
) -> Iterator[tuple[Array, Array, float]]:
    """Yield ever better solutions of G x = `residual`, each with its residual and its size.

    `times` gives G v and ⟨v, G v⟩.
    """
    x, direction = np.zeros(len(residual)), precondition(residual)
    size = float(residual @ direction)
    for _ in range(rounds):
        yield x, residual, size
        product, curvature = times(direction)
        if not (curvature > 0 and size > 0):
            return
        x = x + size / curvature * direction
        residual = residual - size / curvature * product
        scaled = precondition(residual)
        size, before = float(residual @ scaled), size
        direction = scaled + size / before * direction


def least_curvature(rows: Rows, weights: Array, ridge: Array) -> float:
    """Return G's least eigenvalue that is not zero, or a lower bound on it if G is large."""
    l2, dense = float(ridge[0]), rows.dense()
    free_intercept = ridge[-1] != l2
    if dense is not None and not free_intercept:
        s = np.linalg.svd(np.sqrt(weights / weights.max())[:, None] * dense, compute_uv=False)
        s = s[s > s[0] * max(dense.shape) * EPS]
        if len(s) == 0 or (l2 and len(s) < rows.d):
            return l2
        return float(weights.max() * s[-1] ** 2 + l2)
    if rows.d <= 1000 or rows.d**2 <= 4 * rows.size:
        gram = rows.gram(weights) + np.diag(ridge)
        root = factorise(gram.copy(), rows.matrix, weights, ridge).root
        if root.size:  # T Tᵀ inverts G once T is projected off the null space, onto the range of G
            basis = np.linalg.qr(gram.diagonal()[:, None] * root)[0]
            return float(np.linalg.norm(basis.T @ root, 2) ** -2)
    if not free_intercept:
        return l2
    mean = rows.weighted_sum(weights) / weights.sum()  # eliminate the intercept: a Schur complement
    return float(1 / (mean @ mean / l2 + 1 / weights.sum()))


def _trusted_part(gram: Array) -> Factors:
    """Run Cholesky's factorisation with pivoting, as far as the pivots can be trusted."""
    size, largest = len(gram), gram.diagonal().max()
    if not largest > FLAT:
        return Factors(np.zeros((size, 0)), np.eye(size), 1.0)
    floor = max(RESOLVED * largest, FLAT)
    if size <= 50:  # eigenvalues serve as pivots, and take less time than loading SciPy
        values, vectors = np.linalg.eigh(gram)
        kept = values > floor
        return Factors(vectors[:, kept] / np.sqrt(values[kept]), vectors[:, ~kept], values[kept][0])
    from scipy.linalg import lapack

    R, order, rank, _ = lapack.dpstrf(gram.T, floor, overwrite_a=True)
    least = float(R[rank - 1, rank - 1] ** 2)
    inverse = np.tril(lapack.dtrtri(R[:rank, :rank], overwrite_c=True)[0].T).T
    root, rest = np.zeros((size, rank)), np.zeros((size, size - rank))
    root[order[:rank] - 1] = inverse
    rest[order - 1] = np.vstack([-inverse @ R[:rank, rank:], np.eye(size - rank)])
    return Factors(root, rest, least)


def _products(X: Any, weights: Array, ridge: Array, basis: Array) -> tuple[Array, Array]:
    """Return G·basis and basisᵀ·G·basis, both computed from X·basis."""
    product = ridge[:, None] * basis
    gram, count = basis.T @ product, max(BLOCK, basis.size) // basis.shape[1]
    for start in range(0, len(weights), count):
        rows = X[start : start + count]
        margins = rows @ basis
        weighted = weights[start : start + count, None] * margins
        product += rows.T @ weighted
        gram += margins.T @ weighted
    return product, gram
