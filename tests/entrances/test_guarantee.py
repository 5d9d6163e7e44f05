"""`vrlib.theory` says what the paper says, and `guarantee` puts numbers into it."""

import math

import numpy as np
import pytest
from scipy import sparse

import vrlib
from vrbook import checks
from vrbook.checks import INSTANCES, Case
from vrbook.checks.instances import spike
from vrlib import theory

S = theory.SYMBOLS
L, mu, alpha, M, m, n, p = S.L, S.mu, S.alpha, S.M, S.m, S.n, S.p
PAPER = [vrlib.SPPA, vrlib.SVRP, vrlib.LSVRP, vrlib.SAPA]
RIDGE = INSTANCES["ridge"]
A = np.array([[1.0, 0, 1], [1, 1, 2], [0, 2, 2]])


@pytest.mark.parametrize(
    ("kind", "constants", "limit"),
    [
        (vrlib.SPPA, (2 * L, 2, 0, 0, 0), 1 / (4 * L)),
        (vrlib.SVRP, (2 * L, 2, 0, 0, -2 * S.G**2), 1 / (2 * (2 * L - mu))),
        (vrlib.LSVRP, (2 * L, 2, p * L, p, 0), 1 / (4 * L)),
        (vrlib.SAPA, (2 * L, 2, L / n, 1 / n, 0), 1 / (4 * L)),
    ],
)
def test_constants_and_limits_are_the_papers(kind, constants, limit):
    known = theory.formulas(kind)
    assert known.constants == constants
    assert checks.identical(known.step_limit, limit)


def test_svrp_rate_is_the_papers():
    damping = 1 - 2 * L * alpha
    printed = 1 / (mu * alpha * damping * m) + 2 * alpha * (L - mu) / damping
    assert checks.identical(theory.formulas(vrlib.SVRP).q, printed)


@pytest.mark.parametrize(
    ("kind", "a_0", "limit", "B", "gamma"),
    [
        (
            vrlib.SAPA,
            2 / 3**0.5 - 1,
            2**0.5 - 1,
            lambda a: (3 + a) / (1 + a) ** 2,
            lambda a: 4 / (1 + a) ** 2 - 2,
        ),
        (vrlib.SAGA, 1 / 4, 1 / 2, lambda a: 2, lambda a: 2 - 4 * a),
    ],
)
def test_the_wider_formulas_are_those_of_theorem_x_2(kind, a_0, limit, B, gamma):
    known = theory.wider_formulas(kind)
    for step in (0.01, 0.15):
        values, a = {L: 2, mu: 0.1, n: 3, M: 9, alpha: step}, max(2 * step, a_0)
        progress = gamma(a) - 2 * step * (9 / 3 - B(a))
        distance_first = sorted(known.q.args, key=lambda term: not term.has(mu))
        terms = [float(term.subs(values)) for term in distance_first]
        assert terms == pytest.approx([1 - step * 0.1 * progress, 1 - 1 / 3 + B(a) / 9])
    assert float(known.step_limit.subs(values)) == pytest.approx(limit / 2)
    assert float(known.best_step.subs(values)) <= a_0 / 2 + 1e-15


@pytest.mark.parametrize("step", [None, 0.01])
@pytest.mark.parametrize("kind", [vrlib.LSVRP, vrlib.SAPA])
def test_the_promise_is_the_corollarys_and_its_count_is_the_least(kind, step):
    promise = theory.guarantee(RIDGE.problem, kind(step))
    step, smoothness, size = promise.method.step, RIDGE.problem.L, RIDGE.problem.n
    distance = 1 - step * RIDGE.mu * (1 - step * smoothness * (2 + promise.M / size))
    assert [distance, 1 + 2 / promise.M - 1 / size] == pytest.approx([promise.q] * 2, rel=1e-12)
    first = smoothness / RIDGE.mu + (smoothness * step) ** 2 * promise.M
    assert first * promise.q**promise.steps <= 1e-6 < first * promise.q ** (promise.steps - 1)


@pytest.mark.parametrize("method", [vrlib.SVRP(), vrlib.SVRP(0.01, m=9000)])
def test_svrps_count_is_the_least_number_of_whole_loops(method):
    promise = theory.guarantee(RIDGE.problem, method)
    loops, rest = divmod(promise.steps, promise.method.m)
    assert rest == 0 and promise.q**loops <= 1e-6 < promise.q ** (loops - 1)
    case = Case(RIDGE, promise.method)
    assert promise.q == pytest.approx(case.evaluate(case.formulas.q))
    assert method.step in (None, promise.method.step) and method.m in (None, promise.method.m)


