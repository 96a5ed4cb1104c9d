"""`formalgrams generate`."""

from __future__ import annotations

import click

from formalgrams.algebra.semirings import BOOLEAN
from formalgrams.cli._reading import grammar_argument, max_items_option, over, semiring_option
from formalgrams.cli._writing import emit, note, output_option, to_json, weight_to_json
from formalgrams.formats.weights import spell_weight
from formalgrams.gmtg import language
from formalgrams.gmtg.grammar import GMTG
from formalgrams.gmtg.itv import spell_multitext
from formalgrams.gmtg.structure import why_empty


@click.command()
@grammar_argument
@click.option(
    "--max-length", type=click.IntRange(min=0), metavar="N", required=True, help="Tokens in all components."
)
@click.option("--weights", is_flag=True, help="Follow each multitext with a tab and its weight.")
@click.option("--json", "as_json", is_flag=True, help="Print lines of JSON: text, components and weight.")
@semiring_option
@max_items_option
@output_option
def generate(
    grammar: GMTG,
    max_length: int,
    weights: bool,
    as_json: bool,
    semiring: str | None,
    max_items: int,
    output: str,
) -> None:
    """List a grammar's multitexts, shortest first."""
    grammar = over(grammar, semiring)
    if not (weights or as_json or language.can_cancel(grammar)):
        grammar = grammar.over(BOOLEAN)  # quicker, and no sum can diverge
    multitexts = language.generate(grammar, max_length, max_items=max_items)
    if not multitexts:
        reason = why_empty(grammar)
        note(
            f"the language is empty: {reason}" if reason else f"no multitext has {max_length} tokens or fewer"
        )
    if as_json:
        lines = (
            to_json({"text": spell_multitext(text), "components": text, "weight": weight_to_json(weight)})
            for text, weight in multitexts.items()
        )
    else:
        if odd := [token for token in grammar.terminals if token.split() != [token] or "|||" in token]:
            note(f"warning: the terminal {odd[0]!r} does not read as one token; --json keeps tokens apart")
        lines = (
            spell_multitext(text) + (f"\t{spell_weight(weight)}" if weights else "")
            for text, weight in multitexts.items()
        )
    emit(lines, output)
