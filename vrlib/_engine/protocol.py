"""What the loop in `solve` asks of any solver: take a step, and explain how the run ended."""

from . import messages
from .stopping import Status, StoppingRule


class Solver:
    """A named method's back end, under a stopping rule. A subclass may step in another way."""

    def __init__(self, rule: StoppingRule) -> None:
        self.rule, self.backend = rule, rule.backend

    def step(self, until: int) -> Status | None:
        """Iterate, but not beyond k = `until`. Return a status once the run has ended."""
        self.backend.advance(min(self.rule.next_test, until), self.rule.region)
        if self.backend.error and not self.rule.has_blown_up(final=False):
            raise self.backend.error
        return self.rule.status()

    def explain(self, status: Status, value: float) -> str:
        """Return the message of a run that has ended with this status, at F = `value`."""
        backend, name = self.backend, type(self.backend.method).__name__
        if self.rule.why_no_minimiser:
            return f"{self.rule.why_no_minimiser} {name} gave up after {backend.k:,} iterations."
        text = messages.outcome(name, status, backend)
        if messages.shows_separation(backend, status, value):
            return f"{messages.SEPARABLE} {text}"
        if status != "converged" and (fault := messages.wrong_prox(backend, status)):
            return f"{text} {fault}"
        if status == "max_iter":
            remedy = messages.remedy(backend, self.rule.first_value, value)
            return f"{text} {remedy} {messages.diagnosis(backend)}".strip()
        return text
