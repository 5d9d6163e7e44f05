"""Each variant takes the steps of its published recurrence, written here without its code."""

import numpy as np
import pytest
from helpers.chapters import definitions
from scipy.optimize import minimize, minimize_scalar

import vrlib
from vrbook.experiments import batches

neighbours, directions = definitions("19"), definitions("20")

N, ALPHA, BETA = 4, 0.3, 0.6
RNG = np.random.default_rng(0)
A, B, X0 = RNG.standard_normal((N, 3)), RNG.standard_normal(N), RNG.standard_normal(3)
SQUARES = vrlib.LeastSquares(A, B)
DRAWS = list(zip(RNG.integers(N, size=12), RNG.random(12) < 0.4, strict=True))  # i, and the coin


def gradients(x):
    return (A @ x - B)[:, None] * A


def prox(i, z, weight=0.0, anchor=0.0):
    """Of f_i + weight ‖· − anchor‖²/2, from its normal equations."""
    matrix = np.outer(A[i], A[i]) + (weight + 1 / ALPHA) * np.eye(3)
    return np.linalg.solve(matrix, B[i] * A[i] + weight * anchor + z / ALPHA)


def correction(table, i):
    return table[i] - table.mean(axis=0)


def end_of(method, problem=SQUARES):
    state = method.initial_state(problem, X0)
    for i, heads in DRAWS:
        method.advance(problem, state, i, heads)
    return state.x


@pytest.mark.parametrize("kind", [directions.Inertial, directions.ExplicitInertial])
def test_inertia_is_the_heavy_ball(kind):
    x = before = snapshot = X0
    for i, heads in DRAWS:
        z = x + BETA * (x - before) + ALPHA * correction(gradients(snapshot), i)
        snapshot = x if heads else snapshot
        before, x = x, prox(i, z) if kind.proximal else z - ALPHA * gradients(x)[i]
    assert np.allclose(end_of(kind(ALPHA, p=0.4, beta=BETA)), x)


def test_catalyst_extrapolates_its_approximate_proximal_points():
    weight, m = 0.7, 4
    x = anchor = last = snapshot = X0
    for start in range(0, len(DRAWS), m):
        for i, heads in DRAWS[start : start + m]:
            e = correction(gradients(snapshot) + weight * (snapshot - anchor), i)
            snapshot = x if heads else snapshot
            x = prox(i, x + ALPHA * e, weight, anchor)
        anchor, last = x + BETA * (x - last), x
        x = anchor
    assert np.allclose(end_of(directions.Catalyst(ALPHA, p=0.4, beta=BETA, weight=weight, m=m)), x)


def test_the_inexact_prox_is_gradient_descent_on_its_objective():
    x = snapshot = X0
    for i, heads in DRAWS:
        z = x + ALPHA * correction(gradients(snapshot), i)
        snapshot = x if heads else snapshot
        for _ in range(3):
            x = x - (ALPHA * gradients(x)[i] + x - z) / (1 + ALPHA * SQUARES.L)
    assert np.allclose(end_of(neighbours.Inexact(ALPHA, p=0.4, inner=3)), x)


def test_the_truncated_step_is_polyaks():
    x, table = X0, gradients(X0)
    for i, _ in DRAWS:
        g, z = gradients(x)[i], x + ALPHA * correction(table, i)
        height = (A[i] @ x - B[i]) ** 2 / 2 + g @ (z - x)
        x, table[i] = z - np.clip(height / (g @ g), 0, ALPHA) * g, g
    assert np.allclose(end_of(directions.Truncated(ALPHA)), x)


@pytest.mark.parametrize("kind", [vrlib.SAPA, directions.KinkedPointSAGA])
@pytest.mark.parametrize(
    ("rise", "loss", "slope"),
    [(1, abs, np.sign), (0, lambda r: max(0, -r), lambda r: -1.0 * (r < 0))],
    ids=["absolute", "hinge"],
)
def test_steps_on_a_loss_with_a_kink(kind, rise, loss, slope):
    def kinked_prox(a, b, z):  # it moves along the row
        def objective(t):
            return ALPHA * loss(a @ (z + t * a) - b) + t**2 * (a @ a) / 2

        return z + minimize_scalar(objective, method="golden", tol=1e-12).x * a

    problem, residuals = directions.Kinked(A, B, rise), A @ X0 - B
    assert residuals.min() < 0 < residuals.max()
    x, table = X0, slope(residuals)[:, None] * A
    for i, _ in DRAWS:
        z = x + ALPHA * correction(table, i)
        asked, x = slope(A[i] @ x - B[i]) * A[i], kinked_prox(A[i], B[i], z)
        table[i] = asked if kind is vrlib.SAPA else (z - x) / ALPHA
    assert np.allclose(end_of(kind(ALPHA), problem), x, atol=1e-6)


@pytest.mark.parametrize("kind", [vrlib.SVRP, neighbours.ProxSVRG])
def test_snspp_and_proximal_svrg(kind):
    data, l1, m = batches.correlated(2 * N, 3, 0.0, seed=0), 0.2, 4
    rows = (data.b[:, None] * data.A).reshape(N, 2, 3)

    def slopes(x):
        return np.array([-(1 / (1 + np.exp(batch @ x))) @ batch / 2 for batch in rows])

    def batch_prox(i, z):  # with y = u − v and u, v ≥ 0, the L1 term is linear
        def objective(w):
            y = w[:3] - w[3:]
            value = np.log1p(np.exp(-rows[i] @ y)).mean() + l1 * w.sum()
            return ALPHA * value + (y - z) @ (y - z) / 2

        w = minimize(objective, np.ones(6), bounds=[(0, None)] * 6, tol=1e-14).x
        return w[:3] - w[3:]

    x = X0
    for k, (i, _) in enumerate(DRAWS):
        if k % m == 0:
            table = slopes(x)
        z = x + ALPHA * correction(table, i)
        y = z - ALPHA * slopes(x)[i]
        x = batch_prox(i, z) if kind is vrlib.SVRP else y - np.clip(y, -ALPHA * l1, ALPHA * l1)
    method = kind(ALPHA, m=m, snapshot="last")
    assert np.allclose(end_of(method, neighbours.Batches(data, l1, size=2)), x, atol=1e-5)


def test_a_step_works_if_ten_loops_leave_a_hundredth_of_the_gap():
    data = batches.correlated(32, 3, 0.0, seed=0)
    problem, best = neighbours.Batches(data, 0.03, size=8), batches.liblinear(data, 0.03)
    steps, least = 2 ** np.arange(-1, 4, 0.25), problem.value(best)
    methods = [vrlib.SVRP(a / problem.L, m=4, snapshot="last") for a in steps]
    gaps = np.array([vrlib.solve(problem, each, max_iter=40).value - least for each in methods])
    left = gaps / (np.log(2) - least)
    assert np.any((left > 0.01) & (left < 0.02)) and np.any((left > 0.005) & (left < 0.01))
    for a, share in zip(steps, left, strict=True):
        assert batches.reach(problem, vrlib.SVRP, [a], best) == (a if share <= 0.01 else 0)
