"""A loss is refused for a fault that rounding cannot explain, and for no other."""

import math

import numpy as np
import pytest
import sympy as sp
from helpers.losses import POISSON, TILTED, huber
from scipy import special, stats

import vrlib
from vrlib import LinearModel, Loss

t, b = sp.symbols("t b", real=True)


def derived(value):
    return Loss(*(sp.lambdify((t, b), value.diff(t, order)) for order in range(3)))


def binomial(p, trials=1):
    return derived(-b * sp.log(p) - (trials - b) * sp.log(1 - p))


def mean_of(targets, loss):
    return vrlib.solve(LinearModel(np.ones((len(targets), 1)), targets, loss=loss)).x[0]


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"slope": lambda t, b: 2 * (t - b)}, "slope is not the derivative"),
        ({"slope": lambda t, b: b - t}, "slope is not the derivative"),
        ({"slope": lambda t, b: t}, "slope is not the derivative"),
        ({"curvature": lambda t, b: -1}, "curvature must not be negative, but is -1"),
        ({"curvature": lambda t, b: 0.5}, "curvature is not the derivative"),
        ({"largest_curvature": 0.9}, "exceeds its largest_curvature"),
        ({"value": lambda t, b: -np.log(t)}, "value must not overflow.* but is inf at t = 0"),
        ({"value": lambda t, b: np.mean(t**2 / 2 - b * t)}, "each entry of an array on its own"),
        ({"value": lambda t, b: math.log(t)}, r"value must not .* raises ValueError\("),
        ({"curvature": lambda t, b: math.nan}, "curvature must not overflow.* but is nan"),
        ({"value": lambda t: t}, "value fails on two numbers"),
        ({"proximal_slopes": lambda t, z, b, c, _: (t - b, z - b)}, "proximal_slopes is wrong"),
        ({"proximal_slopes": 1.0}, "proximal_slopes must be a function"),
    ],
)
def test_a_wrong_loss_is_refused(counts, changes, words, unit):
    with pytest.raises((TypeError, ValueError), match=words):
        LinearModel(counts[0], unit * counts[1], loss=Loss(**vars(TILTED) | changes))


@pytest.mark.parametrize("targets", [[-1, 1], [0, 1, 20], [1, 1000]])
@pytest.mark.parametrize(
    "loss",
    [
        derived(sp.log(1 + (t - b) ** 2)),
        derived((t - b) ** 2 + sp.sin(20 * t) / 20),
        Loss(  # its two pieces do not meet
            lambda t, b: np.where(abs(t - b) < 0.1, (t - b) ** 2 / 2, 0.1 * abs(t - b)),
            huber(0.1).slope,
            huber(0.1).curvature,
        ),
        Loss(  # its derivatives forget the flat part
            lambda t, b: np.maximum(1 - b * t, 0) ** 2,
            lambda t, b: -2 * b * (1 - b * t),
            lambda t, b: 2 * b * b,
        ),
    ],
)
def test_a_fault_in_one_stretch_is_not_taken_for_rounding(loss, targets):
    with pytest.raises(ValueError, match="must not be negative|is not the derivative"):
        LinearModel(np.ones((len(targets), 1)), targets, loss=loss)


def test_a_right_loss_that_loses_digits_far_from_its_data_is_taken():
    poisson = Loss(
        **vars(POISSON) | {"value": lambda t, b: math.exp(t) - b * math.log(math.exp(t))}
    )
    assert vrlib.solve(LinearModel([[1], [1]], [2, 200], loss=poisson)).x == pytest.approx(
        np.log(101)
    )
    smooth = Loss(
        lambda t, b: np.sqrt(1 + (t - b) ** 2) - 1,
        lambda t, b: (t - b) / np.sqrt(1 + (t - b) ** 2),
        lambda t, b: (1 + (t - b) ** 2) ** -1.5,
    )
    for unit in (1e-7, 1e-10):
        result = vrlib.solve(LinearModel([[1], [1]], [unit, 3 * unit], loss=smooth))
        assert result.x[0] / unit == pytest.approx(2)


@pytest.mark.parametrize("largest", [5, 9, 20, 200])
def test_textbook_likelihoods_are_taken(largest):
    targets, mean = [0, 1, largest], (1 + largest) / 3
    negative_binomial = Loss(
        lambda t, b: -stats.nbinom.logpmf(b, 2, 2 / (2 + np.exp(t))),
        lambda t, b: 2 * (np.exp(t) - b) / (2 + np.exp(t)),
        lambda t, b: 2 * (b + 2) * np.exp(t) / (2 + np.exp(t)) ** 2,
    )
    assert mean_of(targets, negative_binomial) == pytest.approx(np.log(mean))
    logit = binomial(1 / (1 + sp.exp(-t)), trials=300)
    assert mean_of(targets, logit) == pytest.approx(special.logit(mean / 300))
    softplus = derived(sp.log(1 + sp.exp(t)) - b * sp.log(sp.log(1 + sp.exp(t))))
    assert mean_of(targets, softplus) == pytest.approx(np.log(np.expm1(mean)))


def test_the_textbook_cloglog_loss_is_taken():
    cloglog = binomial(1 - sp.exp(-sp.exp(t)))
    assert mean_of([0.2, 0.6], cloglog) == pytest.approx(np.log(-np.log(0.6)))


@pytest.mark.parametrize("width", [1e4, 1e5, 1e6, 1e7])
def test_a_value_that_rounding_has_made_a_staircase_is_taken(width):
    smooth = derived(width**2 * (sp.sqrt(1 + ((t - b) / width) ** 2) - 1))
    assert mean_of([1, 3], smooth) == pytest.approx(2)


@pytest.mark.parametrize(
    "slope",
    [
        lambda t, b: np.clip(t - b, -1.000001, 1.000001),
        lambda t, b: np.float32(np.clip(t - b, -1, 1)),
        lambda t, b: (huber(1).value(t + 1e-7, b) - huber(1).value(t - 1e-7, b)) / 2e-7,
    ],
)
def test_a_slope_with_fewer_digits_is_taken(slope):
    loss = Loss(**vars(huber(1)) | {"slope": slope})
    assert LinearModel([[1], [1]], [0.3, 20], loss=loss).gradient([0]) == pytest.approx(-0.65, 1e-5)


@pytest.mark.filterwarnings("error")
def test_the_check_is_silent_at_the_edge_of_an_overflow():
    problem = LinearModel([[1], [1]], [25, 346], loss=POISSON)
    assert problem.value([0]) == 1
