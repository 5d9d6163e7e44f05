"""`make bench`: vrlib beside its peers, on one thread. It rewrites results.md for the book.

`DATA` names a folder with the four LIBSVM sets and BASEHOCK. Give the names of sections to run only
those, and to leave results.md alone.
"""

import os
import platform
import re
import subprocess
import sys
import time
import tracemalloc
from functools import partial
from importlib.metadata import version
from pathlib import Path

import entrants
import numpy as np
import own_losses
import own_methods
from entrants import dense_tasks, other_peers, sparse_tasks, stochastic_peers, synthetic
from peers import ours, race, rounds_needed, scikit_learn
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.multiclass import OneVsRestClassifier
from tabulate import tabulate
from threadpoolctl import threadpool_limits

import vrlib
from vrlib.estimators import ProximalClassifier, ProximalRegressor

DATA = os.environ.get("DATA", "")


def times(ratio):
    return f"{ratio:.1f}×" if ratio >= 1 else f"**{ratio:.2f}×**"


def milliseconds(seconds):
    return f"{seconds * 1e3:,.0f} ms" if seconds >= 0.1 else f"{seconds * 1e3:.3g} ms"


def to_accuracy(task, solvers):
    """The time of the first solver, and the others' as multiples of it."""
    rounds = {name: rounds_needed(solver, task) for name, solver in solvers.items()}
    jobs = {name: partial(solvers[name], task, count) for name, count in rounds.items() if count}
    best = race(jobs, repeats=2)
    close = {name: jobs[name] for name in jobs if best[name] < 5 * best["vrlib"]}
    best |= race(close, repeats=9)  # time the contenders more often
    if timed := [best.pop(name) for name in list(best) if name.startswith("Cyanure")]:
        best["Cyanure"] = min(timed)
    names = ["Cyanure" if name.startswith("Cyanure") else name for name in solvers]
    cells = dict.fromkeys(names, "not reached")
    cells |= {name: times(seconds / best["vrlib"]) for name, seconds in best.items()}
    return cells | {"vrlib": f"{milliseconds(best['vrlib'])}, {rounds['vrlib']} passes"}


def by_solver(columns):
    """Rows of solvers, from a column of cells for each problem."""
    solvers = dict.fromkeys(name for cells in columns.values() for name in cells)
    for solver in solvers:
        yield {"Solver": solver} | {name: cells.get(solver, "–") for name, cells in columns.items()}


def compare(tasks):
    columns = {}
    for name, task in tasks.items():
        solvers = {"vrlib": ours(), "vrlib SAPA()": ours(vrlib.SAPA())}
        columns[name] = to_accuracy(task, solvers | stochastic_peers() | other_peers(task))
    return by_solver(columns)


def dense_of(kind):
    return {name: task for name, task in dense_tasks().items() if task.kind is kind}


def sparse_data():
    """Time to accuracy, sparse"""
    return compare(sparse_tasks(DATA))


def dense_squares():
    """Time to accuracy, dense least squares"""
    return compare(dense_of(vrlib.LeastSquares))


def dense_logistic():
    """Time to accuracy, dense logistic loss"""
    return compare(dense_of(vrlib.Logistic))


def awkward_data():
    """A plain call on wide, tall and dirty data, against the time to accuracy"""
    return against_scikit_learn(entrants.awkward_tasks())


def word_counts():
    """The same on counts of words"""
    return against_scikit_learn(entrants.text_tasks(DATA))


def against_scikit_learn(tasks):
    for name, task in tasks.items():
        names = ["lsqr", "sparse_cg"] + ["cholesky"] * isinstance(task.A, np.ndarray)
        if task.kind is vrlib.Logistic:
            names = ["lbfgs", "newton-cg"] + ["newton-cholesky"] * (task.problem.d <= 2001)
        mine, theirs = against_the_best(task, {each: scikit_learn(each) for each in names}, 5, 3)
        yield {"Problem": name, "vrlib": mine, "Best of scikit-learn": theirs}


