"""A new loss touches one file, and a subclass needs no word about the engine."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, special

import vrlib
from vrlib._arguments import Options
from vrlib._engine.choice import choose_backend
from vrlib._engine.plain import PlainBackend

PAGE = (Path(__file__).parents[2] / "book" / "extend.md").read_text("utf-8")


def is_plain(problem, method):
    return type(choose_backend(problem, method, Options(problem))) is PlainBackend


def test_the_example_of_a_new_loss_runs_on_both_paths(tmp_path):
    (tmp_path / "huber.py").write_text(re.findall(r"```python\n(.*?)```", PAGE, re.S)[0], "utf-8")
    made = runpy.run_path(tmp_path / "huber.py")
    problem, result = made["problem"], made["result"]

    def huber(x):
        return special.huber(1, problem.A @ x - problem.b).mean()

    assert result.value == pytest.approx(optimize.minimize(huber, [0, 0]).fun)
    assert vrlib.solve(problem).value == pytest.approx(result.value)
    assert not is_plain(problem, vrlib.SAPA())
    fast, plain = (vrlib.solve(problem, vrlib.SAPA(), max_iter=50, compiled=c) for c in (1, 0))
    np.testing.assert_allclose(fast.x, plain.x, atol=1e-13)


def test_the_example_of_a_problem_finds_the_least_squares_solution():
    made = {}
    exec(re.findall(r"```python\n(.*?)```", PAGE, re.S)[1], made)
    A, b = made["problem"].A.reshape(-1, 3), made["problem"].b.ravel()
    np.testing.assert_allclose(made["result"].x, np.linalg.lstsq(A, b)[0], atol=1e-6)


def test_a_wrong_prox_in_that_example_is_named():
    source = re.findall(r"```python\n(.*?)```", PAGE, re.S)[1]
    source = source.replace(
        "A, b = self.A[i], self.b[i]", "A, b, step = self.A[i], self.b[i], step / 2"
    )
    made = {}
    exec(source.replace("solve(problem)", 'solve(problem, max_iter=2000, tol="auto")'), made)
    assert "Check prox" in made["result"].message and "raise max_iter" not in made["result"].message


def test_only_the_nine_classes_are_compiled(problem, method):
    assert not is_plain(problem, method)
    assert is_plain(problem, type("Mine", (type(method),), {})())


def test_a_subclass_written_for_version_0_2_runs_its_own_mathematics(problem):
    from vrlib.scheme import Refresh

    class Mine(vrlib.SAPA, compiled=True):
        """Point-SAGA. SAPA's kernel would give other iterates."""

        refresh = Refresh.ONE_AFTER  # the name still imports, and vrlib no longer asks for it

        def update(self, problem, state, i, previous, heads):
            super().update(problem, state, i, state.x, heads)

    kinds = Mine, vrlib.PointSAGA, vrlib.SAPA
    mine, same, parent = (vrlib.solve(problem, kind(0.01), max_iter=200).x for kind in kinds)
    np.testing.assert_allclose(mine, same, atol=1e-13)
    assert abs(mine - parent).max() > 1e-4


def test_a_subclass_that_changes_the_mathematics_is_not_compiled(data):
    class Tilted(vrlib.LeastSquares):
        def component_gradient(self, i, x):
            return super().component_gradient(i, x) + 1

    table = vrlib.SAPA().initial_state(Tilted(*data, l2=0.5), np.ones(11)).table
    np.testing.assert_allclose(table, (data[0].sum(axis=1) - data[1])[:, None] * data[0] + 1)
    first = vrlib.solve(vrlib.LeastSquares(*data), vrlib.SGD(0.1), max_iter=1).x
    np.testing.assert_allclose(
        vrlib.solve(Tilted(*data), vrlib.SGD(0.1), max_iter=1).x, first - 0.1
    )


def test_a_function_assigned_to_an_instance_is_used_on_both_back_ends(data, tmp_path):
    problem, method = vrlib.LeastSquares(*data), vrlib.SAPA()
    method.correction = lambda problem, state, i: np.zeros(problem.d)
    uncorrected = vrlib.solve(problem, vrlib.SPPA(method.with_defaults(problem).step), max_iter=9)
    np.testing.assert_allclose(vrlib.solve(problem, method, max_iter=9).x, uncorrected.x)

    problem.prox = lambda i, z, step: np.ones(problem.d)
    (run,) = vrlib.sweep(problem, [vrlib.SAPA()], max_iter=9, n_jobs=1, cache=tmp_path)
    assert np.all(run.result.x == 1) and not list(tmp_path.iterdir())


def test_move_replaces_the_step_and_nothing_else(data):
    class Explicit(vrlib.SAPA):
        def move(self, problem, state, i, z):
            return z - self.step * problem.component_gradient(i, state.x)

    problem = vrlib.LeastSquares(*data)
    mine, saga = (vrlib.solve(problem, kind(0.01), max_iter=200) for kind in (Explicit, vrlib.SAGA))
    np.testing.assert_allclose(mine.x, saga.x, atol=1e-13)
    assert mine.oracle_calls == saga.oracle_calls


def test_an_explicit_method_with_its_own_move_is_not_told_that_it_misses_a_penalty(data):
    class Penalised(vrlib.LeastSquares):
        def optimality_residual(self, x):
            return self.gradient(x)

    class Moving(vrlib.SAGA):
        def move(self, problem, state, i, z):
            return super().move(problem, state, i, z)

    for kind in (vrlib.SAGA, Moving):
        message = vrlib.solve(Penalised(*data), kind(), max_iter=5).message
        assert ("an explicit step misses it" in message) == (kind is vrlib.SAGA)
