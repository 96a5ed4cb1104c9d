"""What all readers share: their options, and errors and warnings that point at a token."""

from __future__ import annotations

import re
import warnings
from dataclasses import dataclass
from itertools import islice
from typing import Any

from formalgrams.algebra.semiring import Semiring
from formalgrams.errors import FormatError, GrammarWarning, shortened

Place = tuple[int, int]
"""A line and a token in it, both from 0. The column is worked out only if it is to be shown."""


@dataclass(frozen=True)
class Options:
    """How to read weights: decimals as fractions, and in a semiring other than the file's."""

    exact: bool = False
    semiring: Semiring[Any] | None = None


class Lines:
    """The lines of a file, split into tokens by one pattern. A comment is a token that starts with #."""

    def __init__(self, text: str, source: str, token: re.Pattern[str]) -> None:
        self.lines = text.split("\n")
        self.source = source
        self._token = token
        if control := re.search(r"[\x00-\x08\x0e-\x1f]", text):
            before = text[: control.start()].split("\n")
            cause = f"the control character {control[0]!r} does not belong in a text file"
            raise FormatError(cause, source, len(before), len(before[-1]) + 1)

    def tokens(self, line: int) -> list[str]:
        """The tokens of a line, without its comment."""
        tokens = self._token.findall(self.lines[line])
        if tokens and tokens[-1][0] == "#":
            tokens.pop()
        return tokens

    def error(self, cause: object, place: Place, offset: int = 0) -> FormatError:
        """An error at a token, or at the end of a line that has too few."""
        text = self.lines[place[0]]
        token = next(islice(self._token.finditer(text), place[1], None), None)
        column = token.start() + offset if token else len(text.rstrip())
        return FormatError(str(cause), self.source, place[0] + 1, column + 1, text)

    def expected(self, what: str, place: Place, advice: str = "") -> FormatError:
        """An error that says what should stand at a place, and what does."""
        found = self.tokens(place[0])[place[1] : place[1] + 1]
        actual = repr(shortened(found[0], 40)) if found else "the end of the line"
        return self.error(f"expected {what}, but found {actual}{advice and '; '}{advice}", place)

    def warn(self, cause: str, place: Place) -> None:
        """Warn about a token."""
        error = self.error(cause, place)
        warnings.warn(f"{self.source}:{error.line}:{error.column}: {cause}", GrammarWarning, stacklevel=5)
