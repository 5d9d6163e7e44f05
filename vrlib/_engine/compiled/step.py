"""The arrays that a kernel works on, and the two halves of a step that all kernels share.

Here e^k = table[i] a_i/(n p_i) − mean, where `table` holds n slopes and `mean` is the mean of the
gradients that they stand for. `storage` is the module `dense` or the module `sparse`.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._inputs.checks import Array, Indices, read_only
from ..._inputs.rows import DenseRows
from ..._linear.objective import Objective
from ...losses import Loss
from ..backends import Addresses
from . import dense, own_loss, sparse
from .dense import NextRows, Products
from .own_loss import BY_ADDRESS
from .simd import prefetch

ALL_ONES = np.empty(0)  # how a kernel is told that there are no weights, or no factors
WORK_LIMIT = 50_000_000  # matrix entries read before Python gets a chance to see Ctrl-C


class Data(NamedTuple):
    A: Any  # as the storage unpacks it
    d: int
    b: Array
    norms: Array
    weights: Array
    factors: Array  # the 1/(n p_i)
    l2: float
    intercept: bool
    every: Indices  # 0, …, n − 1
    addresses: Addresses


def unpack(F: Objective, addresses: Addresses, factors: Array = ALL_ONES) -> tuple[Loss, Any, Data]:
    """Return the loss and the storage for which to compile a kernel, and the data to give it."""
    rows, storage = F.rows, dense if isinstance(F.rows, DenseRows) else sparse
    A, every = storage.unpack(rows), np.arange(rows.n, dtype=np.int64)
    weights = ALL_ONES if F.weights is None else F.weights
    b, norms, weights, factors = map(read_only, (F.b, rows.norms, weights, factors))
    data = Data(A, rows.d, b, norms, weights, factors, F.l2, F.intercept, every, addresses)
    return BY_ADDRESS if addresses else F.loss, storage, data


def plain_target(data: Data, i: int) -> Any:
    return data.b[i]


def target_of(loss: Loss) -> Any:
    """Return the function that gives the loss its argument b for sample i."""
    return own_loss.target if loss is BY_ADDRESS else plain_target


def weigh(data: Data, i: int, value: float) -> float:
    """Multiply the value by w_i, as `Objective.weigh` does."""
    if len(data.weights) == 0:
        return value
    return data.weights[i] * value if data.weights[i] > 0 else 0.0


class Step(NamedTuple):
    """The step x ← shrink · x − size · (mean + factor · (s − stored) a_i), for an unknown slope s.

    That slope is sample i's at the margin z − c s. `free` and `free_mean` are the intercept's
    entries in x and in the mean.
    """

    alpha: float
    stored: float
    factor: float
    shrink: float
    size: float
    z: float
    c: float
    free: float
    free_mean: float


def plan_step(
    storage: Any, data: Data, vectors: Any, products: Products,
    i: int, alpha: float, stored: float, factor: float, proximal: bool,
) -> Step:  # fmt: skip
    a_x, a_mean, _ = products
    if proximal:
        shrink = 1 / (1 + alpha * data.l2)
        size = alpha * shrink
        c, z = size * data.norms[i], shrink * a_x - size * a_mean
    else:
        shrink, size, c, z = 1 - alpha * data.l2, alpha, 0.0, a_x
    free = free_mean = 0.0
    if data.intercept:  # the last unknown is spared the ridge term: undo that shrinking
        free, free_mean = storage.coordinate(vectors, data.d - 1)
        c += alpha - size
        z += (1 - shrink) * free - (alpha - size) * free_mean
    c *= factor
    return Step(alpha, stored, factor, shrink, size, z + c * stored, c, free, free_mean)


def take_step(
    storage: Any, data: Data, vectors: Any, table: Array, sums: Array,
    rows: NextRows, step: Step, slope: float,
) -> Products:  # fmt: skip
    """Move x along the first of these rows, and update the mean. Return the next `products`."""
    alpha, stored, factor, shrink, size, _, _, free, free_mean = step
    (i, j, soon, _), end = rows, data.d - 1
    prefetch(table, soon)
    prefetch(data.b, soon)
    prefetch(data.norms, soon)
    if len(data.weights):
        prefetch(data.weights, soon)
    if len(data.factors):
        prefetch(data.factors, soon)
    storage.rescale(vectors, shrink, sums)
    owed = 0.0  # to the intercept, after a move that would forget it
    if data.intercept:
        spared = (1 - shrink) * free + (alpha - size) * (factor * (stored - slope) - free_mean)
        if shrink == 0:
            owed = spared
        else:
            storage.add_to_coordinate(vectors, end, spared / shrink)
    weights = shrink, -size, size * factor * (stored - slope), (table[i] - stored) / len(data.b)
    products = storage.move(data.A, vectors, rows, weights)
    if owed != 0:
        storage.add_to_coordinate(vectors, end, owed)
        products = storage.products(data.A, vectors, j)
    return products
