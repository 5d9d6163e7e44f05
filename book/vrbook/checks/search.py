"""Look for a state that breaks an inequality: along real runs, and with an optimiser."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from vrlib import State

from ..arrays import Array
from ..display.verdicts import Check
from .cases import Case
from .claims import Inequality
from .inequalities import descent, memory, second_moment, unbiased

TOLERANCE = 1e-9  # relative; an inequality that is an identity has a ratio of 1 up to rounding
FLOOR = 1e-12  # absolute; F − F_* is known to about 1e-16 |F_*|
RADIUS = 10.0  # of the box round x* that the optimiser searches


@dataclass(frozen=True)
class Finding:
    """The largest `ratio` of left to right that was met, where, and among how many states."""

    ratio: float
    case: Case
    state: State
    states: int

    @property
    def holds(self) -> bool:
        return self.ratio <= 1 + TOLERANCE


def ratio(case: Case, inequality: Inequality, state: State) -> float:
    """Return left/right if 0 ≤ left ≤ right. For any signs it exceeds 1 only if left > right."""
    left, right = inequality(case, state)
    if not np.isfinite(left + right):
        raise ValueError(f"the inequality's sides are {left} and {right} on {case.name}")
    floor = FLOOR * (1 + abs(case.instance.minimum)) * max(1.0, case.L)
    return float(1 + (left - right - floor) / (max(abs(left), abs(right)) + floor))


def run(case: Case, steps: int, seed: int = 0) -> Iterator[State]:
    """Return the first `steps` states of a run from a random point."""
    rng = np.random.default_rng(seed)
    state = case.start(case.x_star + 2 * rng.standard_normal(case.problem.d))
    for _ in range(steps):
        yield state
        chances, _, following = zip(*case.method.successors(case.problem, state), strict=True)
        state = following[rng.choice(len(chances), p=chances)]


def along_run(case: Case, inequality: Inequality, steps: int = 25, seed: int = 0) -> Finding:
    """Find the state of a run at which the inequality comes closest to failing."""
    return _closest(case, [(ratio(case, inequality, s), s) for s in run(case, steps, seed)])


def attack(case: Case, inequality: Inequality, budget: int = 300, seed: int = 0) -> Finding:
    """Maximise the ratio over the iterate and the memory, with about `budget` evaluations.

    A third of them try random states of all sizes; L-BFGS then climbs from the best.
    """
    from scipy import optimize

    rng, shape = np.random.default_rng(seed), (case.freedom, case.problem.d)
    seen: list[tuple[float, State]] = []

    def loss(offsets: Array) -> float:
        state = case.place(case.x_star + offsets.reshape(shape))
        seen.append((ratio(case, inequality, state), state))
        return -seen[-1][0]

    draws = rng.standard_normal((max(budget // 3, 1), *shape))
    draws *= 10 ** rng.uniform(-1, 0.5, (len(draws), shape[0], 1))
    draws[0, 0] = draws[-1, 1:] = 0  # the iterate at x*; the memory at x*
    first = min(draws.clip(-RADIUS, RADIUS).reshape(len(draws), -1), key=loss)
    limits, options = [(-RADIUS, RADIUS)] * first.size, {"maxfun": budget - len(draws)}
    optimize.minimize(loss, first, method="L-BFGS-B", bounds=limits, options=options)
    return _closest(case, seen)


def _closest(case: Case, seen: list[tuple[float, State]]) -> Finding:
    largest, state = max(seen, key=lambda pair: pair[0])
    return Finding(largest, case, state, len(seen))


@dataclass(frozen=True)
class Report:
    """A report holds, for each case, the worst state of a run and the worst that a search found."""

    runs: list[Finding]
    attacks: list[Finding]

    @property
    def worst(self) -> Finding:
        return max(self.runs + self.attacks, key=lambda finding: finding.ratio)

    @property
    def holds(self) -> bool:
        return self.worst.holds

    def check(self, what: str) -> Check:
        states = sum(finding.states for finding in self.runs + self.attacks)
        cases = "1 case" if len(self.runs) == 1 else f"{len(self.runs)} cases"
        where = f"{states:,} states of {cases}"
        return Check(
            "exact", f"{what}: largest ratio {self.worst.ratio:.3f} at {where}", self.holds
        )


def examine(cases: Case | Iterable[Case], inequality: Inequality, budget: int = 300) -> Report:
    """Try an inequality on every case, both ways."""
    every = [cases] if isinstance(cases, Case) else list(cases)
    return Report(
        [along_run(case, inequality) for case in every],
        [attack(case, inequality, budget) for case in every],
    )


def audit(cases: Case | Iterable[Case], budget: int = 300) -> dict[str, Report]:
    """Try Assumptions 2.5, and Proposition 3.1, which follows from them.

    Index i is drawn uniformly, unless the `Case` says otherwise.
    """
    every = [cases] if isinstance(cases, Case) else list(cases)
    named: dict[str, Inequality] = {
        "(B.i)": unbiased,
        "(B.ii)": second_moment,
        "(B.iii)": memory,
        "Proposition 3.1": descent,
    }
    return {name: examine(every, inequality, budget) for name, inequality in named.items()}
