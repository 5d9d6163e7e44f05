"""Statements and proofs on the page, made from the facts that were checked."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ..display.prose import say
from .chains import links_of
from .evidence import hypotheses_of, hypothesis_name, reading_order
from .names import Names
from .rules import Fact, Restart, Scheme, n
from .signs import conditions
from .terms import Term
from .tex import LINE, listed, width

WRAPPERS = {"averaged": "the mean of", "expected": "the expectation of"}
STEPS = ("prove", "telescope", "induction", "restart", "below")


def statement(
    title: str, *facts: Fact, where: str = "", short: Mapping[str, Any] | None = None
) -> None:
    """Show a box with the facts' hypotheses, conditions and claims. `short` names long formulas."""
    names, every = Names(short), hypotheses_of(facts)
    steps = sorted({each.name for each in every if isinstance(each, Scheme)})
    steps += sorted({each.name for each in every if isinstance(each, Restart)})
    assumed = {hypothesis_name(each) for each in every if not isinstance(each, Scheme | Restart)}
    given = conditions(each for fact in facts for each in fact.given if each != (n >= 1))
    opening = f"**{title}.** Assume {listed(sorted(assumed, key=reading_order))}."
    if steps:
        opening += f" Follow {', with '.join(steps)}."
    if given:
        conditions_shown = [rf"$\displaystyle {names.formula(each)}$" for each in given]
        opening += f" Let {listed(conditions_shown)}."
    opening += " Then"
    for fact in facts:
        if fact.rule == "below":
            opening += f" ${names.tex(fact.claim)}$ and"
    claims = [f"$${names.displayed(fact.claim)}$$" for fact in facts if fact.rule != "below"]
    meanings = ["where", names.definitions()] if short else []
    _box(
        [
            opening if claims else opening.removesuffix(" and") + ".",
            *claims,
            *meanings,
            " ".join(where.split()),
        ]
    )


def show_proof(
    title: str,
    *facts: Fact,
    known: Iterable[Fact] = (),
    short: Mapping[str, Any] | None = None,
    define: bool = True,
) -> None:
    """Show each step that leads to the facts. Those in `known` are cited by their names.

    Without `define`, the text has already said what all names stand for.
    """
    proof = _Proof(facts, set(known), Names(short))
    lines = [line for step in proof.steps for line in proof.lines(step)]
    opening = [f"**Proof of {title}.**"]
    if define:
        meanings = [f"${name}={proof.names.tex(term)}$" for name, term in proof.named.items()]
        if meanings:
            opening[0] += f" Write {listed(meanings)}."
        if short:
            opening += ["Put", proof.names.definitions()]
    _box([*opening, *lines])


class _Proof:
    """The steps of a proof in order, and the named terms that its lines have used so far."""

    def __init__(self, facts: Iterable[Fact], known: set[Fact], names: Names) -> None:
        self.known, self.names, self.named = known, names, dict[str, Term]()
        self.steps = list(dict.fromkeys(step for fact in facts for step in self._leading_to(fact)))

    def lines(self, step: Fact) -> list[str]:
        self._note(step.claim.slack)
        title = f"*Step {self.steps.index(step) + 1}: {step.name}.*"
        if len(self.steps) == 1 and step.rule != "below":
            title = "" if links_of(step) else "We claim that"
        if step.rule == "below":
            return [f"{title} The conditions fix the sign of each factor of the difference."]
        if links := links_of(step):
            return [title, self._chain(links)]
        return [title, f"$${self.names.displayed(step.claim)}$$", *self._reasons(step)]

    def _chain(self, links: list[Fact]) -> str:
        """Write a chain as a table, with a row for each link and its reason beside it."""
        rows = [rf"| $\displaystyle {self.names.tex(links[0].claim.left)}$ | |", "| :-- | :-- |"]
        for link in links:
            self._note(link.claim.right)
            line = self.names.displayed(link.claim, left=False)
            rows.append(rf"| $\displaystyle {line}$ | {link.name}{self._steps_in(link)} |")
        return "\n".join(rows)

    def _steps_in(self, link: Fact) -> str:
        used = [fact.uses[0][1] if fact.rule in WRAPPERS else fact for _, fact in link.uses]
        return "".join(f" ({self._cited(fact)})" for fact in used if fact in self.steps)

    def _leading_to(self, fact: Fact) -> Iterator[Fact]:
        if fact not in self.known:
            links = links_of(fact)
            for _, used in [use for link in links for use in link.uses] if links else fact.uses:
                yield from self._leading_to(used)
            if fact.rule in STEPS:
                yield fact

    def _reasons(self, step: Fact) -> list[str]:
        if step.rule != "prove":
            return [f"This follows from {listed([self._cited(used) for _, used in step.uses])}."]
        items = []
        for weight, used in step.uses:
            times = "" if weight == 1 else f"${self.names.formula(weight)}$ times "
            items.append(times + self._cited(used))
        if len(items) > 1:
            return ["This is the sum of", "\n".join(f"- {item}" for item in items)]
        return [f"This is {items[0]}." if items else "Both sides expand to the same."]

    def _cited(self, fact: Fact) -> str:
        if fact in self.known or fact.rule == "assume":
            return fact.name
        if fact in self.steps:
            return f"step {self.steps.index(fact) + 1}"
        if fact.rule in WRAPPERS:
            return f"{WRAPPERS[fact.rule]} {self._cited(fact.uses[0][1])}"
        self._note(fact.claim.slack)
        if fact.rule == "times":
            vector = self.names.tex(fact.claim.left.written[2])
            return f"the inner product of {self._cited(fact.uses[0][1])} with ${vector}$"
        text = self.names.tex(fact.claim)
        if width(text) > LINE:
            text = self.names.displayed(fact.claim)
        return f"${text}$" if fact.rule == "square" else f"{fact.name}, ${text}$"

    def _note(self, term: Term) -> None:
        for argument in term.written:
            if isinstance(argument, Term):
                self._note(argument)
        if term.written[0] == "named":
            _, name, meaning = term.written
            earlier = self.named.setdefault(name, meaning)
            if earlier is not meaning and (earlier - meaning).key:
                raise ValueError(f"two different terms of this proof are named {name}")


def _box(paragraphs: list[str]) -> None:
    text = "\n\n".join(filter(None, paragraphs))
    say("\n".join(f"> {line}" for line in text.splitlines()))
