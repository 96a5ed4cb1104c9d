"""The best distinct trees or pairs of a tree grammar."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Callable

from formalgrams.algebra.best import Ranking
from formalgrams.algebra.hypergraph import Hypergraph
from formalgrams.algebra.semiring import TOLERANCE, Weight
from formalgrams.algebra.semirings import LOG
from formalgrams.automata.tree import Tree, substitute
from formalgrams.automata.tree_grammar import TreeGrammar, trim
from formalgrams.automata.tree_weights import check_count, rule_costs, total_weight
from formalgrams.errors import DivergenceError, LimitError

Trees = tuple[Tree, ...]
Weighted = tuple[Trees, Weight]


def ranked_trees(
    grammar: TreeGrammar, k: int, weigh: Callable[[Trees], Weight], by_sum: bool, max_trees: int
) -> list[Weighted]:
    """The k best yields, by their best derivations or else by what `weigh` gives them."""
    check_count(k)
    grammar = trim(grammar)
    if not (by_sum and k and grammar.rules):
        return [(trees, weigh(trees)) for trees in _distinct(grammar, k)]
    cost = grammar.semiring.cost
    try:
        log_total = total_weight(grammar.over(LOG))
    except DivergenceError as error:
        raise DivergenceError(f"ranking trees by their sums needs a total weight: {error}") from None
    weights: dict[Trees, Weight] = {}
    wanted, most = k, max(k, max_trees)
    while True:
        weights.update({trees: weigh(trees) for trees in _distinct(grammar, wanted) if trees not in weights})
        best = sorted(weights.items(), key=lambda item: cost(item[1]))
        shares = [math.exp(-cost(weight) - log_total) for _, weight in best]
        if len(best) < wanted or 1 - math.fsum(shares) + TOLERANCE <= shares[k - 1]:
            return best[:k]
        if wanted == most:
            raise LimitError(
                f"after {most:,} trees the {k:,} heaviest are not yet certain; "
                "rank by derivation, or raise max_trees"
            )
        wanted = min(2 * wanted, most)


def _distinct(grammar: TreeGrammar, k: int) -> list[Trees]:
    """The first k distinct yields of a trim grammar, in the order of their best derivations.

    An A* search in which each state keeps its k best distinct yields: a context cannot make two yields
    equal, so no more are needed (after Björklund, Drewes and Zechner 2019). Without adjoining, each
    rule is tried O(k) times.
    """
    graph = grammar.hypergraph
    losses, around = _losses(graph, rule_costs(grammar))
    found: list[list[tuple[float, Trees]]] = [[] for _ in range(graph.size)]
    seen: set[tuple[int, Trees]] = set()
    waiting: dict[tuple[int, int], list[tuple[int, tuple[int, ...]]]] = defaultdict(list)
    queue: list[tuple[float, int, int, tuple[int, ...], float]] = []

    def offer(edge: int, ranks: tuple[int, ...]) -> None:
        loss, size = losses[edge], sum(tree.size for tree in grammar.rules[edge].trees)
        for tail, rank in zip(graph.tails[edge], ranks, strict=True):
            if rank == len(found[tail]):
                waiting[tail, rank].append((edge, ranks))
                return
            loss += found[tail][rank][0]
            size += sum(tree.size for tree in found[tail][rank][1])
        heapq.heappush(queue, (loss + around[graph.heads[edge]], size, edge, ranks, loss))

    for edge, tails in enumerate(graph.tails):
        offer(edge, (0,) * len(tails))
    while queue and len(found[0]) < k:
        _, _, edge, ranks, loss = heapq.heappop(queue)
        head, rule = graph.heads[edge], grammar.rules[edge]
        if len(found[head]) == k:
            continue
        below = [found[tail][rank][1] for tail, rank in zip(graph.tails[edge], ranks, strict=True)]
        trees = tuple(
            substitute(tree, {v: child[side] for v, child in zip(rule.variables, below, strict=True)})
            for side, tree in enumerate(rule.trees)
        )
        if (head, trees) not in seen:
            seen.add((head, trees))
            found[head].append((loss, trees))
            for choice in waiting.pop((head, len(found[head]) - 1), ()):
                offer(*choice)
        for place, rank in enumerate(ranks):
            offer(edge, (*ranks[:place], rank + 1, *ranks[place + 1 :]))
            if rank:  # advancing only up to the first nonzero rank reaches each vector once
                break
    return [trees for _, trees in found[0]]


def _losses(graph: Hypergraph, costs: list[float]) -> tuple[list[float], list[float]]:
    """How much worse each edge is than its head's best, and the least such loss on the way to each node."""
    best = Ranking(graph, costs, [0]).cost
    losses = [
        max(0.0, sum(map(best, tails), cost) - best(head))
        for cost, head, tails in zip(costs, graph.heads, graph.tails, strict=True)
    ]
    steps = [(tail, edge) for edge, tails in enumerate(graph.tails) for tail in tails]
    downward = Hypergraph(
        graph.size, [0, *(tail for tail, _ in steps)], [(), *((graph.heads[edge],) for _, edge in steps)]
    )
    ways = Ranking(downward, [0.0, *(losses[edge] for _, edge in steps)], range(graph.size))
    return losses, [ways.cost(node) for node in range(graph.size)]
