"""Whether two grammars are equivalent: proofs, witnesses, and agreement up to a length."""

from formalgrams.analysis.equivalence.comparison import compare
from formalgrams.analysis.equivalence.verdict import Comparison

__all__ = ["Comparison", "compare"]
