"""One figure style. Each panel is a picture of its own, so that panels can stack on a phone.

Matplotlib is imported with the first panel, so that the checks run in a browser, which has none.
"""

from __future__ import annotations

import io
import re
from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

from IPython.display import display

from .prose import comment, say

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

DPI = 192

# Proximal methods are solid with filled markers, explicit ones dashed with hollow markers, and
# twins share a marker. The colours of SAPA, SVRP and SPPA are those of the paper's Figures 1 and 2.
_PROXIMAL = {
    "SAPA": ("#1f77b4", "o"),
    "SVRP": ("#2a9134", "s"),
    "SPPA": ("#ff7f0e", "^"),
    "L-SVRP": ("#7b4fb5", "D"),
    "Point-SAGA": ("#6b6b00", "P"),
}
_EXPLICIT = {
    "SAGA": ("#d0342c", "o"),
    "SVRG": ("#d98c00", "s"),
    "SGD": ("#8c564b", "^"),
    "L-SVRG": ("#cf3f8f", "D"),
}
STYLE: dict[str, dict[str, Any]] = {
    name: {
        "label": name,
        "color": colour,
        "marker": marker,
        "linestyle": "--" if name in _EXPLICIT else "-",
        "markerfacecolor": "white" if name in _EXPLICIT else colour,
    }
    for name, (colour, marker) in (_PROXIMAL | _EXPLICIT).items()
}

_SETTINGS: dict[Any, Any] = {
    "font.size": 10,
    "axes.titlesize": 10.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": "cycler(color=['#333333', '#777777', '#aaaaaa'])",
    "grid.color": "#e8e8e8",
    "legend.fontsize": 9,
    "legend.framealpha": 0.85,
    "legend.edgecolor": "none",
    "lines.linewidth": 1.6,
    "lines.markersize": 4.5,
}


@cache
def _set_style() -> None:
    import matplotlib

    matplotlib.rcParams.update(_SETTINGS)


def name_of(method: object) -> str:
    """Return the paper's name for a vrlib method or class: a key of `STYLE`."""
    name = (method if isinstance(method, type) else type(method)).__name__
    return {"LSVRP": "L-SVRP", "LSVRG": "L-SVRG", "PointSAGA": "Point-SAGA"}.get(name, name)


def panel(*, wide: bool = False, height: float = 3.0, **settings: Any) -> Axes:
    """Make new axes, with settings such as `title` or `yscale`. Use `wide` for a lone panel."""
    from matplotlib.figure import Figure

    _set_style()
    ax = Figure(figsize=(4.4 if wide else 3.4, height), layout="constrained").subplots()
    ax.set(**settings)
    return ax


def sides_panel(sides: Any, title: str, name: str) -> Axes:
    """Plot both sides of an inequality along a run of the method `name`, a pair per iteration."""
    left, right = zip(*sides, strict=True)
    ax = panel(title=title, xlabel="iteration $k$", ylabel="value", yscale="log")
    ax.plot(right, color="#333333", linestyle=":", label="right side")
    ax.plot(left, color=STYLE[name]["color"], linewidth=1.2, label="left side")
    ax.legend()
    return ax


def picture(ax: Axes, dpi: int = DPI) -> bytes:
    """Return the panel as a PNG file."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    figure: Any = ax.figure
    file, on_screen = io.BytesIO(), figure.dpi
    figure.set_dpi(dpi)
    FigureCanvasAgg(figure).print_png(file)  # `savefig` would draw the figure twice
    figure.set_dpi(on_screen)
    return file.getvalue()


def vector_figure(panels: Sequence[Axes]) -> bytes:
    """Return panels of one size as one SVG file, in the rows in which the book shows them."""
    columns = 2 if len(panels) == 4 else len(panels)
    figures: list[Any] = [ax.figure for ax in panels]
    width, height = 72 * figures[0].get_size_inches()  # in points, as Matplotlib draws an SVG
    groups = []
    for place, figure in enumerate(figures):
        file = io.StringIO()
        figure.savefig(file, format="svg")
        drawing = file.getvalue().partition("</metadata>")[2].rpartition("</svg>")[0]
        # Every panel numbers its parts from 1, and an id may occur only once in a file.
        drawing = re.sub(r'( id="|href="#|url\(#)', rf"\1panel{place}-", drawing)
        row, column = divmod(place, columns)
        groups.append(
            f'<g transform="translate({column * width:g} {row * height:g})">{drawing}</g>'
        )
    width, height = columns * width, len(panels) // columns * height
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
        f'width="{width:g}pt" height="{height:g}pt" viewBox="0 0 {width:g} {height:g}">'
        '<rect width="100%" height="100%" fill="white"/>'
        f"{''.join(groups)}</svg>"
    ).encode()


def share_scales(panels: Sequence[Axes]) -> None:
    """Give the same limits to axes that have the same label and the same kind of scale.

    Four panels stand in two rows, and each row keeps its own horizontal limits.
    """
    alike: dict[tuple[str, int, str, str], list[Axis]] = {}
    for place, ax in enumerate(panels):
        ax.autoscale_view()
        row = place // 2 if len(panels) == 4 else 0
        for name, group, axis in (("x", row, ax.xaxis), ("y", 0, ax.yaxis)):
            if axis.get_label_text() and not axis.get_inverted():
                kind = name, group, axis.get_label_text(), axis.get_scale()
                alike.setdefault(kind, []).append(axis)
    for (name, *_), axes in alike.items():
        ends = [end for each in axes for end in each.get_view_interval()]
        for each in axes:
            each.axes.set(**{f"{name}lim": (min(ends), max(ends))})


def show(*panels: Axes, caption: str, alt: str, name: str = "") -> None:
    """Show panels as one figure. `alt` describes the picture to a reader who cannot see it."""
    share_scales(panels)
    alts = []
    for ax in panels:
        text = f"Panel {ax.get_title()}. {alt}" if len(panels) > 1 and ax.get_title() else alt
        alts.append(" ".join(re.sub(r"[$\\]", "", text).split()))
        size = {"width": round(ax.figure.bbox.width * 1.08)}
        display({"image/png": picture(ax)}, metadata={"image/png": size}, raw=True)
    label = f"**{name}.** " if name else ""
    say(f"{comment('caption', alts)}\n\n{label}{' '.join(caption.split())}")
