"""What all parsers share: numbering the trees of a file, checking them, and saying where it failed."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

from bio_supertree.errors import InputError, some_of, warn
from bio_supertree.formats import limits
from bio_supertree.formats.annotations import finite, rooting_in, weight_in
from bio_supertree.formats.text import Text
from bio_supertree.trees.labels import bad_tip
from bio_supertree.trees.topology import Span
from bio_supertree.trees.tree import NOTHING, Inner, Tree, cite, node_values


class Collector:
    """The trees of one file so far, and the tree being read."""

    def __init__(self, text: Text) -> None:
        self.text = text
        self.trees: list[Tree] = []
        self.name: str | None = None
        self.rooted: bool | None = None
        self.weight: float | None = None
        self.lost_taxa: dict[str, None] = {}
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
        lengths: list[float | None],
        inner: Sequence[Inner],
        *,
        by_line: bool = False,
    ) -> None:
        """Finish a tree, from its tips, their offsets (or lines) and lengths, and its inner nodes in
        postorder.
        """
        fail = self.fail if by_line else self.fail_at
        if len(self.trees) >= limits.TREES_IN_FILE:
            fail(places[0], f"the file holds more than the limit of {limits.TREES_IN_FILE:,} trees")
        longest = max(labels, key=len)
        if len(longest) > limits.LABEL_CHARACTERS:
            cause = f"a label is longer than the limit of {limits.LABEL_CHARACTERS:,} characters"
            fail(places[labels.index(longest)], cause)
        if bad := bad_tip(labels):
            fail(places[bad[0]], bad[1])
        values = node_values(lengths, inner)
        values["clades"] = tuple(map(self._spans.setdefault, values["clades"], values["clades"]))
        taxa = tuple(map(self._labels.setdefault, labels, labels))
        origin: dict[str, Any] = {"name": self.name, "source": self.text.name, "number": len(self.trees) + 1}
        self.trees.append(Tree(taxa, rooted=self.rooted, weight=finite(self.weight), **origin, **values))
        self.name = self.rooted = self.weight = None

    def note_marks(self, comments: str) -> None:
        """Take the rooting and the weight of the next tree from the comments before it."""
        if (rooted := rooting_in(comments)) is not None:
            self.rooted = rooted
        if (weight := weight_in(comments)) is not None:
            self.weight = weight

    def with_ancestors(
        self,
        labels: list[str],
        places: list[int],
        lengths: list[float | None],
        inner: list[Inner],
        ancestors: Mapping[int, str],
    ) -> tuple[list[str], list[int], list[float | None], list[Inner]]:
        """The arguments of `add`, with a tip of no length for each one-child node that is itself a taxon."""
        added: dict[int, list[str]] = defaultdict(list)  # by the tip that they follow
        lifted, extra = [], [0]  # extra[t]: how many new tips stand before old tip t
        for index, ((start, stop), length, said) in enumerate(inner):
            while len(extra) < stop:
                extra.append(extra[-1] + len(added[len(extra) - 1]))
            if index in ancestors and (stop - start == 1 or (index and inner[index - 1][0] == (start, stop))):
                added[stop - 1].append(ancestors[index])
                said = NOTHING
            elif index in ancestors:
                self.lost_taxa[ancestors[index]] = None
            span = start + extra[start], stop + extra[stop - 1] + len(added[stop - 1])
            lifted.append((span, length, said))
        return (
            [label for tip, own in enumerate(labels) for label in (own, *added[tip])],
            [place for tip, place in enumerate(places) for _ in range(1 + len(added[tip]))],
            [length for tip, own in enumerate(lengths) for length in (own, *[own and 0.0] * len(added[tip]))],
            lifted,
        )

    def finish(self) -> list[Tree]:
        """The trees, after any warning about the whole file."""
        if not self.trees:
            self.fail_at(len(self.text.content.rstrip()), "the file holds no trees")
        if self.lost_taxa:
            warn(
                f"{self.text.name}: declared taxa stand on inner nodes with several children, where they "
                f"count only as the names of clades: {some_of(list(self.lost_taxa))}"
            )
        return self.trees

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
