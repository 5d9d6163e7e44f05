"""The proofs that `vrbook.checker` verifies. This package also offers the checker's own names.

`general` proves the paper's Section 3, and `methods` its Section 4. They build on `smoothness`,
`assumptions_2_5`, `scope` and `ridge`, and `paper` runs them. Our own short proofs stand in
their chapters. A long one has a file with its number: `x02_step_size_range` proves Theorem X.2.
"""

from .. import checker
from ..checker import *  # noqa: F403
from ..checker import conformance as conformance
from ..checker import terms as terms
from .paper import check_proofs
from .smoothness import gradient_bound, interpolation

__all__ = [*checker.__all__, "check_proofs", "gradient_bound", "interpolation"]
