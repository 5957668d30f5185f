"""The supertree beside its inputs, drawn with matplotlib. All lengths are in inches."""

from __future__ import annotations

import io
import os
import random
import sys
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bio_supertree.display.layout import branches
from bio_supertree.errors import InputError, SupertreeError
from bio_supertree.formats.writing import PathName, write_file
from bio_supertree.trees.topology import clade_keys, flatten
from bio_supertree.trees.tree import Tree, cite

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_INPUTS = 8
MOST_LABELS = 350  # a larger tree is drawn to a fixed height, without labels
LONGEST_LABEL = 40
ROW, BRANCHES, LETTER, GAP, TITLE, HEADER = 0.135, 1.25, 0.062, 0.25, 0.45, 0.75
UNLABELLED = 10.0
INK, DROPPED = "#222222", "#d55e00"


def check_can_save(path: PathName) -> str:
    """The image format that a path asks for, if it can be drawn."""
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in ("png", "svg", "pdf"):
        raise InputError(f"{path}: a plot is saved as .png, .svg or .pdf")
    _matplotlib()
    return kind


def save(figure: Figure, path: PathName) -> None:
    """Write a figure atomically."""
    write_file(path, _render(figure, check_can_save(path)))


def _render(figure: Figure, kind: str) -> bytes:
    """The image, with its labels as text where the format has text."""
    image = io.BytesIO()
    with _matplotlib().rc_context({"svg.fonttype": "none", "pdf.fonttype": 42}):
        figure.savefig(image, format=kind, dpi=130)
    return image.getvalue()


def plot(supertree: Tree, inputs: Sequence[Tree], headline: str) -> Figure:
    """The supertree in the first column, and the inputs stacked in further ones."""
    _matplotlib()
    from matplotlib.figure import Figure

    rank = {label: row for row, label in enumerate(supertree.taxa)}
    shown = _most_telling(inputs)
    tallest = max(map(_height, [supertree, *shown]))
    if len(shown) > 4:
        tallest = max(tallest, sum(map(_height, shown)) / 4 + 0.01)
    columns = [[supertree], []]
    for tree in shown:
        if sum(map(_height, [*columns[-1], tree])) > tallest:
            columns.append([])
        columns[-1].append(_untangled(tree, rank))
    lefts = list(accumulate((max(map(_width, column)) + GAP for column in columns), initial=GAP))
    width, height = max(6.5, lefts[-1]), HEADER + max(sum(map(_height, column)) for column in columns) + GAP

    figure = Figure(figsize=(width, height), facecolor="white")
    vars(figure)["_repr_png_"] = partial(_render, figure, "png")  # a notebook shows it without pyplot
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    _write(axes, GAP, 0.25, headline, fontsize=11, fontweight="bold")
    note = "Dropped taxa are orange, and marked with a cross."
    if len(shown) < len(inputs):
        note += f" Shown: {len(shown)} of {len(inputs)} inputs, chosen to differ."
    _write(axes, GAP, 0.5, note, fontsize=8.5)
    axes.plot([lefts[1] - GAP / 2] * 2, [HEADER, height - GAP], color="#cccccc", linewidth=0.8)
    for left, column in zip(lefts, columns):
        for top, tree in zip(accumulate(map(_height, column), initial=HEADER), column):
            lost = sum(label not in rank for label in tree.taxa)
            title = "Supertree" if tree is supertree else _short(cite(tree.number, tree.name, None), 28)
            detail = f"{len(tree.taxa)} taxa" if tree is supertree else f"{lost} of {len(tree.taxa)} dropped"
            if tree.source and len({each.source for each in shown}) > 1:
                detail += f", {_short(Path(tree.source).name, 18)}"
            _write(axes, left, top + 0.15, title, fontsize=9, fontweight="bold")
            _write(axes, left, top + 0.3, detail, fontsize=7.5)
            _draw(axes, tree, rank, left, top + TITLE)
    return figure


