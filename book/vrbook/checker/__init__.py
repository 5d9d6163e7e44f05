"""A small proof checker. A proof is a claim, and a weight for each fact that it uses.

>>> from vrlib.theory import SYMBOLS
>>> alpha, e = SYMBOLS.alpha, vector("e")
>>> x_next = f.prox(x + alpha * e, alpha)
>>> g, h = f.gradient(x), f.gradient(x_next)
>>> shorter = prove(
...     "a proximal step is no longer than an explicit one",
...     norm2(x_next - x) <= alpha**2 * norm2(g - e),
...     (2 * alpha, convex(x, x_next)),
...     (2 * alpha, convex(x_next, x)),
...     (alpha**2, square(g - h)),
... )
>>> proved("It holds for every e", shorter).passed
True

The checker trusts four files: `signs`, `terms`, `rules` and `rows`. No other file can make a fact.
`conformance` and `parameters` compare a proof with a method's code, `evidence` judges the proof,
and `printing` shows it. `chains` and `squares` help to write one.
"""

from .chains import chain
from .conformance import follows
from .errors import ProofError
from .evidence import proved
from .printing import show_proof, statement
from .rules import (
    A_III,
    Fact,
    Scheme,
    assume,
    averaged,
    below,
    convex,
    expected,
    growth,
    pl,
    projection,
    prove,
    smooth,
    square,
    times,
    update,
)
from .squares import gram, with_squares
from .terms import (
    FIXED,
    INDEX,
    STATE,
    Convex,
    after,
    dist2,
    dot,
    expect,
    f,
    gap,
    mean,
    norm2,
    number,
    stored,
    vector,
    x,
    x_star,
)

__all__ = [
    "A_III", "FIXED", "INDEX", "STATE", "Convex", "Fact", "ProofError", "Scheme", "after", "assume",
    "averaged", "below", "chain", "convex", "dist2", "dot", "expect", "expected", "f", "follows",
    "gap", "gram", "growth", "mean", "norm2", "number", "pl", "projection", "prove", "proved",
    "show_proof", "smooth", "square", "statement", "stored", "times", "update", "vector",
    "with_squares", "x", "x_star",
]  # fmt: skip
