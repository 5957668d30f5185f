"""A sheet to draw trees on, with matplotlib. All lengths are in inches, from the top left."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from bio_supertree.display.sketch import Point, Sketch
from bio_supertree.display.style import DROPPED, FAINT, INK
from bio_supertree.trees.topology import Span

MARGIN = 0.25
POINTS = 72
LETTER = 0.58 / POINTS  # the mean width of a letter, for each point of its size
LARGEST_TEXT, NOTE_TEXT = 9.0, 8.0
NOTE_LINE = 0.17


def row_height(rows: int) -> float:
    """Long trees are set closer."""
    return 0.16 if rows <= 40 else 0.125 if rows <= 150 else 0.085


def text_size(row: float) -> float:
    """The largest text that fits rows of this height."""
    return min(LARGEST_TEXT, 0.86 * POINTS * row)


def label_width(drawn: Sketch, row: float) -> float:
    """The room that a tree's labels need."""
    return 0.12 + LETTER * text_size(row) * max(len(each.text) for each in drawn.rows)


def wrapped(text: str, width: float, size: float = NOTE_TEXT) -> list[str]:
    """Lines that fit a page of this width."""
    return textwrap.wrap(text, max(10, int((width - 2 * MARGIN) / (LETTER * size))))


def header_height(headline: str, words: Sequence[str], width: float) -> float:
    """The room above the trees."""
    return (
        MARGIN
        + 0.22 * len(wrapped(headline, width, 12))
        + NOTE_LINE * len(wrapped(" ".join(words), width))
        + 0.1
    )


class Frame(NamedTuple):
    """Where a sketch goes. With a negative `reach` it faces left."""

    left: float
    top: float
    reach: float
    row: float

    def at(self, point: Point) -> Point:
        """A point of the sketch, on the page."""
        return self.left + point[0] * self.reach, self.top + (point[1] + 0.5) * self.row


class Page:
    """A figure with a headline and a caption."""

    def __init__(self, width: float, height: float, headline: str, words: Sequence[str]) -> None:
        self.figure = Figure(figsize=(width, height), facecolor="white")
        self._axes = self.figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
        self._axes.set_axis_off()
        titles = wrapped(headline, width, 12)
        for number, title in enumerate(titles):
            self.write((MARGIN, MARGIN + 0.22 * number), title, 10.5, fontweight="bold")
        self.paragraph(MARGIN + 0.22 * len(titles), wrapped(" ".join(words), width))

    def write(self, at: Point, text: str, size: float, color: str = INK, **style: Any) -> None:
        """Text as it is, with no mathematics read into it."""
        style.setdefault("va", "center")
        self._axes.text(*at, text, color=color, fontsize=size, parse_math=False, usetex=False, **style)

    def paragraph(self, top: float, lines: Sequence[str], **style: Any) -> None:
        """Small lines of text at the left margin."""
        for number, line in enumerate(lines):
            self.write((MARGIN, top + NOTE_LINE * number), line, NOTE_TEXT, **style)

    def lines(
        self, segments: Sequence[Sequence[Point]], color: str, width: float, style: Any = "solid"
    ) -> None:
        """Straight lines of one kind."""
        if segments:
            cap = "projecting" if style == "solid" else "butt"
            self._axes.add_collection(
                LineCollection(segments, colors=color, linewidths=width, linestyles=style, capstyle=cap)
            )

    def tree(
        self, drawn: Sketch, frame: Frame, styles: Mapping[Span, Any] = {}, numbers: Mapping[Span, str] = {}
    ) -> None:
        """Branches and labels. `styles` and `numbers` mark inner branches."""
        kinds: dict[tuple[bool, Any], list[tuple[Point, Point]]] = {}
        size, side = text_size(frame.row), 1 if frame.reach > 0 else -1
        for line in drawn.lines:
            style = "solid" if line.is_bar else styles.get(line.span, "solid")
            kinds.setdefault((line.is_lost, style), []).append((frame.at(line.start), frame.at(line.end)))
            if not line.is_bar and line.span in numbers:
                x, y = frame.at(line.end)
                self.write(
                    (x - 0.02, y - 0.005), numbers[line.span], 0.72 * size, "#0072b2", ha="right", va="bottom"
                )
        for (is_lost, style), segments in kinds.items():
            self.lines(segments, DROPPED if is_lost else INK, min(0.9, 8 * frame.row), style)
        triangles = []
        for y, row in enumerate(drawn.rows):
            if len(row.taxa) > 1:
                triangles.append(
                    list(map(frame.at, [(row.x, y), (row.reach, y - 0.42), (row.reach, y + 0.42)]))
                )
            x, middle = frame.at((row.reach, y))
            colour = DROPPED if row.lost == len(row.taxa) else INK
            self.write(
                (x + side * 0.05, middle),
                row.text,
                size,
                colour,
                style="italic",
                ha="left" if side > 0 else "right",
            )
        self._axes.add_collection(PolyCollection(triangles, facecolors=FAINT, edgecolors=INK, linewidths=0.3))