def many_targets():
    """The estimators with 20 targets or classes, at everyone's defaults"""
    rng, against_rest = np.random.default_rng(0), OneVsRestClassifier(LogisticRegression())
    X = rng.standard_normal((500_000, 100))
    scores, noise = X @ rng.standard_normal((100, 20)), rng.gumbel(size=(500_000, 20))
    few = slice(50_000)
    for name, mine, theirs, rows, y in [
        ("targets, 50,000 rows", ProximalRegressor(), Ridge(), few, scores + noise),
        ("targets, 500,000 rows", ProximalRegressor(), Ridge(), slice(None), scores + noise),
        (
            "blurred classes",
            ProximalClassifier(),
            against_rest,
            few,
            (scores / 10 + noise).argmax(1),
        ),
        ("clear classes", ProximalClassifier(), against_rest, few, (scores + noise).argmax(1)),
    ]:
        fits = {each: partial(each.fit, X[rows], y[rows]) for each in (mine, theirs)}
        best = race(fits, repeats=5)
        yield {
            "Problem": name,
            "vrlib": milliseconds(best[mine]),
            "scikit-learn": times(best[theirs] / best[mine]),
            "vrlib's peak memory / size of X": f"{peak_memory(fits[mine]) / X[rows].nbytes:.2f}",
        }


def against_the_best(task, peers, most, repeats):
    """Cells for a plain call, and for the quickest peer that takes at most `most` times as long."""
    own = {"vrlib": partial(ours(), task, None)}
    patience = most * race(own, repeats=2)["vrlib"]
    rounds = {each: rounds_needed(peer, task, patience) for each, peer in peers.items()}
    jobs = {each: partial(peers[each], task, k) for each, k in rounds.items() if k}
    best = race(jobs | own, repeats)
    peer = min(jobs, key=best.get, default=None)
    theirs = f"{times(best[peer] / best['vrlib'])}, {peer}" if peer else f"over {most}×"
    return f"{milliseconds(best['vrlib'])}, {gap_left(task, ours())}", theirs


def gap_left(task, solver):
    return f"{max(task.error(solver(task, None)), 1e-16):.0e}"


def newton_alone(task, _):
    return vrlib.optimum(task.new_problem()).x


def plain_calls(tasks):
    columns = {}
    for name, task in tasks.items():
        solvers = {"vrlib": ours(), "vrlib optimum()": newton_alone}
        solvers |= stochastic_peers(only_auto=True) | other_peers(task)
        best = race({key: partial(solver, task, None) for key, solver in solvers.items()}, 3)
        columns[name] = {}
        for key, solver in solvers.items():
            cost = milliseconds(best[key]) if key == "vrlib" else times(best[key] / best["vrlib"])
            columns[name][key] = f"{cost}, {gap_left(task, solver)}"
    return by_solver(columns)


def plain_sparse():
    """A plain call, sparse"""
    return plain_calls(sparse_tasks(DATA))


def plain_squares():
    """A plain call, dense least squares"""
    return plain_calls(dense_of(vrlib.LeastSquares))


def plain_logistic():
    """A plain call, dense logistic loss"""
    return plain_calls(dense_of(vrlib.Logistic))


def seconds_per_step(runs, repeats):
    """For functions of a number of steps: a long run less a short one, so set-up does not count."""
    short, extra = 2000, 160_000
    jobs = {
        (name, steps): partial(run, max_iter=steps)
        for name, run in runs.items()
        for steps in (short, short + extra)
    }
    best = race(jobs, repeats)
    return {name: (best[name, short + extra] - best[name, short]) / extra for name in runs}


def stepping(task, method):
    return partial(vrlib.solve, task.new_problem(), getattr(vrlib, method)())


def proximal_cost():
    """An iteration, and a proximal one over its explicit twin"""
    pairs = [("SAPA", "SAGA"), ("SVRP", "SVRG"), ("SPPA", "SGD")]
    for name, task in (dense_tasks() | sparse_tasks(DATA)).items():
        cost = seconds_per_step({m: stepping(task, m) for pair in pairs for m in pair}, 7)
        row = {"Problem": name, "SAPA": f"{cost['SAPA'] * 1e9:.0f} ns"}
        yield row | {f"{a} / {b}": f"{cost[a] / cost[b]:.2f}" for a, b in pairs}


def own_loss():
    """A loss of one's own"""
    for name, task in own_losses.tasks().items():
        mine, theirs = against_the_best(task, own_losses.peers(task), 10, 5)
        logistic = vrlib.Logistic(task.A, task.b > 0.5, task.l2, intercept=True)
        method = vrlib.SAPA(0.05 / (logistic.L * max(1, task.b.max())))  # stable for Poisson's too
        problems = {"own": task.problem, "logistic": logistic}
        cost = seconds_per_step(
            {k: partial(vrlib.solve, p, method) for k, p in problems.items()}, 7
        )
        yield {
            "Problem": name,
            "vrlib": mine,
            "Best peer": theirs,
            "Iteration / logistic": f"{cost['own'] / cost['logistic']:.2f}",
        }


