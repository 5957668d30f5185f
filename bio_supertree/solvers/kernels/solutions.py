"""Partial solutions that share structure, so that a table cell can hold a whole tree.

A solution is a row of the pool: its weight, and the two older solutions that it joins. Row 0 is
the empty one, and counts the rows in use; row `t + 1` is tip `t` alone.
"""

import numpy as np

from bio_supertree.solvers.kernels.runtime import Ints, compiled

WEIGHT, LEFT, RIGHT = 0, 1, 2
USED = 0, LEFT


@compiled
def new_pool(weights: Ints) -> Ints:
    pool = np.empty((8 * len(weights) + 8, 3), np.int64)
    pool[0, WEIGHT], pool[USED] = 0, len(weights) + 1
    for tip in range(len(weights)):
        pool[tip + 1, WEIGHT] = weights[tip]
    return pool


@compiled
def with_room(pool: Ints, rows: int) -> Ints:
    """The pool, or a larger copy, with this many rows free."""
    if pool[USED] + rows <= len(pool):
        return pool
    larger = np.empty((2 * (pool[USED] + rows), 3), np.int64)
    for row in range(pool[USED]):
        for field in range(3):
            larger[row, field] = pool[row, field]
    return larger


@compiled
def heavier(pool: Ints, one: int, other: int) -> int:
    return other if pool[other, WEIGHT] > pool[one, WEIGHT] else one


@compiled
def or_joined(pool: Ints, best: int, left: int, right: int) -> int:
    """`best`, or `left` and `right` together if they weigh more."""
    weight = pool[left, WEIGHT] + pool[right, WEIGHT]
    if weight <= pool[best, WEIGHT]:
        return best
    if left == 0 or right == 0:
        return left + right
    row = pool[USED]
    pool[row, WEIGHT], pool[row, LEFT], pool[row, RIGHT], pool[USED] = weight, left, right, row + 1
    return int(row)


@compiled
def reachable(pool: Ints, tips: int, roots: Ints) -> Ints:
    """1 for each row that is part of one of these solutions."""
    marks = np.zeros(pool[USED], np.int64)
    for root in roots:
        marks[root] = 1
    for row in range(pool[USED] - 1, tips, -1):
        if marks[row]:
            marks[pool[row, LEFT]] = marks[pool[row, RIGHT]] = 1
    return marks


@compiled
def compact(pool: Ints, tips: int, roots: Ints) -> None:
    """Free the rows that `roots` does not need, and renumber `roots` in place."""
    moved = reachable(pool, tips, roots)
    used = 0
    for row in range(len(moved)):
        if row > tips and moved[row]:
            pool[used, WEIGHT] = pool[row, WEIGHT]
            pool[used, LEFT], pool[used, RIGHT] = moved[pool[row, LEFT]], moved[pool[row, RIGHT]]
        if row <= tips or moved[row]:
            moved[row], used = used, used + 1
    pool[USED] = used
    for at in range(len(roots)):
        roots[at] = moved[roots[at]]
