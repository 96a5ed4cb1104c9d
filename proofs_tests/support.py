"""Short ways to write grammars and languages in tests."""

import warnings
from pathlib import Path

import formalgrams as fg

CASES = Path(__file__).parent / "cases"


def read(text, format=None, **options):
    """A grammar in which `;` breaks lines, and which may use links that it does not define."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fg.GrammarWarning)
        return fg.loads(text.replace(";", "\n"), format, **options)


def line_of(multitext):
    return " ||| ".join(" ".join(tokens) for tokens in multitext).strip()


def language(grammar, max_length):
    return {line_of(text): weight for text, weight in fg.generate(grammar, max_length).items()}


def permutation_grammar(permutation, heir=None):
    """One production whose second component has the links of the first in the given order."""
    indices = range(len(permutation))
    rhs = fg.ITV([[[fg.Nonterminal(f"X{i}", i) for i in order]] for order in (indices, permutation)])
    return fg.GMTG([fg.Production(fg.Link([["S"], ["S"]]), rhs, heir=heir)])


PUBLIC_PACKAGES = [
    f"formalgrams{name}"
    for name in (
        "",
        ".analysis",
        ".automata",
        ".formats",
        ".gmtg",
        ".parsing",
        ".strategies",
        ".transforms",
        ".translation",
    )
]
