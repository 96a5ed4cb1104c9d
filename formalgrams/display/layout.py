"""Trees side by side, with their leaves in a given order and branches that may cross."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

from formalgrams.display.canvas import GREY, INK, Canvas, Point, colour_of
from formalgrams.display.labels import width_of

LEVEL = 48
WORD = {"fontname": "Helvetica-Oblique"}
_HALF_LINE = 11
_WIDEST_FAN = 110
_BETWEEN_WORDS = 14
_BETWEEN_TREES = 56


@dataclass(eq=False)
class Node:
    """A label over the columns `begin` to `end`, which no branch from outside it may enter.

    A node with a gap names its widest run of columns. Nodes with one `link` are joined across trees.
    """

    text: str
    begin: int
    end: int
    children: list[Node] = field(default_factory=list)
    link: int | None = None
    style: dict[str, str] = field(default_factory=dict)
    x: float = 0
    y: float = 0
    name: str = ""


def draw_trees(canvas: Canvas, trees: Sequence[list[Node]], corner: Point, words_in_a_row: bool) -> float:
    """Draw trees from left to right, each given with parents before children. Gives the right edge.

    With `words_in_a_row` all leaves are on one line; otherwise each node hangs just under its parent.
    """
    left, top = corner
    for nodes in trees:
        left = _place_across(nodes, left) + _BETWEEN_TREES
        (_stack if words_in_a_row else _hang)(nodes)
    highest = min(node.y for nodes in trees for node in nodes)
    for nodes in trees:
        for node in nodes:
            node.y += top - highest
            colour = INK if node.link is None else colour_of(node.link)
            style = {"fontcolor": colour, "style": "filled", "fillcolor": "white", **node.style}
            node.name = canvas.text((node.x, node.y), node.text, "centre", **style)
    _draw_links(canvas, trees)
    for nodes in trees:
        for node in nodes:
            _draw_branches(canvas, node)
    return left - _BETWEEN_TREES


def gap_mark(column: int) -> Node:
    """What stands between two strings of a root."""
    return Node("…", column, column + 1, style={"fontcolor": GREY})


def _place_across(nodes: list[Node], left: float) -> float:
    widths = [0.0] * max(node.end for node in nodes)
    for node in reversed(nodes):
        lack = width_of(node.text) + _BETWEEN_WORDS - sum(widths[node.begin : node.end])
        for column in range(node.begin, node.end) if lack > 0 else ():
            widths[column] += lack / (node.end - node.begin)
    edges = list(accumulate(widths, initial=left))
    for node in reversed(nodes):
        half = (width_of(node.text) + _BETWEEN_WORDS) / 2
        below = [child.x for child in node.children] or [edges[node.begin], edges[node.end]]
        low, high = edges[node.begin] + half, edges[node.end] - half
        inside = [x for x in below if edges[node.begin] <= x <= edges[node.end]] or below
        middle = (min(below) + max(below)) / 2
        node.x = min(max(middle if low <= middle <= high else (min(inside) + max(inside)) / 2, low), high)
    return edges[-1]


def _stack(nodes: list[Node]) -> None:
    """Each node goes on the lowest level where its branches meet those of no other node of that level."""
    taken: dict[float, list[tuple[float, float]]] = defaultdict(list)
    for node in reversed(nodes):
        if node.children:
            reach = [node.x, *(child.x for child in node.children)]
            low, high = min(reach), max(reach)
            node.y = min(child.y for child in node.children) - LEVEL
            while any(low <= other_high and other_low <= high for other_low, other_high in taken[node.y]):
                node.y -= LEVEL
            taken[node.y].append((low, high))


def _hang(nodes: list[Node]) -> None:
    for node in nodes:
        for child in node.children:
            child.y = node.y + LEVEL


def _draw_branches(canvas: Canvas, node: Node) -> None:
    """Branches fan out, unless they would be too flat to follow. Then they hang from dots on a bar."""
    flat = any(abs(child.x - node.x) > _WIDEST_FAN for child in node.children)
    start, bar = (node.x, node.y + _HALF_LINE), node.y + LEVEL / 2
    for child in node.children:
        bends = [(node.x, bar), (child.x, bar)] if flat else [(child.x, node.y + LEVEL - _HALF_LINE)]
        points = dict.fromkeys([start, *bends, (child.x, child.y - _HALF_LINE)])
        canvas.line(list(points), (node.name, child.name))
        if flat:
            canvas.dot((child.x, bar), 2, INK)


def _draw_links(canvas: Canvas, trees: Sequence[list[Node]]) -> None:
    parts: dict[int, list[Node]] = defaultdict(list)
    for nodes in trees:
        for node in nodes:
            if node.link is not None:
                parts[node.link].append(node)
    for link, linked in parts.items():
        for a, b in pairwise(sorted(linked, key=lambda node: node.x)):
            # A link between leaves sags under the trees, where nothing is in its way.
            side = -1 if a.children or b.children else 1
            bow = side * min(12 + (b.x - a.x) / 14, 60)
            (x0, y0), (x1, y1) = (a.x + 6, a.y + side * 8), (b.x - 6, b.y + side * 8)
            third = (x1 - x0) / 4
            controls = [(x0, y0), (x0 + third, y0 + bow), (x1 - third, y1 + bow), (x1, y1)]
            canvas.curve(
                controls, (a.name, b.name), style="dashed", color=colour_of(link) + "80", penwidth="0.8"
            )
            canvas.bottom = max(canvas.bottom, max(y0, y1) + bow * 0.75)
