"""Machine code for a loss of one's own is used only where it agrees with the Python functions."""

import subprocess
import sys
import warnings
from functools import partial
from types import ModuleType

import numpy as np
import pytest
from helpers.losses import PROBIT, TILTED, huber
from scipy import special

import vrlib
from vrlib import LinearModel, Loss
from vrlib._engine.choice import machine_code

pytestmark = pytest.mark.filterwarnings("error")  # so a loss that does not compile fails its test


def squares(scale, **more):
    """Return scale(t, b) (t − b)²/2, where the scale must be constant to Python."""
    return Loss(
        lambda t, b: scale(t, b) * (t - b) ** 2 / 2,
        lambda t, b: scale(t, b) * (t - b),
        lambda t, b: scale(t, b),
        **more,
    )


def with_an_integer_power():
    s = 2  # for Numba, 2**-2 is 0
    return squares(lambda t, b: s**-2)


def wrong_only_far_from_the_start():
    s = 2
    return squares(lambda t, b: 0.25 if t < 1.5 else s**-2)


def with_a_wrong_compiled_prox():
    s = 2

    def proximal_slopes(t, z, b, c, tolerance):
        return (t - b) / 4, s**-2 * (z - b) / (1 + c / 4)

    return squares(lambda t, b: 0.25, proximal_slopes=proximal_slopes)


def with_where_on_an_array():
    knots = np.array([1.0, 2.0])
    return squares(lambda t, b: 0.25 * np.sum(np.where(knots > b + 9, 2.0, 1.0)) ** 0)


def raising_only_on_the_way():
    knots = np.array([1.0, 2.0])
    return squares(lambda t, b: 0.25 * np.sum(np.where(knots > t, 2, 1)) ** 0 if t > 1 else 0.25)


def made_with_partial():
    return Loss(*map(partial, (TILTED.value, TILTED.slope, TILTED.curvature)))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (with_an_integer_power, "compiled value differs from Python's at t = 0, b = 1"),
        (wrong_only_far_from_the_start, "differs from Python's at t = 1.5"),
        (with_a_wrong_compiled_prox, "compiled proximal_slopes differs"),
        (with_where_on_an_array, "compiled value raises ValueError"),
        (raising_only_on_the_way, "compiled, it raises ValueError"),
        (made_with_partial, "slowly: Cannot determine Numba type of <class 'functools.partial'>"),
    ],
)
def test_a_loss_that_compiles_wrongly_warns_once_and_runs_in_numpy(make, cause):
    problem = LinearModel([[1], [1]], [1, 3], loss=make())
    with pytest.warns(UserWarning, match=cause) as said:
        first, second = (vrlib.solve(problem, vrlib.SAPA(0.1), max_iter=2000) for _ in range(2))
    assert len(said) == 1
    assert first.x[0] == second.x[0] == pytest.approx(2)


def test_an_array_that_the_loss_reads_may_be_changed_or_replaced():
    cell = {"table": np.ones((50, 2))}
    exec("y = table[:, 0]\ndef slope(t, b): return t - y[int(b)]", cell)
    slope = cell["slope"]
    loss = Loss(lambda t, b: slope(t, b) ** 2 / 2, slope, lambda t, b: 1)

    def fit():
        n = len(cell["y"])
        problem = LinearModel(np.ones((n, 1)), np.arange(n), loss=loss)
        return vrlib.solve(problem, vrlib.SAPA(0.2)).x[0]

    assert fit() == pytest.approx(1)
    cell["table"][:, 0], cell["y"] = 7, np.ones(50)
    assert fit() == pytest.approx(1)
    cell["y"][1:11] = 6
    assert fit() == pytest.approx(2)


def test_equal_losses_share_their_machine_code_and_others_do_not():
    first, same, other = (
        machine_code(LinearModel([[1]], [0], loss=huber(delta)).linear_objective, np.zeros(1))
        for delta in (1.0, 1.0, 2.0)  # which agree at this margin
    )
    assert first == same != other


def test_a_loss_that_cannot_be_compiled_goes_to_newtons_method_at_once():
    rng = np.random.default_rng(0)
    A = rng.standard_normal((10_000, 100)) / 10
    b = np.sign(A @ rng.standard_normal(100) + rng.standard_normal(10_000))
    problem = LinearModel(A, b, 1e-4, loss=PROBIT)
    with warnings.catch_warnings(action="ignore"):
        results = vrlib.solve(problem), vrlib.solve(problem, compiled=False)
    assert [(each.status, each.iterations) for each in results] == [("converged", 0)] * 2


