"""The arguments by which commands read a grammar."""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable
from typing import Any

import click

from formalgrams.algebra.semirings import LOG, SEMIRINGS, TROPICAL
from formalgrams.cli._writing import note
from formalgrams.formats import FORMATS, load
from formalgrams.gmtg.grammar import GMTG
from formalgrams.gmtg.language import MAX_ITEMS

Command = Callable[..., None]

FORMAT = click.Choice(list(FORMATS), case_sensitive=False)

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
