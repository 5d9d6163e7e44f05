"""Cost against step size: what a sweep over `relative_steps` found, as panels and tables."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import median_low
from typing import Any

import numpy as np
from matplotlib import ticker, transforms
from matplotlib.axes import Axes
from matplotlib.markers import CARETUP

import vrlib

from ..arrays import Array
from ..display.figures import STYLE, name_of, panel, show, vector_figure
from ..display.prose import download, table
from ..scales import CACHE, SCALE, SIZES

MARKS = "Figure 3a explains the marks."


@dataclass(frozen=True)
class Curve:
    """One method's runs. `cost` and `status` have a row per seed and a column per αL in `steps`.

    The cost of a run that did not reach ε is infinite. `L` is the mean over the seeds. For a
    problem that has none it is NaN, and the `steps` are the step sizes themselves.
    """

    steps: Array
    cost: Array
    status: Any
    L: float

    @property
    def works(self) -> Any:
        """For each step, whether every run reached ε."""
        return np.isfinite(self.cost).all(axis=0)

    @property
    def best(self) -> Array:
        """For each seed, the least cost over the steps."""
        return np.asarray(self.cost.min(axis=1))

    @property
    def largest(self) -> Array:
        """For each seed, the largest αL that reached ε, or 0."""
        return np.asarray((self.steps * np.isfinite(self.cost)).max(axis=1))

    @property
    def arrivals(self) -> Array:
        """For each seed, how many of the steps reached ε."""
        return np.asarray(np.isfinite(self.cost).sum(axis=1))

    @property
    def first_failure(self) -> Array:
        """For each seed, the least αL that failed, or ∞. Steps that are too short do not count."""
        arrived = np.isfinite(self.cost)
        too_short = (self.status == "max_iter") & (arrived.cumsum(axis=1) == 0)
        return np.asarray(np.where(arrived | too_short, np.inf, self.steps).min(axis=1))

    def summary(self) -> dict[str, str]:
        """Make table columns from `best` and `largest`. A step size is a median of those tried."""
        arrived = np.isfinite(self.best)
        cost = at = reach = "–"
        if arrived.any():
            cost = spread(self.best[arrived])
            at = spread(self.steps[self.cost.argmin(axis=1)][arrived], median_low)
            reach = spread(self.largest[arrived], median_low)
        if not arrived.all():
            cost += f", {arrived.sum()} of {len(arrived)} runs arrive"
        if np.isfinite(self.cost[:, -1]).any():  # the grid ends there
            reach = f"≥ {reach}"
        return {"Best count": cost, r"at $\alpha L$": at, r"Largest working $\alpha L$": reach}

    def failures(self) -> dict[str, str]:
        """Make table columns like those of `summary`, from `first_failure` and `arrivals`."""
        failed = np.isfinite(self.first_failure)
        first = spread(self.first_failure[failed], median_low) if failed.any() else "never"
        if 0 < failed.sum() < len(failed):
            first += f", in {failed.sum()} of {len(failed)} runs"
        working = f"{spread(self.arrivals)} of {len(self.steps)}"
        return {
            r"First fails at $\alpha L$": first,
            r"Step sizes that reach $\varepsilon$": working,
        }


def spread(numbers: Array, average: Callable[[Any], Any] = np.mean) -> str:
    """Format an average and the range, as in "12.3k (11.9k–13k)". Equal numbers have no range."""
    middle, least, greatest = _short(average(numbers)), _short(numbers.min()), _short(numbers.max())
    if least == greatest:
        return middle
    return f"{middle} ({least}–{greatest})"


def _short(number: float) -> str:
    if number >= 999_500:
        return f"{number / 1e6:.3g}M"
    if number >= 999.5:
        return f"{number / 1e3:.3g}k"
    return f"{number:.3g}"


def curves(runs: Iterable[vrlib.Run], cost: str = "iterations") -> dict[str, Curve]:
    """Group runs by their method's name. `cost` is "iterations" or "oracle_calls"."""
    groups: dict[str, list[vrlib.Run]] = {}
    for run in runs:
        groups.setdefault(name_of(run.method), []).append(run)
    return {label: _curve(group, cost) for label, group in groups.items()}


