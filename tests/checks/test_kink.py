"""The function that shows Theorem 3.3's one-step factor to be nearly attained."""

import numpy as np
import pytest

import vrlib
from vrbook.checks import Case, Instance, contraction
from vrbook.checks.kink import Kink

KINK = Kink()


def points():
    """Random points at all scales, and more round the kink's far end, where PL is tightest."""
    rng = np.random.default_rng(0)
    scales = 10 ** rng.uniform(-5, 1, (600, 1))
    offsets = scales * rng.standard_normal((600, 2))
    return np.vstack([offsets[:300], KINK.beside_the_kink() + offsets[300:]])


def test_it_is_convex_and_smooth():
    x = points()
    values = np.array([KINK.value(each) for each in x])
    gradients = np.array([KINK.gradient(each) for each in x])
    for point, value, gradient in zip(x, values, gradients, strict=True):
        height = values - value - (x - point) @ gradient
        needed = np.sum((gradients - gradient) ** 2, axis=1) / (2 * KINK.L)
        assert np.all(needed <= height + 1e-9 * (1 + values + value))


def test_its_pl_constant_is_right_and_nearly_the_largest():
    across = [KINK.beside_the_kink() - [shift, 0] for shift in np.linspace(0, 1e-3, 200)]
    allowed = [np.sum(KINK.gradient(x) ** 2) / (2 * KINK.value(x)) for x in [*points(), *across]]
    assert KINK.mu <= min(allowed) < 1.001 * KINK.mu


@pytest.mark.parametrize("step", [1e-7, 1e-3, 1.0])
def test_its_prox_is_an_implicit_gradient_step(step):
    for z in points():
        after = KINK.prox(0, z, step)
        np.testing.assert_allclose((z - after) / step, KINK.gradient(after), rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("kind", [vrlib.SAPA, vrlib.LSVRP])
def test_one_step_gains_little_more_than_is_promised(kind):
    case = Case(Instance("kink", KINK, np.zeros(2), KINK.mu), kind(0.001 / KINK.L))
    promised, true = contraction(case, case.start(KINK.beside_the_kink()))
    assert 0.97 < promised / true <= 1
