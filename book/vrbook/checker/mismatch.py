"""The error for a sum that does not match its claim. It shows what is left over."""

from typing import Any

from ..display.plain_text import plain
from .atoms import expanded
from .errors import ProofError
from .tex import summands


class Mismatch(ProofError):
    """The two sides of an identity differ by `rest`."""

    def __init__(self, name: str, rest: Any) -> None:
        super().__init__(name, rest)
        self.name, self.rest = name, rest

    def __str__(self) -> str:
        pieces = [piece for term in expanded(self.rest) for piece in summands(term)]
        pieces.sort(key=lambda piece: (len(piece), piece))
        lines = [f"  {piece[0].replace('-', '−')} ${piece[1:]}$" for piece in pieces]
        heading = f"{self.name}: the sum does not match the claim. Left over in the claim's slack:"
        return "\n".join(map(plain, [heading, *lines]))
