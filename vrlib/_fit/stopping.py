"""What Newton's method adds to the default stop of any run on a linear model."""

import numpy as np

from .._engine.backends import Backend
from .._engine.stopping import NEVER, Status, StoppingRule
from .._inputs.checks import Array
from . import newton


class LinearRule(StoppingRule):
    """This rule confirms convergence by a duality gap, and gives up on separable classes."""

    def __init__(self, backend: Backend) -> None:
        super().__init__(backend)
        assert self.model is not None
        self.F, self.next_search = self.model.linear_objective, NEVER
        if self.options.default_stop and self.F.may_separate:
            # By then the run has cost as much as a search for a separating hyperplane.
            self.next_search = self.model.n * max(100, min(self.model.d**2 // 200, 500))

    def confirms(self, x: Array) -> bool:
        return newton.is_solved(self.F, x)

    def status(self) -> Status | None:
        status = super().status()
        is_due = status == "max_iter" or (status is None and self.backend.k >= self.next_search)
        if not is_due or self.next_search == NEVER:
            return status
        self.next_search = NEVER
        # From far along a separating direction, Newton's method might not notice it.
        ending = newton.minimise(self.F, np.zeros(self.problem.d)).status
        if "separable" not in ending:
            return status
        self.why_no_minimiser = newton.why(ending, self.F)
        return "max_iter"