def own_method():
    """An iteration of a method of one's own, on a9a"""
    (task,) = (task for name, task in sparse_tasks(DATA).items() if "a9a" in name)
    lazy, fast = own_methods.taught()
    columns = {}
    for kind, name in [(vrlib.LeastSquares, "Squares"), (vrlib.Logistic, "Logistic")]:
        for form, A in [("dense", task.A.toarray()), ("sparse", task.A)]:
            problem = kind(A, task.b, task.l2)
            runs = {"bare NumPy loop": own_methods.bare_loop(problem, A)}
            methods = {"`SAPA`": vrlib.SAPA, "`Same`": own_methods.Same, "`LazySAPA`": lazy}
            runs |= {key: partial(vrlib.solve, problem, each()) for key, each in methods.items()}
            if (kind, form) == (vrlib.LeastSquares, "dense"):
                runs["`FastLazySAPA`"] = partial(vrlib.solve, problem, fast())
                runs["the same, in `sweep`"] = partial(vrlib.sweep, problem, [fast()], n_jobs=1)
            cost = seconds_per_step(runs, 5)
            bare = cost.pop("bare NumPy loop")
            cells = {
                key: f"{each / bare:.{3 if each > bare else 2}g}×" for key, each in cost.items()
            }
            columns[f"{name}, {form}"] = {"bare NumPy loop": f"{bare * 1e6:.1f} µs"} | cells
    return by_solver(columns)


def peak_memory(job):
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def growth():
    """Ten times the data"""
    n, d, entries = entrants.LIBSVM["news20"]
    tasks = {
        "dense": [synthetic("least_squares", rows, 500) for rows in (10_000, 100_000)],
        "sparse": [entrants.generated(k * n, k * d, entries) for k in (1, 10)],
    }
    for form, pair in tasks.items():
        for task in pair:
            A = task.A
            size = A.nbytes if form == "dense" else A.data.nbytes + A.indices.nbytes
            step = seconds_per_step({"SAPA": stepping(task, "SAPA")}, 3)["SAPA"]
            ours()(task, 1)  # loading the machine code takes memory too
            yield {
                "Data": f"{form}, {A.shape[0]:,} × {A.shape[1]:,}",
                "SAPA's iteration": f"{step * 1e9:.0f} ns",
                "Peak memory / size of A: SAPA": memory_ratio(task, vrlib.SAPA(), size),
                "solve(problem)": memory_ratio(task, None, size),
            }


def memory_ratio(task, method, size):
    return f"{peak_memory(partial(ours(method), task, None)) / size:.2f}"


def start_up():
    """A new process"""
    programs = {
        "Import NumPy": "import numpy",
        "Import vrlib": "import vrlib",
        "Import vrlib and solve": "import vrlib as v; v.solve(v.Logistic([[1]], [1], 1))",
        "Import scikit-learn's linear models": "import sklearn.linear_model",
    }
    for name, program in programs.items():
        spans = []
        for _ in range(5):
            start = time.perf_counter()
            subprocess.run([sys.executable, "-c", program], check=True)
            spans.append(time.perf_counter() - start)
        yield {"Program": name, "Wall time": f"{min(spans):.2f} s"}


def machine():
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    packages = ["numba", "scikit-learn", "cyanure" if entrants.HAS_CYANURE else "scipy"]
    libraries = ", ".join(f"{name} {version(name)}" for name in packages)
    processor = named[1] if named else platform.processor()
    return f"Measured on {processor} with Python {platform.python_version()}, {libraries}."


SECTIONS = [
    *(sparse_data, dense_squares, dense_logistic),
    *(plain_sparse, plain_squares, plain_logistic),
    *(awkward_data, word_counts, many_targets),
    *(proximal_cost, own_loss, own_method, growth, start_up),
]


def main(names):
    report = [f"<!-- machine -->\n{machine()}\n<!-- end -->"]
    for section in SECTIONS:
        if section.__name__ in names or not names:
            with threadpool_limits(1):
                table = tabulate(section(), "keys", "github", disable_numparse=True)
            print(f"\n{section.__doc__}\n\n{table}", flush=True)
            report.append(f"<!-- {section.__name__} -->\n{table}\n<!-- end -->")
    if not names:
        Path(__file__).with_name("results.md").write_text("\n\n".join(report) + "\n", "utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
