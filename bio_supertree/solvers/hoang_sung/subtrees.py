"""What one tree can contribute to a sub-forest (MASP) or a cut-subforest (MCSP)."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from bio_supertree.solvers.core.forest import MaskTree, Subtree, members, union


class Piece(NamedTuple):
    """A rooted piece of an input tree: its taxa, and those of each subtree attached to its root."""

    taxa: int
    attached: tuple[int, ...]


EMPTY = Piece(0, ())


def rooted_variants(tree: MaskTree) -> list[Subtree]:
    """The ways to root a tree that the tables must cover.

    The paper roots an unrooted tree at its inner nodes only, which is not enough for MASP: the
    supertree's root can fall inside an edge of an input, and rooting at an end of that edge
    would turn a fork into a hard polytomy. So every edge is tried too, pendant ones included.
    """
    if tree.forest.problem.rooted or tree.tips < 3:
        return [tree.as_given()]
    positions = list(range(tree.tips, len(tree.spans)))
    if tree.forest.agreement:
        positions += [tree.edge(vertex, parent) for vertex, parent in enumerate(tree.parent) if parent >= 0]
    return [tree.rooted(position) for position in positions]


def complete_subtrees(tree: MaskTree) -> set[Piece]:
    """The subtrees of all rooted variants. Variants share most: the paper's maximal subtrees."""
    pieces = {EMPTY, *(Piece(1 << taxon, ()) for taxon in tree.topology.taxa)}
    pending = rooted_variants(tree) if tree.tips > 1 else []
    while pending:
        subtree = pending.pop()
        inner = [child.mask for child in subtree.children()]
        leaves = [1 << taxon for taxon in members(subtree.mask ^ union(inner))]
        piece = Piece(subtree.mask, tuple(sorted(inner + leaves)))
        if piece not in pieces:
            pieces.add(piece)
            pending += subtree.children()
    return pieces


def cut_subtrees(tree: MaskTree) -> set[Piece]:
    """Some subtrees attached to one node, under a common root. A single one is just that subtree."""
    pieces = complete_subtrees(tree)
    return pieces | {Piece(sum(some), some) for piece in pieces for some in _selections(piece.attached)}


def _selections(attached: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    for size in range(2, len(attached)):
        yield from combinations(attached, size)


def count_pieces(tree: MaskTree) -> int:
    """At most how many pieces a tree has, without listing them."""
    rooted = tree.forest.problem.rooted
    inner = range(tree.tips, len(tree.spans))
    degrees = [len(tree.below[vertex] if rooted else tree.neighbours(vertex)) for vertex in inner]
    if not tree.forest.agreement:
        return 1 + tree.tips + sum(2**degree - degree - 1 for degree in degrees)
    return 1 + len(tree.spans) + (0 if rooted else sum(degrees) + len(tree.spans) - 1)
