"""Three pictures of least squares in the plane, where each sample is a line."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

import vrlib

from ..arrays import Array
from ..display.figures import name_of, panel
from .picture import BEYOND, COLOURS, INK, Picture, arrow, gap_panel, path

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ANGLES = np.radians([10, 35, 60, 80, 125])
NORMALS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])  # of length 1, so L = 1
_ALONG = NORMALS @ [[0, 1], [-1, 0]]
POINTS = np.array([[1.2, -2.0], [0.7, -2.4], [2.5, -0.6], [-2.5, -0.3], [1.8, 1.9]])
MINIMISER = np.linalg.lstsq(NORMALS, np.sum(NORMALS * POINTS, axis=1), rcond=None)[0]
PLANE = {"normals": NORMALS, "points": POINTS, "reach": 3, "levels": [0.05, 0.2, 0.45, 0.8, 1.25]}
LINES = r"""Each numbered line is one sample, and its loss $f_i$ is half the squared distance to the
line. The ovals are contours of the mean loss $F$, and the star is the minimiser of $F$."""


def lines(normals: Any, points: Any) -> vrlib.LeastSquares:
    """Make a problem whose sample i is the line through `points[i]`, normal to `normals[i]`."""
    return vrlib.LeastSquares(normals, np.sum(np.multiply(normals, points), axis=1))


def _plane(start: Array, chosen: int | None = None) -> Axes:
    ax = panel(xlim=(-3, 3), ylim=(-3, 3), xticks=[], yticks=[], aspect="equal")
    ax.spines[:].set(visible=True, color="#bbbbbb")
    grid = np.stack(np.meshgrid(*[np.linspace(-3, 3, 80)] * 2), axis=-1)
    gaps = np.mean(((grid - MINIMISER) @ NORMALS.T) ** 2, axis=-1) / 2
    ax.contour(grid[..., 0], grid[..., 1], gaps, PLANE["levels"], colors="#dddddd", linewidths=0.8)
    for i, (point, along) in enumerate(zip(POINTS, _ALONG, strict=True)):
        colour = INK if i == chosen else "#999999"
        ax.axline(point, point + along, color=colour, linewidth=0.8)
        circle = {"boxstyle": "circle,pad=0.2", "facecolor": "white", "linewidth": 0.7}
        ax.text(point[0], point[1], str(i + 1), ha="center", va="center", size=8, bbox=circle)
    ax.plot(*start, "s", color=INK, markersize=11, fillstyle="none", zorder=5)
    ax.plot(*MINIMISER, "*", color=INK, markersize=10, markeredgecolor="white", zorder=6)
    return ax


def race() -> Picture:
    """Show four methods on the same indices."""
    problem, alpha, start = lines(NORMALS, POINTS), 1.0, np.array([1.6, 2.5])
    indices = np.random.default_rng(0).integers(problem.n, size=400)
    paths = {
        name_of(kind): path(problem, kind(alpha), start, indices)
        for kind in (vrlib.SAPA, vrlib.SAGA, vrlib.SPPA, vrlib.SGD)
    }
    ax = _plane(start)
    leaves = np.argmax(np.abs(paths["SAGA"]).max(axis=1) > 3)
    ax.plot(*paths["SAGA"][: leaves + 1].T, color=COLOURS["SAGA"], linewidth=0.8, label="SAGA")
    ax.plot(*paths["SAPA"].T, color=COLOURS["SAPA"], linewidth=1.3, label="SAPA")
    ax.legend(loc="lower left")
    state = {"alpha": alpha, "start": start, "indices": indices}
    return Picture(
        "race",
        PLANE | state | {"corrected": True},
        [ax, gap_panel(problem, paths, MINIMISER)],
        caption=f"""{LINES} Each method starts at the square marker, and looks at one random sample
        per iteration. The chart follows the *gap*, which is how far $F$ is above its least
        value.""",
        controls=f"""You see the paths of two methods, and the checkbox switches to the other
        two. A triangle marks where a method leaves the frame. Each bar shows the step sizes at
        which a method settles within {len(indices)} iterations. The black mark across the bars is
        your step size.""",
        alt="""Five lines in the plane. SAPA closes in on the minimiser, SAGA swings ever wider,
        and SPPA and SGD stay at a distance.""",
    )


def noise() -> Picture:
    """Show the negative gradients at the minimiser."""
    problem = lines(NORMALS, POINTS)
    x = MINIMISER
    ax = _plane(x)
    for i in range(problem.n):
        arrow(ax, x, x - problem.component_gradient(i, x), COLOURS["SPPA"])
    return Picture(
        "noise",
        PLANE | {"start": x, "corrected": False},
        [ax],
        caption=rf"""{LINES} Each coloured arrow is one sample's $-\nabla f_i$ at the square
        marker. At the minimiser the arrows add up to zero, but no arrow is zero.""",
        controls=r"""Tick the checkbox to replace each gradient $\nabla f_i(x)$ by
        $\nabla f_i(x)-\nabla f_i(x^*)$. Every arrow then vanishes at the minimiser, which is what
        variance reduction aims for. If you drag the marker away, one more arrow appears. It is the
        mean of the others, $-\nabla F$, and the checkbox does not change it.""",
        alt="Five arrows lead from the minimiser to the five lines, in different directions.",
    )


def step() -> Picture:
    """Show one step of Algorithm 2.1 with the ideal correction, and one of its explicit twin."""
    problem, alpha, x, i = lines(NORMALS, POINTS), 10**0.25, np.array([-0.6, 0.5]), 4
    shifted = x + alpha * problem.component_gradient(i, MINIMISER)
    proximal = problem.prox(i, shifted, alpha)
    explicit = shifted - alpha * problem.component_gradient(i, x)
    ax, aside = _plane(x, chosen=i), _ALONG[i] / 6
    arrow(ax, x + aside, shifted + aside, COLOURS["SVRP"])
    arrow(ax, shifted - aside, proximal - aside, COLOURS["SAPA"])
    ax.plot([], [], color=COLOURS["SVRP"], label=r"1. shift by $\alpha e$")
    ax.plot(*proximal, "o-", color=COLOURS["SAPA"], label="2. prox")
    ax.plot(*explicit, "o", color=COLOURS["SAGA"], fillstyle="none", label="explicit twin")
    ax.legend(loc="lower left", fontsize=8)
    return Picture(
        "step",
        PLANE | {"alpha": alpha, "start": x, "sample": i + 1, "corrected": True},
        [ax],
        caption="""One step on the introduction's five lines. It starts at the square marker, and
        uses the sample with the dark line. First the correction shifts the point. Then the prox
        draws it part of the way to that line. From the minimiser (the star), and with the ideal
        correction, the two moves cancel exactly.""",
        controls=BEYOND,
        alt="One arrow leads away from a sample's line, and a second leads back towards it.",
    )
