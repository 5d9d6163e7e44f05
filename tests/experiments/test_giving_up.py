"""The authors' rule for giving up, against a version that evaluates F after every step."""

from functools import partial

import numpy as np
import pytest
from helpers.chapters import cells

import vrlib
from vrbook.experiments import authors_protocol, cache, giving_up
from vrbook.experiments.authors_protocol import FullRank, Protocol, follow, shared_indices
from vrbook.experiments.giving_up import Outcome, first_long_rise, run_with_rule

LOGISTIC = FullRank(n=300, d=30)(seed=0)
SQUARES = vrlib.Synthetic("least_squares", n=60, d=8, noise=0.1)(seed=0)
TWINS = [vrlib.SAPA, vrlib.SAGA]


def literal_rise(values):
    rises = 0
    for k in range(1, len(values)):
        rises = 0 if values[k] < values[k - 1] else rises + 1
        if rises == 100:
            return k
    return None


(RULE,) = (cell for cell in cells("10") if cell.startswith("def outcome("))
exec(RULE, page := {"np": np})
outcome = page["outcome"]  # the rule as the reader sees it


def literal_run(problem, method, indices, target):
    history = vrlib.solve(problem, method, indices=indices, target=target, record=1).history
    return Outcome(*outcome(history.values[1:], target))


def search(values):
    return first_long_rise(values.__getitem__, len(values) - 1)


@pytest.mark.parametrize("height", [0.0, 1e-6, 1.0])
@pytest.mark.parametrize("length", [99, 100, 101])
def test_a_rise_counts_from_100_steps_wherever_it_lies(length, height):
    for start in range(301 - length):
        changes = np.full(300, -1.0)
        changes[start : start + length] = height
        values = np.cumsum([0, *changes])
        assert search(values) == (start + 100 if length >= 100 else None)


def test_the_search_agrees_with_a_literal_count_on_random_walks():
    rng, answers = np.random.default_rng(0), []
    for _ in range(400):
        size = rng.integers(1, 900)
        falls = rng.random(size) < rng.choice([0.01, 0.03, 0.5])
        values = np.cumsum(np.where(falls, -rng.choice([0.1, 300]), rng.integers(0, 3, size)))
        answers.append(search(values))
        assert answers[-1] == literal_rise(values)
    assert 50 < answers.count(None) < 350


def test_a_falling_run_needs_two_values_in_a_hundred():
    asked = []

    def values_at(steps):
        asked.extend(steps)
        return -1.0 * steps

    assert first_long_rise(values_at, 10_000) is None
    assert len(asked) == 201


@pytest.mark.parametrize("kind", [*TWINS, vrlib.PointSAGA, type("Mine", (vrlib.SAPA,), {})])
@pytest.mark.parametrize(("problem", "a"), [(SQUARES, 0.5), (LOGISTIC, 0.5), (LOGISTIC, 10)])
def test_the_blocks_hold_the_iterates_of_the_plain_back_end(problem, a, kind, monkeypatch):
    monkeypatch.setattr(giving_up, "BLOCK", 100)
    monkeypatch.setattr(giving_up, "PATIENCE", 30)
    method, indices = kind(a / problem.L), shared_indices(problem.n, 250)
    state, expected = method.initial_state(problem, np.zeros(problem.d)), []
    for i in indices:
        method.advance(problem, state, i)
        expected.append(state.x)
    spans = []
    for k, rows in giving_up.blocks(problem, method, indices):
        spans.append((k, len(rows)))
        np.testing.assert_allclose(rows, expected[k - 1 :][: len(rows)], rtol=1e-9, atol=1e-11)
    assert spans == [(1, 100), (71, 130), (171, 80)]


@pytest.mark.parametrize("problem", [SQUARES, LOGISTIC])
def test_values_are_vrlibs(problem):
    points = np.random.default_rng(0).standard_normal((150, problem.d))
    points *= np.geomspace(1e-3, 1e4, 150)[:, None]
    found = giving_up.values_at(giving_up.condensed(problem), points, np.arange(150))
    np.testing.assert_allclose(found, [problem.value(x) for x in points], rtol=1e-11)


