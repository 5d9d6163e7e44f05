"""Checks that can fail: exact expectations, sampled runs, and a search for counterexamples."""

from ..checker.signs import identical, nonnegative, positive
from .cases import Case, cases_for
from .claims import inequality
from .inequalities import contraction, descent, memory, second_moment
from .instances import INSTANCES, Instance, sampling_pair
from .runs import expectations, within
from .sampling import sample
from .search import audit, examine

__all__ = [
    "INSTANCES", "Case", "Instance", "audit", "cases_for", "contraction", "descent", "examine",
    "expectations", "identical", "inequality", "memory", "nonnegative", "positive", "sample",
    "sampling_pair", "second_moment", "within",
]  # fmt: skip
