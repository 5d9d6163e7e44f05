import tracemalloc
from datetime import date
from unittest.mock import Mock

import numpy as np
import pytest
from scipy import sparse
from sklearn import config_context, datasets
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.multiclass import OneVsRestClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from vrlib._fit.newton import hessian
from vrlib.estimators import ProximalClassifier, ProximalRegressor

EXACT = {"solver": "newton-cholesky", "tol": 1e-14, "max_iter": 1000}


@pytest.mark.parametrize("kind", [ProximalClassifier, ProximalRegressor])
def test_every_check_of_scikit_learn(kind):
    outcomes = check_estimator(kind(), on_skip=None)
    others = {each["check_name"] for each in outcomes if each["status"] != "passed"}
    assert len(outcomes) > 40
    assert any("sample_weight_equivalence" in each["check_name"] for each in outcomes)
    assert others <= {"check_array_api_input"}  # it skips itself unless SciPy is set up for it


@pytest.mark.parametrize("form", [np.asarray, sparse.csc_array])
@pytest.mark.parametrize("settings", [{}, {"C": 100}, {"C": 0.01, "fit_intercept": False}])
def test_agrees_with_logistic_regression_on_raw_data(form, settings):
    X, y = datasets.load_breast_cancer(return_X_y=True)
    ours = ProximalClassifier(**settings).fit(form(X), y)
    theirs = LogisticRegression(**settings, **EXACT).fit(X, y)
    np.testing.assert_allclose(ours.coef_, theirs.coef_, atol=1e-4 * abs(theirs.coef_).max())
    np.testing.assert_allclose(ours.intercept_, theirs.intercept_, rtol=1e-4)
    np.testing.assert_allclose(ours.predict_proba(X), theirs.predict_proba(X), atol=1e-5)


def test_several_classes_go_one_against_the_rest():
    X, y = datasets.load_wine(return_X_y=True)
    names = np.array(["c", "a", "b"])[y]
    ours = ProximalClassifier().fit(X, names)
    theirs = OneVsRestClassifier(LogisticRegression(**EXACT)).fit(X, names)
    np.testing.assert_allclose(ours.predict_proba(X), theirs.predict_proba(X), atol=1e-5)
    np.testing.assert_array_equal(ours.predict(X), theirs.predict(X))


@pytest.mark.parametrize("columns", [0, [0], [0, 1, 2]])
@pytest.mark.parametrize("settings", [{}, {"alpha": 0}, {"alpha": 500, "fit_intercept": False}])
def test_agrees_with_ridge(columns, settings):
    X, Y = datasets.load_linnerud(return_X_y=True)
    ours, theirs = (kind(**settings).fit(X, Y[:, columns]) for kind in (ProximalRegressor, Ridge))
    assert ours.coef_.shape == theirs.coef_.shape
    np.testing.assert_allclose(ours.coef_, theirs.coef_, atol=1e-5)
    np.testing.assert_allclose(ours.predict(X), theirs.predict(X), atol=1e-4)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("settings", [{}, {"alpha": 0, "tol": 1e-5}, {"fit_intercept": False}])
@pytest.mark.parametrize("shape", [(300, 60), (60, 300)], ids=str)
def test_many_targets_share_one_factorisation(form, settings, shape, monkeypatch):
    rng = np.random.default_rng(0)
    X, Y = rng.standard_normal(shape) + 1, rng.standard_normal((shape[0], 4)) * [1, 1e-6, 1e6, 0]
    weights = rng.integers(3, size=shape[0])
    alone = [
        ProximalRegressor(**settings | {"tol": None}).fit(X, y, weights).predict(X)
        for y in Y[:, :2].T
    ]
    monkeypatch.setattr(hessian, "factorise", factorise := Mock(wraps=hessian.factorise))
    together = ProximalRegressor(**settings).fit(form(X), Y, weights).predict(X)
    np.testing.assert_allclose(
        together[:, :2] * [1, 1e6], np.transpose(alone) * [1, 1e6], atol=1e-5
    )
    assert factorise.call_count == 1 and not together[:, 3].any()


def test_targets_that_cannot_be_fitted_together_get_their_own_answer_or_warning():
    t = np.linspace(1990, 2020, 80)
    Y = np.c_[np.sin(t / 3), np.cos(t / 3)]
    twice = ProximalRegressor(0).fit(np.c_[t, 2 * t], Y).coef_
    np.testing.assert_allclose(twice, np.outer(np.polyfit(t, Y, 1)[0], [0.2, 0.4]))
    with pytest.warns(ConvergenceWarning, match="rounding hides"):
        ProximalRegressor(0).fit(t[:, None] ** np.arange(1, 8), Y)


