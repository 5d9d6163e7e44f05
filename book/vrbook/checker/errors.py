"""Why the checker refuses a step, in text that reads alike in a terminal and in a notebook."""

from ..display.plain_text import plain


class ProofError(ValueError):
    """A step that the checker does not accept."""

    def __str__(self) -> str:
        return plain(super().__str__())
