"""Proof of inclusion between context-free grammars, by deriving one's productions in the other."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from formalgrams.algebra.hypergraph import components, productive_edges
from formalgrams.analysis.equivalence.effort import Work
from formalgrams.analysis.equivalence.forms import is_context_free
from formalgrams.analysis.equivalence.question import Question
from formalgrams.automata.determinization import bits
from formalgrams.gmtg.grammar import GMTG, GrammarGraph
from formalgrams.transforms.pipeline import normalize


def prove_by_covering(question: Question) -> Iterator[float]:
    """Try each inclusion that is still open."""
    if question.weighted or not all(map(is_context_free, question.grammars)):
        return
    for side in (0, 1):
        yield 30 * question.size
        if question.is_open(side) and (yield from _is_covered(question.grammars[side], question.grammars[1 - side])):
            question.clear(math.inf, "derived productions", [side])


def _is_covered(smaller: GMTG, larger: GMTG) -> Work[bool]:
    """Find the greatest relation "A is within B" that justifies itself, and see if it holds of the starts.

    It does so if, for each production of A, B derives the right side with each nonterminal replaced by
    one that it is within. By induction on derivations, B then has every string of A. Polynomial time.
    """
    graph, recognizer = GrammarGraph(smaller), _Recognizer(larger)
    heads, tails = graph.hypergraph.heads, graph.hypergraph.tails
    within = [recognizer.everything] * graph.hypergraph.size
    users: list[list[int]] = [[] for _ in within]
    for edge, below in enumerate(tails):
        for tail in below:
            users[tail].append(edge)
    stale = dict.fromkeys(sorted(range(len(heads)), key=lambda edge: -len(tails[edge])))
    while stale and all(within[root] & recognizer.start for root in graph.roots):
        edge, _ = stale.popitem()
        symbols = [
            recognizer.scans.get(item, 0) if isinstance(item, str) else within[tails[edge][item - 1]]
            for item in smaller.productions[edge].template[0]
        ]
        left = within[heads[edge]] & (yield from recognizer.deriving(symbols))
        if left != within[heads[edge]]:
            within[heads[edge]] = left
            stale.update(dict.fromkeys(users[heads[edge]]))
    return all(within[root] & recognizer.start for root in graph.roots)


class _Recognizer:
    """CYK over sequences of sets of nonterminals. A set is a mask, closed under unit derivations."""

    def __init__(self, grammar: GMTG) -> None:
        grammar = normalize(grammar, stop_after="binarize").grammar
        numbered = GrammarGraph(grammar)
        graph, productions = numbered.hypergraph, grammar.productions
        self.everything = (1 << graph.size) - 1
        self.start = sum(1 << root for root in numbered.roots)
        nullable = productive_edges(graph, (e for e, p in enumerate(productions) if not p.terminals))
        self._nullable = sum(1 << node for node, edges in enumerate(nullable) if edges)
        parents: list[list[int]] = [[] for _ in nullable]
        for head, tails in zip(graph.heads, graph.tails, strict=True):
            for place, tail in enumerate(tails):
                if len(tails) == 1 or nullable[tails[1 - place]]:
                    parents[tail].append(head)
        above = [0] * graph.size
        for component in components(range(graph.size), parents.__getitem__):
            mask = sum(1 << node for node in component)
            for parent in (parent for node in component for parent in parents[node]):
                mask |= above[parent]
            for node in component:
                above[node] = mask
        self.scans: dict[str, int] = defaultdict(int)
        self._by_left: list[list[tuple[int, int]]] = [[] for _ in nullable]
        for head, tails, production in zip(graph.heads, graph.tails, productions, strict=True):
            if len(tails) == 2:
                self._by_left[tails[0]].append((tails[1], above[head]))
            elif production.terminals:
                self.scans[production.terminals[0]] |= above[head]
        self._joined: dict[tuple[int, int], int] = {}

    def deriving(self, symbols: Sequence[int]) -> Work[int]:
        """The nonterminals that derive some member of each set in turn."""
        yield 5 + len(symbols) ** 3 / 10
        rows = [list(symbols)]
        for width in range(1, len(symbols)):
            rows.append([0] * (len(symbols) - width))
            for start in range(len(symbols) - width):
                for cut in range(width):
                    left, right = pair = rows[cut][start], rows[width - cut - 1][start + cut + 1]
                    if pair not in self._joined:
                        rules = [rule for node in bits(left) for rule in self._by_left[node]]
                        yield (1 + left.bit_count() + len(rules)) * (0.3 + len(self._by_left) / 10_000)
                        self._joined[pair] = 0
                        for second, heads in rules:
                            if right >> second & 1:
                                self._joined[pair] |= heads
                    rows[width][start] |= self._joined[pair]
        return rows[-1][0] if symbols else self._nullable