@pytest.mark.parametrize("kind", [ProximalClassifier, ProximalRegressor])
def test_a_fit_holds_one_copy_of_X(kind):
    X = np.random.default_rng(0).standard_normal((10_000, 200))
    y = X[:, :3] if kind is ProximalRegressor else np.arange(10_000) % 3
    kind().fit(X[:2000], y[:2000])  # loading the machine code takes memory too
    tracemalloc.start()
    kind().fit(X, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.5 * X.nbytes


def test_many_targets_of_wide_data_take_little_beside_their_coefficients():
    X = sparse.random_array((50, 10**6), density=1e-5, rng=0, format="csr")
    Y = np.random.default_rng(0).random((50, 40))
    tracemalloc.start()
    fitted = ProximalRegressor().fit(X, Y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2.5 * fitted.coef_.nbytes
    np.testing.assert_allclose(
        fitted.coef_[-1], ProximalRegressor().fit(X, Y[:, -1]).coef_, atol=1e-6
    )


def test_a_tolerance_out_of_reach_ends_soon():
    with pytest.warns(ConvergenceWarning, match="at its minimum to rounding"):
        assert (
            ProximalClassifier(tol=0).fit(*datasets.load_iris(return_X_y=True)).n_iter_.max() < 99
        )


def test_a_grid_search_over_a_pipeline_picks_what_it_picks_for_ridge():
    X, y = datasets.load_diabetes(return_X_y=True, scaled=False)
    scores = []
    for model in (ProximalRegressor(), Ridge()):
        grid = {f"{type(model).__name__.lower()}__alpha": [0.1, 30, 1000]}
        search = GridSearchCV(make_pipeline(StandardScaler(), model), grid, cv=3).fit(X, y)
        scores.append(search.cv_results_["mean_test_score"])
    np.testing.assert_allclose(*scores, atol=1e-6)


def test_max_iter_is_a_cap_in_passes_and_warns_when_it_is_hit():
    X, y = datasets.load_iris(return_X_y=True)
    assert ProximalClassifier(max_iter=1000).fit(X, y).n_iter_.max() < 200
    with pytest.warns(ConvergenceWarning):
        assert ProximalClassifier(max_iter=2).fit(X, y).n_iter_.tolist() == [2, 2, 2]


def test_no_penalty_on_separable_classes_says_so():
    with pytest.warns(ConvergenceWarning, match="separable"):
        assert ProximalClassifier(C=np.inf).fit([[0], [1]], [0, 1]).predict([[2]]) == 1


@pytest.mark.parametrize("class_weight", [None, "balanced", {0: 5}])
def test_weights_mean_what_they_mean_to_logistic_regression(class_weight):
    X, y = datasets.load_breast_cancer(return_X_y=True)
    weights = np.random.default_rng(0).integers(4, size=len(y)) / 7
    ours = ProximalClassifier(class_weight=class_weight).fit(X, y, weights)
    theirs = LogisticRegression(class_weight=class_weight, **EXACT).fit(X, y, weights)
    np.testing.assert_allclose(ours.predict_proba(X), theirs.predict_proba(X), atol=1e-5)


@pytest.mark.parametrize("weights", [3, np.arange(20.0)])
def test_weights_reach_the_regressor_through_a_pipeline_and_by_routing(weights):
    X, Y = datasets.load_linnerud(return_X_y=True)
    expected = Ridge(50).fit(X, Y, weights).predict(X)
    piped = make_pipeline(ProximalRegressor(50)).fit(X, Y, proximalregressor__sample_weight=weights)
    with config_context(enable_metadata_routing=True):
        routed = make_pipeline(ProximalRegressor(50).set_fit_request(sample_weight=True))
        routed.fit(X, Y, sample_weight=weights)
    for model in (piped, routed):
        np.testing.assert_allclose(model.predict(X), expected, atol=1e-5)


def test_a_class_without_weight_is_left_out():
    X, y = datasets.load_iris(return_X_y=True)
    weighted = ProximalClassifier(class_weight="balanced").fit(X, y, y > 0)
    dropped = ProximalClassifier().fit(X[y > 0], y[y > 0])
    np.testing.assert_allclose(weighted.predict_proba(X), dropped.predict_proba(X), atol=1e-7)
    with pytest.raises(ValueError, match="class_weight has a negative"):
        ProximalClassifier(class_weight={0: -1}).fit(X, y)


@pytest.mark.parametrize(
    ("labels", "keys"),
    [
        (np.array(["1", "2"]), ["1", "2"]),
        (np.array(["1", "2"], dtype=object), ["1", "2"]),
        (np.array(["2020", "2021"], "M8[ns]"), [date(2020, 1, 1), date(2021, 1, 1)]),
        (np.array(["2020", "2021"], "M8[D]"), np.array(["2020", "2021"], "M8[s]")),
        (np.array([1.0, 2.0]), [1, 2]),
    ],
)
def test_class_weight_takes_any_kind_of_label(labels, keys):
    X, y = [[0], [1], [2], [3]], np.tile(labels, 2)
    fitted = ProximalClassifier(class_weight={keys[0]: 1, keys[1]: 5}).fit(X, y)
    assert fitted.coef_[0, 0] == pytest.approx(0.596654, abs=1e-6)


@pytest.mark.parametrize("class_weight", [{"a": 1, "B": 5}, "even"])
def test_a_misspelt_class_weight_is_refused(class_weight):
    with pytest.raises(ValueError, match="class_weight (names .'B'.|must be a dictionary)"):
        ProximalClassifier(class_weight=class_weight).fit([[0], [1]], ["a", "b"])


def test_the_regressor_fits_constant_data():
    fitted = ProximalRegressor(alpha=2e-3).fit(np.ones((2, 10)), [5, 5])
    assert [*fitted.coef_, fitted.intercept_] == pytest.approx([0] * 10 + [5], abs=1e-9)
