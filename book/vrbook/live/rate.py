"""Theorem 3.3's rate and range of steps, for SAPA."""

from typing import Any

import numpy as np

import vrlib

from ..display.figures import panel
from .picture import COLOURS, INK, Picture


def factors(steps: Any, *, kappa: float, n: int, weight: float) -> tuple[Any, Any]:
    """Return the two terms of q, for the distance and the memory, at each αL and M = weight · n."""
    import sympy as sp  # slow to import, and the front page does without it

    from vrlib import theory

    S = theory.SYMBOLS
    terms = sorted(theory.formulas(vrlib.SAPA).q.args, key=lambda term: not term.has(S.alpha))
    values = {S.L: 1, S.mu: 1 / kappa, S.n: n, S.M: weight * n}
    distance, memory = (sp.lambdify(S.alpha, term.subs(values))(steps) for term in terms)
    return distance, np.full_like(steps, memory)


def rate() -> Picture:
    """Show 1/(1 − q) against the step size."""
    kappa, n, weight = 10, 100, 10**0.45
    limit = 1 / (2 + weight)
    steps = np.linspace(0, limit, 2000)[1:-1]
    distance, memory = factors(steps, kappa=kappa, n=n, weight=weight)
    ax = panel(wide=True, xlabel=r"step size $\alpha L$", ylabel="$1/(1-q)$", yscale="log")
    ax.set(xlim=(0, 0.35), ylim=(10, 1e5))
    ax.axvspan(0, limit, color=COLOURS["SAPA"], alpha=0.1, linewidth=0)
    ax.plot(steps, 1 / (1 - np.maximum(distance, memory)), color=COLOURS["SAPA"], linewidth=3)
    ax.plot(steps, 1 / (1 - distance), "--", color=INK, linewidth=1, label="distance")
    ax.axhline(1 / (1 - memory[0]), linestyle=":", color=INK, linewidth=1, label="memory")
    ax.legend(title=rf"$\kappa={kappa}$, $n={n}$, $M={weight:.2f}n$")
    return Picture(
        "rate",
        {"kappa": kappa, "n": n, "weight": weight},
        [ax],
        caption=r"""The number of iterations, $1/(1-q)$, for SAPA at each step size. Fewer is
        better. Each thin line uses one of the two factors as $q$, and the thick line follows the
        higher of them. Theorem 3.3 covers the shaded step sizes. A larger $M$ lowers the
        memory's line, but it narrows the shaded range.""",
        alt="A U-shaped curve over the admissible steps, whose bottom is cut off by a level line.",
    )
