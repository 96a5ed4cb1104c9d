"""Input to a parser: one multitext a line, with `|||` between its components."""

from __future__ import annotations

import codecs
import re
import unicodedata
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import IO

from formalgrams.automata.lattice import Lattice
from formalgrams.errors import FormatError
from formalgrams.formats import plf
from formalgrams.formats.files import chunks_of, clean, code_page, evident_encoding
from formalgrams.formats.reading import warn

MAX_LINE = 1 << 24

_LINE_END = re.compile("\r\n?|\n")
_UNDECODED = re.compile("[\udc00-\udcff]")


def _mark_bad_bytes(error: UnicodeError) -> tuple[str, int]:
    """Like `surrogateescape`, but for every encoding, so that the lines before a bad byte are not lost."""
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return "".join(chr(0xDC00 + byte) for byte in error.object[error.start : error.end]), error.end


codecs.register_error(__name__, _mark_bad_bytes)


def read_lines(stream: IO[bytes], source: str, encoding: str | None = None) -> Iterator[str]:
    """The lines of an input file, cleaned as a grammar's text is, each as soon as it has arrived.

    Memory does not grow with the file.
    """
    chunks = chunks_of(stream, source)
    head = next(chunks)
    encoding = encoding or evident_encoding(head)
    try:
        b"\0\0\0\0".decode(encoding or "utf-8", __name__)  # refuses codecs that are not for text
        decoder = codecs.getincrementaldecoder(encoding or "utf-8")(__name__)
    except (LookupError, UnicodeError):
        raise FormatError(f"{encoding!r} is not an encoding of text files", source) from None
    guess = None
    for number, line in enumerate(_split(_decoded(chain([head], chunks), decoder, source), source), 1):
        bad = None if line.isascii() else _UNDECODED.search(line)
        if bad and encoding is None and (page := code_page(raw := line.encode("utf-8", "surrogateescape"))):
            line = raw.decode(page)
            if guess is None:
                word = next((word for word in line.split() if not word.isascii()), line)
                warn(f"{source}:{number} is not UTF-8; as {page}, it has {word!r}; --encoding settles this")
            guess = page
        elif bad:
            cause = (
                f"the byte {ord(bad[0]) - 0xDC00:#04x} is not {encoding or 'utf-8'}; --encoding names another"
            )
            raise FormatError(cause, source, number, bad.start() + 1)
        elif encoding is None and not line.isascii():
            if guess:
                cause = f"this line is UTF-8, but an earlier one was read as {guess}; --encoding settles this"
                raise FormatError(cause, source, number)
            encoding = "utf-8"
        if "\0" in line:
            cause = "a zero byte does not belong in a text file; for UTF-16, give --encoding"
            raise FormatError(cause, source, number, line.index("\0") + 1)
        yield clean(line)


def _decoded(chunks: Iterator[bytes], decoder: codecs.IncrementalDecoder, source: str) -> Iterator[str]:
    try:
        yield from map(decoder.decode, chunks)
        yield decoder.decode(b"", final=True)
    except UnicodeError as error:
        raise FormatError(f"{error}; --encoding names another encoding", source) from None


def _split(pieces: Iterator[str], source: str) -> Iterator[str]:
    pending, after_return, number = "", False, 1
    for piece in filter(None, pieces):
        # A line that ends in CR is given at once, without waiting to see whether LF follows.
        *lines, last = _LINE_END.split(piece.removeprefix("\n") if after_return else piece)
        after_return = piece.endswith("\r")
        for line in lines:
            yield pending + line
            pending, number = "", number + 1
        pending += last
        if len(pending) > MAX_LINE:
            raise FormatError(f"a line has at most {MAX_LINE:,} characters", source, number)
    if pending.removeprefix("\ufeff"):
        yield pending


def read_components(
    line: str, *, feature_weights: Mapping[str, float] | None = None
) -> tuple[tuple[str, ...] | Lattice, ...]:
    """The components of one line: tokens, or a lattice in PLF, whose arcs `feature_weights` scores.

    >>> words, lattice = read_components("a b ||| ((('x', 0, 1), ('y', 0, 1),),)")
    >>> words, [arc.token for arc in lattice.arcs]
    (('a', 'b'), ['x', 'y'])
    """
    line = unicodedata.normalize("NFC", line)
    components: list[tuple[str, ...] | Lattice] = []
    at = 0
    while at <= len(line):
        if plf.starts_at(line, at):
            lattice, end = plf.read(line, at, feature_weights)
            components.append(lattice)
        else:
            end = line.find("|||", at)
            end = len(line) if end < 0 else end
            components.append(tuple(line[at:end].split()))
        at = end + len("|||")
    return tuple(components)
