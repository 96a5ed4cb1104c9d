"""Parsers A and B for bilexical MTGs (Melamed 2003, section 5), at any dimension and with gaps.

R2D2A is Parser A, and R2B is Parser B, on grammars of rank two without gaps. In one dimension Parser B
is the O(n^4) parser of Eisner and Satta.
"""

from __future__ import annotations

from functools import cached_property

from formalgrams.algebra.hypergraph import productive_edges
from formalgrams.errors import GrammarError
from formalgrams.gmtg.bilexical import why_not_bilexical
from formalgrams.gmtg.grammar import GMTG, rebuilt
from formalgrams.gmtg.itv import Link
from formalgrams.gmtg.production import Template, assemble
from formalgrams.parsing.logic import Task
from formalgrams.parsing.logic_c import LogicCT
from formalgrams.parsing.rules import Rules
from formalgrams.parsing.terms import Label
from formalgrams.transforms.binarization import binarize
from formalgrams.transforms.names import Names


class _HeirRules(Rules):
    def __init__(self, task: Task) -> None:
        if fault := why_not_bilexical(task.grammar):
            raise GrammarError(f"the grammar is not bilexical: {fault}")
        super().__init__(task)

    def binarized(self, grammar: GMTG) -> GMTG:
        return binarize(grammar, objective="parsing", heir="one-by-one").grammar


class _HookRules(_HeirRules):
    """Splits X → Z Y, whose heir is Z, into the hook X\\Z → Y, which has the weight, and X → Z X\\Z."""

    def binarized(self, grammar: GMTG) -> GMTG:
        binary = super().binarized(grammar)
        names, one = Names(binary), binary.semiring.one
        hooks: dict[tuple[Link, Link, Template, int], Link] = {}
        productions = []
        for production in binary.productions:
            lhs, children, template, weight, heir = production
            if heir is None or len(children) < 2:
                productions.append(production)
                continue
            key, dependent = (lhs, children[heir - 1], template, heir), children[2 - heir]
            if key not in hooks:
                hooks[key] = Link.repeating(names.numbered("hook"), dependent.shape)
                pair = (children[0], hooks[key]) if heir == 1 else (hooks[key], children[1])
                productions.append(assemble(lhs, pair, template, one))
            productions.append(assemble(hooks[key], (dependent,), ((1,),) * dependent.fan_out, weight))
        return rebuilt(binary, productions)


class ParserA(LogicCT):
    """Attaches dependents to the heir one by one. An inference has two heads in each of D components.

    O(n^(2D + 3C)) time at a fan-out of C.
    """

    rules_class = _HeirRules


class ParserB(LogicCT):
    """Meets the ID constraint first, in a hook that forgets the dependent's heads, and then LP.

    O(n^(D + 3C)) time: less than Parser A by a factor of n^D.
    """

    rules_class = _HookRules

    @cached_property
    def excluded(self) -> frozenset[Label]:
        """The hooks whose heirs cannot be made of the input's words, so that heads range over those alone."""
        rules = self.rules
        scanned = {seed.rule for seed in self.seeds()}
        usable = (r.number for r in rules.rules if r.children or not r.head.dimensions or r in scanned)
        possible = productive_edges(rules.graph, usable)
        wanted = {tail for edges in possible for edge in edges for tail in rules.graph.tails[edge]}
        return frozenset(label for label in rules.labels if label.link is None and label.number not in wanted)
