"""Proofs as chains of = and ≤. Each link goes through `prove`, so nothing here is trusted."""

from collections.abc import Iterable
from typing import Any

from .rules import Fact, prove
from .terms import Claim


def chain(name: str, claim: Claim, *lines: tuple[Any, ...], given: Iterable[Any] = ()) -> Fact:
    """Lead from the claim's left side to its right. A line is (reason, term, (weight, fact), …).

    A term equals the one before if its line uses only equations, and is no smaller otherwise.
    """
    used = [fact for _, _, *uses in lines for _, fact in uses]
    given = [*given, *(each for fact in used for each in getattr(fact, "given", ()))]
    previous, links = claim.left, []
    for reason, term, *uses in lines:
        equal = all(fact.claim.relation == "=" for _, fact in uses)
        link = previous.equals(term) if equal else previous <= term
        links.append(prove(reason, link, *uses, given=given))
        previous = term
    return prove(name, claim, *((1, link) for link in links))


def links_of(fact: Fact) -> list[Fact]:
    """Return the links, if the fact was proved as a chain that ends at its right side."""
    previous = fact.claim.left
    for weight, link in fact.uses:
        if weight != 1 or link.rule != "prove" or link.claim.left is not previous:
            return []
        previous = link.claim.right
    return [link for _, link in fact.uses] if previous is fact.claim.right else []
