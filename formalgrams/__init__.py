"""Grammar transformations that keep every weight. The names below are the public API."""

from formalgrams.algebra.semiring import Semiring
from formalgrams.algebra.semirings import BOOLEAN, COUNTING, LOG, RATIONAL, REAL, SYMBOLIC, TROPICAL, VITERBI
from formalgrams.automata.lattice import Lattice
from formalgrams.errors import (
    DivergenceError,
    FormalgramsError,
    FormatError,
    GrammarError,
    GrammarWarning,
    LimitError,
    SemiringError,
)
from formalgrams.formats import dump, dumps, load, loads
from formalgrams.formats.arpa import load_language_model
from formalgrams.gmtg.derivation import Derivation
from formalgrams.gmtg.derives import derives, rewrite, successors
from formalgrams.gmtg.grammar import GMTG
from formalgrams.gmtg.itv import ITV, Link, Nonterminal
from formalgrams.gmtg.language import generate
from formalgrams.gmtg.production import Production
from formalgrams.gmtg.spans import DSpan, PrecedenceArray, PrecedenceForm
from formalgrams.gmtg.structure import info, is_gcnf
from formalgrams.parsing.chart import Parse
from formalgrams.parsing.forest import Forest
from formalgrams.parsing.parser import Parser
from formalgrams.transforms.binarization import binarize
from formalgrams.transforms.epsilon import eliminate_epsilon
from formalgrams.transforms.pipeline import normalize
from formalgrams.transforms.pushing import push_weights
from formalgrams.transforms.terminals import isolate_terminals
from formalgrams.transforms.transformation import Step, Transformation
from formalgrams.transforms.units import eliminate_units
from formalgrams.transforms.useless import remove_useless
from formalgrams.translation.language_model import LanguageModel
from formalgrams.translation.translator import Translation, Translator

__version__ = "0.1.0"

__all__ = [
    "BOOLEAN",
    "COUNTING",
    "GMTG",
    "ITV",
    "LOG",
    "RATIONAL",
    "REAL",
    "SYMBOLIC",
    "TROPICAL",
    "VITERBI",
    "DSpan",
    "Derivation",
    "DivergenceError",
    "Forest",
    "FormalgramsError",
    "FormatError",
    "GrammarError",
    "GrammarWarning",
    "LanguageModel",
    "Lattice",
    "LimitError",
    "Link",
    "Nonterminal",
    "Parse",
    "Parser",
    "PrecedenceArray",
    "PrecedenceForm",
    "Production",
    "Semiring",
    "SemiringError",
    "Step",
    "Transformation",
    "Translation",
    "Translator",
    "binarize",
    "derives",
    "dump",
    "dumps",
    "eliminate_epsilon",
    "eliminate_units",
    "generate",
    "info",
    "is_gcnf",
    "isolate_terminals",
    "load",
    "load_language_model",
    "loads",
    "normalize",
    "push_weights",
    "remove_useless",
    "rewrite",
    "successors",
]
