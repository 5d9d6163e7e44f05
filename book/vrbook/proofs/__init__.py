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

`signs`, `terms`, `rules` and `rows` are trusted. `conformance` and `parameters` hold a proof
against a method's code, `evidence` judges it, and `page` prints it. `basics`, `general`, `lemma`
and `methods` hold the paper's proofs, mostly as `chains`, and `paper` runs them.
"""

from .basics import gradient_bound, interpolation
from .chains import chain
from .conformance import follows
from .errors import ProofError
from .evidence import proved
from .page import show_proof, statement
from .paper import check_proofs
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
    "averaged", "below", "chain", "check_proofs", "convex", "dist2", "dot", "expect", "expected",
    "f", "follows", "gap", "gradient_bound", "gram", "growth", "interpolation", "mean", "norm2",
    "number", "pl", "projection", "prove", "proved", "show_proof", "smooth", "square", "statement",
    "stored", "times", "update", "vector", "with_squares", "x", "x_star",
]  # fmt: skip
