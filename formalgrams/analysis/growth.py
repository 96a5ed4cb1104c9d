"""How many derivations and multitexts a grammar has of each length."""

from __future__ import annotations

import math
from itertools import chain

from formalgrams.algebra.semirings import BOOLEAN, COUNTING
from formalgrams.analysis.by_length import MAX_STEPS, LengthTable, check_natural
from formalgrams.analysis.twins import without_twins
from formalgrams.errors import LimitError
from formalgrams.gmtg.grammar import GMTG
from formalgrams.gmtg.language import MAX_ITEMS, generate


def count_derivations(grammar: GMTG, max_length: int, *, max_steps: int = MAX_STEPS) -> list[int | float]:
    """For each length from 0, the number of derivations, exactly, or `math.inf`. O(size · length²).

    Only counting weights make a production count more than once.

    >>> from formalgrams import loads
    >>> count_derivations(loads("S -> S S | 'x'"), 6)
    [0, 1, 1, 2, 5, 14, 42]
    """
    return LengthTable(grammar.over(COUNTING), max_length, max_steps).totals


def count_multitexts(grammar: GMTG, max_length: int, *, max_items: int = MAX_ITEMS) -> list[int]:
    """For each length from 0, the number of distinct multitexts that have a derivation.

    The problem is #P-hard. They are listed as by `generate`, with one word for each set of words that
    the grammar treats alike; past `max_items`, a LimitError.

    >>> from formalgrams import loads
    >>> count_multitexts(loads("S -> S S | 'x' | 'y' | 'z'"), 5)
    [0, 3, 9, 27, 81, 243]
    """
    check_natural(max_length, "a length")
    reduced, sizes = without_twins(grammar.over(BOOLEAN))
    try:
        multitexts = generate(reduced, max_length, max_items=max_items)
    except LimitError:
        raise LimitError(
            f"counting the multitexts up to length {max_length} takes more than {max_items:,} items; "
            "lower the length or raise max_items"
        ) from None
    counts = [0] * (max_length + 1)
    for multitext in multitexts:
        counts[sum(map(len, multitext))] += math.prod(sizes[token] for token in chain(*multitext))
    return counts
