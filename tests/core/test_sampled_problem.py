"""What a method sees of a problem whose components are drawn with unequal probabilities."""

import copy
import pickle

import numpy as np
import pytest

import vrlib
from vrlib._sampling import probabilities_of, sampled

P = np.array([0.5, 0.3, 0.2])
FACTORS = 1 / (3 * P)
ROWS, TARGETS, WEIGHTS = np.array([1.0, 2, 3]), np.array([1.0, 0, -2]), np.array([0.5, 1, 1.5])
X = np.array([0.7])


class Parabolas(vrlib.FiniteSum):
    n, d, L = 3, 1, 9.0

    def component_value(self, i, x):
        return (ROWS[i] * x[0] - TARGETS[i]) ** 2 / 2

    def component_gradient(self, i, x):
        return ROWS[i] * (ROWS[i] * x - TARGETS[i])

    def prox(self, i, z, step):
        return (z + step * ROWS[i] * TARGETS[i]) / (1 + step * ROWS[i] ** 2)


def model():
    return vrlib.LeastSquares(ROWS[:, None], TARGETS, 0.1, weights=WEIGHTS)


both = pytest.mark.parametrize("original", [Parabolas(), model()], ids=["own", "linear"])


@both
def test_the_mean_over_the_draws_is_the_original_f(original):
    drawn = sampled(original, P)
    values = np.array([drawn.component_value(i, X) for i in range(3)])
    gradients = np.array([drawn.component_gradient(i, X) for i in range(3)])
    assert drawn.mean_over_i(values) == pytest.approx(original.value(X))
    assert drawn.mean_over_i(gradients) == pytest.approx(original.gradient(X))
    assert (drawn.value(X), drawn.gradient(X)) == (original.value(X), original.gradient(X))
    assert [1 / drawn.inverse_probability(i) for i in range(3)] == pytest.approx(P)


@both
def test_the_prox_is_that_of_the_scaled_component(original):
    drawn = sampled(original, P)
    for i in range(3):
        point = drawn.prox(i, X, 0.4)
        assert point + 0.4 * drawn.component_gradient(i, point) == pytest.approx(X)


def test_a_linear_model_gets_its_exact_smoothness_and_any_other_problem_a_bound():
    assert pytest.approx(9 * FACTORS.max()) == sampled(Parabolas(), P).L
    assert pytest.approx(max(FACTORS * WEIGHTS * ROWS**2) + 0.1) == sampled(model(), P).L


def test_importance_is_half_uniform_and_half_in_proportion_to_the_smoothness():
    each = WEIGHTS * ROWS**2 + 0.1
    found = probabilities_of(sampled(model(), "importance"))
    assert found == pytest.approx(1 / 6 + each / (2 * each.sum()))
    unbounded = vrlib.LinearModel([[1]], [0], loss=vrlib.Loss(*[lambda t, b: np.exp(t)] * 3))
    for problem in (Parabolas(), unbounded):
        with pytest.raises(ValueError, match="needs each L_i"):
            sampled(problem, "importance")
    with pytest.raises(ValueError, match="must be 3 numbers"):
        sampled(model(), "uniform")


def test_uniform_draws_leave_the_problem_as_it_is():
    problem = model()
    assert sampled(problem, None) is problem and probabilities_of(problem) is None


@both
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_keeps_the_factors(original, clone):
    drawn = sampled(original, P)
    assert clone(drawn).component_value(0, X) == drawn.component_value(0, X)
