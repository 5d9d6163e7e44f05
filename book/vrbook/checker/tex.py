"""Terms and claims as TeX, in the form in which they were written."""

import re
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter

from .terms import Claim, Term, f

RELATIONS = {"<=": r"\le", "<": "<", "=": "=", ">=": r"\ge", ">": ">"}
LEAVES = {
    "iterate": "x^k",
    "start": "x^0",
    "stored": "g_i^k",
    "minimum": "F_*",
    "zero": "0",
    "restarted": r"\mathbb E[F(\tilde x^s)-F_*]",
}
LINE = 31  # about as many printed characters as a phone shows
NUMERATOR = 23  # a longer sum is divided term by term
LINK = 29  # of a chain, which leaves space for its reasons


class _Printer(LatexPrinter):
    def _as_ordered_terms(self, expression: Any, order: Any = None) -> list[Any]:
        """Put a positive term first, since 1 − α reads better than −α + 1."""
        terms = super()._as_ordered_terms(expression, order)
        return sorted(terms, key=lambda term: (term.could_extract_minus_sign(), not term.is_number))

    def _print_ComplexRootOf(self, root: Any) -> str:
        return rf"{sp.floor(10**4 * root) / 10**4:.4f}\ldots"

    def _print_Dummy(self, symbol: Any) -> str:
        return str(symbol.name)


def formula(expression: Any) -> str:
    """Typeset a formula in the parameters, or a condition on them."""
    return str(_Printer().doprint(expression)).replace(r"\leq", r"\le").replace(r"\geq", r"\ge")


def tex(written: Term | Claim) -> str:
    if isinstance(written, Claim):
        return f"{tex(written.left)}{RELATIONS[written.relation]} {tex(written.right)}"
    return _join(summands(written))


def displayed(claim: Claim, left: bool = True) -> str:
    """Typeset the claim in lines that fit a narrow page. A chain has no need of `left`."""
    right = summands(claim.right)
    right[0] = f"{RELATIONS[claim.relation]} {right[0].removeprefix('+')}"
    lines = [""]
    for piece in [*summands(claim.left), *right] if left else right:
        if lines[-1] and width(lines[-1] + piece) > (LINE if left else LINK):
            lines.append("")
        lines[-1] += piece
    if len(lines) == 1:
        return lines[0].removeprefix("+")
    return r"\begin{aligned}&" + r"\\&\quad{}".join(lines).removeprefix("+") + r"\end{aligned}"


def width(text: str) -> int:
    """Estimate how many characters this TeX prints."""
    text = re.sub(r"\\(left|right|mathbb|operatorname|frac|text|,)", "", text)
    return len(re.sub(r"[{}^_ ]", "", re.sub(r"\\[a-zA-Z]+", "x", text)))


def summands(term: Term) -> list[str]:
    """Return the summands of a term, each with its sign in front."""
    match term.written:
        case ("add", left, right):
            return [piece for piece in summands(left) + summands(right) if piece != "+0"] or ["+0"]
        case ("constant", value):
            texts = [formula(each) for each in _Printer()._as_ordered_terms(value)]
            return [text if text.startswith("-") else f"+{text}" for text in texts]
        case ("times", -1, inner) if inner.written[0] == "add" and not _is_gap(inner):
            return [each for piece in summands(inner) for each in _times(-sp.S.One, [piece])]
        case ("times", factor, inner):
            return _times(factor, summands(inner))
        case ("after" | "first", inner) if not inner.depends:
            return summands(inner)
        case ("first", inner) if inner.written[0] != "named":
            return [rf"+\mathbb E[{_at('0', tex(inner))}]"]
        case ("after" | "first" as kind, inner):
            return [_at("k+1" if kind == "after" else "0", piece) for piece in summands(inner)]
        case ("mean", inner) if (
            inner.written[:2] == ("gradient", f) and not inner.written[2].depends
        ):
            return [rf"+\nabla F({tex(inner.written[2])})"]
        case ("expect" | "mean", inner) if not inner.depends:
            return summands(inner)
        case ("heads", _, inner):
            changed = _without_opposites(summands(inner))
            return [rf"{piece[0]}1_\text{{heads}}\,{piece[1:]}" for piece in changed]
        case ("expect", inner) if inner.written[0] == "mean":
            return [rf"+\mathbb E[{tex(inner.written[1])}]"]
    return [f"+{_product(term)}"]


