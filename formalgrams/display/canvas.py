"""DOT graphs: those that Graphviz lays out, and those whose every part we place."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count, pairwise
from typing import Literal

import graphviz

from formalgrams.display.labels import FONT_SIZE, clipped, printable, width_of

Point = tuple[float, float]

INK, GREY, FAINT, ALERT = "#1a1a1a", "#707070", "#d9d9d9", "#d55e00"
PALETTE = ("#0072b2", "#c45500", "#00835f", "#a8508a", "#8a6d00", "#5b4fc4", "#2a8496", "#b03a3a")
_FONT = {"fontname": "Helvetica", "fontsize": str(FONT_SIZE), "fontcolor": INK}
_POINTS_PER_INCH = 72


def colour_of(number: int) -> str:
    """The colour that the parts of one link share."""
    return PALETTE[(number - 1) % len(PALETTE)]


def label(*lines: str, ending: str = "") -> str:
    """Lines as a label in which nothing is markup. Graphviz reads entities even in plain labels."""
    escaped = [clipped(printable(line)).replace("\\", "\\\\").replace("&", "&amp;") for line in lines]
    plain: str = graphviz.nohtml("\\n".join(escaped) + ending)
    return plain


class Graph:
    """A graph in the style that all pictures share. Nodes are named by number, never by a user's text."""

    def __init__(self, **attributes: str) -> None:
        self._graph = graphviz.Digraph(
            graph_attr={**_FONT, "pad": "0.15", "fontsize": "12", "fontcolor": GREY, **attributes},
            node_attr={**_FONT, "shape": "plaintext", "width": "0", "height": "0", "margin": "0.03,0.02"},
            edge_attr={**_FONT, "fontsize": "10", "color": INK, "arrowsize": "0.7"},
        )
        self._numbers = count()

    def node(self, *lines: str, ending: str = "", **attributes: str) -> str:
        """Add a node, and give its name."""
        name = f"n{next(self._numbers)}"
        self._graph.node(name, label(*lines, ending=ending), **attributes)
        return name

    def edge(self, tail: str, head: str, *lines: str, **attributes: str) -> None:
        """Add an edge, with a label if there are lines."""
        self._graph.edge(tail, head, label(*lines) if lines else None, **attributes)

    def caption(self, *lines: str) -> None:
        """Put lines under the picture."""
        self._graph.attr(label=label(*lines))

    @property
    def source(self) -> str:
        """The DOT text."""
        text: str = self._graph.source
        return text


class Canvas(Graph):
    """A graph with fixed places, in points, with y growing downward. `dot` cannot keep words in order."""

    def __init__(self) -> None:
        super().__init__(layout="nop2", outputorder="edgesfirst")
        self._graph.edge_attr.update(dir="none")
        self.bottom = 0.0

    def text(
        self, at: Point, text: str, align: Literal["left", "centre", "right"] = "centre", **attributes: str
    ) -> str:
        """A line of text with its middle or one end at a point."""
        x, y = at
        self.bottom = max(self.bottom, y + FONT_SIZE / 2)
        if align == "centre":
            return self.node(text, pos=_place((x, y)), **attributes)
        width = width_of(text, float(attributes.get("fontsize", FONT_SIZE))) + 4
        x, ending = (x + width / 2, "\\l") if align == "left" else (x - width / 2, "\\r")
        return self.node(
            text, ending=ending, pos=_place((x, y)), width=_inches(width), margin="0", **attributes
        )

    def box(self, corner: Point, opposite: Point, shape: str = "box", **attributes: str) -> str:
        """A shape between its top left and bottom right corners."""
        (left, top), (right, bottom) = corner, opposite
        self.bottom = max(self.bottom, bottom)
        size = {"width": _inches(right - left), "height": _inches(bottom - top), "fixedsize": "true"}
        middle = (left + right) / 2, (top + bottom) / 2
        return self.node("", pos=_place(middle), shape=shape, **size, **attributes)

    def dot(self, at: Point, radius: float, colour: str) -> None:
        """A filled circle."""
        x, y = at
        self.box((x - radius, y - radius), (x + radius, y + radius), "circle", style="filled", color=colour)

    def line(self, points: Sequence[Point], ends: Sequence[str] = (), **attributes: str) -> None:
        """Straight strokes through points. `ends` are the two nodes that they join, if any."""
        controls = [points[0], *(point for a, b in pairwise(points) for point in (a, b, b))]
        self.curve(controls, ends, **attributes)

    def curve(self, controls: Sequence[Point], ends: Sequence[str] = (), **attributes: str) -> None:
        """A cubic Bézier curve."""
        tail, head = ends or [self.box(end, end, style="invis") for end in (controls[0], controls[-1])]
        self.edge(tail, head, pos=" ".join(map(_place, controls)), **attributes)

    def caption(self, *lines: str) -> None:
        for line in lines:
            self.text((0, self.bottom + 16), line, "left", fontsize="12", fontcolor=GREY)


def _place(point: Point) -> str:
    return f"{point[0]:.1f},{0 - point[1]:.1f}"


def _inches(points: float) -> str:
    return f"{points / _POINTS_PER_INCH:.3f}"
