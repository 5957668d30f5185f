"""Cutting one tree down to many small sets of taxa, each in time that depends only on its own size."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Generic

from bio_supertree.trees.topology import Span, Taxon, Topology


class Index(Generic[Taxon]):
    """A tree with the common ancestor of each two neighbouring tips. Ancestors have higher numbers."""

    def __init__(self, tree: Topology[Taxon]) -> None:
        self.tree = tree
        self.place = dict(zip(tree.taxa, range(len(tree.taxa))))
        joints, end = [0] * len(tree.taxa), list(range(1, len(tree.taxa) + 1))
        for clade, (start, stop) in enumerate(tree.clades):
            at = end[start]
            while at < stop:
                joints[at - 1], at = clade, end[at]
            end[start] = stop
        self._highest = {0: joints}  # [level][tip]: of the 2**level joints from that tip on, made when needed

    def ancestor(self, left: int, right: int) -> int:
        """The clade where two tips meet, given their places in order."""
        level = (right - left).bit_length() - 1
        while (done := len(self._highest)) <= level:
            last = self._highest[done - 1]
            self._highest[done] = [a if a > b else b for a, b in zip(last, last[1 << done - 1 :])]
        one, other = self._highest[level][left], self._highest[level][right - (1 << level)]
        return one if one > other else other

    def restrict(self, taxa: Iterable[Taxon]) -> Topology[Taxon]:
        """The same as `Topology.restrict`."""
        places = sorted(self.place[taxon] for taxon in taxa if taxon in self.place)
        joints = [self.ancestor(*pair) for pair in pairwise(places)]
        return Topology(tuple(map(self.tree.taxa.__getitem__, places)), clades_between(joints))


def clades_between(joints: Sequence[int]) -> tuple[Span, ...]:
    """The clades of a tree whose neighbouring tips meet at nodes with these numbers."""
    clades: list[Span] = []
    opened: list[tuple[float, int]] = []  # the number and first tip of each node that is still open
    for tip, joint in enumerate([*joints, float("inf")]):
        start = tip
        while opened and opened[-1][0] < joint:
            start = opened.pop()[1]
            clades.append((start, tip + 1))
        if not opened or opened[-1][0] > joint:
            opened.append((joint, start))
    return tuple(clades)
