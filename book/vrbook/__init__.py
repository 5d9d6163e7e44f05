"""What the chapters need and `vrlib` does not: scales, figures, checks and verdicts."""

from .figures import STYLE, panel, show, sides_panel
from .page import download, equations, listing, print_formulas, say, table
from .scales import CACHE, SCALE, SIZES
from .verdicts import Check, measured, observed, verdict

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