def test_the_best_steps_and_weight_are_the_best():
    known = theory.formulas(vrlib.LSVRP)
    first, second = (term.subs(M, known.best_M) for term in known.q.args)
    assert checks.identical(first, second)
    values = {L: 3, mu: 0.7, S.p: 0.01}
    slope = first.subs(values).diff(alpha).subs(alpha, known.best_step.subs(values))
    assert abs(slope) < 1e-9
    known = theory.formulas(vrlib.SVRP)
    slope = known.q.diff(alpha).subs(alpha, known.best_step).subs({L: 3, mu: 0.7, m: 500})
    assert abs(slope) < 1e-10 and known.best_step.is_positive is not False


def test_the_wider_promise_needs_one_ridge_weight_for_all_of_x():
    free = vrlib.LeastSquares(A[:, :2], [1, -1, 2], l2=0.1, intercept=True)
    with pytest.raises(ValueError, match="both l2 > 0 and an intercept"):
        theory.guarantee(free, vrlib.SAPA(), wider=True)
    assert theory.guarantee(free, vrlib.SAPA()).q < 1
    assert theory.guarantee(free, vrlib.LSVRP(), wider=True).q < 1
    for options in ({"l2": 0.1}, {"intercept": True}):
        problem = vrlib.LeastSquares(A[:, :2], [1, -1, 2], **options)
        assert theory.guarantee(problem, vrlib.SAPA(), wider=True).q < 1


def test_svrp_guarantee_has_the_best_step_and_length():
    def gain(method):
        promise = theory.guarantee(RIDGE.problem, method)
        return -math.log(promise.q) / (promise.method.m + RIDGE.problem.n)

    best = theory.guarantee(RIDGE.problem, vrlib.SVRP()).method
    for factor in (0.8, 1.25):
        assert gain(vrlib.SVRP(best.step * factor, best.m)) < gain(best)
        assert gain(vrlib.SVRP(m=round(best.m * factor))) < gain(best)


@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        (vrlib.LeastSquares([[3, 0], [0, 2]], [1, 1]), 2.0),
        (vrlib.LeastSquares([[3, 0], [0, 2]], [1, 1], l2=0.5), 2.5),
        (vrlib.LeastSquares([[3, 0], [1, 0]], [1, 1]), 5.0),
        (vrlib.LeastSquares([[3, 0], [1, 0]], [1, 1], l2=0.5), 0.5),
        (vrlib.Logistic([[3, 0], [0, 2]], [1, -1], l2=0.5), 0.5),
    ],
)
def test_mu_is_the_least_curvature_of_the_mean(problem, expected):
    assert theory.guarantee(problem, vrlib.SAPA()).mu == pytest.approx(expected)


def test_no_linear_rate_without_mu_or_without_memory():
    convex = theory.guarantee(INSTANCES["logistic"].problem, vrlib.SAPA())
    assert (convex.mu, convex.q, convex.steps) == (None, None, None)
    assert pytest.approx(2 * 3) == convex.M
    assert theory.guarantee(RIDGE.problem, vrlib.SPPA()).q is None


def test_a_tiny_mu_does_not_round_the_gain_away():
    promise = theory.guarantee(spike(1).problem, vrlib.SAPA(), mu=1e-20)
    assert promise.steps == pytest.approx(16e20 * math.log(1e26), rel=1e-6)


def test_only_sppa_may_step_at_its_limit():
    problem = spike(2).problem
    assert theory.guarantee(problem, vrlib.SPPA(0.25)).step_limit == 0.25
    with pytest.raises(ValueError, match="not covered"):
        theory.guarantee(problem, vrlib.SAPA(0.25))


@pytest.mark.parametrize(
    ("method", "options", "error", "message"),
    [
        (vrlib.SAGA(), {}, TypeError, "not SAGA"),
        (vrlib.PointSAGA(), {}, TypeError, "not PointSAGA"),
        (vrlib.SPPA(1.0), {}, ValueError, "not covered"),
        (vrlib.SVRP(1.0), {}, ValueError, "not covered"),
        (vrlib.SVRP(m=1), {}, ValueError, "too short"),
        (vrlib.SVRP(snapshot="last"), {}, ValueError, "snapshot"),
        (vrlib.SAPA(), {"epsilon": 0}, ValueError, "epsilon"),
        (vrlib.SAPA(), {"epsilon": 1}, ValueError, "epsilon"),
        (vrlib.SAPA(), {"mu": -1}, ValueError, "mu"),
        (vrlib.SAPA(), {"mu": math.nan}, ValueError, "mu"),
        (vrlib.SAPA(), {"mu": 100}, ValueError, "cannot exceed"),
    ],
)
def test_guarantee_refuses_what_the_paper_does_not_cover(method, options, error, message):
    with pytest.raises(error, match=message):
        theory.guarantee(RIDGE.problem, method, **options)


