"""The book's TeX as plain text, for an error message, a terminal or search."""

import re
from html.entities import html5

LAYOUT = re.compile(
    r"\\(left|right|math(bb|bf|rm)|operatorname|text|displaystyle|quad)(?![a-zA-Z]) ?"
    r"|\\(begin|end)\{aligned\}|\\\\|[$&]"
)
GROUP = r"\{([^{}]*)\}"
# The other words of TeX that the book prints have the same names in HTML.
WORDS = {"Vert": "‖", "sum": "Σ", "ldots": "…", "sqrt": "√", "cdot": "·", "varepsilon": "ε"}
WORDS |= {"dots": "…", "infty": "∞", "to": "→"}
ACCENTS = {"bar": "\u0304", "hat": "\u0302", "tilde": "\u0303"}
RAISED = str.maketrans("0123456789+-kst*", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ᵏˢᵗ*")
LOWERED = str.maketrans("0123456789ikt*", "₀₁₂₃₄₅₆₇₈₉ᵢₖₜ*")


def plain(text: str) -> str:
    r"""Replace the TeX between dollar signs with Unicode.

    >>> plain(r"at $\frac{2 \alpha}{n - 1}\,\Vert\nabla f_i(x^{k+1})\Vert^2\le F_*$")
    'at 2α/(n − 1) ‖∇fᵢ(xᵏ⁺¹)‖² ≤ F*'
    >>> plain(r"$\dfrac1n\mathbf a_i\in\mathbb R$")
    '1/n aᵢ∈R'
    """
    return re.sub(r"\$[^$]+\$", lambda match: _formula(match[0]), text)


def _formula(tex: str) -> str:
    tex = re.sub(r"\\([a-zA-Z]+)", _word, LAYOUT.sub(" ", tex.replace("dfrac", "frac")))
    tex = re.sub(r"\\frac ?([^{ ])", r"\\frac{\1}", tex)  # as in \frac1n
    tex = re.sub(rf"(\\frac{GROUP}) ?([^{{ ])", r"\1{\3}", tex)
    tex = re.sub(r"\\(bar|hat|tilde) ?\{?(\w)\}?", lambda m: m[2] + ACCENTS[m[1]], tex)
    tex = tex.replace(" ", "").replace(r"\,", " ")
    tex = re.sub(r"([_^])([\w*+-])", r"\1{\2}", tex.replace(r"\{", "[").replace(r"\}", "]"))
    before = None
    while before != tex:  # from the inside outwards
        before = tex
        tex = re.sub(rf"([_^]){GROUP}", _script, tex)
        tex = re.sub(rf"\\frac{GROUP}{GROUP}", _fraction, tex)
        if before == tex:
            tex = re.sub(rf"(?<!frac)(?<!\}}){GROUP}", r"\1", tex)
    tex = re.sub(r"(?<=[^(\[⟨,=<>≤≥])([-+≤≥≠=<>])", r" \1 ", tex).replace("-", "−")
    return re.sub(r" (?=[)\],])", "", " ".join(tex.replace("\\", "").replace(",", ", ").split()))


def _word(match: re.Match[str]) -> str:
    if match[1] == "frac" or match[1] in ACCENTS:
        return match[0]
    return WORDS.get(match[1]) or html5.get(f"{match[1]};", match[1])


def _script(match: re.Match[str]) -> str:
    table = RAISED if match[1] == "^" else LOWERED
    if all(ord(letter) in table for letter in match[2]):
        return match[2].translate(table)
    return match[1] + _bracketed(match[2], r"\w+")


def _fraction(match: re.Match[str]) -> str:
    return _bracketed(match[1], r"[^+-]+") + "/" + _bracketed(match[2], r"\d+|\w[²³]?") + " "


def _bracketed(text: str, simple: str) -> str:
    return text if re.fullmatch(simple, text) else f"({text})"
