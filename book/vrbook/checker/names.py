"""Short names for long formulas in the parameters. They change only how a claim is shown."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from . import tex
from .terms import Claim, Term


class Names:
    """This class writes TeX, with each key of `short` in the place of its formula."""

    def __init__(self, short: Mapping[str, Any] | None = None) -> None:
        self.short = {sp.Dummy(name): value for name, value in (short or {}).items()}

    def formula(self, expression: Any) -> str:
        return tex.formula(self._shortened(expression))

    def tex(self, written: Term | Claim) -> str:
        return tex.tex(self._claim(written) if isinstance(written, Claim) else self._term(written))

    def displayed(self, claim: Claim, left: bool = True) -> str:
        return tex.displayed(self._claim(claim), left)

    def definitions(self) -> str:
        lines = r",\\".join(f"{name.name}&={self.meaning(name.name)}" for name in self.short)
        return rf"$$\begin{{aligned}}{lines}.\end{{aligned}}$$"

    def meaning(self, name: str) -> str:
        """Return the formula of this name, written with the other names."""
        (symbol,) = (each for each in self.short if each.name == name)
        value = self.short[symbol]
        if not isinstance(value, sp.Max):
            return tex.formula(self._shortened(value, but=symbol))
        terms = [self.formula(term) for term in sorted(value.args, key=sp.count_ops, reverse=True)]
        return r"\max\left\{\begin{aligned}&" + r",\\&".join(terms) + r"\end{aligned}\right\}"

    def _shortened(self, expression: Any, but: Any = None) -> Any:
        for name in sorted(self.short, key=lambda each: -sp.count_ops(self.short[each])):
            if name != but:
                expression = expression.xreplace({self.short[name]: name, -self.short[name]: -name})
                if not isinstance(self.short[name], sp.Max):
                    expression = expression.subs(self.short[name], name)
        return expression

    def _claim(self, claim: Claim) -> Claim:
        return Claim(self._term(claim.left), claim.relation, self._term(claim.right))

    def _term(self, term: Term) -> Term:
        if not self.short or term.written[0] == "named":
            return term
        shown = {each: self._term(each) for each in term.written if isinstance(each, Term)}
        written = []
        for argument in term.written:
            if isinstance(argument, Term):
                argument = shown[argument]
            elif isinstance(argument, sp.Expr):
                argument = self._shortened(argument)
            written.append(argument)
        return replace(term, written=tuple(written))
