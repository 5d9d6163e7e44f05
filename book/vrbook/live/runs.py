"""Runs that vrlib has computed beforehand, one pair for each step size."""

from collections.abc import Mapping

import numpy as np

import vrlib

from ..display.figures import STYLE, panel
from .picture import Picture


def runs(tried: Mapping[float, Mapping[str, vrlib.History]], first: float, caption: str) -> Picture:
    """Show the runs in `tried`, which maps evenly spaced αL to each method's history. F_* is 0."""
    ax = panel(wide=True, xlabel="iteration $k$", ylabel="gap", yscale="log", ylim=(1e-4, 1e4))
    for name, history in tried[first].items():
        ax.plot(history.iterations, history.values, **STYLE[name], markevery=10)
    ax.legend(title=rf"$\alpha L={first:g}$", loc="upper right")
    curves = [
        {name: np.column_stack([run.iterations, run.values]).tolist() for name, run in pair.items()}
        for pair in tried.values()
    ]
    state = {"a": first, "steps": list(tried), "curves": curves}
    return Picture("runs", state, [ax], caption, "The gaps of two methods along their runs.")
