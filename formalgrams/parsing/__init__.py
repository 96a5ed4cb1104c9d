"""The abstract parser of Melamed and Wang (2005). The names below are for changing and extending it."""

from formalgrams.parsing.control import GoalFound, GoalSettled, Limit, Progress, Search, Termination
from formalgrams.parsing.logic import Logic, Task
from formalgrams.parsing.logic_bilexical import ParserA, ParserB
from formalgrams.parsing.logic_c import LogicC, LogicCT
from formalgrams.parsing.logic_cr import LogicCR, Reverse
from formalgrams.parsing.logic_direct import DirectLogic
from formalgrams.parsing.scoring import Filter, Scorer
from formalgrams.parsing.semirings import Derivations, Expectation
from formalgrams.parsing.terms import GOAL, Inference, Item

__all__ = [
    "GOAL",
    "Derivations",
    "DirectLogic",
    "Expectation",
    "Filter",
    "GoalFound",
    "GoalSettled",
    "Inference",
    "Item",
    "Limit",
    "Logic",
    "LogicC",
    "LogicCR",
    "LogicCT",
    "ParserA",
    "ParserB",
    "Progress",
    "Reverse",
    "Scorer",
    "Search",
    "Task",
    "Termination",
]
