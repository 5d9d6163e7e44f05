"""Unequal probabilities, held to formulas that are written out here."""

import tracemalloc
from functools import partial

import numpy as np
import pytest
from helpers.methods import METHODS
from scipy import sparse

import vrlib
from vrbook.checks import INSTANCES, Case, Instance, audit, expectations
from vrbook.checks.instances import Parabolas
from vrlib import theory
from vrlib.theory import Constants

RNG = np.random.default_rng(0)
A = RNG.standard_normal((12, 4)) * np.geomspace(0.3, 3, 12)[:, None] * (RNG.random((12, 4)) < 0.7)
B, P = np.sign(RNG.standard_normal(12)), RNG.dirichlet(np.full(12, 5))
WEIGHTS = np.array([0, *RNG.uniform(0.5, 2, 11)])
PLAIN = vrlib.LeastSquares(A, B)


class Own:
    """The same components, in an object that vrlib knows nothing about."""

    def __init__(self, model):
        for name in ("n", "d", "L", "component_value", "component_gradient", "prox"):
            setattr(self, name, getattr(model, name))


@pytest.mark.parametrize("kind", [vrlib.SAPA, vrlib.SAGA, vrlib.PointSAGA, vrlib.SPPA, vrlib.SVRP])
def test_the_steps_divide_the_loss_and_leave_the_ridge_term_whole(kind):
    (n, d), l2, alpha, indices = A.shape, 0.3, 0.02, np.arange(20) ** 3 % 12
    x, table = np.ones(d), (A @ np.ones(d) - B)[:, None] * A
    for i in indices:
        c, a, old = 1 / (n * P[i]), A[i], x
        z = x + alpha * (c * table[i] - table.mean(axis=0)) * (kind is not vrlib.SPPA)
        if kind.proximal:
            matrix = (1 + alpha * l2) * np.eye(d) + alpha * c * np.outer(a, a)
            x = np.linalg.solve(matrix, z + alpha * c * B[i] * a)
        else:
            x = z - alpha * (c * (a @ x - B[i]) * a + l2 * x)
        if kind is not vrlib.SVRP:  # whose first loop is longer than this run
            table[i] = (a @ (x if kind is vrlib.PointSAGA else old) - B[i]) * a
    options = {"x0": np.ones(d), "indices": indices, "probabilities": P, "compiled": False}
    assert vrlib.solve(vrlib.LeastSquares(A, B, l2), kind(alpha), **options).x == pytest.approx(x)


@pytest.mark.parametrize("storage", [np.array, sparse.csr_array])
@pytest.mark.parametrize("extras", [{}, {"l2": 0.2, "intercept": True, "weights": WEIGHTS}])
def test_the_compiled_iterates_are_the_plain_ones(model, method, storage, extras):
    problem = model(storage(A), B, **extras)
    options = {"max_iter": 60, "probabilities": P, "average": True, "seed": 3}
    fast, plain = (vrlib.solve(problem, method, compiled=c, **options) for c in (True, False))
    assert fast.x == pytest.approx(plain.x, abs=1e-12)
    assert fast.x_average == pytest.approx(plain.x_average, abs=1e-12)
    assert fast.oracle_calls == plain.oracle_calls


def test_a_problem_of_your_own_takes_the_same_steps(method):
    method = method.with_parameters(step=0.01)
    own, ours = (vrlib.solve(p, method, max_iter=60, probabilities=P) for p in (Own(PLAIN), PLAIN))
    assert own.x == pytest.approx(ours.x, abs=1e-12) and own.value == pytest.approx(ours.value)


@pytest.mark.parametrize("method", [m for m in METHODS if not isinstance(m, vrlib.SPPA)], ids=repr)
def test_the_minimiser_is_that_of_the_undivided_problem(method):
    problem = vrlib.Logistic(A, B, 0.1, intercept=True, weights=WEIGHTS)
    result = vrlib.solve(problem, method, probabilities="importance", tol=1e-10)
    assert result.x == pytest.approx(vrlib.optimum(problem).x, abs=1e-7)


class Counting(Own):
    def __init__(self, model):
        super().__init__(model)
        self.prox, self.drawn = lambda i, z, step: self.drawn.append(i) or z, []


