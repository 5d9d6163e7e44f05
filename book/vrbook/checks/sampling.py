"""The mean gap over many runs, with its confidence band, against a theorem's bound."""

from __future__ import annotations

import sys
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

import vrlib
from vrlib import Method

from ..arrays import Array, Indices
from ..display.figures import STYLE, name_of, panel
from ..display.prose import say
from ..display.verdicts import Check
from .instances import Instance
from .runs import within

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BROWSER_ITERATIONS, FEWEST_RUNS = 40_000, 20


@dataclass(frozen=True)
class Band:
    """A band holds the mean gap at the iterations `k`, and half its pointwise 95% interval."""

    instance: Instance
    method: Method
    runs: int
    k: Indices
    mean: Array
    half_width: Array

    @property
    def upper(self) -> Array:
        return self.mean + self.half_width

    def check(self, bound: Array) -> Check:
        what = f"{self.instance.name}, {self.runs} runs: the 95% band"
        return replace(within(what[0].upper() + what[1:], self.upper, bound), evidence="sampled")

    def panel(self, bound: Array, title: str, ylabel: str, xscale: str = "linear") -> Axes:
        ax = panel(title=title, xlabel="iteration $k$", ylabel=ylabel, xscale=xscale, yscale="log")
        style = STYLE[name_of(self.method)]
        ax.plot(self.k, bound, color="#333333", linestyle=":", label="bound")
        ax.plot(self.k, self.mean, **style, markevery=max(1, len(self.k) // 5))
        low, high = self.mean - self.half_width, self.upper
        ax.fill_between(self.k, low, high, where=list(low > 0), color=style["color"], alpha=0.25)
        ax.legend()
        return ax


def affordable(runs: int, iterations: int) -> int:
    """Return how many runs to make: all of them, or fewer in a browser, which has no compiler."""
    most = max(BROWSER_ITERATIONS // max(iterations, 1), FEWEST_RUNS)
    if sys.platform != "emscripten" or runs <= most:
        return runs
    say(f"*To be quick in a browser, this samples {most} runs in place of {runs}.*")
    return most


def sample(
    instance: Instance,
    method: Method,
    x0: Array,
    k: ArrayLike,
    runs: int = 200,
    average: bool = False,
) -> Band:
    """Estimate the mean gap at the iterations k, or that of the averaged iterate."""
    k = np.unique(np.asarray(k).round().astype(int))
    options: dict[str, Any] = {"x0": x0, "record": k.tolist(), "average": average}
    runs = affordable(runs, int(k[-1]))  # fewer in a browser
    gaps = []
    for seed in range(runs):
        run = vrlib.solve(instance.problem, method, max_iter=k[-1], seed=seed, **options)
        if run.iterations < k[-1]:
            raise ArithmeticError(f"run {seed} diverged on {instance.name}")
        values: Any = run.history.average_values if average else run.history.values
        gaps.append(values[-len(k) :] - instance.minimum)
    half_width = 1.96 * np.std(gaps, axis=0, ddof=1) / np.sqrt(runs)
    return Band(instance, method, runs, k, np.mean(gaps, axis=0), half_width)
