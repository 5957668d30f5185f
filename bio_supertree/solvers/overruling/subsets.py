"""Solving the strict problem on any subset of the trees."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from bio_supertree.solvers.core.parts import Strategy
from bio_supertree.solvers.core.reductions import fingerprints
from bio_supertree.solvers.same_taxa import solver as same_taxa
from bio_supertree.solvers.two_trees.solver import is_agreement
from bio_supertree.trees.problem import Problem, Tracker
from bio_supertree.trees.topology import Topology

SAMPLE_TIPS = 2000  # below this, loading Numba does not pay
WORK_PER_TIP = 3


def merged(problem: Problem) -> Problem:
    """Equal trees stand or fall together, so they become one with the sum of their costs."""
    trees: dict[int, Topology[int]] = {}
    costs: dict[int, int] = {}
    for key, tree, cost in zip(fingerprints(problem.trees, problem), problem.trees, problem.costs):
        trees.setdefault(key, tree)
        costs[key] = min(problem.allowance + 1, costs.get(key, 0) + cost)
    return replace(problem, trees=tuple(trees.values()), costs=tuple(costs.values()))


class Solved(NamedTuple):
    """A tree that fits the other trees, and a bound on any that does."""

    tree: Topology[int]
    bound: int
    is_proven: bool
    absent: int  # the weight of the taxa that none of those trees has


class Subsets:
    """Offers each tree that is within the allowance, and remembers what it has proven."""

    def __init__(self, problem: Problem, tracker: Tracker, strict: Strategy) -> None:
        self.problem, self.tracker, self._strict = problem, tracker, strict
        self._known: dict[frozenset[int], Solved] = {}
        self._tips = sum(len(tree.taxa) for tree in problem.trees)
        self._sample = None
        if self._tips >= SAMPLE_TIPS and is_agreement(problem) and same_taxa.suits(problem):
            from bio_supertree.solvers.same_taxa.sample import Sample

            self._sample = Sample(problem, tracker.tick)

    def without(self, overruled: Collection[int], work: float) -> Solved:
        """Solve the other trees, for about this much work unless a kernel takes them."""
        problem, key = self.problem, frozenset(overruled)
        if key in self._known:
            return self._known[key]
        obeyed = [index for index in range(len(problem.trees)) if index not in key]
        if not obeyed:
            return Solved(Topology((), ()), 0, True, problem.weigh(problem.taxa))
        strict = problem if self._sample else problem.obeying(obeyed)
        is_allowed = sum(problem.costs[index] for index in key) <= problem.allowance
        with self.tracker.aside(strict, float("inf") if self._sample else work) as side:
            try:
                if self._sample:
                    self._sample.solve(side, side.tick, obeyed)
                    side.tick()
                else:
                    self.tracker.tick(WORK_PER_TIP * self._tips)
                    self._strict(strict, side)
            finally:
                if is_allowed:
                    self.tracker.offer(side.tree)
        solved = Solved(side.tree, side.bound, side.proven, problem.weigh(problem.taxa - strict.taxa))
        if side.proven:
            self._known[key] = solved
        return solved
