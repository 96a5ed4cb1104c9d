"""How many faults planted in the grammars of C, Java, JavaScript and Pascal does `compare` find?

    python benchmarks/planted_faults.py DATA

DATA is the folder that holds bnf/grammarcomparison. A fault forbids one production in one nested context
only. Some faults change no string, because the grammar has another way to derive what was forbidden. So a
fault counts only if the planter, which knows where it is, can show a string that was lost; --all takes
every fault. `compare` is told nothing but the two grammars.
"""

from __future__ import annotations

import random
import statistics
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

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
    passed_over: int
    """How many faults were drawn before this one, and lost no string that the planter could find."""


class Fault(NamedTuple):
    """A faulty grammar, the chain of productions whose last is forbidden, and where each has the next."""

    grammar: fg.GMTG
    chain: list[fg.Production]
    places: list[int]


def plant(grammar: fg.GMTG, depth: int, randomness: random.Random) -> Fault:
    """A trim grammar with one production forbidden below one chain of `depth` others.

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
    return Fault(fg.GMTG(productions, grammar.start, grammar.semiring), chain, places)


def loses_a_string(grammar: fg.GMTG, fault: Fault, randomness: random.Random, tries: int = 500) -> bool:
    """Whether the faulty grammar rejects one of many random strings whose derivations use the whole chain."""
    shortest: dict[fg.Link, list[str]] = {}
    choices, uses = defaultdict(list), defaultdict(list)

    def spell(production: fg.Production, parts: list[list[str]]) -> list[str]:
        return [
            t
            for item in production.template[0]
            for t in ([item] if isinstance(item, str) else parts[item - 1])
        ]

    for production in grammar.productions:
        choices[production.lhs].append(production)
        for place, child in enumerate(production.children):
            uses[child].append((production, place))
    while len(shortest) < len(choices):
        ready = [p for p in grammar.productions if p.lhs not in shortest and shortest.keys() >= {*p.children}]
        for p in sorted(ready, key=lambda p: -len(p.template[0])):
            shortest[p.lhs] = spell(p, [shortest[child] for child in p.children])
    ways_up = dict.fromkeys(grammar.start_links)
    for link in (reached := list(ways_up)):
        for production in choices[link]:
            for place, child in enumerate(production.children):
                if child not in ways_up:
                    ways_up[child] = production, place
                    reached.append(child)

    def derive(link: fg.Link, depth: int) -> list[str]:
        production = randomness.choice(choices[link])
        return (
            spell(production, [derive(c, depth - 1) for c in production.children])
            if depth
            else shortest[link]
        )

    parser = fg.Parser(fault.grammar)
    for attempt in range(tries):
        path = list(zip(fault.chain, [*fault.places, None], strict=True))[::-1]
        detours = randomness.randrange(4)
        while ways_up[link := path[-1][0].lhs]:
            path.append(randomness.choice(uses[link]) if detours > 0 else ways_up[link])
            detours -= 1
        tokens: list[str] = []
        for step, (production, place) in enumerate(path):
            depth = randomness.randint(0, attempt % 5) if step < len(fault.chain) + 2 else 0
            parts = [tokens if i == place else derive(c, depth) for i, c in enumerate(production.children)]
            tokens = spell(production, parts)
        if len(tokens) <= 100 and not parser.parse([tokens]):
            return True
    return False


def planted_faults(
    data: Path,
    count: int = 100,
    seed: int = 0,
    depth: int = 2,
    disguise: bool = False,
    all_faults: bool = False,
) -> Iterator[Trial]:
    """Plant faults in each grammar in turn, and compare with the default effort.

    With `disguise`, the faulty grammar is normalized first, so that its productions no longer line up.
    """
    paths = sorted((data / "bnf" / "grammarcomparison").glob("*.gram"))
    if not paths:
        raise click.ClickException(f"{data} has no bnf/grammarcomparison/*.gram")
    grammars = [(path.stem, fg.remove_useless(fg.load(path)).grammar) for path in paths]
    randomness = random.Random(seed)
    for number in range(count):
        name, grammar = grammars[number % len(grammars)]
        fault, passed_over = plant(grammar, depth, randomness), 0
        while not (all_faults or loses_a_string(grammar, fault, randomness)):
            fault, passed_over = plant(grammar, depth, randomness), passed_over + 1
        faulty = fg.normalize(fault.grammar).grammar if disguise else fault.grammar
        began = time.process_time()
        result = compare(grammar, faulty)
        yield Trial(
            name, "  >  ".join(map(str, fault.chain)), result, time.process_time() - began, passed_over
        )


def summary(trials: list[Trial], seconds: float = 10) -> str:
    """The counts, in a line. A fault is missed unless it is proved harmless, or found within `seconds`."""
    found = [t.result for t in trials if t.result.verdict == "different" and t.seconds <= seconds]
    shortest = sum(bool(result.shortest) for result in found)
    harmless = sum(trial.result.verdict == "equivalent" for trial in trials)
    times = [trial.seconds for trial in trials]
    return (
        f"{len(trials)} faults: {len(found)} found ({shortest} with a shortest witness), "
        f"{harmless} proved harmless, {len(trials) - len(found) - harmless} missed; "
        f"CPU time {statistics.median(times):.2f} s median, {max(times):.2f} s at most; "
        f"{sum(trial.passed_over for trial in trials)} more were drawn and passed over"
    )


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--count", type=click.IntRange(min=1), default=100, show_default=True)
@click.option("--seconds", type=click.FloatRange(min=0, min_open=True), default=10, show_default=True)
@click.option("--seed", default=0, show_default=True)
@click.option("--depth", type=click.IntRange(1, 8), default=2, show_default=True, help="Of the context.")
@click.option("--disguise", is_flag=True, help="Normalize the faulty grammar first.")
@click.option("--all", "all_faults", is_flag=True, help="Also count faults that may change no string.")
def main(data: Path, seconds: float, **options: Any) -> None:
    trials = []
    for trial in planted_faults(data, **options):
        trials.append(trial)
        if trial.result.verdict != "different":
            click.echo(f"{trial.result.verdict}: {trial.grammar}: {trial.fault}")
    click.echo(summary(trials, seconds))


if __name__ == "__main__":
    main()
