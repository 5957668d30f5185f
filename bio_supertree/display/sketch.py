"""A tree made ready to draw: turned, folded to a readable number of rows, and laid out."""

import heapq
from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from bio_supertree.display.layout import coordinates
from bio_supertree.trees.dating import depths_along
from bio_supertree.trees.topology import Span, Topology, flatten
from bio_supertree.trees.tree import Tree

MOST_TIPS = 300  # a larger tree is folded
FEWEST_ROWS, MOST_ROWS = 100, 900
LONGEST_LABEL = 40

Point = tuple[float, float]


class Row(NamedTuple):
    """A tip, or a folded clade."""

    taxa: tuple[str, ...]
    lost: int
    x: float  # where its branch ends
    reach: float  # and where its farthest tip is

    @property
    def text(self) -> str:
        """A name with no underscores, and for a folded clade the counts."""
        name = self.taxa[0].replace("_", " ")
        name = name if len(name) <= LONGEST_LABEL else name[: LONGEST_LABEL - 1] + "…"
        if len(self.taxa) == 1:
            return name
        return f"{name} and {len(self.taxa) - 1:,} more" + (f", {self.lost:,} dropped" if self.lost else "")


class Line(NamedTuple):
    """A branch, or the bar across a node's children. `span` is that of the node in the whole tree."""

    start: Point
    end: Point
    span: Span
    is_lost: bool
    is_bar: bool


@dataclass(frozen=True)
class Sketch:
    """The root is at x = 0 and the farthest tip at 1. Row `i` is at y = `i`."""

    rows: list[Row]
    lines: list[Line]
    scale: float | None  # the length that x = 1 stands for, if lengths are drawn

    @property
    def is_folded(self) -> bool:
        """Whether some row is a clade."""
        return any(len(row.taxa) > 1 for row in self.rows)

    @property
    def hides_dropped(self) -> bool:
        """Whether there were too many dropped taxa to name."""
        return any(len(row.taxa) > 1 and row.lost for row in self.rows)


def sketch(tree: Tree, kept: Container[str], *, to_scale: bool = False, rows: int = FEWEST_ROWS) -> Sketch:
    """Past a few hundred tips, clades that lost nothing are folded, until about `rows` are left."""
    lost = list(accumulate((label not in kept for label in tree.taxa), initial=0))
    spans, below = tree.spans(), [*([] for _ in tree.taxa), *tree.children()]
    opened = range(len(spans)) if len(tree.taxa) <= MOST_TIPS else _opened(spans, below, lost, rows)
    tips, inner = flatten(len(spans) - 1, lambda node: below[node] if node in opened else ())
    nodes = [*tips, *(node for _, node in inner)]
    folded = Topology(tuple(tips), tuple(span for span, _ in inner))
    heights, ys = coordinates(folded)
    depths = depths_along(tree) if to_scale else []
    if scale := max(depths, default=0):
        xs = [depths[node] / scale for node in nodes]
        reaches = [max(depths[slice(*spans[node])]) / scale for node in tips]
    else:
        xs = [
            1 - max(height, 0.7 * bool(below[node])) / max(1, heights[-1])
            for height, node in zip(heights, nodes)
        ]
        reaches = [1.0] * len(tips)

    def count(node: int) -> int:
        return lost[spans[node][1]] - lost[spans[node][0]]

    def line(start: Point, end: Point, at: int, is_bar: bool) -> Line:
        span = spans[nodes[at]]
        return Line(start, end, span, count(nodes[at]) == span[1] - span[0], is_bar)

    lines = []
    for at, children in enumerate(folded.children(), len(tips)):
        lines.append(line((xs[at], ys[children[0]]), (xs[at], ys[children[-1]]), at, True))
        lines += [line((xs[at], ys[child]), (xs[child], ys[child]), child, False) for child in children]
    shown = [
        Row(tree.taxa[slice(*spans[node])], count(node), *ends) for node, *ends in zip(tips, xs, reaches)
    ]
    return Sketch(shown, lines, scale or None)


def _opened(spans: list[Span], below: list[list[int]], lost: list[int], fewest: int) -> set[int]:
    """Open the clades that lost taxa and then the others, largest first, while there is room."""

    def urgency(node: int) -> tuple[bool, int, int]:
        start, stop = spans[node]
        return lost[stop] == lost[start], start - stop, node

    opened, rows, waiting = set[int](), 1, [urgency(len(spans) - 1)]
    while waiting:
        is_whole, _, node = heapq.heappop(waiting)
        if rows + len(below[node]) - 1 <= (fewest if is_whole else MOST_ROWS) or (
            not opened and len(below[node]) < 3 * MOST_ROWS
        ):
            opened.add(node)
            rows += len(below[node]) - 1
            for child in below[node]:
                if below[child]:
                    heapq.heappush(waiting, urgency(child))
    return opened


def turned(tree: Tree, rank: Mapping[str, float], kept: Container[str]) -> Tree:
    """The bare tree with its children in the order of these ranks. Kept taxa have the first say."""
    spans, below = tree.spans(), [*([] for _ in tree.taxa), *tree.children()]

    def mean_of(counts: Callable[[str], bool]) -> Callable[[int], float | None]:
        totals = list(accumulate((rank[label] if counts(label) else 0 for label in tree.taxa), initial=0))
        sizes = list(accumulate(map(counts, tree.taxa), initial=0))

        def mean(node: int) -> float | None:
            start, stop = spans[node]
            size = sizes[stop] - sizes[start]
            return 1 + (totals[stop] - totals[start]) / size if size else None

        return mean

    firm, loose = mean_of(lambda label: label in rank and label in kept), mean_of(rank.__contains__)
    tips, inner = flatten(
        len(spans) - 1,
        lambda node: sorted(below[node], key=lambda child: firm(child) or loose(child) or len(rank) + 1),
    )
    taxa, clades = tuple(tree.taxa[tip] for tip in tips), tuple(span for span, _ in inner)
    return Tree(taxa, clades, tree.rooted, tree.name, tree.source, tree.number)
