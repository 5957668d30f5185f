"""What the inputs say about a handful of taxa, read off without cutting the trees.

Most taxa are dropped over a conflict between two trees on three taxa, or four if unrooted. Those
are found here among the taxon's neighbours, far sooner than the general diagnosis would.
"""

from bisect import bisect_left
from collections.abc import Collection, Hashable, Iterator, Sequence
from functools import cache
from itertools import chain, combinations, islice, pairwise
from typing import Any

from bio_supertree.results.answer import Answer
from bio_supertree.trees.index import Index, clades_between
from bio_supertree.trees.topology import Topology

PAIRS_TRIED = 60


class _Index(Index[int]):
    """One input."""

    def pattern(self, taxa: Sequence[int]) -> Hashable:
        """The tree on these taxa in a form that `_spelt_out` reads, and that many trees share."""
        order = tuple(sorted(taxa, key=self.place.__getitem__))
        joints = [self.ancestor(self.place[a], self.place[b]) for a, b in pairwise(order)]
        return order, tuple(map(sorted(joints).index, joints))

    def joints(self, taxon: int, others: list[int]) -> list[int]:
        """Where the taxon meets each of the others."""
        own, places = self.place[taxon], map(self.place.__getitem__, others)
        return [self.ancestor(own, at) if own < at else self.ancestor(at, own) for at in places]

    def neighbours(self, taxon: int, among: list[int]) -> list[int]:
        """Of the tips at these places: the ends of the taxon's sister group, and the next one each way."""
        own = self.place[taxon]
        at = bisect_left(among, own)
        parent = min(self.ancestor(*sorted((own, other))) for other in among[max(0, at - 1) : at + 1])
        low, high = (bisect_left(among, end) for end in self.tree.clades[parent])
        nearby = low, high - 1, low - 1, high, at - 1, at, low + 1
        return [self.tree.taxa[among[place % len(among)]] for place in nearby]


def _spelt_out(pattern: Any) -> Topology[int]:
    order, ranks = pattern
    if ranks == (0, 1):  # a triple reads best with its lone taxon first
        order, ranks = (order[2], *order[:2]), (1, 0)
    return Topology(order, clades_between(ranks))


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
            for others in self._suspects(taxon, list(dict.fromkeys(chain(*nearby))), indexes):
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

    def _suspects(
        self, taxon: int, nearby: list[int], indexes: Sequence[_Index]
    ) -> Iterator[tuple[int, ...]]:
        """Sets of kept taxa on which, with the taxon, the two trees may differ."""
        if not self._rooted:
            yield from combinations(nearby, 3)
            return
        met = zip(nearby, *(index.joints(taxon, nearby) for index in indexes))
        for (a, a_here, a_there), (b, b_here, b_there) in combinations(met, 2):
            same_is_nearer = (a_here - b_here) * (a_there - b_there) > 0
            both_tie = a_here == b_here and a_there == b_there
            if not same_is_nearer and (not both_tie or self._answer.problem.method == "masp"):
                yield a, b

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
