"""Parsing, beside pyformlang, NLTK, genlm-grammar, disco-dop and our own Python chart."""

from __future__ import annotations

import math
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

import formalgrams as fg
from benchmarks import inputs
from benchmarks.harness import Bench, Peer, all_close
from benchmarks.inputs import Rule

_ATIS = "cfg/large_grammars/atis.cfg"

Sentences = list[list[str]]


def count(bench: Bench) -> None:
    """We count the parses; the peers only say whether there is one."""
    path = bench.file(_ATIS)
    sentences, plain = inputs.sentences_of(path), inputs.as_rules(inputs.load(path))
    peers = [
        Peer("pyformlang, recognizing", partial(_pyformlang, sentences, *plain), "pyformlang", 20),
        Peer("NLTK left-corner, recognizing", partial(_nltk, sentences, *plain), "nltk"),
    ]
    ours = partial(_count, path, sentences)
    bench.race("Count the parses of 98 ATIS sentences", ours, peers, lambda a, b: list(map(bool, a)) == b)


def _count(path: Path, sentences: Sentences) -> Iterator[Any]:
    parser = fg.Parser(fg.load(path))
    parser.parse(sentences[0]).count()  # the first input prepares the grammar
    yield
    counts = [parser.parse(words).count() for words in sentences]
    yield
    yield counts


def _pyformlang(sentences: Sentences, start: str, rules: list[Rule]) -> Iterator[Any]:
    grammar = inputs.to_pyformlang(start, rules)
    grammar.contains(sentences[0])
    yield
    found = [grammar.contains(words) for words in sentences]
    yield
    yield found


def _nltk(sentences: Sentences, start: str, rules: list[Rule]) -> Iterator[Any]:
    from nltk import LeftCornerChartParser

    grammar = inputs.to_nltk(start, rules)
    parser = LeftCornerChartParser(grammar, max_time=None)
    known = {name for _, rhs, _ in rules for terminal, name in rhs if terminal}
    yield
    found = [
        known.issuperset(words)
        and any(
            parser.chart_parse(words).select(start=0, end=len(words), lhs=grammar.start(), is_complete=True)
        )
        for words in sentences
    ]
    yield
    yield found


def best(bench: Bench) -> None:
    """The answer is the log weight of each best derivation."""
    path = bench.file(_ATIS)
    grammar, sentences = inputs.uniform(inputs.load(path)), inputs.sentences_of(path)
    with tempfile.TemporaryDirectory() as folder:
        peers = [
            Peer("genlm-grammar", partial(_genlm, sentences, *inputs.as_rules(grammar)), "genlm", 100),
            Peer(
                "disco-dop",
                partial(_disco_dop, "pcfg", _for_disco_dop(grammar, folder), grammar.start, sentences),
                "discodop",
                2,
            ),
        ]
        ours = partial(_best, grammar, sentences)
        bench.race("Best derivations of 98 ATIS sentences, with uniform weights", ours, peers, all_close)


def alpino(bench: Bench) -> None:
    """Exact best derivations at fan-out 4."""
    grammar = inputs.load(bench.file("lcfrs/alpino/alpino.gmtg"))
    sentences = [line.split()[1:] for line in bench.file("lcfrs/alpino/viterbi.tsv").read_text().splitlines()]
    with tempfile.TemporaryDirectory() as folder:
        theirs = partial(_disco_dop, "plcfrs", _for_disco_dop(grammar, folder), grammar.start, sentences)
        peers = [Peer("disco-dop", theirs, "discodop", 3)]
        bench.race(
            "Best derivations of 30 Alpino strings", partial(_best, grammar, sentences), peers, all_close
        )


def _best(grammar: fg.GMTG, sentences: Sentences) -> Iterator[Any]:
    parser = fg.Parser(grammar)
    parser.parse(sentences[0]).best()
    yield
    parses = [parser.parse(words).best() for words in sentences]
    yield
    yield [parse.log_weight if parse else -math.inf for parse in parses]


def _genlm(sentences: Sentences, start: str, rules: list[Rule]) -> Iterator[Any]:
    from genlm.grammar import CFG, Earley, MaxPlus

    grammar = CFG(MaxPlus, start, {name for _, rhs, _ in rules for terminal, name in rhs if terminal})
    for lhs, rhs, weight in rules:
        grammar.add(MaxPlus(math.log(weight)), lhs, *(name for _, name in rhs))
    parser = Earley(grammar)
    yield
    weights = [parser(tuple(words)).score for words in sentences]
    yield
    yield weights


def _for_disco_dop(grammar: fg.GMTG, folder: str) -> Path:
    """Our binarization for parsing, with each new link's weights scaled to sum to one, as disco-dop wants."""
    binary = fg.normalize(grammar, stop_after="binarize", objective="parsing").grammar
    pieces = defaultdict(list)
    for production in binary.productions:
        pieces[production.lhs].append(production)
    written = set(grammar.links)

    def share(production: fg.Production) -> float:
        return float(production.weight * math.prod(map(mass, production.children)))

    @cache
    def mass(link: fg.Link) -> float:
        return 1.0 if link in written else sum(map(share, pieces[link]))

    proper = [
        production.with_weight(share(production) / mass(production.lhs)) for production in binary.productions
    ]
    fg.dump(fg.GMTG(proper, grammar.start), Path(folder, "grammar.rules"))
    return Path(folder, "grammar.rules")


def _disco_dop(kind: str, rules: Path, start: str, sentences: Sentences) -> Iterator[Any]:
    from discodop import containers, disambiguation, pcfg, plcfrs

    grammar = containers.Grammar(str(rules), str(rules.with_suffix(".lex")), start=start)
    parse = pcfg.parse if kind == "pcfg" else partial(plcfrs.parse, exhaustive=False)
    yield
    charts = (parse(words, grammar)[0] for words in sentences)
    weights = [-disambiguation.viterbiderivation(chart)[1] if chart else -math.inf for chart in charts]
    yield
    yield weights


def itg(bench: Bench) -> None:
    """About six million inferences."""
    peers = [Peer("formalgrams in Python", partial(_inside, "python"), "formalgrams", 50)]
    title = "Inside weight of a 20 by 20 pair under a bracketing ITG"
    bench.race(title, partial(_inside, "compiled"), peers, partial(all_close, tolerance=1e-11))


def _inside(engine: str) -> Iterator[Any]:
    parser = fg.Parser(fg.loads(inputs.ITG), engine=engine)
    parser.parse("a ||| b").inside()
    yield
    weight = parser.parse([["a"] * 20, ["b"] * 20]).inside(log=True)
    yield
    yield [weight]
