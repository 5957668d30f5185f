"""Branch and bound over which trees are overruled.

A state says how many come from each of some groups of trees. Leaving those groups out whole gives
a bound, and halving a group narrows the state, until it names single trees.

    2 of {a,b,c,d}   becomes   2 of {a,b}   or   1 of {a,b} and 1 of {c,d}   or   2 of {c,d}
"""

import heapq
import math
from bisect import bisect_right
from itertools import accumulate, count
from typing import NamedTuple

from bio_supertree.solvers.overruling.subsets import Subsets

FIRST_WORK = 1_000_000
STATE_WORK = 20
TELLING_SHARE = 0.25  # with more of the trees left out, a bound is seldom worth its cost


class Group(NamedTuple):
    """Exactly `overruled` of these trees are. They come cheapest first."""

    trees: tuple[int, ...]
    overruled: int


class _State(NamedTuple):
    negated_bound: int
    order: int  # among equal bounds the newest comes first, which keeps the heap small
    groups: tuple[Group, ...]
    work: int


class Choices:
    """The search, which can be paused and taken up again."""

    def __init__(self, subsets: Subsets) -> None:
        self._subsets, self._problem, self._tracker = subsets, subsets.problem, subsets.tracker
        costs, allowance = self._problem.costs, self._problem.allowance
        self._open = sorted((at for at, cost in enumerate(costs) if cost <= allowance), key=costs.__getitem__)
        self._most = bisect_right(list(accumulate(costs[index] for index in self._open)), allowance)
        self._states: list[_State] = []
        self._order = count(0, -1)
        self._holes, self._hole_bound = list(range(self._most + 1 if self._most < len(self._open) else 0)), 0
        for number in reversed(range(self._most + 1)):
            self._push(self._tracker.bound, [Group(tuple(self._open), number)])

    @property
    def ways(self) -> int:
        """How many choices there are, at most."""
        return sum(math.comb(len(self._open), number) for number in range(min(self._most, 20) + 1))

    def bound_by_pigeonhole(self, work: float) -> None:
        """Of more groups than there can be overruled trees, one is obeyed whole.

        Go on for about this much work.
        """
        tracker, groups, until = self._tracker, self._most + 1, self._tracker.work + work
        while self._holes and self._hole_bound < tracker.bound and tracker.work < until:
            solved = self._subsets.without(
                set(self._open).difference(self._open[self._holes.pop() :: groups]), FIRST_WORK
            )
            self._hole_bound = max(self._hole_bound, solved.bound + solved.absent)
            if not self._holes:
                tracker.cap(max(self._hole_bound, tracker.weight))

    def search(self, work: float) -> None:
        """Go on for about this much work."""
        tracker, until = self._tracker, self._tracker.work + work
        while not tracker.proven and tracker.work < until:
            self._step(heapq.heappop(self._states))
            tracker.cap(max(tracker.weight, -self._states[0].negated_bound if self._states else 0))

    def _step(self, state: _State) -> None:
        self._tracker.tick(STATE_WORK * (1 + len(state.groups)))
        bound, left_out = -state.negated_bound, [index for group in state.groups for index in group.trees]
        undecided = [group for group in state.groups if group.overruled < len(group.trees)]
        if not undecided:
            solved = self._subsets.without(left_out, state.work)
            if not solved.is_proven:
                self._push(min(bound, solved.bound), list(state.groups), 4 * state.work)
            return
        if len(left_out) <= TELLING_SHARE * len(self._problem.trees):
            solved = self._subsets.without(left_out, state.work)
            bound = min(bound, solved.bound + solved.absent)
        widest = max(undecided, key=lambda group: len(group.trees))
        others, one, other = (
            [group for group in state.groups if group != widest],
            widest.trees[::2],
            widest.trees[1::2],
        )
        for number in range(max(0, widest.overruled - len(other)), min(widest.overruled, len(one)) + 1):
            self._push(bound, [*others, Group(one, number), Group(other, widest.overruled - number)])

    def _push(self, bound: int, groups: list[Group], work: int = FIRST_WORK) -> None:
        least = sum(
            self._problem.costs[index] for group in groups for index in group.trees[: group.overruled]
        )
        if bound > self._tracker.weight and least <= self._problem.allowance:
            chosen = tuple(group for group in groups if group.overruled)
            heapq.heappush(self._states, _State(-bound, next(self._order), chosen, work))