def test_each_index_is_drawn_with_its_chance_and_every_method_draws_alike():
    one, other, count = Counting(PLAIN), Counting(PLAIN), 20_000  # more than one block
    vrlib.solve(one, vrlib.SPPA(0.1), max_iter=count, probabilities=P)
    vrlib.solve(other, vrlib.LSVRP(1e-9), max_iter=100, probabilities=P)
    errors = np.bincount(one.drawn[1:]) - count * P  # the first call only tries the prox
    assert np.all(abs(errors) < 4 * np.sqrt(count * P)) and other.drawn[:101] == one.drawn[:101]


def test_the_data_is_not_copied():
    problem = vrlib.LeastSquares(np.ones((200, 2000)), np.ones(200))
    solve = partial(vrlib.solve, problem, vrlib.SAPA(), max_iter=10, probabilities="importance")
    solve()  # it imports and compiles
    tracemalloc.start()
    solve()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < problem.A.nbytes / 2


@pytest.mark.slow
def test_a_loss_of_your_own_is_compiled_with_probabilities_too():
    poisson = vrlib.Loss(
        lambda t, b: np.exp(t) - b * t, lambda t, b: np.exp(t) - b, lambda t, b: np.exp(t)
    )
    problem = vrlib.LinearModel(A, B + 2, 0.1, loss=poisson, weights=WEIGHTS)
    options = {"max_iter": 60, "probabilities": P}
    fast, plain = (vrlib.solve(problem, vrlib.SAPA(0.01), compiled=c, **options) for c in (1, 0))
    assert fast.x == pytest.approx(plain.x, abs=1e-12)


def test_one_component_is_always_drawn():
    problem = vrlib.LeastSquares([[2.0]], [4.0])
    assert vrlib.solve(problem, vrlib.SAPA(), probabilities=[1]).x == pytest.approx([2])


def test_importance_and_the_step_sizes_follow_the_weighted_rows():
    problem = vrlib.Logistic(A, B, 0.1, intercept=True, weights=WEIGHTS)
    losses = WEIGHTS / WEIGHTS.mean() * (np.sum(A**2, axis=1) + 1) / 4
    p = losses + 0.1 + np.mean(losses + 0.1)
    p /= p.sum()
    L = max(losses / (12 * p)) + 0.1
    options = {"max_iter": 50, "n_jobs": 1, "cache": False, "probabilities": "importance"}
    (default,) = vrlib.sweep(problem, [vrlib.SAPA()], **options)
    (relative,) = vrlib.sweep(problem, [vrlib.SAPA()], relative_steps=[2], **options)
    found = default.L, default.method.step, relative.method.step
    assert found == pytest.approx((L, 1 / (5 * L), 2 / L))
    given = vrlib.solve(problem, vrlib.SAPA(), max_iter=50, probabilities=p)
    assert default.result.x == pytest.approx(given.x)


def test_a_problem_of_your_own_gets_the_safe_step_size():
    options = {"max_iter": 1, "n_jobs": 1, "probabilities": P}
    (run,) = vrlib.sweep(Own(PLAIN), [vrlib.SAPA()], **options)
    assert run.method.step == pytest.approx(12 * P.min() / (5 * PLAIN.L))


def test_rows_of_zeros_are_drawn_uniformly():
    problem = vrlib.LeastSquares(np.zeros((3, 2)), [1, 2, 3])
    assert vrlib.solve(problem, vrlib.SAPA(), probabilities="importance").status == "converged"


def test_the_cache_tells_probabilities_apart(tmp_path):
    options = {"max_iter": 30, "n_jobs": 1, "cache": tmp_path}
    choices = None, P, P[::-1], "importance"
    runs = [vrlib.sweep(PLAIN, [vrlib.SAPA()], probabilities=p, **options)[0] for p in choices]
    assert len({run.result.value for run in runs}) == 4


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([0.5, 0.5, 0], r"has 0 at \[2\]: every entry must be positive"),
        ([0.7, -0.2, 0.5], r"has -0.2 at \[1\]"),
        ([0.5, np.nan, 0.5], r"has NaN at \[1\]"),
        ([0.5, 0.5], r"must have shape \(3,\), one entry per component"),
        ([1, 2, 3], "must sum to 1, got a sum of 6"),
        ([0.333, 0.333, 0.333], "must sum to 1, got a sum of 0.999"),
        ("uniform", "must be 3 numbers or \"importance\", got 'uniform'"),
    ],
)
def test_bad_probabilities_are_refused(given, message):
    with pytest.raises(ValueError, match=f"probabilities {message}"):
        vrlib.solve(vrlib.LeastSquares(A[:3], B[:3]), vrlib.SAPA(), probabilities=given)


