"""Constituents as nested boxes, with one sentence along each axis (Melamed and Wang 2005, Figure 6c)."""

from __future__ import annotations

from collections import defaultdict
from itertools import count, product
from typing import NamedTuple

from formalgrams.display.canvas import FAINT, GREY, Canvas, colour_of
from formalgrams.display.labels import joined, visible, width_of
from formalgrams.display.layout import WORD
from formalgrams.display.multitrees import Multitree, is_open
from formalgrams.errors import GrammarError, LimitError
from formalgrams.gmtg.brackets import PlacedNode

MAX_MARKS = 10_000

_MARGIN = 6
_TITLE = 18
_SMALL = 11

Interval = tuple[float, float]


class _Axis(NamedTuple):
    words: list[tuple[str, dict[str, str], float]]
    """Each word with its style and its middle."""
    intervals: dict[PlacedNode, list[Interval]]
    length: float


def draw_boxes(tree: Multitree) -> Canvas:
    """A node is a box for each pair of its strings. One in a single component is a bar on its axis."""
    active = [dimension for dimension, spans in enumerate(tree.nodes[0].spans) if spans]
    if len(active) != 2:
        raise GrammarError(f"the boxes view needs two active components, and this tree has {len(active)}")
    first, second = active
    marks = (len(node.spans[first]) * len(node.spans[second]) for node in tree.nodes)
    dots = (len(_words(node, first)) * len(_words(node, second)) for node in tree.nodes)
    if sum(marks) + sum(dots) > MAX_MARKS:
        raise LimitError(f"there are more than {MAX_MARKS:,} boxes and dots, which is the limit")
    across, down = _axis(tree.nodes, first, True), _axis(tree.nodes, second, False)
    canvas = Canvas()
    colours = map(colour_of, count(1))
    for node in tree.nodes:
        cells = list(product(across.intervals[node], down.intervals[node]))
        colour = next(colours) if len(cells) > 1 else GREY
        fill = colour + ("28" if len(cells) > 1 else "10")
        for (left, right), (top, bottom) in cells:
            canvas.box((left, top), (right, bottom), style="filled", color=colour, fillcolor=fill)
            canvas.text((left + 4, top + 10), _title(node), "left", fontsize=str(_SMALL), fontcolor=colour)
    above, beside = _draw_bars(canvas, tree.nodes, across, down)
    for word, style, x in across.words:
        canvas.text((x, above - 14), word, "centre", **style)
        canvas.line([(x, 0), (x, down.length)], color=FAINT, style="dotted")
    for word, style, y in down.words:
        canvas.text((beside - 8, y), word, "right", **style)
        canvas.line([(0, y), (across.length, y)], color=FAINT, style="dotted")
    _draw_word_pairs(canvas, tree.nodes, active, across, down)
    canvas.caption(*tree.caption)
    return canvas


def _words(node: PlacedNode, dimension: int) -> list[int]:
    items = () if is_open(node) else node.contents[dimension]
    return [item[0] for item in items if isinstance(item, tuple) and item[1]]


def _title(node: PlacedNode) -> str:
    return " / ".join(dict.fromkeys(joined(labels) for labels in node.derivation.link if labels))


def _axis(nodes: list[PlacedNode], dimension: int, horizontal: bool) -> _Axis:
    """Each string is set in from the one around it, so that no two borders coincide."""
    opening, closing, words = defaultdict(list), defaultdict(list), {}
    for node in nodes:
        for begin, end in node.spans[dimension]:
            opening[begin].append(node)
            closing[end - 1].append(node)
        for item in node.contents[dimension]:
            if isinstance(item, tuple):
                words[item[0]] = visible(item[1]), {} if is_open(node) else WORD
    intervals: dict[PlacedNode, list[Interval]] = {node: [] for node in nodes}
    begun, placed, at = {}, [], 0.0
    for position, (word, style) in sorted(words.items()):
        at += 4 * _MARGIN if position and nodes[0] in opening[position] else 0
        for node in opening[position]:
            begun[node] = at
            at += _MARGIN if horizontal else _TITLE
        size = max(width_of(word) + 8, 24) if horizontal else 18
        placed.append((word, style, at + size / 2))
        at += size
        for node in reversed(closing[position]):
            at = max(at + _MARGIN, begun[node] + width_of(_title(node), _SMALL) + 10 if horizontal else 0)
            intervals[node].append((begun[node], at))
        at += _MARGIN if closing[position] and position + 1 < len(words) else 0
    return _Axis(placed, intervals, at)


def _draw_bars(canvas: Canvas, nodes: list[PlacedNode], across: _Axis, down: _Axis) -> tuple[float, float]:
    """Gives how far the bars reach above the boxes, and to their left."""
    above = beside = 0.0
    reach = dict.fromkeys(nodes, 0.0)
    small = {"fontsize": str(_SMALL), "fontcolor": GREY}
    for node in nodes:
        start = reach[node]
        if not down.intervals[node]:
            for left, right in across.intervals[node]:
                canvas.line([(left, start - 5), (right, start - 5)], color=GREY, penwidth="2")
                canvas.text(((left + right) / 2, start - 14), _title(node), "centre", **small)
            start -= 20
            above = min(above, start)
        elif not across.intervals[node]:
            for top, bottom in down.intervals[node]:
                canvas.line([(start - 5, top), (start - 5, bottom)], color=GREY, penwidth="2")
                canvas.text((start - 9, top + 8), _title(node), "right", **small)
            start -= width_of(_title(node), _SMALL) + 12
            beside = min(beside, start)
        reach.update(dict.fromkeys(node.children, start))
    return above, beside


def _draw_word_pairs(
    canvas: Canvas, nodes: list[PlacedNode], active: list[int], across: _Axis, down: _Axis
) -> None:
    """A dot for each two words that one production generates."""
    for node in nodes:
        for column, row in product(*(_words(node, dimension) for dimension in active)):
            canvas.dot((across.words[column][2], down.words[row][2]), 3, GREY)