@pytest.mark.parametrize("kind", TWINS)
@pytest.mark.slow
def test_whole_runs_end_where_the_literal_rule_ends_them(kind, monkeypatch):
    statuses = set()
    for problem, steps, cap in [(LOGISTIC, [0.2, 4, 10, 20, 40], 30_000), (SQUARES, [0.5], 5000)]:
        indices = shared_indices(problem.n, cap)
        for a in steps:
            method = kind(a / problem.L)
            monkeypatch.setattr(giving_up, "BLOCK", 130)
            quick = run_with_rule(problem, method, indices, 0.01)
            monkeypatch.setattr(giving_up, "BLOCK", 3000)
            assert run_with_rule(problem, method, indices, 0.01) == quick
            # One iteration more is enough to show that the literal rule ends the run elsewhere.
            enough = indices[: quick.iterations + 1]
            assert literal_run(problem, method, enough, target=0.01) == quick
            statuses.add(quick.status)
    assert statuses == {"converged", "given up", "max_iter"}


@pytest.mark.parametrize("kind", TWINS)
@pytest.mark.parametrize("problem", [SQUARES, LOGISTIC])
def test_a_run_that_is_not_given_up_ends_where_vrlib_ends_it(problem, kind):
    method, indices = kind(0.5 / problem.L), shared_indices(problem.n, 50_000)
    result = vrlib.solve(problem, method, indices=indices, target=0.05)
    assert run_with_rule(problem, method, indices, 0.05) == Outcome("converged", result.iterations)


def test_a_run_that_overflows_has_diverged():
    outcome = run_with_rule(SQUARES, vrlib.SAGA(1e3), shared_indices(60, 9000), target=0.01)
    assert outcome.status == "diverged"


def test_a_ridge_term_is_refused():
    problem = vrlib.LeastSquares([[1.0]], [1.0], l2=1)
    with pytest.raises(ValueError, match="neither a ridge term"):
        run_with_rule(problem, vrlib.SAPA(), np.zeros(5, int), target=0.01)


def test_a_change_to_your_own_recipe_is_noticed(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "CACHE", tmp_path)
    counts = []
    for n in (40, 80):
        monkeypatch.setitem(globals(), "SIZE", n)
        found = follow(Protocol(own_recipe, (0.01,), 50_000, gives_up=False), [vrlib.SAPA], runs=1)
        counts.append(found["SAPA"].cost[0, 0])
    assert np.isfinite(counts).all() and counts[0] != counts[1]


SIZE = 0


def own_recipe(seed):
    return vrlib.Synthetic("least_squares", SIZE, 5)(seed)


def test_the_scripts_logistic_matrix_has_full_rank():
    singular = np.linalg.svd(LOGISTIC.A, compute_uv=False)
    np.testing.assert_allclose(singular[[0, -1]], [10, 1])
    assert vrlib.optimum(LOGISTIC).separable


def test_a_sweep_shares_steps_and_indices_between_draws(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "CACHE", tmp_path)
    monkeypatch.setenv("VRLIB_JOBS", "1")
    recipe = vrlib.Synthetic("least_squares", n=40, d=5)
    steps = authors_protocol.in_units_of_L(recipe, [0.2, 0.4])
    methods = {"SAPA": vrlib.SAPA, "SVRG": partial(vrlib.SVRG, m=20, snapshot="last")}
    found = follow(Protocol(recipe, steps, 20_000, gives_up=False), methods.values(), runs=2)
    for name, method in methods.items():
        np.testing.assert_allclose(found[name].steps, [0.2, 0.4])
        for (seed, j), cost in np.ndenumerate(found[name].cost):
            options = {"indices": shared_indices(40, 20_000), "target": 0.01}
            assert cost == vrlib.solve(recipe(seed), method(steps[j]), **options).iterations
