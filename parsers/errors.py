"""The one error that bad input raises."""

from __future__ import annotations

import difflib
from collections.abc import Iterable


def printable(text: str, limit: int = 2000) -> str:
    """Text from a deck, made safe for a terminal."""
    shown = "".join(c if c.isprintable() else "?" for c in text[:limit])
    return shown + ("..." if len(text) > limit else "")


class DeckError(Exception):
    """Input that cannot be run: where it is, what is wrong and how to mend it."""

    def __init__(self, cause: str, fix: str = "", line: int | None = None, file: str | None = None) -> None:
        super().__init__(cause, fix, line, file)
        self.cause, self.fix, self.line, self.file = cause, fix, line, file

    def __str__(self) -> str:
        place = "".join(f"{part}:" for part in (self.file, self.line) if part is not None)
        text = f"{place} {printable(self.cause, 600)}. {self.fix}".strip()
        return printable(text)


def nearest(word: str, choices: Iterable[str], otherwise: str = "") -> str:
    """A sentence that offers the closest valid spelling, or `otherwise` when none is close."""
    spellings = {choice.upper(): choice for choice in choices}
    close = difflib.get_close_matches(word.upper()[:80], spellings, n=1, cutoff=0.6)
    return f"Did you mean {spellings[close[0]]}?" if close else otherwise