def _matplotlib() -> Any:
    # We need no backend, but matplotlib refuses to load if the one named is absent.
    backend = None if "matplotlib" in sys.modules else os.environ.pop("MPLBACKEND", None)
    try:
        import matplotlib
    except ImportError:
        raise SupertreeError("plotting needs matplotlib; run: pip install matplotlib") from None
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend
    if backend:
        with suppress(ValueError):
            matplotlib.rcParams["backend"] = backend
    return matplotlib


def _most_telling(inputs: Sequence[Tree]) -> list[Tree]:
    """If there are too many, choose again and again the tree with the most clades not yet shown."""
    if len(inputs) <= MOST_INPUTS:
        return list(inputs)
    draw = random.Random(0).getrandbits
    codes: dict[str, int] = defaultdict(lambda: draw(60))
    unseen = {at: clade_keys(tree, codes.__getitem__, bool(tree.rooted)) for at, tree in enumerate(inputs)}
    chosen = []
    for _ in range(MOST_INPUTS):
        chosen.append(max(unseen, key=lambda index: len(unseen[index])))
        seen = unseen.pop(chosen[-1])
        unseen = {index: clades - seen for index, clades in unseen.items()}
    return [inputs[index] for index in sorted(chosen)]


def _untangled(tree: Tree, rank: dict[str, int]) -> Tree:
    """The same tree, with children turned to follow the supertree's order of taxa."""
    spans, children = tree.spans(), [*([] for _ in tree.taxa), *tree.children()]
    ranks = list(accumulate((rank.get(label, 0) for label in tree.taxa), initial=0))
    counts = list(accumulate((label in rank for label in tree.taxa), initial=0))

    def mean_rank(node: int) -> float:
        start, stop = spans[node]
        return (ranks[stop] - ranks[start]) / count if (count := counts[stop] - counts[start]) else len(rank)

    tips, inner = flatten(len(spans) - 1, lambda node: sorted(children[node], key=mean_rank))
    return replace(tree, taxa=tuple(tree.taxa[tip] for tip in tips), clades=tuple(span for span, _ in inner))


def _height(tree: Tree) -> float:
    return TITLE + 0.1 + (ROW * len(tree.taxa) if len(tree.taxa) <= MOST_LABELS else UNLABELLED)


def _width(tree: Tree) -> float:
    letters = min(LONGEST_LABEL, max(map(len, tree.taxa))) if len(tree.taxa) <= MOST_LABELS else 10
    return max(2.0, BRANCHES + 0.15 + LETTER * letters)


def _short(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def _write(axes: Axes, x: float, y: float, text: str, color: str = INK, **style: Any) -> None:
    axes.text(x, y, text, color=color, va="center", parse_math=False, usetex=False, **style)


def _draw(axes: Axes, tree: Tree, kept: dict[str, int], left: float, top: float) -> None:
    from matplotlib.collections import LineCollection

    labelled = len(tree.taxa) <= MOST_LABELS
    row, reach = (ROW, BRANCHES) if labelled else (UNLABELLED / len(tree.taxa), BRANCHES + 0.5)
    alive = list(accumulate((label in kept for label in tree.taxa), initial=0))
    spans, lines = tree.spans(), branches(tree)
    colours = [INK if alive[spans[node][1]] > alive[spans[node][0]] else DROPPED for node, _ in lines]
    points = [[(left + x * reach, top + (y + 0.5) * row) for x, y in line] for _, line in lines]
    axes.add_collection(
        LineCollection(points, colors=colours, linewidths=0.8 if labelled else 0.25, capstyle="projecting")
    )
    lost = [top + (tip + 0.5) * row for tip, label in enumerate(tree.taxa) if label not in kept]
    size, marker = (3.5, "x") if labelled else (6, "_")
    edge = 0.9 if labelled else 72 * row
    axes.plot(
        [left + reach + 0.06] * len(lost), lost, marker, color=DROPPED, markersize=size, markeredgewidth=edge
    )
    for tip, label in enumerate(tree.taxa if labelled else ()):
        colour = INK if label in kept else DROPPED
        _write(
            axes,
            left + reach + 0.13,
            top + (tip + 0.5) * row,
            _short(label, LONGEST_LABEL),
            colour,
            fontsize=7.5,
        )
