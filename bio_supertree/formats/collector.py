"""What all parsers share: numbering the trees of a file, checking them, and saying where it failed."""

from collections.abc import Iterable
from typing import NoReturn

from bio_supertree.errors import InputError
from bio_supertree.formats import limits
from bio_supertree.formats.text import Text
from bio_supertree.trees.topology import Span
from bio_supertree.trees.tree import Tree, bad_tip, cite, merge_unary


class Collector:
    """The trees of one file so far, and the tree being read."""

    def __init__(self, text: Text) -> None:
        self.text = text
        self.trees: list[Tree] = []
        self.name: str | None = None
        self.rooted: bool | None = None
        # Trees of one file repeat their labels and spans; each is stored once.
        self._labels: dict[str, str] = {}
        self._spans: dict[Span, Span] = {}

    def fail(self, line: int, cause: str) -> NoReturn:
        """Refuse the file, naming the tree being read."""
        raise InputError(
            f"{self.text.name}, {cite(len(self.trees) + 1, self.name, None)}, line {line}: {cause}"
        )

    def fail_at(self, offset: int, cause: str) -> NoReturn:
        """`fail`, at the line of a character."""
        self.fail(self.text.line(offset), cause)

    def add(
        self,
        labels: list[str],
        places: list[int],
        inner: Iterable[tuple[Span, float | None]],
        *,
        by_line: bool = False,
    ) -> None:
        """Finish a tree, from its tips, their offsets (or lines) and its inner nodes in postorder."""
        fail = self.fail if by_line else self.fail_at
        if len(self.trees) >= limits.TREES_IN_FILE:
            fail(places[0], f"the file holds more than the limit of {limits.TREES_IN_FILE:,} trees")
        longest = max(labels, key=len)
        if len(longest) > limits.LABEL_CHARACTERS:
            cause = f"a label is longer than the limit of {limits.LABEL_CHARACTERS:,} characters"
            fail(places[labels.index(longest)], cause)
        if bad := bad_tip(labels):
            fail(places[bad[0]], bad[1])
        clades, support = merge_unary(inner)
        taxa = tuple(map(self._labels.setdefault, labels, labels))
        clades = tuple(map(self._spans.setdefault, clades, clades))
        self.trees.append(
            Tree(taxa, clades, self.rooted, self.name, self.text.name, len(self.trees) + 1, support)
        )
        self.name = self.rooted = None

    def labels(self) -> list[str]:
        """Every label of the file."""
        return list(self._labels)


def too_large(tips: int, depth: int) -> str | None:
    """Which limit a tree in the making has passed, if any."""
    if tips > limits.TIPS_IN_TREE:
        return f"the tree has more than the limit of {limits.TIPS_IN_TREE:,} tips"
    if depth > limits.DEPTH:
        return f"the tree is nested deeper than the limit of {limits.DEPTH:,}"
    return None
