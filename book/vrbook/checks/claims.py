"""The claims of the proofs as numbers, on a case: the box and the check share one formula."""

from collections.abc import Callable
from functools import partial

from vrlib import State

from ..checker.terms import Claim, Term, alpha_k
from ..checker.values import Moment, World
from ..proofs import general
from .cases import Case

Sides = tuple[float, float]
Inequality = Callable[[Case, State], Sides]
GENERAL = ("A", "B", "C", "rho")  # the symbols of a result about any method


def moment(case: Case, state: State, **values: float) -> Moment:
    """Return the state as one at which terms have values. `values` are for symbols such as M."""
    constants, instance = case.constants(state), case.instance
    values = dict(zip(GENERAL, constants, strict=False)) | {alpha_k.name: case.alpha} | values
    names = {
        general.E: lambda now: case.method.correction(case.problem, now.state, now.i),
        general.SIGMA2: lambda now: case.sigma2(now.state),
        general.NOISE: lambda now: case.sigma2(now.state),
        general.D: lambda now: constants.D,
    }
    numbers = partial(case.evaluate, **values)
    world = World(
        case.problem, case.method, numbers, instance.nearest, instance.minimum, names, case.uniform
    )
    return Moment(world, state)


def inequality(claim: Claim, base: Term | None = None, **values: float) -> Inequality:
    """Evaluate a claim about one iteration. With a `base`, both sides are measured down from it.

    For E V⁺ ≤ E V − cost and the base E V, that compares the promised with the true fall.
    """

    def sides(case: Case, state: State) -> Sides:
        now = moment(case, state, **values)
        left, right = float(now(claim.left)), float(now(claim.right))
        if base is None:
            return left, right
        return float(now(base)) - right, float(now(base)) - left

    return sides