def contest(
    recipe: vrlib.Synthetic,
    entrants: Mapping[str, vrlib.Method],
    steps: Iterable[float],
    accuracy: float,
    budget: int,
) -> dict[str, Curve]:
    """Sweep, and return curves in oracle calls. A run that needs more than `budget` has failed."""
    runs = vrlib.sweep(
        recipe, entrants.values(), relative_steps=steps, runs=SIZES.beyond_runs,
        accuracy=accuracy, max_iter=budget, cache=CACHE, progress=False,
    )  # fmt: skip
    by_entrant = np.array(runs).reshape(SIZES.beyond_runs, len(entrants), -1).swapaxes(0, 1)
    found = {}
    for name, own in zip(entrants, by_entrant, strict=True):
        curve = _curve(list(own.flat), "oracle_calls")
        found[name] = replace(curve, cost=np.where(curve.cost <= budget, curve.cost, np.inf))
    return found


def _curve(runs: list[vrlib.Run], cost: str) -> Curve:
    def step(run: vrlib.Run) -> Any:
        return run.relative_step or run.method.step

    steps = np.array(sorted(set(map(step, runs))))
    if len(runs) != len(steps) * len({run.seed for run in runs}):
        raise ValueError("a curve needs one run per seed and step: pass variants separately")
    runs = sorted(runs, key=lambda run: (run.seed, step(run)))
    status = np.reshape([run.result.status for run in runs], (-1, len(steps)))
    counts = np.reshape([getattr(run.result, cost) for run in runs], status.shape)
    L = float(np.mean([run.L or np.nan for run in runs]))
    return Curve(steps, np.where(status == "converged", counts, np.inf), status, L)


def tuning_panel(
    found: Mapping[str, Curve],
    cap: float,
    limit: float | None = None,
    styles: Mapping[str, Mapping[str, Any]] = STYLE,
    crop: bool = False,
    **settings: Any,
) -> Axes:
    """Plot the mean cost with a band from least to most. A failed run counts as `cap`.

    `limit` is the theory's largest αL. With `crop`, the panel ends one step beyond those at which
    some run arrives. `settings` go to `panel`.
    """
    labels = {"xlabel": r"$\alpha L$", "ylabel": r"iterations to reach $\varepsilon$"}
    ax = panel(**{"xscale": "log", "yscale": "log", "height": 3.5, **labels, **settings})
    figure = ax.get_figure(root=True)
    low = min(cap / 2, *(curve.cost.min() for curve in found.values()))
    row = (cap / low) ** 0.06  # the height of a row of marks
    for count, (label, curve) in enumerate(found.items(), start=1):
        style, cost = {**styles[label], "label": label}, np.minimum(curve.cost, cap)
        ax.plot(curve.steps, cost.mean(axis=0), **style, markevery=list(curve.works))
        band = cost.min(axis=0), cost.max(axis=0)
        ax.fill_between(curve.steps, *band, color=style["color"], alpha=0.2, linewidth=0)
        for marker, failed in _failures(curve).items():
            lift = count + 0.3 if marker == CARETUP else count  # a caret hangs from its tip
            above = transforms.offset_copy(ax.transData, figure, y=7 * lift, units="points")
            look = {"linestyle": "", "marker": marker, "color": style["color"], "transform": above}
            ax.plot(curve.steps[failed], np.full(failed.sum(), cap), **look)
    ax.axhline(cap, color="#888888", linewidth=0.8)
    if "ylim" not in settings:
        ax.set_ylim(low / row**3, cap * row ** (len(found) + 1.5))
    if crop:
        ax.set_xlim(_steps_of_interest(list(found.values())))
    if limit:
        ax.axvline(limit, color="#333333", linestyle=":", linewidth=1.2, label="theory")
    _legend_below(ax)
    L: Any = next(iter(found.values())).L
    axes = [ax.xaxis]
    if not math.isnan(L):
        top = ax.secondary_xaxis("top", functions=(lambda a: a / L, lambda step: step * L))
        top.set_xlabel(r"step size $\alpha$", fontsize=9)
        axes.append(top.xaxis)
    if ax.get_xscale() == "log":
        for axis in axes:
            plain_ticks(axis)
    plain_ticks(ax.yaxis)
    ax.yaxis.set_major_formatter(ticker.EngFormatter(sep=""))
    return ax


