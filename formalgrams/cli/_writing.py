"""The output that commands share."""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Iterable
from typing import Any

import click

from formalgrams.errors import FormatError
from formalgrams.formats.files import write_lines
from formalgrams.formats.weights import spell_weight

output_option = click.option(
    "-o", "--output", metavar="FILE", default="-", help="Write here, whole or not at all."
)


def emit(lines: Iterable[str], output: str = "-") -> None:
    """Write results, as UTF-8 whatever the locale."""
    try:
        if output == "-":
            sys.stdout.buffer.writelines(f"{line}\n".encode() for line in lines)
            sys.stdout.buffer.flush()
        else:
            write_lines(lines, output)
    except UnicodeEncodeError as error:
        raise FormatError(
            f"{error.object[error.start]!r} is half of a character, and cannot be written"
        ) from None


def note(message: str) -> None:
    """Tell the user something that is not a result."""
    click.echo(message, err=True)


def to_json(value: Any) -> str:
    """One line of JSON."""
    return json.dumps(value, ensure_ascii=False)


def weight_to_json(weight: Any) -> Any:
    """A weight as a JSON value if one holds it exactly, and otherwise as text, such as "1/3" or "inf"."""
    if isinstance(weight, float) and math.isfinite(weight):
        return weight
    return weight if isinstance(weight, int) and weight.bit_length() < 14_000 else spell_weight(weight)