@pytest.mark.parametrize("change", [{"rho": 0}, {"rho": 2}, {"A": -1}, {"D": 1}])
def test_formulas_refuse_bad_constants(change):
    with pytest.raises(ValueError, match="Theorem 3.3 needs"):
        theory.formulas(theory.Constants(A=2, B=2, C=1, rho=1, D=0)._replace(**change))


def test_formulas_refuse_other_methods():
    with pytest.raises(TypeError, match="expected SPPA"):
        theory.formulas(vrlib.SAGA)


@pytest.mark.parametrize("kind", PAPER)
def test_sigma_squared_on_the_spike(kind):
    problem = spike(4).problem
    method = kind().with_defaults(problem)
    state = method.initial_state(problem, [2.0])
    expected = (0.75**2 + 3 * 0.25**2) / 4 if kind is vrlib.SPPA else 2.0**2 / 4
    assert theory.sigma_squared(problem, method, state, [0.0]) == pytest.approx(expected)


def test_the_wider_range_is_opt_in_and_names_its_methods():
    problem = vrlib.LeastSquares(A, [1, -1, 2])
    with pytest.raises(ValueError, match="not covered"):
        theory.guarantee(problem, vrlib.SAPA(0.3 / problem.L))
    with pytest.raises(TypeError, match="SAPA, LSVRP, SAGA and LSVRG"):
        theory.guarantee(problem, vrlib.PointSAGA(), wider=True)


def test_the_edges_of_what_is_covered():
    problem = spike(1).problem  # L = 1
    assert theory.guarantee(problem, vrlib.SAPA(), mu=1).mu == 1
    with pytest.raises(ValueError, match="not covered"):
        theory.guarantee(problem, vrlib.SPPA(vrlib.Decay(0.26)))
    assert theory.guarantee(problem, vrlib.SVRP(0.25, m=9), mu=1).q == pytest.approx(8 / 9)
    with pytest.raises(ValueError, match="too short"):
        theory.guarantee(problem, vrlib.SVRP(0.25, m=8), mu=1)


def test_the_best_loop_grows_with_kappa():
    short, long = (theory.guarantee(spike(1).problem, vrlib.SVRP(), mu=mu) for mu in (1e-3, 1e-9))
    assert long.method.m / short.method.m == pytest.approx(1e6, rel=0.05)


def test_a_constant_is_not_parsed_from_text():
    with pytest.raises(ValueError, match="Sympify"):
        theory.formulas(theory.Constants(A="2*L", B=2, C=1, rho=1, D=0))


def test_mu_is_unknown_where_the_matrix_is_too_large_to_factorise():
    problem = vrlib.LeastSquares(sparse.eye(3000), np.ones(3000))
    assert theory.guarantee(problem, vrlib.SAPA()).mu is None


def test_with_probabilities_a_table_waits_for_its_rarest_row():
    problem, p = vrlib.LeastSquares([[1], [1], [0]], [0, 1, 2]), [0.4995, 0.4995, 0.001]
    table = theory.guarantee(problem, vrlib.SAPA(0.1), probabilities=p)
    L, w = 1 / (3 * p[0]), table.M * p[2]
    factors = 1 - 0.1 * table.mu * (1 - 0.1 * L * (2 + w)), 1 - (1 - 2 / w) * p[2]
    assert factors == pytest.approx((table.q, table.q), rel=1e-12)  # Proposition X.11
    assert theory.guarantee(problem, vrlib.LSVRP(0.1), probabilities=p).q < 0.99 < table.q


def test_nothing_is_promised_for_a_problem_that_may_hold_a_penalty():
    class Constrained(vrlib.LeastSquares):
        def optimality_residual(self, x):
            return np.minimum(x, self.gradient(x))

    with pytest.raises(ValueError, match="know no penalty"):
        theory.guarantee(Constrained([[1]], [-1]), vrlib.SAPA(), mu=1)
