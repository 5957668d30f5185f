"""From whatever the caller passed to trees in our own form, and back."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from bio_supertree.errors import InputError
from bio_supertree.plugins.registry import registry
from bio_supertree.trees.tree import Tree

_EXPECTED = "pass Bio.Phylo or DendroPy trees, or what bio_supertree.read_trees(path) returns"


def is_tree(candidate: object) -> bool:
    """Whether this is one tree, ours or a host's."""
    return isinstance(candidate, Tree) or registry().adapter(candidate) is not None


def convert(candidate: object, what: str) -> Tree:
    """One tree in our own form. `what` names it if it is refused."""
    if isinstance(candidate, Tree):
        return candidate
    if adapter := registry().adapter(candidate):
        with registry().adapters.blame(adapter.name):
            tree = adapter.read(candidate)
            if not isinstance(tree, Tree):
                raise TypeError(f"read must give a Tree, not a {type(tree).__name__}")
        return tree
    raise InputError(
        f"{what} is a {type(candidate).__name__}, not a tree that any adapter knows; {_EXPECTED}"
    )


def collect(trees: Iterable[Any]) -> tuple[list[Tree], "Hosts"]:
    """The trees in our own form, and the way back to the caller's types."""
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
    return converted, Hosts(originals)


class Hosts:
    """The caller's own trees, which say what type to give back."""

    def __init__(self, originals: Sequence[Any] = ()) -> None:
        self._originals = originals

    def like_first(self, tree: Tree) -> Any:
        """A result as the type of the first input."""
        return self._convert(tree, self._originals)

    def like(self, index: int, tree: Tree) -> Any:
        """A changed input as its own type."""
        return self._convert(tree, self._originals[index : index + 1])

    def _convert(self, tree: Tree, originals: Sequence[Any]) -> Any:
        if (
            not originals
            or isinstance(originals[0], Tree)
            or not (adapter := registry().adapter(originals[0]))
        ):
            return tree
        with registry().adapters.blame(adapter.name):
            return adapter.write(tree, list(filter(adapter.accepts, originals)))

    def __reduce__(self) -> tuple[type["Hosts"], tuple[()]]:
        return Hosts, ()  # a deep host tree cannot be pickled
