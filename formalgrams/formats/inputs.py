"""Input to a parser: one multitext a line, with `|||` between its components."""

from __future__ import annotations

from collections.abc import Iterator
from typing import IO

from formalgrams.automata.lattice import Lattice
from formalgrams.formats.files import clean, read_text
from formalgrams.gmtg.itv import read_multitext


def read_lines(stream: IO[bytes], source: str, encoding: str | None = None) -> Iterator[str]:
    """The lines of an input file, cleaned as a grammar's text is."""
    lines = clean(read_text(stream, source, encoding).content).split("\n")
    return iter(lines if lines[-1] else lines[:-1])


def read_components(line: str) -> tuple[tuple[str, ...] | Lattice, ...]:
    """The components of one line."""
    return read_multitext(line)
