"""The constants of Assumptions 2.5, written once, in arithmetic that needs no SymPy.

Given numbers, these functions give the default step sizes. Given symbols, they give the
expressions of `vrlib.theory`.
"""

from typing import Any, NamedTuple


class Constants(NamedTuple):
    """These five constants describe a method in (B.ii) and (B.iii) of Assumptions 2.5.

    Attributes:
        A: Half the weight of the gap in (B.ii).
        B: The weight of the memory's error in (B.ii).
        C: Half the weight of the gap in (B.iii).
        rho: The share of the memory's error that an iteration removes, in (B.iii).
        D: The last term of (B.ii), which is never positive.
    """

    A: Any
    B: Any
    C: Any
    rho: Any
    D: Any

    @property
    def step_limit(self) -> Any:
        """Theorems 3.2 and 3.3 cover every step size below this one. They need ρ > 0."""
        return 1 / (self.A + self.B * self.C / self.rho)


def sppa(L: Any) -> Constants:
    """Return the constants of Lemma 4.2."""
    return Constants(A=2 * L, B=2, C=0, rho=0, D=0)


def svrp(L: Any, snapshot_gradient_squared: Any) -> Constants:
    """Return the constants of Lemma 4.5."""
    return Constants(A=2 * L, B=2, C=0, rho=0, D=-2 * snapshot_gradient_squared)


def lsvrp(L: Any, p: Any) -> Constants:
    """Return the constants of Lemma 4.11."""
    return Constants(A=2 * L, B=2, C=p * L, rho=p, D=0)


def sapa(L: Any, n: Any) -> Constants:
    """Return the constants of Lemma 4.17."""
    return Constants(A=2 * L, B=2, C=L / n, rho=1 / n, D=0)


def sppa_step_limit(L: Any) -> Any:
    """Return the largest step size of Theorem 4.3."""
    return 1 / (2 * sppa(L).A)


def svrp_step_limit(L: Any, mu: Any) -> Any:
    """Theorem 4.7 covers every step size below this one, if the inner loop is long enough."""
    return 1 / (2 * (svrp(L, 0).A - mu))
