"""The solver when no method is given: Point-SAGA, until Newton's method should finish the run."""

import copy
from functools import partial

from .._arguments import Options
from .._engine import messages
from .._engine.protocol import Solver
from .._engine.stopping import Status
from .._linear.objective import Objective
from ..problems import LinearModel
from . import costs, newton
from .automatic import MOST_PASSES, AutomaticBackend
from .stopping import LinearRule


class AutomaticSolver(Solver):
    """Newton's method runs at most once. It leaves its result in `finish`."""

    backend: AutomaticBackend

    def __init__(self, model: LinearModel, options: Options) -> None:
        F = model.linear_objective
        if options.compiled and F.rows.compact is not F.rows:
            model = copy.copy(model)
            F = Objective(F.loss, F.rows.compact, F.b, F.l2, F.intercept, F.weights)
            model.linear_objective = F
        super().__init__(LinearRule(AutomaticBackend(model, options)))
        self.F, self.options, self.cost = F, options, costs.factorisation(F.rows)
        self.finish: newton.Result | None = None
        self.finished_at = -1  # the iteration at which it ran

    def step(self, until: int) -> Status | None:
        backend, F, options = self.backend, self.F, self.options
        left = MOST_PASSES
        if options.max_iter is not None:
            left = (options.max_iter - backend.k) // F.rows.n
        may_finish = not self.finish and left >= costs.FEWEST_PASSES and options.indices is None
        status = None
        if not (may_finish and self._newton_is_due()):
            status = super().step(until)
            if not (status == "diverged" and may_finish and not options.average):
                return status  # or else Newton's method makes up for an overflow, and ends the run

        x = options.x0 if self.rule.has_risen(backend.x) else backend.x
        share = 1e-12 if options.default_stop else 0.0
        self.finish = finish = newton.minimise(F, x, share, self.rule.is_met, left)
        self.finished_at = backend.k
        is_higher = finish.status == "solved" and self.rule.has_risen(finish.x)
        is_start = is_higher and self.rule.confirms(options.x0)  # F rose by rounding alone
        backend.restart(options.x0 if is_start else finish.x)
        backend.oracle_calls += F.rows.n * finish.passes
        if finish.status == "stopped" or (finish.status == "solved" and options.default_stop):
            return self.rule.verdict() or "max_iter"
        is_futile = options.has_stop and finish.status != "unsettled"
        return "max_iter" if status or is_futile or options.max_iter is None else None

    def _newton_is_due(self) -> bool:
        run, F, options = self.backend, self.F, self.options
        if run.k % run.stage:
            return False
        if run.k == 0 and (options.record or options.average or not options.default_stop):
            return False  # the caller wants to see iterations
        # For squares, one of Newton's steps is exact. Without l2 the stop needs one anyway, and on
        # wide data conjugate gradients are about as quick as Point-SAGA.
        is_easy = self.cost < costs.USUAL_ROUNDS or not F.l2 or F.rows.d > F.rows.n
        if F.traits.quadratic and options.default_stop and is_easy:
            return True
        if run.moves and run.has_settled:
            return True  # the stop was tried, and not met
        predict = partial(costs.newton_is_cheaper, F, self.cost, run.curvature, run.L, run.stage)
        if F.traits.trusted and not options.compiled:  # keep the compiled run's iterates
            return predict(run.moves, compiled=True)
        # Only if Point-SAGA could win is it worth finding out whether its loop compiles.
        return predict(run.moves, compiled=True) or predict(run.moves, run.loop.is_compiled)

    def explain(self, status: Status, value: float) -> str:
        backend, choices = self.backend, self._choices()
        ending = self.finish.status if self.finish and self.finished_at == backend.k else None
        if self.rule.why_no_minimiser:
            return f"{self.rule.why_no_minimiser} {choices}"
        if ending is None and status == "diverged":  # the step size is not the caller's to change
            after = f"after {backend.k:,} iterations"
            outcome = f"Point-SAGA met a value that is not finite {after}: check the loss, and x0."
        elif ending is None:
            outcome = messages.outcome("Point-SAGA", status, backend)
        elif status == "converged":
            outcome = "The run converged."
        elif ending == "solved" and self.rule.has_risen(backend.x):
            outcome = "Not converged. The loss's value is noisy, or does not fit its slope."
        elif "separable" in ending:
            return f"{newton.why(ending, self.F)} {choices}"
        else:
            outcome = f"Not converged. {newton.why(ending, self.F)}"
        if messages.shows_separation(backend, status, value):
            return f"{messages.SEPARABLE} {outcome} {choices}"
        is_stuck = status == "max_iter" and ending is None
        return f"{outcome} {choices} {messages.diagnosis(backend) if is_stuck else ''}".strip()

    def _choices(self) -> str:
        """Say what was chosen on the caller's behalf."""
        run, finish = self.backend, self.finish
        order = "shuffled passes" if self.options.indices is None else "the given order"
        size = f"{run.alpha * run.L:.2g}/L, where L is the mean smoothness constant of the f_i"
        if self.F.loss.largest_curvature is None:
            size = f"{run.alpha:.2g}"
        text = (
            f"Point-SAGA took {run.k:,} iterations in {order}, "
            f"with a step size that adapted to {size}."
        )
        if finish is None or not finish.iterations:
            return text
        how = f"{finish.iterations} iteration{'s' * (finish.iterations > 1)}, {finish.how}"
        if not run.k:
            return f"Newton's method looked cheaper than Point-SAGA from the start: {how}."
        return f"{text} Newton's method took over for {how}."
