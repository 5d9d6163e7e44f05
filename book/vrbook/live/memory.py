"""When each method renews the gradients that it remembers."""

from typing import Any

import numpy as np

import vrlib

from ..display.figures import name_of, panel
from .picture import COLOURS, Picture


def renewals(method: vrlib.Method, n: int, indices: Any, coins: Any) -> Any:
    """Return, for each i and k, whether iteration k changes the remembered gradient of f_i."""
    problem = vrlib.Synthetic("least_squares", n, d=3, noise=1.0)(seed=0)
    method = method.with_defaults(problem)
    state = method.initial_state(problem, np.zeros(3))
    state.x = np.ones(3)  # or the first renewal would store what is there already

    def remembered() -> Any:
        if isinstance(method, vrlib.SAPA):
            return state.table.copy()
        return np.array([problem.component_gradient(i, state.snapshot) for i in range(n)])

    changed = []
    for i, coin in zip(indices, coins, strict=True):
        before = remembered()
        method.advance(problem, state, i, heads=coin < method.chance(state))
        changed.append((remembered() != before).any(axis=1))
    return np.transpose(changed)


def memory() -> Picture:
    """Show the three rules for renewing the memory, over the same iterations."""
    from matplotlib.colors import to_rgba

    n, m, p, steps = 8, 16, 0.125, 40
    rng = np.random.default_rng(0)
    indices, coins = rng.integers(n, size=steps), rng.random(steps)
    panels = []
    for method in (vrlib.SVRP(m=m, snapshot="last"), vrlib.LSVRP(p=p), vrlib.SAPA()):
        renewed, name = renewals(method, n, indices, coins), name_of(method)
        k = np.arange(steps)
        age = k - np.maximum.accumulate(np.where(renewed, k, -1), axis=1)
        shades = np.tile(to_rgba(COLOURS[name]), (n, steps, 1))
        shades[..., 3] = 0.55 * 0.85**age
        ax = panel(title=name, xlabel="iteration $k$", ylabel="$i$", height=2.0, yticks=[1, n])
        ax.imshow(shades, aspect="auto", extent=(-0.5, steps - 0.5, n + 0.5, 0.5))
        rows, columns = np.nonzero(renewed)
        ax.plot(columns, rows + 1, "o", color=COLOURS[name], markersize=3)
        ax.grid(False)
        panels.append(ax)
    return Picture(
        "memory",
        {"n": n, "m": m, "p": p, "indices": indices, "coins": coins},
        panels,
        caption=f"""Each row is the remembered gradient of one of $n={n}$ samples. A dot marks an
        iteration that renews it, and the colour fades as it grows stale.""",
        alt="SVRP renews whole columns regularly, L-SVRP at random, and SAPA one entry a step.",
    )
