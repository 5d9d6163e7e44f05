"""The book's toolbox: what the chapters need and `vrlib` does not offer.

The guide "Add a loss, a method or a check" has a map of its packages.
"""

from . import _moved  # noqa: F401
from .display import figures as figures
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
