"""Conflicts among several unrooted trees, found with no search for roots.

They are small and come by the dozen. But some are missed, so `validity` has the last word.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from bio_supertree.solvers.core.closure_kernel import close_splits
from bio_supertree.solvers.core.conflicts import without_supersets
from bio_supertree.solvers.core.forest import Forest, mask_of, members
from bio_supertree.solvers.core.loading import load, run
from bio_supertree.solvers.core.packing import pack
from bio_supertree.solvers.core.validity import Screen

MOST_KEPT, MOST_SIDES = 30, 20_000
CALL_WORK, CLASS_WORK, STEPS_PER_WORK = 200, 3, 100


def closure_of(forest: Forest, tick: Callable[[int], None]) -> Screen | None:
    """A function that lists conflicts among some taxa, the smallest first. Rooted trees need none."""
    if forest.problem.rooted:
        return None
    packed, kernel = pack([tree.topology for tree in forest.trees]), load(close_splits, lambda: tick(0))

    @lru_cache(MOST_SIDES)
    def taxa_on(side: int) -> int:
        tree = forest.trees[int(np.searchsorted(packed.clades, side >> 1, "right")) - 1]
        inside = mask_of(tree.topology.taxa[slice(*packed.spans[side >> 1])])
        return tree.mask ^ inside if side & 1 else inside

    def conflicts(alive: int) -> list[list[int]]:
        number = np.full(len(forest.problem.weights), -1, np.int64)
        number[list(members(alive))] = np.arange(alive.bit_count())
        [(rows, steps)] = run(lambda: tick(0), partial(kernel, packed, number, alive.bit_count()))
        tick(CALL_WORK + CLASS_WORK * len(rows) + steps // STEPS_PER_WORK)
        found = defaultdict(set)
        for conflict, one, other in rows.tolist():
            found[conflict].add(taxa_on(one) & taxa_on(other))
        distinct = dict.fromkeys(tuple(without_supersets(classes)) for classes in found.values())
        return [list(classes) for classes in sorted(distinct, key=len)[:MOST_KEPT]]

    return conflicts
