"""Normal forms and optimal binarization, beside pyformlang, NLTK and disco-dop."""

from __future__ import annotations

import random
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import formalgrams as fg
from benchmarks import inputs
from benchmarks.harness import Bench, Peer
from benchmarks.inputs import Rule


def normalize(bench: Bench) -> None:
    """The answer is which of the test sentences the normal form accepts."""
    for name in ("atis", "commandtalk"):
        path = bench.file(f"cfg/large_grammars/{name}.cfg")
        plain = inputs.as_rules(inputs.load(path))
        peers = [
            Peer("pyformlang", partial(_pyformlang, path, *plain), "pyformlang", 3),
            Peer("NLTK", partial(_nltk, path, *plain), "nltk", 3),
        ]
        bench.race(f"Normalize {name}", partial(_ours, path), peers)


def _accepted(grammar: fg.GMTG, path: Path) -> list[bool]:
    parser = fg.Parser(grammar)
    return [bool(parser.parse(words)) for words in inputs.sentences_of(path)]


def _ours(path: Path) -> Iterator[Any]:
    grammar, normalize = fg.load(path), fg.normalize
    yield
    normal = normalize(grammar).grammar
    yield
    yield _accepted(normal, path)


def _pyformlang(path: Path, start: str, rules: list[Rule]) -> Iterator[Any]:
    from pyformlang.cfg import Terminal

    grammar = inputs.to_pyformlang(start, rules)
    yield
    normal = grammar.to_normal_form()
    yield
    rules = [
        (p.head.value, [(isinstance(s, Terminal), s.value) for s in p.body], 1) for p in normal.productions
    ]
    yield _accepted(inputs.from_rules(normal.start_symbol.value, rules), path)


def _nltk(path: Path, start: str, rules: list[Rule]) -> Iterator[Any]:
    grammar = inputs.to_nltk(start, rules)
    yield
    normal = grammar.chomsky_normal_form()
    yield
    yield _accepted(fg.from_nltk(normal), path)


def binarize(bench: Bench) -> None:
    """Five random productions, since one may be easy by luck. The answer is each one's least fan-out."""
    orders = [_random_order(12, seed) for seed in range(5)]
    peers = [Peer("disco-dop", partial(_disco_dop, orders), "discodop", 10)]
    bench.race(
        "Binarize five productions of rank 12, all links of fan-out 2", partial(_binarize, orders), peers
    )


def _random_order(rank: int, seed: int) -> list[int]:
    """Each link twice, never side by side."""
    randomness = random.Random(seed)
    while True:
        order = randomness.sample(list(range(rank)) * 2, 2 * rank)
        if all(a != b for a, b in pairwise(order)):
            return order


def _binarize(orders: list[list[int]]) -> Iterator[Any]:
    sides = [fg.ITV([[[fg.Nonterminal(f"A{link}", link) for link in order]]]) for order in orders]
    grammars, binarize = [fg.GMTG([fg.Production(fg.Link([["S"]]), rhs)]) for rhs in sides], fg.binarize
    yield
    results = [binarize(grammar).grammar for grammar in grammars]
    yield
    yield [result.fan_out for result in results]


def _disco_dop(orders: list[list[int]]) -> Iterator[Any]:
    from discodop.tree import Tree
    from discodop.treetransforms import fanout, fanoutcomplexity, optimalbinarize

    trees = [
        Tree(
            "S",
            [
                Tree(f"A{a}", [Tree("t", [i]) for i, b in enumerate(order) if a == b])
                for a in dict.fromkeys(order)
            ],
        )
        for order in orders
    ]
    yield
    results = [optimalbinarize(tree, fun=fanoutcomplexity) for tree in trees]
    yield
    yield [max(map(fanout, result.subtrees())) for result in results]
