"""Equivalence. The peers here are not on PyPI, so their published or measured figures stand as baselines."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import formalgrams as fg
from benchmarks.harness import Bench, figures, table
from benchmarks.planted_faults import planted_faults

# Two grammars of one language; the length that CFGAnalyzer reaches in 30 s; and our target.
_PAIRS = {
    "Dyck": ("S -> S S | '(' S ')' |", "S -> '(' S ')' S |", 25, 200),
    "expressions": (
        "E -> E '+' E | E '*' E | '(' E ')' | 'x'",
        "E -> E '+' T | T\nT -> T '*' F | F\nF -> '(' E ')' | 'x'",
        22,
        100,
    ),
}


def lengths(bench: Bench) -> None:
    """An ambiguous grammar against an unambiguous one, which no proof method settles."""
    rows = []
    for name, (first, second, baseline, target) in _PAIRS.items():
        run = bench.measure(partial(_compare, first, second))
        verdict, length = run.answer
        met = f"{target}, {'met' if length >= target else 'MISSED'}"
        rows.append([name, *figures(run), length, baseline, met, bench.check(verdict == "same-up-to")])
    header = ["", "set-up s", "work s", "peak MB", "certain to length", "CFGAnalyzer", "target", "answers"]
    table("Compare two grammars for at most 30 s", header, rows)


def _compare(first: str, second: str) -> Iterator[Any]:
    grammars, compare = (fg.loads(first), fg.loads(second)), fg.compare
    yield
    result = compare(*grammars, seconds=30)
    yield
    yield result.verdict, result.certain_length


def faults(bench: Bench) -> None:
    """Every fault that is drawn counts, even one that may change no string."""
    bench.file("bnf/grammarcomparison")
    trials = list(planted_faults(bench.data, all_faults=True))
    found = sum(trial.result.verdict == "different" and trial.seconds <= 10 for trial in trials)
    harmless = sum(trial.result.verdict == "equivalent" for trial in trials)
    share = found / (len(trials) - harmless)
    target = f"95%, {'met' if share >= 0.95 else 'MISSED'}"
    row = [len(trials), harmless, found, f"{share:.0%}", "87%", target]
    header = [
        "planted",
        "proved harmless",
        "found within 10 s",
        "share",
        "GrammarComparison, on its set",
        "target",
    ]
    table("Faults planted in the grammars of C, Java, JavaScript and Pascal", header, [row])
