"""The methods are the paper's, on both back ends, and find what other solvers find."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from sklearn import datasets
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.preprocessing import scale

import vrlib

REDUCED = [
    vrlib.SVRP,
    vrlib.SVRG,
    vrlib.LSVRP,
    vrlib.LSVRG,
    vrlib.SAPA,
    vrlib.SAGA,
    vrlib.PointSAGA,
]


def assert_paths_agree(problem, method, **options):
    options |= {"record": 5, "average": True}
    fast = vrlib.solve(problem, method, **options)
    plain = vrlib.solve(problem, method, compiled=False, **options)
    np.testing.assert_allclose(fast.x, plain.x, atol=1e-11)
    np.testing.assert_allclose(fast.x_average, plain.x_average, atol=1e-11)
    np.testing.assert_allclose(fast.history.values, plain.history.values, atol=1e-11)
    np.testing.assert_array_equal(fast.history.oracle_calls, plain.history.oracle_calls)


@pytest.mark.parametrize("l2", [0, 0.2])
def test_paths_agree(model, data, method, l2):
    assert_paths_agree(model(*data, l2), method, max_iter=300, x0=np.ones(11), seed=3)


@given(st.sampled_from([vrlib.LeastSquares, vrlib.Logistic]), st.integers(1, 5), st.integers(1, 19),
       st.sampled_from([*(kind() for kind in REDUCED), vrlib.LSVRP(p=1), vrlib.SVRP(m=1)]),
       st.integers(0, 10**6))  # fmt: skip
def test_paths_agree_at_any_shape(model, n, d, method, seed):
    rng = np.random.default_rng(seed)
    problem = model(rng.standard_normal((n, d)), rng.choice([-1, 1], n))
    assert_paths_agree(problem, method, max_iter=40, seed=seed)


@pytest.mark.parametrize("kind", [vrlib.SAPA, vrlib.PointSAGA, vrlib.SAGA])
def test_table_methods_match_the_box_with_its_stored_points(problem, kind):
    alpha, indices = 0.02, np.random.default_rng(0).integers(problem.n, size=100)
    x = np.zeros(problem.d)
    phi = [x] * problem.n
    for i in indices:
        gradients = [problem.component_gradient(j, point) for j, point in enumerate(phi)]
        z = x + alpha * (gradients[i] - np.mean(gradients, axis=0))
        explicit = z - alpha * problem.component_gradient(i, x)
        after = explicit if kind is vrlib.SAGA else problem.prox(i, z, alpha)
        phi[i], x = after if kind is vrlib.PointSAGA else x, after
    np.testing.assert_allclose(vrlib.solve(problem, kind(alpha), indices=indices).x, x, atol=1e-13)


def anchored_step(problem, i, x, u, alpha):
    return problem.prox(
        i, x + alpha * (problem.component_gradient(i, u) - problem.gradient(u)), alpha
    )


def test_svrp_snapshots_match_the_box(problem):
    iterates = [np.zeros(problem.d)]
    for i in range(4):
        iterates.append(anchored_step(problem, i, iterates[-1], iterates[0], 0.02))

    def snapshot(rule, seed=0):
        return vrlib.solve(problem, vrlib.SVRP(0.02, 4, rule), indices=range(4), seed=seed).x

    np.testing.assert_allclose(snapshot("last"), iterates[4], atol=1e-14)
    np.testing.assert_allclose(snapshot("average"), np.mean(iterates[:4], axis=0), atol=1e-14)
    picks = [abs(iterates - snapshot("random", seed)).sum(axis=1).argmin() for seed in range(800)]
    np.testing.assert_allclose(np.bincount(picks, minlength=5), [200] * 4 + [0], rtol=0.25)


def test_loopless_snapshot_is_the_iterate_before_the_step(problem):
    x = u = np.zeros(problem.d)
    for i in range(9):
        x, u = anchored_step(problem, i, x, u, 0.02), x
    result = vrlib.solve(problem, vrlib.LSVRP(0.02, p=1), indices=range(9))
    np.testing.assert_allclose(result.x, x, atol=1e-14)
    assert result.oracle_calls == 9 + 10 * problem.n


def test_average_is_weighted_by_steps_and_leaves_out_the_last_iterate(problem):
    method = vrlib.SPPA(vrlib.Decay(0.5))
    iterates = [vrlib.solve(problem, method, max_iter=k).x for k in range(6)]
    expected = np.average(iterates, axis=0, weights=0.5 / np.arange(1, 7) ** 0.55)
    result = vrlib.solve(problem, method, max_iter=6, average=True)
    np.testing.assert_allclose(result.x_average, expected, atol=1e-14)


@pytest.mark.parametrize("average", [False, True])
def test_a_history_holds_the_values_of_its_iterations(model, data, average):
    problem = model(*data, l2=0.1, intercept=True)
    result = vrlib.solve(problem, vrlib.SAPA(), max_iter=705, record=10, average=average)
    history = result.history
    assert len(history) == 72 and result.value == history.values[-1] == problem.value(result.x)
    for place in (0, 1, 16, 32, 33, 70):
        shorter = vrlib.solve(problem, vrlib.SAPA(), max_iter=10 * place, average=True)
        assert history.values[place] == pytest.approx(shorter.value, rel=1e-13)
        if average:
            expected = problem.value(shorter.x_average)
            assert history.average_values[place] == pytest.approx(expected, rel=1e-13)


def test_a_step_that_forgets_x_keeps_the_intercept(data):
    problem = vrlib.LeastSquares(data[0] / 100, data[1], l2=2, intercept=True)
    for method in (vrlib.SAGA(0.5), vrlib.SGD(0.5)):
        assert_paths_agree(problem, method, max_iter=99)


def test_oracle_calls(problem):
    methods = vrlib.SPPA(), vrlib.SAPA(), vrlib.SVRP(m=10)
    calls = [vrlib.solve(problem, method, max_iter=30).oracle_calls for method in methods]
    assert calls == [30, 30 + 80, 30 + 3 * 80]


def test_successors_are_a_distribution_and_leave_the_state_alone(problem, method):
    method = method.with_defaults(problem)
    state = method.initial_state(problem, np.ones(problem.d))
    for i in range(3):
        method.advance(problem, state, i)
    before = {name: np.copy(value) for name, value in vars(state).items()}
    assert sum(chance for chance, _, _ in method.successors(problem, state)) == pytest.approx(1)
    np.testing.assert_equal(vars(state), before)


@pytest.mark.parametrize("kind", REDUCED)
@pytest.mark.parametrize("l2", [0, 0.1])
def test_solutions_match_scipy(model, data, kind, l2):
    problem = model(*data, l2)
    peer = minimize(problem.value, np.zeros(11), jac=problem.gradient, options={"gtol": 1e-10})
    result = vrlib.solve(problem, kind())
    assert result.status == "converged"
    np.testing.assert_allclose(result.x, peer.x, atol=1e-6)
    np.testing.assert_allclose(vrlib.optimum(problem).x, peer.x, atol=1e-6)


@pytest.mark.parametrize("name", ["breast_cancer", "digits", "diabetes"])
def test_defaults_match_scikit_learn_on_real_data(name):
    A, b = getattr(datasets, f"load_{name}")(return_X_y=True)
    A, b = scale(A), b % 2 if name == "digits" else b
    model, peer = vrlib.Logistic, LogisticRegression(solver="newton-cholesky", tol=1e-12)
    if name == "diabetes":
        model, peer = vrlib.LeastSquares, Ridge()
    expected = peer.set_params(fit_intercept=False).fit(A, b).coef_.ravel()
    result = vrlib.solve(model(A, b, l2=1 / len(b)), vrlib.SAPA())
    assert result.status == "converged"
    np.testing.assert_allclose(result.x, expected, atol=1e-4 * abs(expected).max())


class Bowls:
    """f_i(x) = |x - c_i|²/2 - 5, written without inheriting from anything."""

    centres = np.arange(12.0).reshape(4, 3)
    n, d, L = 4, 3, 1.0

    def component_value(self, i, x):
        return np.sum((x - self.centres[i]) ** 2) / 2 - 5

    def component_gradient(self, i, x):
        return x - self.centres[i]

    def prox(self, i, z, step):
        return (z + step * self.centres[i]) / (1 + step)


@pytest.mark.parametrize("kind", REDUCED)
def test_own_finite_sum(kind):
    np.testing.assert_allclose(vrlib.solve(Bowls(), kind()).x, [4.5, 5.5, 6.5], atol=1e-6)


def test_own_correction_runs_even_when_it_extends_a_built_in_method(problem):
    class Muted(vrlib.SAPA):
        def correction(self, problem, state, i):
            return np.zeros(problem.d)

    ours, sppa = (vrlib.solve(problem, kind(0.1), max_iter=50) for kind in (Muted, vrlib.SPPA))
    np.testing.assert_allclose(ours.x, sppa.x, atol=1e-13)


def test_own_answers_of_the_wrong_shape_are_refused():
    class Column(Bowls):
        def prox(self, i, z, step):
            return z[:, None]

    with pytest.raises(ValueError, match=r"prox must return .* shape \(3,\), got \(3, 1\)"):
        vrlib.solve(Column(), vrlib.SAPA())


def test_own_finite_sum_needs_no_method():
    result = vrlib.solve(Bowls())
    assert result.message.startswith("SAPA converged")
    np.testing.assert_allclose(result.x, [4.5, 5.5, 6.5], atol=1e-6)
