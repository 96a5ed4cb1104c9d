"""The arguments and the output that commands share."""

from __future__ import annotations

import functools
import json
import math
import sys
from collections.abc import Callable, Iterable
from typing import Any

import click

from formalgrams.algebra.semirings import LOG, SEMIRINGS, TROPICAL
from formalgrams.errors import FormatError
from formalgrams.formats import FORMATS, load
from formalgrams.formats.files import write_lines
from formalgrams.formats.weights import spell_weight
from formalgrams.gmtg.grammar import GMTG
from formalgrams.gmtg.language import MAX_ITEMS

Command = Callable[..., None]

FORMAT = click.Choice(list(FORMATS), case_sensitive=False)

output_option = click.option(
    "-o", "--output", metavar="FILE", default="-", help="Write here, whole or not at all."
)
semiring_option = click.option(
    "--semiring",
    type=click.Choice(list(SEMIRINGS), case_sensitive=False),
    help="Carry the weights into this semiring first. Boolean and counting count each production once.",
)
max_items_option = click.option(
    "--max-items",
    type=click.IntRange(min=1),
    metavar="N",
    default=MAX_ITEMS,
    show_default=True,
    help="Give up listing multitexts after this much work.",
)


def grammar_argument(command: Command) -> Command:
    """Give a command a GRAMMAR file and the options for reading it, and hand it the grammar."""

    @click.argument("path", metavar="GRAMMAR")
    @click.option(
        "--from", "source_format", type=FORMAT, help="The grammar's format, if not its extension's."
    )
    @click.option("--encoding", metavar="NAME", help="The grammar's encoding, if not UTF-8 or marked.")
    @click.option("--exact", is_flag=True, help="Read decimals as fractions.")
    @functools.wraps(command)
    def loading(
        path: str, source_format: str | None, encoding: str | None, exact: bool, **options: Any
    ) -> None:
        command(
            load(sys.stdin.buffer if path == "-" else path, source_format, encoding=encoding, exact=exact),
            **options,
        )

    return loading


def over(grammar: GMTG, semiring: str | None) -> GMTG:
    """The grammar under `--semiring`, with a note if that changes the numbers."""
    result = grammar.over(semiring) if semiring else grammar
    if result.semiring != grammar.semiring and result.semiring in (LOG, TROPICAL):
        note(
            f"note: each weight w becomes {'ln w' if result.semiring == LOG else '-ln w'}; "
            f"to take the numbers as they stand, put %semiring {result.semiring.name} in the file"
        )
    return result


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
