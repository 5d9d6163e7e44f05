"""A method of one's own, beside the loop that one would write without vrlib."""

import json
import math
from pathlib import Path

import numba
import numpy as np
from scipy import sparse

import vrlib

TUTORIAL = Path(__file__).parents[2] / "book" / "23-your-own-method.ipynb"


class Same(vrlib.SAPA):
    pass


def taught():
    """Return the tutorial's `LazySAPA` and `FastLazySAPA`, from its own cells."""
    names = {"np": np, "numba": numba, "vrlib": vrlib, "__name__": "__main__"}
    for cell in json.loads(TUTORIAL.read_text("utf-8"))["cells"]:
        source = "".join(cell["source"])
        if source.startswith(("class Table", "class LazySAPA", "@numba")):
            exec(source.partition("plain, fast =")[0], names)
    return names["LazySAPA"], names["FastLazySAPA"]


def logistic_slopes(t, z, b, c):
    """Return the slope at t, and that at the prox by Newton's method."""
    s = 0.0
    for _ in range(50):
        p = 1 / (1 + math.exp(b * (z - c * s)))
        change = (s + b * p) / (1 + c * p * (1 - p))
        s -= change
        if abs(change) < 1e-7:
            break
    return -b / (1 + math.exp(b * t)), s


def squared_slopes(t, z, b, c):
    return t - b, (z - b) / (1 + c)


def bare_loop(problem, A):
    """Return SAPA in NumPy, on this matrix, with a table of gradients and no check of any kind."""
    b, n, dense = problem.b.tolist(), problem.n, sparse.csr_array(A).toarray()
    slopes = logistic_slopes if isinstance(problem, vrlib.Logistic) else squared_slopes
    alpha, norms = vrlib.SAPA().with_defaults(problem).step, np.sum(dense**2, axis=1).tolist()
    shrink = 1 / (1 + alpha * problem.l2)

    def sparse_row(i):
        row, entries = np.zeros(problem.d), slice(A.indptr[i], A.indptr[i + 1])
        row.put(A.indices[entries], A.data[entries])
        return row

    def run(max_iter):
        x, row = np.zeros(problem.d), sparse_row if sparse.issparse(A) else A.__getitem__
        table = dense * np.array([slopes(0.0, 0.0, each, 0.0)[0] for each in b])[:, None]
        mean = table.mean(axis=0)
        for i in np.random.default_rng(0).spawn(1)[0].integers(n, size=max_iter).tolist():
            a, z = row(i), shrink * (x + alpha * (table[i] - mean))
            before, after = slopes(float(a @ x), float(a @ z), b[i], alpha * shrink * norms[i])
            x, gradient = z - alpha * shrink * after * a, before * a
            mean += (gradient - table[i]) / n
            table[i] = gradient
        return x

    np.testing.assert_allclose(run(1000), vrlib.solve(problem, Same(), max_iter=1000).x, atol=1e-9)
    return run