def _without_opposites(pieces: list[str]) -> list[str]:
    kept: list[str] = []
    for piece in pieces:
        opposite = ("-" if piece[0] == "+" else "+") + piece[1:]
        if opposite in kept:
            kept.remove(opposite)
        else:
            kept.append(piece)
    return kept or ["+0"]


def _is_gap(term: Term) -> bool:
    return bool(term.written[1].written[0] == "F")


def _times(factor: Any, pieces: list[str]) -> list[str]:
    if factor == 0 or pieces == ["+0"]:
        return ["+0"]
    if factor == 1:
        return pieces
    if len(pieces) > 1 and width(_join(pieces)) > NUMERATOR and factor.is_Pow:
        return [each for piece in pieces for each in _times(factor, [piece])]
    if len(pieces) == 1 and pieces[0].startswith("-"):
        factor, pieces = -factor, [f"+{pieces[0][1:]}"]
    sign = "+"
    if factor.as_coeff_Mul()[0] < 0:
        sign, factor = "-", -factor
    if factor == 1:
        return [sign + _grouped(pieces)]
    top, bottom = sp.fraction(factor)
    if top == 1 and width(formula(bottom)) > 3:
        return [rf"{sign}\frac{{{_join(pieces)}}}{{{formula(bottom)}}}"]
    text = rf"\left({formula(factor)}\right)" if factor.is_Add else formula(factor)
    return [rf"{sign}{text}\,{_grouped(pieces)}"]


def _product(term: Term) -> str:
    """Typeset a term that needs no brackets."""
    match term.written:
        case ("named", name, _) | ("vector" | "number", name):
            return str(name)
        case ("dot", left, right) if left is right:
            return rf"\Vert {tex(left)}\Vert^2"
        case ("dot", left, right):
            return rf"\langle {tex(left)},{tex(right)}\rangle"
        case ("value", function, point):
            return f"{function.name}({tex(point)})"
        case ("gradient", function, point):
            return rf"\nabla {function.name}({tex(point)})"
        case ("prox", function, centre, step):
            return rf"\operatorname{{prox}}_{{{formula(step)} {function.name}}}({tex(centre)})"
        case ("nearest", point):
            return "x^*" if point.written == ("iterate",) else f"P({tex(point)})"
        case ("F", point):
            return f"F({tex(point)})"
        case ("full gradient", point):
            return rf"\nabla F({tex(point)})"
        case ("dist2", point):
            return rf"\operatorname{{dist}}({tex(point)})^2"
        case ("mean", inner):
            return rf"\mathbb E_k[{tex(inner)}]"
        case ("expect", inner):
            return rf"\mathbb E[{tex(inner)}]"
        case ("total", inner, count):
            return rf"\sum_{{t<{formula(count)}}}{_at('t', _grouped(summands(inner)))}"
        case ("geometric", rate, power, inner):
            base = formula(rate) if rate.is_Symbol else rf"\left({formula(rate)}\right)"
            return rf"{base}^{power}\,{_grouped(summands(inner))}"
        case ("output", rule, count):
            point = r"x^\xi" if rule == "random" else rf"\bar x^{formula(count)}"
            return rf"\mathbb E[F({point})-F_*]"
        case ("per length", inner):
            return rf"{_grouped(summands(inner))}/\ell_i"
        case ("row", inner):
            return f"H_i{_grouped(summands(inner), before=' ')}"
    return LEAVES[term.written[0]]


def listed(items: list[str]) -> str:
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"


def _at(step: str, text: str) -> str:
    return re.sub(r"(?<!mathbb E)([_^])(k(?![a-z])|\{k\})", rf"\1{{{step}}}", text)


def _join(pieces: list[str]) -> str:
    return "".join(pieces).removeprefix("+")


def _grouped(pieces: list[str], before: str = "") -> str:
    if len(pieces) == 1 and pieces[0].startswith("+"):
        return before + pieces[0][1:]
    return f"({_join(pieces)})"
