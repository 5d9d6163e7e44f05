"""A live picture, and what its stills share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

import vrlib

from ..arrays import Array
from ..display.figures import STYLE, panel, show
from ..display.prose import comment, say

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INK = "#222222"
BEYOND = "A triangle at the edge points to a step that has left the frame."
COLOURS = {name: style["color"] for name, style in STYLE.items()}


@dataclass(frozen=True)
class Picture:
    """The browser opens `scene` in this `state`. JupyterLab and the PDF show the `panels`.

    `controls` goes on from the caption, about what only the live picture has.
    """

    scene: str
    state: Mapping[str, Any]
    panels: Sequence[Axes]
    caption: str
    alt: str
    controls: str = ""

    def for_the_browser(self) -> dict[str, Any]:
        state = {key: np.asarray(value).tolist() for key, value in self.state.items()}
        return {"scene": self.scene, "state": state, "colours": COLOURS}

    def _ipython_display_(self) -> None:
        show(*self.panels, caption=self.caption, alt=self.alt)
        note = f"*On the book's web page this picture is live.* {' '.join(self.controls.split())}"
        say(f"{comment('live', self.for_the_browser())}\n\n{note}")


def path(problem: vrlib.FiniteSum, method: vrlib.Method, start: Any, indices: Any) -> Array:
    """Return the iterates x⁰, x¹, … of vrlib's plain back end."""
    state = method.initial_state(problem, start)
    points = [state.x]
    for i in indices:
        method.advance(problem, state, i)
        points.append(state.x)
    return np.array(points)


def gap_panel(problem: vrlib.FiniteSum, paths: Mapping[str, Array], minimiser: Array) -> Axes:
    ax = panel(xlabel="iteration $k$", ylabel="gap", yscale="log", ylim=(1e-12, 1e4))
    for name, points in paths.items():
        gaps = [problem.value(x) - problem.value(minimiser) for x in points]
        ax.plot(gaps, color=COLOURS[name], linewidth=1.2, label=name)
    ax.legend(loc="lower left")
    return ax


def arrow(ax: Axes, start: Any, end: Any, colour: str) -> None:
    look = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0, "linewidth": 1.5}
    ax.annotate("", end, start, arrowprops=look)
