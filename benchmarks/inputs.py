"""The work that several benchmarks share, in terms that any tool can take."""

from __future__ import annotations

import warnings
from collections import Counter
from pathlib import Path
from typing import Any

import formalgrams as fg

Rule = tuple[str, list[tuple[bool, str]], float]
"""A left side; symbols, each with whether it is a terminal; and a weight."""

ITG = """
[(S), (S)] -> [(S^1 S^2), (S^1 S^2)] @ 0.3 | [(S^1 S^2), (S^2 S^1)] @ 0.2
[(S), (S)] -> [(a), (b)] @ 0.3 | [(a), (ε)] @ 0.1 | [(ε), (b)] @ 0.1
"""


def load(path: Path) -> fg.GMTG:
    """A grammar, without the warnings that its quirks earn."""
    with warnings.catch_warnings(action="ignore"):
        return fg.load(path)


def sentences_of(grammar: Path) -> list[list[str]]:
    """The test sentences that are published beside one of NLTK's large grammars."""
    lines = grammar.with_name(f"{grammar.stem}_sentences.txt").read_text(encoding="latin-1").splitlines()
    return [line.split(" : ")[1].split() for line in lines if " : " in line and not line.startswith("#")]


def uniform(grammar: fg.GMTG) -> fg.GMTG:
    """The grammar with equal probabilities for the productions of each left side."""
    counts = Counter(production.lhs for production in grammar.productions)
    return fg.GMTG([p.with_weight(1 / counts[p.lhs]) for p in grammar.productions], grammar.start)


def as_rules(grammar: fg.GMTG) -> tuple[str, list[Rule]]:
    """A CFG as plain data. Nonterminals get names that no terminal has, or pyformlang stalls."""
    rules = [
        (
            f"N_{p.lhs.labels[0]}",
            [(True, s) if isinstance(s, str) else (False, f"N_{s.label}") for s in p.rhs.symbols()],
            p.weight,
        )
        for p in grammar.productions
    ]
    return f"N_{grammar.start}", rules


def from_rules(start: str, rules: list[Rule]) -> fg.GMTG:
    """A peer's CFG as ours, without weights."""
    return fg.GMTG(
        (
            fg.Production(
                fg.Link([[lhs]]),
                fg.ITV(
                    [
                        [
                            [
                                name if terminal else fg.Nonterminal(name, i)
                                for i, (terminal, name) in enumerate(rhs)
                            ]
                        ]
                    ]
                ),
            )
            for lhs, rhs, _ in rules
        ),
        start,
    )


def to_pyformlang(start: str, rules: list[Rule]) -> Any:
    """pyformlang's CFG."""
    from pyformlang.cfg import CFG, Production, Terminal, Variable

    productions = {
        Production(Variable(lhs), [(Terminal if terminal else Variable)(name) for terminal, name in rhs])
        for lhs, rhs, _ in rules
    }
    return CFG(start_symbol=Variable(start), productions=productions)


def to_nltk(start: str, rules: list[Rule]) -> Any:
    """NLTK's CFG."""
    from nltk import CFG, Nonterminal, Production

    productions = [
        Production(Nonterminal(lhs), [name if terminal else Nonterminal(name) for terminal, name in rhs])
        for lhs, rhs, _ in rules
    ]
    return CFG(Nonterminal(start), productions)
