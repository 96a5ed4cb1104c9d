"""A shortest multitext with two derivations."""

from __future__ import annotations

from typing import NamedTuple

from formalgrams.algebra.folding import fold
from formalgrams.algebra.semirings import BOOLEAN, COUNTING
from formalgrams.analysis.by_length import check_natural
from formalgrams.analysis.lengths import longest_length, shortest_length
from formalgrams.analysis.twins import without_twins
from formalgrams.errors import LimitError
from formalgrams.gmtg.derivation import Derivation, children_of
from formalgrams.gmtg.grammar import GMTG
from formalgrams.gmtg.itv import Multitext
from formalgrams.gmtg.language import MAX_ITEMS, generate
from formalgrams.gmtg.production import Production
from formalgrams.parsing.parser import Parser
from formalgrams.transforms.useless import trimmed


class Ambiguity(NamedTuple):
    """A multitext, two of its derivations, and how many it has, perhaps `math.inf`.

    The two are equal only if they use a production that is given twice or has a count above one.
    """

    multitext: Multitext
    first: Derivation
    second: Derivation
    derivations: int | float

    def __str__(self) -> str:
        line = " ||| ".join(map(" ".join, self.multitext)) or "ε"
        trees = f"{self.first.brackets()}\n{self.second.brackets()}"
        return f"{line} has {self.derivations} derivations\n{trees}"


def find_ambiguity(grammar: GMTG, max_length: int, *, max_items: int = MAX_ITEMS) -> Ambiguity | None:
    """A shortest ambiguous multitext, or None if there is none of up to `max_length` tokens.

    The search is exhaustive and stops at the first length that has one. Past `max_items` (see
    `generate`) it is a LimitError, which says up to what length there is none.

    >>> from formalgrams import loads
    >>> print(find_ambiguity(loads("S -> S S | 'x'"), 10))
    x x x has 2 derivations
    (S (S 0=x) (S (S 1=x) (S 2=x)))
    (S (S (S 0=x) (S 1=x)) (S 2=x))
    """
    check_natural(max_length, "a length")
    grammar = trimmed(grammar)[0]
    reduced = without_twins(grammar.over(COUNTING))[0]
    least, most = shortest_length(grammar), longest_length(grammar)
    if least is None or most is None:
        return None
    cleared, last, striding = least - 1, int(min(max_length, most)), True
    while cleared < last:
        # Each round starts afresh, so single steps would be slow where the language is thin.
        length = min(last, cleared + 1 + striding * ((cleared + 1 - least) // 8))
        try:
            counts = generate(reduced, length, max_items=max_items)
        except LimitError:
            if length > cleared + 1:
                striding = False
                continue
            raise LimitError(
                f"no multitext shorter than {length} is ambiguous; that length takes more than "
                f"{max_items:,} items, so lower the length or raise max_items"
            ) from None
        for multitext, count in counts.items():
            if count > 1:
                return Ambiguity(multitext, *_two_trees(grammar, multitext), count)
        cleared = length
    return None


def _two_trees(grammar: GMTG, multitext: Multitext) -> tuple[Derivation, Derivation]:
    """Parse without the weights, which may have no best derivation, and then put them back."""
    plain = grammar.over(BOOLEAN)
    parses = Parser(plain).parse(multitext).k_best(2)
    pairs = list(zip(plain.productions, grammar.productions, strict=True))

    def weighted(parse: Derivation, written: dict[Production, Production]) -> Derivation:
        return fold(parse, children_of, lambda node, below: Derivation(written[node.production], below))

    return weighted(parses[0], dict(reversed(pairs))), weighted(parses[-1], dict(pairs))
