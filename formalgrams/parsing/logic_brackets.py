"""Logic C for a grammar that only scores (Melamed and Wang 2005, section 7)."""

from __future__ import annotations

from collections.abc import Iterator

from formalgrams.errors import GrammarError
from formalgrams.gmtg.itv import Link
from formalgrams.gmtg.production import Template, assemble, in_order
from formalgrams.parsing.logic import Logic, Task
from formalgrams.parsing.terms import GOAL, Inference, Item, Label


class BracketLogic(Logic):
    """Every token is an item, and any two items that do not overlap compose, up to a fan-out.

    All links have the grammar's start symbol as their label; its productions are not used. Each binary
    tree over the tokens is one derivation. The time is the square of the number of items.
    """

    def __init__(self, task: Task, max_fan_out: int | None = None) -> None:
        if None in task.inputs:
            raise GrammarError("a grammar that only scores needs every component")
        super().__init__(task)
        self._max_fan_out = max_fan_out or len(task.inputs)
        self._labels: dict[tuple[int, ...], Label] = {}
        self._proved: list[tuple[int, Item]] = []

    def axioms(self) -> Iterator[Inference]:
        for dimension, lattice in self.task.given.items():
            for source, target, token, weight in lattice.arcs:
                yield self._inference((dimension,), (source, target), (), ((token,),))._replace(factor=weight)

    def expand(self, item: Item) -> Iterator[Inference]:
        if item == GOAL:
            return
        covered = self._positions(item)
        for positions, other in self._proved:
            union = covered | positions
            if not covered & positions and (union & ~(union << 1)).bit_count() <= self._max_fan_out:
                yield self._compose(item, other)
        self._proved.append((covered, item))
        for bounds, weight in self.task.whole(tuple(dict.fromkeys(item.label.dimensions))):
            if bounds == item.bounds:
                yield Inference(GOAL, (item,), None, weight)

    def _positions(self, item: Item) -> int:
        """A bit for each position covered, with one left clear between components."""
        stride = 1 + max(lattice.end for lattice in self.task.given.values())
        return sum(
            ((1 << end) - (1 << begin)) << stride * dimension for dimension, begin, end in _strings(item)
        )

    def _compose(self, *pair: Item) -> Inference:
        dimensions: list[int] = []
        bounds: list[int] = []
        rows: list[list[int]] = []
        for (dimension, begin, end), child in sorted(
            (s, n) for n, item in enumerate(pair) for s in _strings(item)
        ):
            if rows and (dimension, begin) == (dimensions[-1], bounds[-1]):
                bounds[-1] = end
                rows[-1].append(child)
            else:
                dimensions.append(dimension)
                bounds += [begin, end]
                rows.append([child])
        template, order = in_order(rows)
        return self._inference(tuple(dimensions), tuple(bounds), tuple(pair[n] for n in order), template)

    def _inference(
        self,
        dimensions: tuple[int, ...],
        bounds: tuple[int, ...],
        children: tuple[Item, ...],
        template: Template,
    ) -> Inference:
        item = Item(self._label(dimensions), bounds)
        links = tuple(self._link(child.label.dimensions) for child in children)
        production = assemble(self._link(dimensions), links, template, self.task.grammar.semiring.one)
        return Inference(item, children, production)

    def _link(self, dimensions: tuple[int, ...]) -> Link:
        return Link.repeating(self.task.grammar.start, map(dimensions.count, range(len(self.task.inputs))))

    def _label(self, dimensions: tuple[int, ...]) -> Label:
        if dimensions not in self._labels:
            self._labels[dimensions] = Label(len(self._labels), self._link(dimensions), dimensions)
        return self._labels[dimensions]


def _strings(item: Item) -> Iterator[tuple[int, int, int]]:
    return zip(item.label.dimensions, item.bounds[::2], item.bounds[1::2], strict=True)
