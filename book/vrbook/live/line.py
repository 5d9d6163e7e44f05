"""Two pictures on the real line: the proximal step, and the spike."""

import numpy as np

import vrlib

from ..display.figures import name_of, panel
from .picture import BEYOND, COLOURS, INK, Picture, gap_panel, path


def prox() -> Picture:
    """Show an explicit and a proximal step on f(y) = y²/2, each as the lowest point of a curve."""
    alpha, x, y = 10**0.4, -1.5, np.linspace(-3, 3, 200)
    problem = vrlib.LeastSquares([[1]], [0])
    steps = [
        ("explicit: tangent + penalty", vrlib.SGD, "SAGA", lambda y: x * y - x**2 / 2),
        ("proximal: $f$ + penalty", vrlib.SPPA, "SAPA", lambda y: y**2 / 2),
    ]
    panels = []
    for title, kind, name, model in steps:
        (end,) = path(problem, kind(alpha), [x], [0])[-1]
        lowest = model(end) + (end - x) ** 2 / (2 * alpha)
        ax = panel(title=title, xlabel="$y$", xlim=(-3, 3), ylim=(-2.5, 4), yticks=[])
        ax.plot(y, y**2 / 2, color=INK)
        ax.plot(y, model(y), "--", color=INK, linewidth=1)
        ax.plot(y, model(y) + (y - x) ** 2 / (2 * alpha), color=COLOURS[name])
        ax.plot([end, end], [lowest, end**2 / 2], "o:", color=COLOURS[name], markersize=6)
        ax.plot(end, lowest, "o", color="white", markersize=3.5)
        ax.plot(x, x**2 / 2, "s", color=INK, markersize=6)
        panels.append(ax)
    return Picture(
        "prox",
        {"alpha": alpha, "start": x},
        panels,
        caption=r"""Both kinds of step on $f(y)=y^2/2$, starting at the square marker. Each step
        goes to the lowest point of its coloured curve, and the filled dot shows $f$ there. The
        proximal step's curve is $f$ plus the penalty $(y-x)^2/(2\alpha)$. The explicit step's curve
        uses the dashed tangent in place of $f$. The tangent falls for ever, so with a large
        $\alpha$ the explicit step overshoots.""",
        controls=BEYOND,
        alt="The explicit step climbs the far side of a parabola. The proximal step stops short.",
    )


def spike() -> Picture:
    """Show the spike's components, and three methods on it."""
    from ..checks import instances  # slow to import, and no other picture needs it

    n, alpha, x = 5, 10**-0.05, np.linspace(-3, 3, 200)
    instance = instances.spike(n)
    problem, draws = instance.problem, np.random.default_rng(0).random(400).round(6)
    ax = panel(xlabel="$x$", xlim=(-3, 3), ylim=(-1.5, 3))
    for i, label, name in [(0, "$f_1$", "L-SVRP"), (1, "each other $f_i$", "SVRP")]:
        values = [problem.component_value(i, point) for point in x[:, None]]
        ax.plot(x, values, color=COLOURS[name], label=label)
    ax.plot(x, [problem.value(point) for point in x[:, None]], color=INK, label="$F$")
    ax.plot(0, 0, "*", color=INK, markersize=10)
    ax.legend(loc="upper left")
    paths = {
        name_of(kind): path(problem, kind(alpha), [2.0], (draws * n).astype(int))
        for kind in (vrlib.SAPA, vrlib.SAGA, vrlib.SPPA)
    }
    return Picture(
        "spike",
        {"n": n, "alpha": alpha, "start": [2.0], "draws": draws},
        [ax, gap_panel(problem, paths, instance.x_star)],
        caption="""The first panel shows the spike's components and their mean $F$. All the
        curvature is in $f_1$, and the slopes disagree at the minimiser (the star). The second panel
        shows the gap along one run each of SAPA, SAGA and SPPA, from $x=2$.""",
        alt="A steep parabola and a falling line, with a shallow parabola as mean; and three runs.",
    )
