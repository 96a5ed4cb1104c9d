"""Grammars from multitrees, their re-estimation, and paraphrase scores."""

from formalgrams.translation.training.expectation import Coverage, expected_counts
from formalgrams.translation.training.induction import induce_grammar
from formalgrams.translation.training.paraphrase import paraphrase_grammar, paraphrase_score
from formalgrams.translation.training.reestimation import Training, reestimate

__all__ = [
    "Coverage",
    "Training",
    "expected_counts",
    "induce_grammar",
    "paraphrase_grammar",
    "paraphrase_score",
    "reestimate",
]
