"""What the solvers may assume of a loss, beyond that it is smooth and convex."""

from typing import NamedTuple


class Traits(NamedTuple):
    """A loss states these facts about itself. A caller's own loss states none.

    Attributes:
        trusted: Its functions are vrlib's own. They need no check, take arrays, and never change.
        nonnegative: It is never negative, so a part of the sum is a lower bound on F.
        self_concordant: Its third derivative is no larger in size than its second. So one of
            Newton's steps has a small error if it moves each margin only a little.
        quadratic: It is (t − b)²/2, so the Hessian of F is the same everywhere.
        vanishing: It falls towards 0 as b·t grows, so F has no minimiser on separable data.
    """

    trusted: bool = False
    nonnegative: bool = False
    self_concordant: bool = False
    quadratic: bool = False
    vanishing: bool = False
