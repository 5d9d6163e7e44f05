"""Time the sweeps of Figures 1-5 at the paper's scale, against an earlier commit's vrlib.

Each version has a process of its own, which starts with no compiled code and caches no runs. The
two take turns sweep by sweep, so that a change in the machine's load falls on both.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import vrlib
from vrlib import SAGA, SAPA, SPPA, SVRG, SVRP, Decay, Synthetic

ROOT = Path(__file__).parents[2]
SIZES = 1000, 5000, 10_000


def against_sppa(loss, noise, extra, average):
    for n in SIZES:
        budget = 50 * (3 * n + 1)
        record = [*range(2 * n, budget, 2 * n), budget - n]
        options = {"runs": 10, "max_iter": budget, "record": record, "average": average}
        methods = [SPPA(Decay(1.0)), SVRP(), SAPA(), *extra]
        yield Synthetic(loss, n, 500, noise=noise), methods, options


def against_saga(loss, steps, runs, cap):
    for n in SIZES:
        options = {"runs": runs, "relative_steps": steps, "accuracy": 0.01, "max_iter": cap}
        yield Synthetic(loss, n, 500), [SAPA(), SAGA()], options


def against_svrg():
    methods = [kind(m=1000, snapshot=rule) for rule in ("random", "last") for kind in (SVRP, SVRG)]
    steps = [0.3, 0.45, 0.65, 0.9, *np.geomspace(1.1, 4.2, 28)]
    for d in (1000, 1500, 2000, 3000):
        options = {"runs": 5, "relative_steps": steps, "accuracy": 0.01, "max_iter": 40_000}
        yield Synthetic("least_squares", 2000, d), methods, options


FIGURES = {
    1: against_sppa("logistic", 0.0, [SVRP(snapshot="last")], average=True),
    2: against_sppa("least_squares", 0.2, [], average=False),
    3: against_saga("least_squares", np.geomspace(0.05, 1.6, 30), 10, 40_000),
    4: against_saga("logistic", [*np.geomspace(0.2, 10, 8), 100, 1000], 5, 25_000_000),
    5: against_svrg(),
}
SWEEPS = [(figure, *sweep) for figure, sweeps in FIGURES.items() for sweep in sweeps]


def serve(fewer):
    """For each number that is read, run that sweep, and print its time and first-hit counts."""
    for line in sys.stdin:
        _, recipe, methods, options = SWEEPS[int(line)]
        options["runs"] = max(1, options["runs"] // fewer)
        start = time.perf_counter()
        results = [run.result for run in vrlib.sweep(recipe, methods, cache=False, **options)]
        seconds = time.perf_counter() - start
        counts = [each.iterations if each.status == "converged" else None for each in results]
        print(json.dumps([seconds, counts]), flush=True)


def start_server(source, folder, fewer):
    variables = {**os.environ, "PYTHONPATH": str(source), "NUMBA_CACHE_DIR": str(folder)}
    command = [sys.executable, __file__, "--serve", f"--fewer={fewer}"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, env=variables, **pipes)


def ask(server, number):
    print(number, file=server.stdin, flush=True)
    return json.loads(server.stdout.readline())


def compare(commit, fewer):
    seconds = {figure: np.zeros(2) for figure in FIGURES}
    runs = differing = 0
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        archive = subprocess.check_output(["git", "archive", commit, "vrlib"], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        with (
            start_server(folder, folder / "then", fewer) as earlier,
            start_server(ROOT, folder / "now", fewer) as present,
        ):
            for number, (figure, recipe, *_) in enumerate(SWEEPS):
                (then, expected), (now, counts) = ask(earlier, number), ask(present, number)
                seconds[figure] += then, now
                runs += len(counts)
                differing += sum(a != b for a, b in zip(expected, counts, strict=True))
                size = f"{recipe.n} × {recipe.d}"
                print(f"Figure {figure}, {size}: {then:.1f} s, now {now:.1f} s", flush=True)
    seconds["all"] = sum(seconds.values())
    print(f"\n| Figure | {commit}, s | Now, s | Ratio |\n|---|---|---|---|")
    for figure, (then, now) in seconds.items():
        print(f"| {figure} | {then:.0f} | {now:.0f} | {now / then:.2f} |")
    print(f"\nThe first-hit counts differ in {differing} of {runs:,} runs.")
    return differing


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default="29c67c4", help="by default version 0.1.0")
    parser.add_argument("--fewer", type=int, default=1, help="divide the numbers of runs by this")
    parser.add_argument("--serve", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.serve:
        serve(arguments.fewer)
    else:
        sys.exit(compare(arguments.commit, arguments.fewer) > 0)
