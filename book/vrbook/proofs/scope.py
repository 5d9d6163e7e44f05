"""Which schemes the lemma of `assumptions_2_5` covers, and what is wrong with any other."""

from typing import Any

from ..checker.errors import ProofError
from ..checker.rules import Scheme
from ..checker.signs import nonnegative
from ..checker.terms import Term, f, full_gradient, mean, stored, x
from .general import explicit_step, proximal_step

OWN_PROOF = "For any other, write the proof yourself with `prove`"


def require_step(scheme: Scheme, e: Term, alpha: Any) -> None:
    """Refuse a scheme whose step is not Algorithm 2.1's, or its twin's, with this e and this α."""
    if any(not (scheme.step - step(e, alpha)).key for step in (proximal_step, explicit_step)):
        return
    own = _correction_in(scheme.step, e, alpha)
    if own is None:
        raise ProofError(
            "The step is not one that the lemma covers. It covers `proximal_step(e)` and "
            f"`explicit_step(e)`, with the step size that it is given as `step`. {OWN_PROOF}"
        )
    if mean(own).key:
        raise ProofError(
            "The correction is biased: its mean over i is not 0, so (B.i) fails. "
            "The lemma covers `correction(remembered)`, which subtracts the mean"
        )
    raise ProofError(
        "The scheme's correction is not `correction(remembered)`, and the lemma covers only that "
        f"one. {OWN_PROOF}"
    )


def _correction_in(step: Term, e: Term, alpha: Any) -> Term | None:
    """Return the correction with which this is a proximal or an explicit step of size α, if any."""
    while step.written[0] == "named":
        step = step.written[2]
    if step.written[0] == "prox":
        _, function, centre, size = step.written
        return (centre - x) / alpha if (function, size) == (f, alpha) else None
    gradient = f.gradient(x)
    own, (atom,) = (step - explicit_step(0 * x, alpha)) / alpha, gradient.parts
    share = own.parts.get(atom, 0)
    if not (own - share * gradient - (1 - share) * e).key:
        return None  # it is a multiple of the explicit step, as one inner iteration is
    known = gradient, mean(gradient), full_gradient(x), stored, mean(stored), e
    return own if all(any(each in term.parts for term in known) for each, _ in own.key) else None


def require_entry(new: Term, old_share: Any, gradient: Term) -> None:
    """Refuse a `new` entry that is not a weighted average of the old one and the `gradient`."""
    if (new - old_share * stored - (1 - old_share) * gradient).key or nonnegative(old_share**2 - 1):
        raise ProofError(
            "The new entry is not one that the lemma covers. It covers the gradient at x, or a "
            "weighted average of that and the old entry. It does not cover the gradient after the "
            f"step, which Point-SAGA stores. {OWN_PROOF}"
        )
