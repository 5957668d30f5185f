"""A sample of trees made ready for the kernel, so that any of its subsets can be solved."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from bio_supertree.solvers.core.loading import load, run
from bio_supertree.solvers.core.packing import pack
from bio_supertree.solvers.same_taxa.chains_kernel import LANES, agree_from, path_lengths
from bio_supertree.trees.problem import Problem, Tracker

CORES = 2
PLAIN_SECONDS_PER_CELL = 0.5e-6
CELLS_PER_WORK = 1500


class Sample:
    """A rooted problem is an unrooted one with an extra taxon, of no weight, above every root."""

    def __init__(self, problem: Problem, tick: Callable[[], None]) -> None:
        self._problem = problem
        self._taxa = [-1, *sorted(problem.taxa)] if problem.rooted else sorted(problem.taxa)
        self._weights = np.array([problem.weights[t] if t >= 0 else 0 for t in self._taxa], np.int64)
        self._is_binary = [tree.is_binary(problem.rooted) for tree in problem.trees]
        trees = pack(problem.trees)
        trees = trees._replace(taxa=np.searchsorted(self._taxa, trees.taxa).astype(np.int64))
        self._cells = len(self._taxa) ** 2 * len(problem.trees)
        measure = load(path_lengths, tick, self._cells * PLAIN_SECONDS_PER_CELL)
        [self._lengths] = run(tick, partial(measure, *trees, problem.rooted))

    def solve(self, tracker: Tracker, tick: Callable[[], None], chosen: Sequence[int] | None = None) -> None:
        """Try each taxon as the lowest one kept, a few at a time, until the rest cannot beat the best."""
        problem, taxa, lengths = self._problem, self._taxa, self._lengths
        if chosen is None:
            chosen = range(len(problem.trees))
        else:
            lengths = lengths.take(np.resize(chosen, -(-len(chosen) // LANES) * LANES), axis=1)
        polytomies = not any(self._is_binary[index] for index in chosen)
        roots = range(1 if problem.rooted else len(taxa))
        agree = load(agree_from, tick, len(roots) * self._cells * PLAIN_SECONDS_PER_CELL)
        for start in roots[::CORES]:
            jobs = [
                partial(agree, lengths, self._weights, root, polytomies)
                for root in roots[start : start + CORES]
            ]
            for kept in run(tick, *jobs):
                tracker.offer(problem.trees[chosen[0]].restrict({taxa[index] for index in kept}))
            tracker.cap(
                max(tracker.weight, 0 if problem.rooted else int(self._weights[start + CORES :].sum()))
            )
            if tracker.proven:
                break
            tracker.tick(self._cells // CELLS_PER_WORK)
        tracker.work += self._cells // CELLS_PER_WORK
