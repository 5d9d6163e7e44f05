"""Four more trusted rules, for least squares whose rows a_i have length 1 at most.

H_i is a_i a_iᵀ. In a coefficient, the symbol λ stands for the matrix AᵀA = Σ H_i, so
that `dot(u, λ v)` is ⟨u, AᵀA v⟩. The space is the row space of A, which no step leaves.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import sympy as sp

from . import signs, terms
from .errors import ProofError
from .rules import A_III, Fact, Hypothesis, L, Scheme, conclude, mu, n
from .terms import INDEX, OPERATOR, Term, dot, f, norm2, per_length, stored, x_star

SHORT_ROWS = Hypothesis("least squares with rows of length 1 at most", implies=(L >= 1, L <= 1))
UNIT_ROWS = Hypothesis("no length between 0 and 1")
lam = OPERATOR
r = sp.Symbol("r", nonnegative=True)  # stands for (I + ω AᵀA)⁻¹, where ω is the argument b below
t, share, length2 = (sp.Dummy(positive=True) for _ in range(3))  # for 1/n, 1/λ and ‖a_i‖²


def H(u: Term) -> Term:
    return terms.opaque(("row", u), True, INDEX)


def form(matrix: sp.Matrix, vectors: Sequence[Term]) -> Term:
    """The quadratic form of these vectors that has this symmetric matrix."""
    if matrix.shape != (len(vectors),) * 2 or matrix != matrix.T:
        raise ProofError("a form needs a symmetric matrix, with a row for each vector")
    total = terms.constant(0)
    for j, u in enumerate(vectors):
        total += matrix[j, j] * norm2(u)
        for i, v in enumerate(vectors[:j]):
            total += 2 * matrix[i, j] * dot(v, u)
    return total


def projector(scheme: Scheme, u: Term, v: Term) -> Fact:
    """H_i is symmetric, and it stretches a multiple of row i by ‖a_i‖²."""
    _along_the_row(scheme, v)
    claim = dot(per_length(H(u)), per_length(v)).equals(dot(u, v))
    return conclude("projector", "the row's symmetry", claim, assumes=[SHORT_ROWS, scheme])


def along_row(
    scheme: Scheme,
    jump: sp.Matrix,
    budget: sp.Matrix,
    vectors: Sequence[Term],
    *,
    b: Any,
    unit: bool,
    given: Iterable[Any] = (),
) -> Fact:
    """Between multiples of a_i, r acts as a number from 0 to 1/(1 + ω‖a_i‖²), as AᵀA ⪰ H_i.

    So two forms that are affine in r need be compared only at those two ends.
    """
    given, squared = signs.conditions(given), 1 if unit else length2
    for vector in vectors:
        _along_the_row(scheme, vector)
    affine = all(signs.identical(entry.diff(r, 2), 0) for entry in jump) and not budget.has(r)
    if jump.has(lam) or budget.has(lam) or not affine or not signs.positive(terms.steady(b), given):
        raise ProofError("the forms must be affine in r and free of λ, and b must be positive")
    for end in (0, 1 / (1 + b * squared)):
        if not _for_all_n(budget - squared * jump.subs(r, end), (*given, length2 <= 1)):
            raise ProofError("found no proof that the budget pays for the jump along a row")
    paid = form(budget, [per_length(vector) for vector in vectors])
    claim = form(jump.subs(r, 1 / (1 + b * lam)), vectors) <= paid
    assumes = [SHORT_ROWS, scheme, *([UNIT_ROWS] if unit else [])]
    return conclude("along_row", "the jump", claim, assumes=assumes, given=given)


def spectral(name: str, matrix: sp.Matrix, vectors: Sequence[Term], given: Iterable[Any]) -> Fact:
    """A form is ≥ 0 if it is so along each eigenvector of AᵀA. The eigenvalues are at most n."""
    given = signs.conditions(given)
    small = _for_all_n(matrix, (*given, lam <= 1))
    large = matrix.subs({lam: 1 / share, n: 1 / (t * share)})  # 1 ≤ λ ≤ n
    if not (small and signs.semidefinite(large, (*_without_n(given), t <= 1, share <= 1))):
        raise ProofError(f"{name}: found no proof that the form is semidefinite for each λ")
    claim = form(matrix, vectors) >= 0
    return conclude("spectral", name, claim, assumes=[SHORT_ROWS], given=given)


def least_eigenvalue(weight: Any, u: Term, given: Iterable[Any]) -> Fact:
    """By (A.iii), no eigenvalue of AᵀA on the row space is below nμ."""
    given = signs.conditions(given)
    if not signs.nonnegative(terms.exact(weight), (lam >= n * mu, *given)):
        raise ProofError(f"found no proof that {weight} ≥ 0 for λ ≥ nμ")
    name, claim = "the least eigenvalue", weight * norm2(u) >= 0
    return conclude("least_eigenvalue", name, claim, assumes=[SHORT_ROWS, A_III], given=given)


def _for_all_n(matrix: sp.Matrix, given: signs.Given) -> bool:
    return signs.semidefinite(matrix.subs(n, 1 / t), (*_without_n(given), t <= 1))


def _without_n(given: signs.Given) -> signs.Given:
    return tuple(condition for condition in given if not condition.has(n))


def _along_the_row(scheme: Scheme, vector: Term) -> None:
    """Each H_i u is a multiple of a_i. So is the memory's error, if each new entry's is."""
    ideal = f.gradient(x_star)
    (entry,) = stored.parts
    if scheme.new is None:
        raise ProofError(f"{scheme.name} stores nothing")
    share = vector.parts.get(entry, sp.S.Zero)
    rest = (vector - share * (stored - ideal)).key | (scheme.new - ideal).key
    rest |= ((scheme.initial or scheme.new) - ideal).key
    if share.has(lam) or any(atom.kind != "row" or c.has(lam) for atom, c in rest):
        raise ProofError("this vector, or the memory's error, may not be a multiple of row i")
