"""What the chapters need and `vrlib` does not: scales, figures, checks and verdicts."""

from .display.figures import STYLE, panel, show, sides_panel
from .display.prose import download, equations, listing, print_formulas, say, table
from .display.verdicts import Check, measured, observed, verdict
from .scales import CACHE, SCALE, SIZES

__all__ = [
    "CACHE",
    "SCALE",
    "SIZES",
    "STYLE",
    "Check",
    "download",
    "equations",
    "listing",
    "measured",
    "observed",
    "panel",
    "print_formulas",
    "say",
    "show",
    "sides_panel",
    "table",
    "verdict",
]