def show_tuning(
    found: Mapping[int, Mapping[str, Curve]], cap: int, *, name: str, caption: str, alt: str,
    by: str = "n", file: str = "", rows: Sequence[Mapping[str, Any]] = (),
    columns: Callable[[Curve], Any] = Curve.summary, **settings: Any,
) -> None:  # fmt: skip
    """Show a `tuning_panel` for each size `by`, and a table of the curves.

    With `file`, offer the figure and its data to download. `rows` replace that data.
    """
    panels = [
        tuning_panel(pair, cap, title=f"${by}$ = {size:,}", **settings)
        for size, pair in found.items()
    ]
    shapes = [next(iter(pair.values())).cost.shape for pair in found.values()]
    runs, steps = (
        ", ".join(map(str, each if len(set(each)) > 1 else each[:1]))
        for each in zip(*shapes, strict=True)
    )
    sizes = f"Cap: {cap:,}. Step sizes: {steps}. Runs: {runs}, at {SCALE} scale."
    show(*panels, name=name, caption=f"{caption} {sizes}", alt=alt)
    if file:
        own = (row for size, pair in found.items() for row in rows_of(pair, **{by: size}, cap=cap))
        download(file, rows or own, vector_figure(panels))
    table(
        {f"${by}$": size, "Method": method} | columns(curve)
        for size, pair in found.items()
        for method, curve in pair.items()
    )


def _steps_of_interest(found: Sequence[Curve]) -> tuple[float, float]:
    steps = found[0].steps
    arrives = np.flatnonzero(np.isfinite([curve.cost for curve in found]).any(axis=(0, 1)))
    if not len(arrives):
        return steps[0], steps[-1]
    first, last = max(arrives[0] - 1, 0), min(arrives[-1] + 1, len(steps) - 1)
    return steps[first] / 1.04, steps[last] * 1.04


def _failures(curve: Curve) -> dict[Any, Any]:
    """Return, for each marker of a failure, the step sizes that get it."""
    diverged = (curve.status == "diverged").any(axis=0)
    given_up = (curve.status == "given up").any(axis=0) & ~diverged
    return {"x": diverged, "|": given_up, CARETUP: ~(curve.works | diverged | given_up)}


def _legend_below(ax: Axes) -> None:
    settings: dict[str, Any] = {"columnspacing": 1, "handletextpad": 0.4, "borderpad": 0}
    ax.figure.legend(loc="outside lower center", ncols=3, **settings)


class _RoundNumbers(ticker.LogLocator):
    """A handful of ticks, chosen when the axis is drawn: `show` may widen it until then."""

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        choices = {7: (1, 1.5, 2, 3, 4, 6), 60: (1, 2, 5), 300: (1, 3), np.inf: (1,)}
        subs = next(subs for widest, subs in choices.items() if vmax / vmin < widest)
        return ticker.LogLocator(subs=subs, numticks=99).tick_values(vmin, vmax)


def plain_ticks(axis: Any) -> None:
    """Label a logarithmic axis with plain numbers."""
    axis.set_major_locator(_RoundNumbers())
    axis.set_major_formatter(ticker.FormatStrFormatter("%g"))
    axis.set_minor_formatter(ticker.NullFormatter())


def most(outcomes: Any) -> bool:
    """Apply the book's rule for a comparison between runs: it must hold in at least 80% of them."""
    return bool(np.sum(outcomes) >= runs_needed(np.size(outcomes)))


def criteria(outcomes: Mapping[str, Any]) -> dict[str, bool]:
    """Return, for `measured`, whether each comparison holds in `most` of its runs."""
    return {
        f"{what} in {np.sum(won)} of {len(won)} runs ({runs_needed(len(won))} needed)": most(won)
        for what, won in outcomes.items()
    }


def in_most(runs: int) -> str:
    """Say in words what `most` asks of this many runs."""
    if runs_needed(runs) < runs:
        return f"in at least {runs_needed(runs)} of the {runs} runs"
    return {1: "in the one run", 2: "in both runs"}.get(runs, f"in all {runs} runs")


def runs_needed(runs: int) -> int:
    """Return In how many of these runs `most` asks a comparison to hold."""
    return math.ceil(4 * runs / 5)


def rows_of(found: Mapping[str, Curve], **columns: Any) -> list[dict[str, Any]]:
    """Return one record per run, for a download."""
    return [
        columns
        | {"method": label, "seed": seed, "alpha_L": curve.steps[j], "status": status}
        | {"count": int(curve.cost[seed, j]) if status == "converged" else ""}
        for label, curve in found.items()
        for (seed, j), status in np.ndenumerate(curve.status)
    ]