def test_single_precision_is_accepted():
    assert vrlib.solve(PLAIN, vrlib.SAPA(), probabilities=np.float32(P)).status == "converged"


def test_what_could_not_follow_the_probabilities_refuses_them():
    class Mine(vrlib.SAPA):
        pass

    with pytest.raises(ValueError, match="one of the nine methods.*own choice"):
        vrlib.solve(PLAIN, probabilities=P)
    with pytest.raises(ValueError, match="Mine may take means"):
        vrlib.solve(PLAIN, Mine(), probabilities=P)
    growing = vrlib.Loss(*[lambda t, b: np.exp(t)] * 3)
    for problem in (Own(PLAIN), vrlib.LinearModel(A, B, loss=growing)):
        with pytest.raises(ValueError, match="needs each L_i"):
            vrlib.solve(problem, vrlib.SAPA(0.1), probabilities="importance")


def test_an_exact_expectation_weighs_the_draws():
    p, h = np.array([0.8, 0.2]), np.array([3.0, 1.0])
    pair = Instance("pair", Parabolas(h, [0, 0]), np.zeros(1)).drawn_with(p)
    found = expectations(lambda state: state.x[0] ** 2, pair, vrlib.SPPA(0.5), np.ones(1), 3)
    assert found == pytest.approx((p @ (1 + 0.5 * h / (2 * p)) ** -2) ** np.arange(4))


@pytest.mark.parametrize("kind", [vrlib.LSVRP, vrlib.SAPA, vrlib.SAGA])
def test_the_guarantee_holds_exactly(kind):
    instance, x0 = INSTANCES["ridge"], np.array([3.0, -2.0])
    options = {"epsilon": 0.5, "wider": not kind.proximal, "probabilities": [0.1, 0.3, 0.6]}
    promise = theory.guarantee(instance.problem, kind(), **options)
    L = max(np.array([1, 2, 4]) / (3 * np.array([0.1, 0.3, 0.6]))) + 0.5
    assert promise.step_limit == pytest.approx(1 / (4 * L) if kind.proximal else 1 / (2 * L))
    drawn = instance.drawn_with(options["probabilities"])
    gaps = expectations(lambda s: instance.gap(s.x), drawn, promise.method, x0, promise.steps)
    assert gaps[-1] <= gaps[0] / 2


def holds(case):
    return {name: report.holds for name, report in audit(case, budget=30).items()}


def test_audit_follows_the_probabilities():
    instance, p = INSTANCES["rank-deficient"], np.array([0.1, 0.3, 0.6])
    drawn = instance.drawn_with(p)
    assert all(holds(Case(drawn, vrlib.LSVRP())).values())
    right = Constants(2 * drawn.problem.L, 2, instance.problem.L / 3, p.min(), 0)
    assert all(holds(Case(drawn, vrlib.SAPA(), right)).values())
    assert not holds(Case(drawn, vrlib.SAPA(), right._replace(rho=p.max())))["(B.iii)"]
    with pytest.raises(ValueError, match="the paper's are for uniform draws"):
        Case(drawn, vrlib.SAPA())


def test_audit_follows_a_method_that_lists_its_own_draws():
    p = np.array([0.9, 0.1])

    class Lopsided(vrlib.Method):
        def correction(self, problem, state, i):
            return np.array([(1 - 2 * i) / p[i]])

    class Drawn(Lopsided):
        def successors(self, problem, state):
            return [(p[i], i, new) for _, i, new in super().successors(problem, state)]

    known = Constants(2, 2, 0, 0, 0), lambda state, x_star: 0.0
    found = [holds(Case(INSTANCES["flat"], kind(), *known))["(B.i)"] for kind in (Lopsided, Drawn)]
    assert found == [False, True]


def test_probabilities_may_sum_to_one_in_single_precision():
    p = np.full(1000, 0.1, "f4")
    p /= sum(p)
    problem = vrlib.LeastSquares(np.ones((1000, 1)), np.ones(1000))
    assert vrlib.solve(problem, vrlib.SAPA(), probabilities=p).status == "converged"
    with pytest.raises(ValueError, match="must sum to 1"):
        vrlib.solve(problem, vrlib.SAPA(), probabilities=p.astype(float))
