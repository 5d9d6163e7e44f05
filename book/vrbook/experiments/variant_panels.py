"""The variants' looks, and the one kind of panel that their chapters use."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..display.figures import STYLE, panel
from .tuning import plain_ticks

DARK = {"color": "#333333", "marker": "v"}
LOOKS: dict[str, dict[str, Any]] = STYLE | {
    "Defazio's α": {"color": "#333333", "marker": "x", "linestyle": ""},
    "Defazio's bound": {"color": "#333333", "linestyle": ":"},
    "4 inner steps": {"color": "#999999", "marker": "^"},
    "16 inner steps": DARK,
    "SNSPP": STYLE["SVRP"],
    "explicit twin": STYLE["SVRG"],
    "Truncated": DARK,
    "inertia": DARK,
    "explicit inertia": DARK | {"linestyle": "--", "markerfacecolor": "white"},
    "Catalyst": {"color": "#2a9134", "marker": "s"},
    "√(nκ)": {"color": "#777777", "linestyle": ":"},
}


def lines(title: str, x: ArrayLike, y: Mapping[str, ArrayLike], xlabel: str, ylabel: str) -> Axes:
    """Plot a line for each name, on logarithmic axes. Rows of runs give their median and a band."""
    ax = panel(title=title, xlabel=xlabel, ylabel=ylabel, height=3.5)
    for name, values in y.items():
        runs, look = np.atleast_2d(values), LOOKS[name] | {"label": name}
        ax.loglog(x, np.median(runs, axis=0), **look)
        if len(runs) > 1:
            band = runs.min(axis=0), runs.max(axis=0)
            ax.fill_between(x, *band, color=look["color"], alpha=0.15, linewidth=0)
    for axis, ends in [(ax.xaxis, ax.get_xlim()), (ax.yaxis, ax.get_ylim())]:
        if ends[0] > 1e-3 and ends[1] < 1e6:
            plain_ticks(axis)
    if np.size(x) <= 3:
        ax.set_xticks(x)
    columns = 3 if len(y) == 3 else 2
    ax.figure.legend(loc="outside lower center", ncols=columns, columnspacing=0.8)
    return ax


def by_name(rows: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """Turn rows that each hold a value for every name into one array for each name."""
    rows = list(rows)
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def span(values: Sequence[float]) -> str:
    """Format the least and the largest value to two figures, or just one if they are the same."""
    low, high = (f"{float(f'{value:.2g}'):,g}" for value in (np.min(values), np.max(values)))
    return low if low == high else f"{low} to {high}"
