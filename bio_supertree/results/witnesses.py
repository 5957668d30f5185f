"""What the inputs say about a handful of taxa, read off without cutting the trees.

Most taxa are dropped over a conflict between two trees on three taxa, or four if unrooted. Those
are found here among the taxon's neighbours, far sooner than the general diagnosis would.
"""

from bisect import bisect_left
from collections.abc import Collection, Hashable, Iterator, Sequence
from functools import cache
from itertools import combinations, islice, pairwise
from typing import Any

from bio_supertree.results.answer import Answer
from bio_supertree.trees.topology import Topology, postorder

PAIRS_TRIED = 60
BLOCK = 64


class _Index:
    """One input, with the common ancestor of each two neighbouring tips. Ancestors have higher numbers."""

    def __init__(self, tree: Topology[int]) -> None:
        self.tree = tree
        self.place = dict(zip(tree.taxa, range(len(tree.taxa))))
        self._joints, end = [0] * len(tree.taxa), list(range(1, len(tree.taxa) + 1))
        for clade, (start, stop) in enumerate(tree.clades):
            at = end[start]
            while at < stop:
                self._joints[at - 1], at = clade, end[at]
            end[start] = stop
        self._blocks = [max(self._joints[at : at + BLOCK]) for at in range(0, len(tree.taxa), BLOCK)]

    def ancestor(self, left: int, right: int) -> int:
        """The clade where two tips meet, given their places in order."""
        if right - left < 3 * BLOCK:
            return max(self._joints[left:right])
        low, high = left // BLOCK + 1, right // BLOCK
        return max(
            *self._joints[left : low * BLOCK], *self._blocks[low:high], *self._joints[high * BLOCK : right]
        )

    def pattern(self, taxa: Sequence[int]) -> Hashable:
        """The tree on these taxa in a form that `_spelt_out` reads, and that many trees share."""
        order = tuple(sorted(taxa, key=self.place.__getitem__))
        joints = [self.ancestor(self.place[a], self.place[b]) for a, b in pairwise(order)]
        return order, tuple(map(sorted(joints).index, joints))

    def neighbours(self, taxon: int, among: list[int]) -> list[int]:
        """Of the tips at these places: the ends of the taxon's sister group, and the next one each way."""
        own = self.place[taxon]
        at = bisect_left(among, own)
        parent = min(self.ancestor(*sorted((own, other))) for other in among[max(0, at - 1) : at + 1])
        low, high = (bisect_left(among, end) for end in self.tree.clades[parent])
        nearby = low, high - 1, low - 1, high, at - 1, at, low + 1
        return [self.tree.taxa[among[place % len(among)]] for place in nearby]


@cache
def _clades(ranks: tuple[int, ...]) -> tuple[tuple[int, int], ...]:
    """The clades of a tree whose neighbouring tips meet at nodes of these ranks."""
    return postorder(
        (
            next((left + 1 for left in reversed(range(at)) if ranks[left] > rank), 0),
            next((right + 1 for right in range(at, len(ranks)) if ranks[right] > rank), len(ranks) + 1),
        )
        for at, rank in enumerate(ranks)
    )


def _spelt_out(pattern: Any) -> Topology[int]:
    order, ranks = pattern
    return Topology(order, _clades(ranks))


def groups(tree: Topology[int], rooted: bool) -> frozenset[frozenset[int]]:
    """What a small tree says: its clades, or both sides of each of its splits."""
    everyone = frozenset(tree.taxa)
    sides = [frozenset(tree.taxa[start:stop]) for start, stop in tree.clades[:-1]]
    if rooted:
        return frozenset(sides)
    return frozenset(
        each for side in sides if len(side) < len(everyone) - 1 for each in (side, everyone - side)
    )


class Witnesses:
    """Questions to the inputs of an answer."""

    def __init__(self, answer: Answer) -> None:
        self._answer, self._rooted = answer, answer.problem.rooted
        self._index = cache(lambda index: _Index(answer.problem.trees[index]))
        self._shared = cache(self._places_shared)

    def conflict(self, taxon: int, among: Sequence[int]) -> dict[int, Topology[int]]:
        """Two of these inputs that disagree on the taxon and kept ones, cut down to those; or none."""
        for one, other in islice(self._pairs(taxon, among), PAIRS_TRIED):
            indexes = self._index(one), self._index(other)
            places = self._shared(one, other), self._shared(other, one)
            if len(places[0]) < 2:
                continue
            nearby = zip(*(index.neighbours(taxon, shared) for index, shared in zip(indexes, places)))
            for others in combinations(
                dict.fromkeys(t for both in nearby for t in both), 2 if self._rooted else 3
            ):
                cuts = [_spelt_out(index.pattern((taxon, *others))) for index in indexes]
                first, second = (groups(cut, self._rooted) for cut in cuts)
                if first != second and (self._answer.problem.method == "masp" or (first and second)):
                    return dict(sorted(zip((one, other), cuts), key=lambda entry: entry[0]))
        return {}

    def agreeing(self, statements: Collection[Topology[int]], among: Sequence[int]) -> list[list[int]]:
        """For each small tree, those of these inputs that have its taxa and say the same of them."""
        says: dict[frozenset[int], dict[Hashable, list[int]]] = {}
        for taxa in {frozenset(statement.taxa) for statement in statements}:
            listed, patterns = list(taxa), says.setdefault(taxa, {})
            for number in among:
                if (index := self._index(number)).place.keys() >= taxa:
                    patterns.setdefault(index.pattern(listed), []).append(number)
        return [
            [
                number
                for pattern, numbers in says[frozenset(statement.taxa)].items()
                if groups(_spelt_out(pattern), self._rooted) == groups(statement, self._rooted)
                for number in numbers
            ]
            for statement in statements
        ]

    def _pairs(self, taxon: int, among: Sequence[int]) -> Iterator[tuple[int, int]]:
        """Pairs of the trees, passing over those that put the taxon beside the same kept taxa as an
        earlier one.
        """
        if len(among) == 2:
            yield among[0], among[1]
            return
        distinct: dict[Hashable, int] = {}
        for number in among:
            if places := self._shared(number, number):
                index = self._index(number)
                sister = frozenset(index.neighbours(taxon, places)[:2]), len(places)
                if sister not in distinct:
                    yield from ((earlier, number) for earlier in distinct.values())
                    distinct[sister] = number
        yield from combinations(among, 2)

    def _places_shared(self, one: int, other: int) -> list[int]:
        kept = self._answer.kept.intersection(self._answer.problem.trees[other].taxa)
        return [at for at, taxon in enumerate(self._answer.problem.trees[one].taxa) if taxon in kept]
