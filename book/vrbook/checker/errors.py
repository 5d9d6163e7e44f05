"""Why the checker refuses a step, in text that reads alike in a terminal and in a notebook."""

from typing import Any

from ..display.plain_text import plain


class ProofError(ValueError):
    """A step that the checker does not accept."""

    def __str__(self) -> str:
        return plain(super().__str__())


class Mismatch(ProofError):
    """The two sides of an identity differ by `rest`."""

    def __init__(self, name: str, rest: Any) -> None:
        super().__init__(name, rest)
        self.name, self.rest = name, rest

    def __str__(self) -> str:
        from .atoms import expanded  # they import the terms, which import this file
        from .tex import summands

        pieces = [piece for term in expanded(self.rest) for piece in summands(term)]
        pieces.sort(key=lambda piece: (len(piece), piece))
        lines = [f"  {piece[0].replace('-', '−')} ${piece[1:]}$" for piece in pieces]
        heading = f"{self.name}: the sum does not match the claim. Left over in the claim's slack:"
        return "\n".join(map(plain, [heading, *lines]))
