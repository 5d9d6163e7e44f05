"""The problems and the solvers of the benchmarks."""

import importlib.util
import sys
import warnings
from functools import cache, partial
from itertools import product
from pathlib import Path

import numpy as np
from peers import Task, scikit_learn
from scipy import io, sparse
from sklearn.datasets import load_svmlight_file
from sklearn.preprocessing import normalize

import vrlib
from vrbook.experiments.datasets import real_problems

HAS_CYANURE = importlib.util.find_spec("cyanure") is not None
SHAPES = [(1000, 500), (10_000, 500), (10_000, 10)]
LIBSVM = {  # rows, columns, and entries in a row
    "mushrooms": (8124, 112, 21),
    "a9a": (32_561, 123, 14),
    "w8a": (49_749, 300, 12),
    "news20": (15_935, 62_061, 80),
}


def cyanure(name):
    from cyanure.estimators import Classifier, Regression

    def solver(task, passes):
        model = partial(Classifier, loss="logistic") if task.kind is vrlib.Logistic else Regression
        options = {"fit_intercept": False, "verbose": False, "n_threads": 1}
        if passes is not None:
            # It returns the iterate from before its last pass. One look at the gap, at the end.
            options |= {"tol": 0, "max_iter": passes + 1, "duality_gap_interval": passes + 1}
        with warnings.catch_warnings(action="ignore"):
            fitted = model(solver=name, lambda_1=task.l2, **options).fit(task.A, task.b)
        return np.ravel(fitted.coef_)

    return solver


def real_tasks():
    problems = real_problems().items()
    return {name: Task(type(p), np.array(p.A), np.array(p.b), p.l2) for name, p in problems}


def stochastic_peers(only_auto=False):
    peers = {"scikit-learn SAGA": scikit_learn("saga")}
    if HAS_CYANURE:
        others = () if only_auto else ("Catalyst-MISO", "QNing-MISO", "MISO", "SVRG")
        for name in ("auto", *others):
            peers[f"Cyanure {name}"] = cyanure(name.lower())
    return peers


def other_peers(task):
    if task.kind is vrlib.LeastSquares:
        return {"Cholesky": scikit_learn("cholesky")}
    peers = {"liblinear": scikit_learn("liblinear"), "L-BFGS": scikit_learn("lbfgs")}
    if task.problem.d <= 5000:  # its Hessian is dense
        peers["Cholesky"] = scikit_learn("newton-cholesky")
    return peers


def synthetic(loss, n, d):
    """Section 5's data, with noise and a ridge term: MISO needs one."""
    problem = vrlib.Synthetic(loss, n, d, noise=1.0)(seed=0)
    return Task(type(problem), np.array(problem.A), np.array(problem.b), problem.L / (10 * n))


@cache
def dense_tasks():
    tasks = {
        f"{loss.replace('_', ' ')}, {n:,} × {d}": synthetic(loss, n, d)
        for loss in ("least_squares", "logistic")
        for n, d in SHAPES
    }
    return tasks | real_tasks()


