"""The one tree that every reader and adapter produces, and the rules for its labels."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from bio_supertree.errors import InputError
from bio_supertree.trees.topology import Node, Span, Topology, flatten

# No format that we write can hold these, and a terminal would obey some of them.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0a-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def taxon_key(label: str) -> str:
    """What makes two labels one taxon: underscore equals space, and accents are composed."""
    return unicodedata.normalize("NFC", label.replace("_", " "))


def taxon_keys(labels: Sequence[str]) -> list[str]:
    """`taxon_key` of many labels, several times faster than one by one."""
    text = "\n".join(labels)
    if (changed := taxon_key(text)) == text:
        return list(labels)
    keys = changed.split("\n")
    return keys if len(keys) == len(labels) else [taxon_key(label) for label in labels]


def look_sound(labels: Sequence[str]) -> bool:
    """A quick test that no label is blank or holds a character that needs a closer look."""
    return all(map(str.strip, labels)) and "".join(labels).isprintable()


def writable(text: str) -> str:
    """The text with a space for each character that no file can hold."""
    return _UNWRITABLE.sub(" ", text)


def bad_tip(labels: Sequence[str]) -> tuple[int, str] | None:
    """The position of the first tip that cannot be used, and why; None when all are sound."""
    keys = taxon_keys(labels)
    if len(set(keys)) == len(keys) and look_sound(labels):
        return None
    seen = set()
    for position, (label, key) in enumerate(zip(labels, keys)):
        if not label.strip():
            neighbour = f", after {labels[position - 1]!r}," if position else ""
            return position, f"tip {position + 1}{neighbour} has no name; name it or remove it"
        if _UNWRITABLE.search(label):
            return position, f"the label {label!r} holds a control character or a line break"
        if key in seen:
            return position, f"duplicate tip {label!r}; a taxon may appear only once in a tree"
        seen.add(key)
    return None


@dataclass(frozen=True, repr=False)
class Tree(Topology[str]):
    """An immutable tree with labelled tips, as `read_trees` returns it.

    Attributes
    ----------
    taxa, clades
        The labels from left to right, and each clade as a span of them; see `Topology`.
    rooted
        True, False, or None where the source does not say.
    name, source, number
        Its own name, its file and its place in that file (from 1), for messages.
    support
        One value or None for each clade; empty when the tree has no support values.
    """

    rooted: bool | None = None
    name: str | None = field(default=None, compare=False)
    source: str | None = field(default=None, compare=False)
    number: int | None = field(default=None, compare=False)
    support: tuple[float | None, ...] = field(default=(), compare=False)

    @staticmethod
    def from_root(
        root: Node,
        children: Callable[[Node], Iterable[Node]],
        label: Callable[[Node], str],
        *,
        support: Callable[[Node], float | None] = lambda node: None,
        rooted: bool | None = None,
        name: str | None = None,
    ) -> Tree:
        """Convert any linked tree, given how to get a node's children, label and support."""
        tips, inner = flatten(root, children)
        clades, values = merge_unary((span, support(node)) for span, node in inner)
        return Tree(tuple(map(label, tips)), clades, rooted, name, support=values)

    @property
    def citation(self) -> str:
        """How messages name this tree, such as ``tree 2 'rbcL' of genes.nex``."""
        return cite(self.number, self.name, self.source)

    def check(self) -> None:
        """Refuse a tree with no tips, or with an unnamed or duplicate one."""
        if not self.taxa:
            raise InputError(f"{self.citation}: it has no tips")
        if bad := bad_tip(self.taxa):
            raise InputError(f"{self.citation}: {bad[1]}")

    def __repr__(self) -> str:
        rooting = {True: "rooted", False: "unrooted", None: "rooting unstated"}[self.rooted]
        return f"<Tree: {self.citation}, {len(self.taxa)} tips, {rooting}>"


def cite(number: int | None, name: str | None, source: str | None) -> str:
    """Name a tree by whatever is known of it."""
    words = ["tree", number and str(number), name and repr(name), source and f"of {source}"]
    return " ".join(word for word in words if word)


def merge_unary(
    nodes: Iterable[tuple[Span, float | None]],
) -> tuple[tuple[Span, ...], tuple[float | None, ...]]:
    """Turn inner nodes in postorder into clades and their support, merging one-child nodes."""
    nodes = [node for node in nodes if node[0][1] - node[0][0] > 1]
    support = dict(nodes)
    if len(support) < len(nodes):
        support.update(node for node in reversed(nodes) if node[1] is not None)
    values = tuple(support.values())
    return tuple(support), values if values.count(None) < len(values) else ()