LOOKUP = """if True:
    import numpy as np, vrlib
    y = np.zeros(200)
    def value(t, b): return t**2 / 2 - y[int(b)] * t
    def slope(t, b): return t - y[int(b)]
    def curvature(t, b): return 1.0
    class Sum(vrlib.FiniteSum):
        n, d = 200, 1
        def component_value(self, i, x): return value(x[0], i)
        def component_gradient(self, i, x): return slope(x, i)
"""


@pytest.mark.slow
def test_a_run_is_repeated_if_its_worker_had_another_problem(tmp_path):
    (tmp_path / "mine.py").write_text(LOOKUP)
    program = """if True:
        import joblib, mine, numpy as np, vrlib
        loss = vrlib.Loss(mine.value, mine.slope, mine.curvature)
        model = vrlib.LinearModel(np.ones((200, 1)), np.arange(200), loss=loss)
        for mine.y[1:10] in (0, 100):
            for problem in (model, mine.Sum()):
                with joblib.parallel_config(backend="loky"), warnings.catch_warnings(
                    record=True, action="always"
                ) as said:
                    runs = vrlib.sweep(problem, [vrlib.SAGA(0.1)], runs=2, n_jobs=2, tol=1e-9)
                print(*(f"{run.result.x[0]:.4f}" for run in runs), len(said))
    """
    command = [sys.executable, "-c", f"import warnings\n{program}"]
    lines = subprocess.check_output(command, cwd=tmp_path, text=True).splitlines()
    assert lines == ["0.0000 0.0000 0"] * 2 + ["4.5000 4.5000 1"] * 2


MODULE = """if True:
    import numpy as np, vrlib
    def slope(t, b): return np.minimum(np.maximum(t - b, -DELTA), DELTA)
    def value(t, b): return slope(t, b) * (t - b - slope(t, b) / 2)
    loss = vrlib.Loss(value, lambda t, b: slope(t, b), lambda t, b: abs(t - b) < DELTA)
    def step(): return vrlib.solve(vrlib.LinearModel([[1]], [9], loss=loss), vrlib.SGD(1), max_iter=1).x[0]
"""  # noqa: E501


@pytest.mark.slow
def test_a_global_that_changes_is_noticed(tmp_path):
    cell = ModuleType("cell")
    exec(MODULE, vars(cell))
    (tmp_path / "mine.py").write_text(MODULE)
    for cell.DELTA in (1.0, 5.0):
        program = f"import mine; mine.DELTA = {cell.DELTA}; print(mine.step())"
        said = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path)
        assert float(said) == cell.step() == cell.DELTA


def test_a_parameter_is_noticed_however_it_is_looked_up():
    def scale(settings):
        return settings.scale

    settings = ModuleType("settings")
    loss = Loss(
        lambda t, b: scale(settings) * (t - b) ** 2 / 2,
        lambda t, b: scale(settings) * (t - b),
        lambda t, b: scale(settings),
    )
    for settings.scale in (1.0, 3.0):
        result = vrlib.solve(LinearModel([[1]], [1], loss=loss), vrlib.SGD(1), max_iter=1)
        assert result.x[0] == settings.scale


def test_a_loss_that_numba_cannot_compile_warns_once_and_runs(data):
    logistic = Loss(
        lambda t, b: np.logaddexp(0, -b * t),
        lambda t, b: -b * special.expit(-b * t),
        lambda t, b: special.expit(t) * special.expit(-t),
        largest_curvature=0.25,
    )
    problem, built_in = LinearModel(*data, loss=logistic), vrlib.Logistic(*data)
    with warnings.catch_warnings(record=True, action="always") as said:
        (run,) = vrlib.sweep(problem, [vrlib.SAPA()], max_iter=99, n_jobs=1)
        ours = [run.result, vrlib.solve(problem, vrlib.SAPA(), max_iter=99), vrlib.solve(problem)]
    assert ["runs in NumPy" in str(each.message) for each in said] == [True]
    theirs = [vrlib.solve(built_in, vrlib.SAPA(), max_iter=99)] * 2 + [vrlib.solve(built_in)]
    for one, other in zip(ours, theirs, strict=True):
        np.testing.assert_allclose(one.x, other.x, atol=1e-8)


def test_an_error_that_the_loss_raises_reaches_the_caller():
    def slope(t, b):
        if t > 50:
            raise ArithmeticError("too far")
        return t - b

    problem = LinearModel([[1]], [1], loss=Loss(TILTED.value, slope, TILTED.curvature))
    with pytest.raises(ArithmeticError, match="too far"):
        vrlib.solve(problem, vrlib.SGD(100), max_iter=2)
