"""How many faults planted in the grammars of C, Java, JavaScript and Pascal does `compare` find?

    python benchmarks/planted_faults.py DATA

DATA is the folder that holds bnf/grammarcomparison. A fault forbids one production in one nested context
only. Some faults change no string, because the grammar has another way to derive what was forbidden.
"""

from __future__ import annotations

import random
import statistics
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import click

import formalgrams as fg
from formalgrams.analysis.equivalence import Comparison, compare
from formalgrams.gmtg.production import assemble


class Trial(NamedTuple):
    """One fault, what `compare` said of it, and the CPU time that took."""

    grammar: str
    fault: str
    result: Comparison
    seconds: float


def plant(grammar: fg.GMTG, depth: int, randomness: random.Random) -> tuple[fg.GMTG, str]:
    """A trim grammar with one production forbidden below one chain of `depth` others, and a description.

    Each step of the chain is a choice among productions; links that have only one are passed through.
    The links along the chain are copied, so the production stays in every other context.
    """
    choices = defaultdict(list)
    for production in grammar.productions:
        choices[production.lhs].append(production)
    while True:
        chain, steps = [randomness.choice(grammar.productions)], 0
        places = []
        while steps < depth and chain[-1].children:
            places.append(randomness.randrange(chain[-1].rank))
            chain.append(randomness.choice(choices[chain[-1].children[places[-1]]]))
            steps += len(choices[chain[-1].lhs]) > 1
        if steps == depth:
            break
    stem = max(grammar.nonterminals, key=len)  # so that the new labels are longer than any
    productions = list(grammar.productions)
    lhs = chain[0].lhs
    for level, (production, place) in enumerate(zip(chain, places, strict=False)):
        productions.remove(assemble(lhs, *production[1:]))
        child = production.children[place]
        copy = fg.Link.repeating(f"{stem}_{level}", child.shape)
        children = (*production.children[:place], copy, *production.children[place + 1 :])
        productions.append(assemble(lhs, children, *production[2:]))
        productions += [assemble(copy, *alternative[1:]) for alternative in choices[child]]
        lhs = copy
    productions.remove(assemble(lhs, *chain[-1][1:]))
    return fg.GMTG(productions, grammar.start, grammar.semiring), "  >  ".join(map(str, chain))


def planted_faults(
    data: Path, count: int = 100, seconds: float = 10, seed: int = 0, depth: int = 2, disguise: bool = False
) -> Iterator[Trial]:
    """Plant faults in each grammar in turn, and compare with the default effort, for `seconds` at most.

    With `disguise`, the faulty grammar is normalized first, so that its productions no longer line up.
    """
    paths = sorted((data / "bnf" / "grammarcomparison").glob("*.gram"))
    if not paths:
        raise click.ClickException(f"{data} has no bnf/grammarcomparison/*.gram")
    grammars = [(path.stem, fg.remove_useless(fg.load(path)).grammar) for path in paths]
    randomness = random.Random(seed)
    for number in range(count):
        name, grammar = grammars[number % len(grammars)]
        faulty, fault = plant(grammar, depth, randomness)
        faulty = fg.normalize(faulty).grammar if disguise else faulty
        began = time.process_time()
        result = compare(grammar, faulty, effort=1, seconds=seconds)
        yield Trial(name, fault, result, time.process_time() - began)


def summary(trials: list[Trial]) -> str:
    """The counts, in a line. A fault that is neither found nor proved harmless counts as missed."""
    found = [trial for trial in trials if trial.result.verdict == "different"]
    harmless = sum(trial.result.verdict == "equivalent" for trial in trials)
    times = [trial.seconds for trial in trials]
    return (
        f"{len(trials)} faults: {len(found)} found ({sum(bool(t.result.shortest) for t in found)} with a shortest "
        f"witness), {harmless} proved harmless, {len(trials) - len(found) - harmless} missed; "
        f"CPU time {statistics.median(times):.2f} s median, {max(times):.2f} s at most"
    )


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--count", type=click.IntRange(min=1), default=100, show_default=True)
@click.option("--seconds", type=click.FloatRange(min=0, min_open=True), default=10, show_default=True)
@click.option("--seed", default=0, show_default=True)
@click.option("--depth", type=click.IntRange(1, 8), default=2, show_default=True, help="Of the context.")
@click.option("--disguise", is_flag=True, help="Normalize the faulty grammar first.")
def main(data: Path, count: int, seconds: float, seed: int, depth: int, disguise: bool) -> None:
    trials = []
    for trial in planted_faults(data, count, seconds, seed, depth, disguise):
        trials.append(trial)
        if trial.result.verdict != "different":
            click.echo(f"{trial.result.verdict}: {trial.grammar}: {trial.fault}")
    click.echo(summary(trials))


if __name__ == "__main__":
    main()
