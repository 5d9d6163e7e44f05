"""Rough times on one core, in nanoseconds. They choose between solvers, and decide no accuracy."""

import math

from .._inputs.rows import DenseRows, Rows
from .._linear.objective import Objective

LARGEST = 5000  # the side of a square matrix that may be factorised, however small the data
USUAL_ROUNDS = 40  # of conjugate gradients, for one of Newton's equations
FEWEST_PASSES = 10  # that Point-SAGA needs, and Newton's method too
SETTLED = 1e-14  # Point-SAGA is done once a pass moves F by about this share


def pass_time(rows: Rows) -> float:
    """Predict the time of one product with the matrix and one with its transpose."""
    if isinstance(rows, DenseRows):
        return 20_000 + 5 * (rows.n + rows.d) + rows.size / 2
    return 60_000 + 8 * (rows.n + rows.d) + 1.5 * rows.size


def factorisation(rows: Rows) -> float:
    """Predict the cost, in passes, of factorising AᵀA or AAᵀ. It is infinite if neither fits."""
    side = min(rows.n, rows.d)
    if side > LARGEST and side**2 > 4 * rows.size:
        return math.inf
    if isinstance(rows, DenseRows):
        gram = rows.size * (1 + side / 50)
    else:
        gram = 300_000 + 20 * rows.size + 3 * rows.gram_products
    return (gram + side**3 / 25) / pass_time(rows)


def newton_is_cheaper(
    F: Objective, cost: float, curvature: float, L: float, stage: int, moves: list[float],
    compiled: bool,
) -> bool:  # fmt: skip
    """Predict whether Newton's method would finish sooner than Point-SAGA.

    `cost` is what `factorisation` predicts. `moves` say how far F moved in each stage so far, and
    a stage has `stage` iterations. One rule, to switch once Point-SAGA has taken a fixed share of
    Newton's time, would be simpler, but takes up to twice as long on the benchmarks' problems.
    """
    n, l2, one_pass = F.rows.n, F.l2, pass_time(F.rows)
    if F.intercept and l2 > curvature / 4:
        return F.traits.quadratic or bool(moves)  # so strong a ridge term holds the intercept back
    rounds = min(3 * math.sqrt(L / l2) if l2 else math.inf, USUAL_ROUNDS)
    newton = (min(cost, rounds) + 4) * one_pass
    if not F.traits.quadratic:
        newton = 3 * newton + 100 * n
    stages = newton / (50_000 + stage * (one_pass / n + (30 if compiled else 30_000)))
    if stages * stage < FEWEST_PASSES * n:
        # A first stage saves Newton some iterations, which pays if the prox is quick.
        return bool(moves) or not (compiled and F.traits.self_concordant)
    if len(moves) >= 2 * stages:
        return True  # Point-SAGA has already taken twice as long as Newton's method would
    half = len(moves) // 2
    if len(moves) < min(stages / 4, 7) or half == 0 or not moves[-1] > 0:
        return False  # it is too early to tell Point-SAGA's rate
    rate = (moves[-1] / moves[-1 - half]) ** (1 / half) if moves[-1] < moves[-1 - half] else 1
    # Conjugate gradients too have less to do from a better start, so race them over the whole way.
    start = moves[0] if rounds < cost else moves[-1]
    return bool(start * rate**stages > SETTLED * moves[0])
