"""Runs solvers on the parts of a reduced problem, and puts their trees together."""

import heapq
import time
from collections.abc import Callable

from bio_supertree.solvers.core.reductions import Reduction
from bio_supertree.trees.problem import Problem, Tracker
from bio_supertree.trees.topology import Topology

Strategy = Callable[[Problem, Tracker], None]

REPORT_SECONDS = 0.05


def unconstrained(problem: Problem) -> Topology[int]:
    """The heaviest tree that is too small to contradict anything."""
    return Topology.star(
        heapq.nlargest(2 if problem.rooted else 3, problem.taxa, key=problem.weights.__getitem__)
    )


def in_parts(problem: Problem, tracker: Tracker, *stages: Strategy) -> None:
    """Reduce, take every unproven part through each stage in turn, and put the tree together."""
    reduction = Reduction(problem)
    sides = [Tracker(part, tracker.deadline) for part in reduction.parts]
    for side in sides:
        side.conflicts = tracker.conflicts
        side.offer(unconstrained(side.problem))
        side.offer(tracker.tree.restrict(side.problem.taxa))
    free_size = len(problem.taxa) - sum(len(part.taxa) for part in reduction.parts)
    due = 0.0

    def report() -> None:
        size = free_size + sum(len(side.tree.taxa) for side in sides)
        tracker.in_hand = size, reduction.free_weight + sum(side.weight for side in sides)
        tracker.cap(reduction.free_weight + sum(side.bound for side in sides))

    def watch() -> None:
        nonlocal due
        spent, counted[side] = side.work - counted[side], side.work
        if time.monotonic() > due:
            report()
            due = time.monotonic() + REPORT_SECONDS
        tracker.tick(spent)

    counted = dict.fromkeys(sides, 0)
    try:
        for stage in stages:
            for side in sides:
                if not side.proven:
                    side.watch = watch
                    side.tick()
                    stage(side.problem, side)
    finally:
        report()
        tracker.offer(reduction.restore([side.tree for side in sides]))
        tracker.solver = sides[-1].solver if sides else None
