"""One large panel of SAPA against SAGA, with a note on each kind of mark."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from .tuning import Curve, tuning_panel

GREY = "#555555"
WIDTH, KEY_SIZE = 4.1, 10  # in inches and points, so that a phone shows the letters 11 pixels high


def explained_panel(found: Mapping[str, Curve], cap: float, limit: float) -> Axes:
    """Draw the annotated panel. `found` holds the curves of "SAPA" and "SAGA"."""
    labels: dict[str, Any] = {"xlabel": r"step size $\alpha L$", "ylabel": "iterations needed"}
    ax = tuning_panel(found, cap, limit, **labels)
    figure: Any = ax.figure
    figure.set_size_inches(WIDTH, 4.7)

    def note(text: str, name: str, place: int, shift: tuple[int, int]) -> None:
        curve = found[name]
        point = curve.steps[place], np.minimum(curve.cost[:, place], cap).mean()
        line = {"arrowstyle": "-", "color": GREY, "linewidth": 0.8, "shrinkB": 4}
        look: dict[str, Any] = {
            "ha": "center",
            "va": "center",
            "size": KEY_SIZE,
            "arrowprops": line,
        }
        ax.annotate(text, point, shift, textcoords="offset points", **look)

    working = {name: np.flatnonzero(curve.works) for name, curve in found.items()}
    note("short steps:\nboth are slow,\nand alike", "SAPA", working["SAPA"][0], (-48, -62))
    note("SAGA fails\nfirst", "SAGA", working["SAGA"][-1], (-42, 20))
    note("SAPA fails\nlater", "SAPA", working["SAPA"][-1], (26, -62))

    twins = [line for line in ax.lines if line.get_label() in found]
    key = {
        "SAPA, mean": twins[0],
        "SAGA, mean": twins[1],
        "range of the runs": Patch(color=GREY, alpha=0.2, linewidth=0),
        "the cap: we stop": Line2D([], [], color="#888888", linewidth=0.8),
        "some run hit the cap": Line2D([], [], color=GREY, marker="^", linestyle=""),
        "some run diverged": Line2D([], [], color=GREY, marker="x", linestyle=""),
        "the theory's limit": Line2D([], [], color="#333333", linestyle=":"),
    }
    figure.legends.clear()
    figure.legend(
        key.values(), key, loc="outside lower center", ncols=2, columnspacing=1, fontsize=KEY_SIZE
    )
    return ax