def awkward_tasks():
    """Shapes and columns on which a stochastic method alone is slow. All have an intercept."""
    rng, tasks = np.random.default_rng(0), {}
    wide, tall = rng.standard_normal((60, 5000)), rng.standard_normal((200_000, 10))
    factors = rng.standard_normal((2000, 300)) * np.geomspace(1, 1e-3, 300)
    square = factors @ rng.standard_normal((300, 2000))
    for name, A, units in [
        ("wide", wide, 1),
        ("tall", tall, np.geomspace(0.01, 10_000, 10)),
        ("square", square + 1e-3 * rng.standard_normal(square.shape), 1),
    ]:
        b, raw = A[:, 0] + rng.logistic(size=len(A)), (A + 3) * units
        tasks[f"{name}, squares"] = Task(vrlib.LeastSquares, raw, b, 1 / len(A), True)
        tasks[f"{name}, logistic"] = Task(vrlib.Logistic, raw, np.sign(b), 1 / len(A), True)
    dirty = rng.standard_normal((2000, 4))
    labels = np.sign(dirty[:, 0] + rng.logistic(size=2000))
    dirty[0, 0], labels[0] = -99999999, -1
    for name, shape in [("isotropic tall", (50_000, 100)), ("isotropic wide", (1000, 4000))]:
        A = rng.standard_normal(shape)
        b = A @ rng.standard_normal(shape[1]) / np.sqrt(shape[1]) + rng.logistic(size=len(A))
        tasks[f"{name}, squares"] = Task(vrlib.LeastSquares, A, b, 1 / len(A), True)
        tasks[f"{name}, logistic"] = Task(vrlib.Logistic, A, np.sign(b), 1 / len(A), True)
    A = rng.standard_normal((1000, 8000))
    b = np.sign(2 * A @ rng.standard_normal(8000) / np.sqrt(8000) + rng.logistic(size=1000))
    tasks["isotropic wider, logistic"] = Task(vrlib.Logistic, A, b, 0.01, True)
    return tasks | {"dirty, logistic": Task(vrlib.Logistic, dirty, labels, 1 / 2000, True)}


def text_tasks(folder):
    """Raw counts of words, in fewer texts than there are words. All have an intercept."""
    if folder:
        stored = io.loadmat(Path(folder, "BASEHOCK.mat"))
        name, A, b = (
            "BASEHOCK",
            np.array(stored["X"], float, order="C"),
            2.0 * stored["Y"][:, 0] - 3,
        )
    else:
        rng, name = np.random.default_rng(0), "generated"
        A = 1.0 * rng.poisson(rng.lognormal(size=(1993, 1)) * 12 / np.arange(10, 4872))
        b = np.sign(A @ rng.standard_normal(4862) + rng.logistic(size=1993))
    tasks = {}
    for (form, data), (loss, kind), l2 in product(
        [("CSR", sparse.csr_matrix(A)), ("dense", A)],
        [("squares", vrlib.LeastSquares), ("logistic", vrlib.Logistic)],
        [1e-2, 1e-4, 1e-6],
    ):
        if form == "CSR" or l2 == 1e-4:
            tasks[f"{name}, {form}, {loss}, {l2:.0e}"] = Task(kind, data, b, l2, True)
    if folder:
        A, y = load_svmlight_file(find(folder, "news20"))
        tasks["news20, CSR, squares, 1e-02"] = Task(
            vrlib.LeastSquares, A, np.sign(y - 10.5), 1e-2, True
        )
    return tasks


def generated(n, d, entries):
    """Rows of length 1 whose columns have the frequencies of words, with noisy labels."""
    rng, frequencies = np.random.default_rng(0), 1 / np.arange(20, d + 20)
    columns = rng.choice(d, n * entries, p=frequencies / frequencies.sum()).astype(np.int32)
    starts = np.arange(0, n * entries + 1, entries, dtype=np.int32)
    A = sparse.csr_matrix((np.ones(n * entries), columns, starts), (n, d))
    A.sum_duplicates()
    A = normalize(A)
    b = np.sign(A @ rng.standard_normal(d) + 0.3 * rng.standard_normal(n))
    return Task(vrlib.Logistic, A, b, 1 / n)


def find(folder, name):
    files = [Path(folder, name + ending) for ending in (".bz2", "", ".gz", ".txt")]
    file = next((file for file in files if file.is_file()), None)
    if file is None:
        sys.exit(f"DATA={folder} holds neither {name}.bz2 nor {name}")
    return file


def read(folder, name):
    A, y = load_svmlight_file(find(folder, name))
    if name == "news20":
        A, y = normalize(A), y > 10
    A.indices, A.indptr = A.indices.astype(np.int32), A.indptr.astype(np.int32)  # for the peers
    return Task(vrlib.Logistic, A, np.where(y == y.max(), 1.0, -1.0), 1 / len(y))


@cache
def sparse_tasks(folder):
    if folder:
        return {name: read(folder, name) for name in LIBSVM}
    return {f"generated, like {name}": generated(*shape) for name, shape in LIBSVM.items()}
