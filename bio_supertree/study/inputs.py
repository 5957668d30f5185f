"""From whatever the caller passed to checked trees, numbered taxa and one rooting."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import compress, count, filterfalse
from typing import Any

from bio_supertree.errors import InputError, some_of, warn
from bio_supertree.plugins.registry import registry
from bio_supertree.trees.topology import Topology
from bio_supertree.trees.tree import Tree, look_sound, taxon_key, taxon_keys

_EXPECTED = "pass Bio.Phylo or DendroPy trees, or what bio_supertree.read_trees(path) returns"


def is_tree(candidate: object) -> bool:
    """Whether this is one tree, ours or a host's."""
    return isinstance(candidate, Tree) or registry().adapter(candidate) is not None


def convert(candidate: object, what: str) -> Tree:
    """One tree in our own form. `what` names it if it is refused."""
    if isinstance(candidate, Tree):
        return candidate
    if adapter := registry().adapter(candidate):
        return adapter.read(candidate)
    raise InputError(
        f"{what} is a {type(candidate).__name__}, not a tree that any adapter knows; {_EXPECTED}"
    )


def collect(trees: Iterable[Any]) -> tuple[list[Tree], Callable[[Tree], Any]]:
    """The trees in our own form, and a function that gives a result the type of the first."""
    if is_tree(trees):
        raise InputError(
            "got a single tree where a collection of trees is needed; pass a list, such as [tree]"
        )
    if isinstance(trees, str | bytes | os.PathLike) or not isinstance(trees, Iterable):
        raise InputError(f"got a {type(trees).__name__} where a collection of trees is needed; {_EXPECTED}")
    originals = list(trees)
    if not originals:
        raise InputError(
            "no trees were given; pass at least one (an iterator is empty once it has been used)"
        )
    converted = [convert(original, f"item {number}") for number, original in enumerate(originals, 1)]
    converted = [
        tree if tree.source else replace(tree, number=number) for number, tree in enumerate(converted, 1)
    ]
    adapter = None if isinstance(originals[0], Tree) else registry().adapter(originals[0])
    if adapter is None:
        return converted, lambda tree: tree
    return converted, lambda tree: adapter.write(tree, list(filter(adapter.accepts, originals)))


def decide_rooting(trees: Sequence[Tree], rooted: bool | None) -> bool:
    """The caller's choice, or else what the trees say; unstated means unrooted."""
    if rooted is not None:
        if rooted not in (True, False):
            raise InputError(f"rooted must be True, False or None, not {rooted!r}")
        return bool(rooted)
    one = next((tree for tree in trees if tree.rooted), None)
    other = next((tree for tree in trees if not tree.rooted), None)
    if one and other:
        raise InputError(
            f"mixed rooting: {one.citation} is rooted but {other.citation} is unrooted or does not say; "
            "pass rooted=True or rooted=False (--rooted, --unrooted) to read them all one way"
        )
    if all(tree.rooted is None and tree.root_halves() for tree in trees):
        warn(
            "every tree has a two-child root but none is marked as rooted, so they are read as unrooted; "
            "pass rooted=True (--rooted) if the roots are real, or rooted=False (--unrooted) if not"
        )
    return one is not None


class Taxa:
    """Numbers the taxa of some trees, in order of first appearance, and checks their tips."""

    def __init__(self, trees: Sequence[Tree]) -> None:
        self.labels: list[str] = []  # the first spelling of each
        self._keys: list[str] = []
        self._numbers: dict[str, int] = {}  # by key, and by every spelling met
        self.topologies = [self._number(tree) for tree in trees]

    def _number(self, tree: Tree) -> Topology[int]:
        try:
            numbers = tuple(map(self._numbers.__getitem__, tree.taxa))
        except KeyError:
            self._admit(tree)
            numbers = tuple(map(self._numbers.__getitem__, tree.taxa))
        if not 0 < len(numbers) == len(set(numbers)):
            tree.check()
        return Topology(numbers, tree.clades)

    def _admit(self, tree: Tree) -> None:
        new = list(filterfalse(self._numbers.__contains__, tree.taxa))
        if not look_sound(new):
            tree.check()
        keys = taxon_keys(new)
        unknown = [key not in self._numbers for key in keys]
        self._numbers.update(zip(compress(keys, unknown), count(len(self.labels))))
        if keys != new:
            self._numbers.update(zip(new, map(self._numbers.__getitem__, keys)))
        self._keys += compress(keys, unknown)
        self.labels += compress(new, unknown)

    def name(self, topology: Topology[int]) -> Topology[str]:
        """A tree on numbers, with labels again."""
        return Topology(tuple(map(self.labels.__getitem__, topology.taxa)), topology.clades)

    def unknown(self, label: str) -> str | None:
        """None if some tree has this taxon; otherwise a message with the nearest names."""
        key = taxon_key(label)
        if key in self._numbers:
            return None
        import difflib

        spellings = dict(zip(map(str.casefold, self._keys), self.labels))
        near = [
            repr(spellings[match])
            for match in difflib.get_close_matches(key.casefold(), spellings, cutoff=0.4)
        ]
        hint = f"the nearest are {', '.join(near)}" if near else f"the taxa are {some_of(self.labels)}"
        return f"no tree has the taxon {label!r}; {hint}"

    def find(self, names: Any, option: str) -> list[int]:
        """The numbers of one name or of several. A name may be a host's taxon object."""
        several = isinstance(names, Iterable) and not isinstance(names, str)
        labels = [str(getattr(name, "label", name)) for name in (names if several else [names])]
        if problem := next(filter(None, map(self.unknown, labels)), None):
            raise InputError(f"{option}: {problem}")
        return [self._numbers[key] for key in taxon_keys(labels)]

    def warn_of_lookalikes(self) -> None:
        """Point out labels that are distinct taxa only through case or spacing."""
        text = "\n".join(self._keys).casefold()
        folded = text.split("\n")
        if not text.isascii() or any(gap in f"\n{text}\n" for gap in ("  ", " \n", "\n ", "\t")):
            folded = [" ".join(key.split()) for key in folded]
        if len(set(folded)) < len(folded):
            groups = defaultdict(list)
            for key, label in zip(folded, self.labels):
                groups[key].append(repr(label))
            alike = [" and ".join(group) for group in groups.values() if len(group) > 1]
            warn(f"labels that differ only in case or spacing are different taxa: {some_of(alike, 4)}")
