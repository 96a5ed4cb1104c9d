"""Proof of inclusion between two versions of one grammar, of any kind, whose links keep their names."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache
from itertools import chain

from formalgrams.algebra.semirings import BOOLEAN
from formalgrams.analysis.equivalence.effort import Work
from formalgrams.analysis.equivalence.question import BoundedParser, Question
from formalgrams.gmtg.grammar import GMTG, rebuilt
from formalgrams.gmtg.itv import Link
from formalgrams.gmtg.production import Production, Template, assemble, by_component, fill
from formalgrams.transforms.names import Names

MAX_INFERENCES = 500_000
"""The most that the parser may do for one production."""


def prove_by_redundancy(question: Question) -> Iterator[float]:
    """A grammar is within another that derives each of its right sides from the same left side.

    That follows by induction on derivations. Only the productions that the other lacks are parsed.
    """
    if question.weighted or question.grammars[0].start != question.grammars[1].start:
        return
    yield question.size
    for side in (0, 1):
        ours, theirs = question.grammars[side], question.grammars[1 - side]
        extra = [ours.productions[edge] for edge in question.edits(side)]
        if question.witness or not question.is_open(side) or not set(ours.links) <= set(theirs.links):
            continue
        if not extra or (yield from _derives_all(theirs, extra)):
            question.clear(math.inf, "redundant productions", [side])


def _derives_all(grammar: GMTG, productions: list[Production]) -> Work[bool]:
    """Parse each right side, with a new terminal for each string of a child and after each of its own."""
    yield 20 * (len(grammar) + len(productions))
    names = Names(rebuilt(grammar, [*grammar.productions, *productions]))
    start, helpers, multitexts = names.numbered("form"), [], []

    @cache
    def placeholder(link: Link, _place: int) -> Template:
        template = tuple((names.numbered("child"),) for _ in range(link.fan_out))
        helpers.append(assemble(link, (), template, True))
        return template

    @cache
    def separator(link: Link) -> str:
        token = names.numbered("end")
        top = Link.repeating(start, [min(1, arity) for arity in link.shape])
        helpers.append(
            assemble(top, (link,), tuple((1, token) * arity for arity in link.shape if arity), True)
        )
        return token

    for p in productions:
        strings = fill(p.template, [placeholder(child, place) for place, child in enumerate(p.children)])
        components = by_component([(*string, separator(p.lhs)) for string in strings], p.lhs.shape)
        multitexts.append([tuple(map(str, chain(*component))) for component in components])
    parser = BoundedParser(GMTG([*grammar.productions, *helpers], start, BOOLEAN, grammar.dimensions))
    for multitext in multitexts:
        is_derived, inferences = parser.weigh(multitext, BOOLEAN, MAX_INFERENCES)
        if not is_derived:
            return False
        yield 200 + inferences / 3
    return True
