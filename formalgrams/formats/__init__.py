"""Grammars to and from text. Each format is one module, and one row of `FORMATS`."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Callable, Iterator
from pathlib import PurePath
from typing import IO, Any, NamedTuple

from formalgrams.algebra.semiring import Semiring
from formalgrams.algebra.semirings import as_semiring
from formalgrams.bulk import collector_paused
from formalgrams.errors import FormatError, GrammarWarning
from formalgrams.formats import gmtg, nltk
from formalgrams.formats.files import COMPRESSED_SUFFIXES, clean, read_text, write_lines
from formalgrams.formats.reading import Options
from formalgrams.gmtg.grammar import GMTG

StrPath = str | os.PathLike[str]


class Format(NamedTuple):
    """How to read a format, write it, and know it by its first rule."""

    read: Callable[[str, str, Options], GMTG]
    write: Callable[[GMTG], Iterator[str]]
    recognizes: Callable[[str], bool]


FORMATS = {
    "gmtg": Format(gmtg.read, gmtg.write, gmtg.recognizes),
    "cfg": Format(nltk.read, nltk.write_cfg, nltk.recognizes),
    "pcfg": Format(nltk.read, nltk.write_pcfg, nltk.recognizes),
}
"""By name, which is also the extension."""


def load(
    file: StrPath | IO[bytes],
    format: str | None = None,
    *,
    encoding: str | None = None,
    exact: bool = False,
    semiring: Semiring[Any] | str | None = None,
) -> GMTG:
    """Read a grammar from a path or a binary stream.

    The format is `format`, or else the one that the extension or the content shows. `exact` reads
    decimals as fractions. `semiring` takes the place of `%semiring`: the weights are read as they stand,
    where `GMTG.over` would convert them. Bad text is a FormatError with its line and column.
    """
    if isinstance(file, str | os.PathLike):
        source = os.fspath(file)
        with open(file, "rb") as stream:
            text = read_text(stream, source, encoding)
    else:
        source = str(getattr(file, "name", "<stream>"))
        text = read_text(getattr(file, "buffer", file), source, encoding)
    grammar = _parse(text.content, source, format or format_of(source), exact, semiring)
    if text.guess and (
        odd := next((s for s in grammar.terminals + grammar.nonterminals if not s.isascii()), None)
    ):
        message = (
            f"{source} is not UTF-8; read as {text.guess}, it has the symbol {odd!r}; --encoding settles this"
        )
        warnings.warn(message, GrammarWarning, stacklevel=2)
    return grammar


def loads(
    text: str, format: str | None = None, *, exact: bool = False, semiring: Semiring[Any] | str | None = None
) -> GMTG:
    """Read a grammar from text, as `load` does from a file.

    >>> print(loads("S -> 'a' S [0.25] | [0.75]"))
    [(S)] -> [(a S^1)] @ 0.25
    [(S)] -> [(ε)] @ 0.75
    """
    return _parse(text, "<string>", format, exact, semiring)


def dump(grammar: GMTG, path: StrPath, format: str | None = None) -> None:
    """Write a grammar to a file: in `format`, or else as the extension says, or else as `.gmtg`.

    A grammar that the format cannot hold is a FormatError. On any error, an old file stays as it was.
    """
    write_lines(lines_of(grammar, format or format_of(path) or "gmtg"), path)


def dumps(grammar: GMTG, format: str = "gmtg") -> str:
    """The text that `dump` writes."""
    return "".join(f"{line}\n" for line in lines_of(grammar, format))


def lines_of(grammar: GMTG, format: str) -> Iterator[str]:
    """The lines that `dump` writes."""
    return _named(format).write(grammar)


def format_of(path: StrPath) -> str | None:
    """The format that a file's extension names, if any."""
    name = PurePath(os.fspath(path).lower())
    extension = (PurePath(name.stem) if name.suffix in COMPRESSED_SUFFIXES else name).suffix[1:]
    return extension if extension in FORMATS else None


@collector_paused()
def _parse(
    text: str, source: str, format: str | None, exact: bool, semiring: Semiring[Any] | str | None
) -> GMTG:
    text = clean(text)
    options = Options(exact, None if semiring is None else as_semiring(semiring))
    return (_named(format) if format else _recognized(text)).read(text, source, options)


def _named(format: str) -> Format:
    name = format.lower().removeprefix(".")
    if name not in FORMATS:
        raise FormatError(f"{format!r} is not a format; there are {', '.join(FORMATS)}")
    return FORMATS[name]


def _recognized(text: str) -> Format:
    """The format of the first rule. Text that fits none gets the errors of the native format."""
    first_rule = re.search(r"^[^\S\n]*+[^\s#%].*", text, re.MULTILINE)
    fitting = (format for format in FORMATS.values() if first_rule and format.recognizes(first_rule[0]))
    return next(fitting, FORMATS["gmtg"])
