"""Narrowing down where the root of an unrooted input is, from its centre outwards."""

from collections.abc import Iterator
from typing import NamedTuple

from bio_supertree.solvers.core.forest import Forest, MaskTree, Subtree


class Open(NamedTuple):
    """A tree whose root is still open, and a subtree that the root is known to lie outside, if any."""

    tree: MaskTree
    behind: Subtree | None = None

    @property
    def region(self) -> int:
        """The taxa among which the root may still be."""
        return self.tree.mask ^ self.behind.mask if self.behind else self.tree.mask


class Rootings(NamedTuple):
    """The trees whose roots are settled, and the others."""

    roots: list[Subtree]
    unsettled: list[Open]

    def known(self) -> list[Subtree]:
        """All that holds wherever the open roots turn out to be."""
        return [*self.roots, *(tree.rooted_behind(behind) for tree, behind in self.unsettled if behind)]

    def narrowed(self, chosen: Open) -> Iterator["Rootings"]:
        """Split the region of one root: it is at the region's first vertex, or past it."""
        tree, behind = chosen
        others = [entry for entry in self.unsettled if entry.tree is not tree]
        vertex = behind.origin if behind else centre(tree)
        yield Rootings([*self.roots, tree.rooted(vertex)], others)
        for other in tree.neighbours(vertex):
            if behind and other == behind.vertex:
                continue
            # A root on an edge says more than a root at its end only where polytomies are hard.
            if tree.forest.agreement:
                yield Rootings([*self.roots, tree.rooted(tree.edge(vertex, other))], others)
            if other >= tree.tips:
                yield Rootings(self.roots, [Open(tree, tree.beyond(vertex, other)), *others])


def hung_from(forest: Forest, anchor: int, alive: int) -> Rootings:
    """With the supertree's root beside a taxon, the trees that have it hang from it."""
    trees = forest.informative(alive)
    return Rootings(
        [tree.rooted(tree.beside(anchor)) for tree in trees if tree.mask >> anchor & 1],
        [Open(tree) for tree in trees if not tree.mask >> anchor & 1],
    )


def centre(tree: MaskTree) -> int:
    """The vertex around which no branch holds more than half of the tips."""
    return tree.spans.index(tree.topology.centre())
