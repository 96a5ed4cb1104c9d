"""Word alignments, their complexity, and multitrees over them."""

from formalgrams.translation.alignment.gaps import Gaps, GapTable, gap_table, least_gaps
from formalgrams.translation.alignment.links import Agreement, Alignment, agreement
from formalgrams.translation.alignment.multitrees import Aligner, Multitree
from formalgrams.translation.alignment.words import WordModel, align_words, count_words, train_words

__all__ = [
    "Agreement",
    "Aligner",
    "Alignment",
    "GapTable",
    "Gaps",
    "Multitree",
    "WordModel",
    "agreement",
    "align_words",
    "count_words",
    "gap_table",
    "least_gaps",
    "train_words",
]
