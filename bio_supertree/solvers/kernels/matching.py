"""Maximum-weight matching between the children of two nodes."""

import numpy as np

from bio_supertree.solvers.kernels.runtime import Ints, compiled
from bio_supertree.solvers.kernels.solutions import WEIGHT, or_joined

UNREACHED = 2**62


@compiled
def best_matching(pool: Ints, offers: Ints, columns: int, without: int, used: Ints, halt: Ints) -> int:
    """Join solutions `offers[row, column]` from distinct rows and columns, skipping column `without`.

    Sets `used` for the columns that take part.
    """
    for column in range(columns):
        used[column] = 0
    if len(offers) > 2:
        return _hungarian(pool, offers, columns, without, used, halt)
    # Two rows: pair each cell with the best one that the other row had in an earlier column.
    lead = 0, 0
    lead_at = best_at = -1, -1
    best = 0, 0
    for column in range(columns):
        if column != without:
            upper, lower = offers[0, column], offers[1, column]
            if pool[upper, WEIGHT] + pool[lead[1], WEIGHT] > pool[best[0], WEIGHT] + pool[best[1], WEIGHT]:
                best, best_at = (upper, lead[1]), (column, lead_at[1])
            if pool[lead[0], WEIGHT] + pool[lower, WEIGHT] > pool[best[0], WEIGHT] + pool[best[1], WEIGHT]:
                best, best_at = (lead[0], lower), (lead_at[0], column)
            if pool[upper, WEIGHT] > pool[lead[0], WEIGHT]:
                lead, lead_at = (upper, lead[1]), (column, lead_at[1])
            if pool[lower, WEIGHT] > pool[lead[1], WEIGHT]:
                lead, lead_at = (lead[0], lower), (lead_at[0], column)
    for column in best_at:
        if column >= 0:
            used[column] = 1
    return or_joined(pool, 0, best[0], best[1])


@compiled
def _hungarian(pool: Ints, offers: Ints, columns: int, without: int, used: Ints, halt: Ints) -> int:
    """Shortest augmenting paths from the smaller side. Both sides count from 1; 0 is a sentinel."""
    flipped = len(offers) > columns
    few, many = min(len(offers), columns), max(len(offers), columns)
    price, toll = np.zeros(few + 1, np.int64), np.zeros(many + 1, np.int64)
    partner, came_from = np.zeros(many + 1, np.int64), np.zeros(many + 1, np.int64)
    slack, visited = np.empty(many + 1, np.int64), np.empty(many + 1, np.int64)
    for newcomer in range(1, few + 1):
        if halt[0]:
            return 0
        partner[0], at = newcomer, 0
        slack[:], visited[:] = UNREACHED, 0
        while partner[at]:
            visited[at], source, nearest = 1, partner[at], 0
            for target in range(1, many + 1):
                if not visited[target]:
                    row, column = (target - 1, source - 1) if flipped else (source - 1, target - 1)
                    gain = 0 if column == without else pool[offers[row, column], WEIGHT]
                    if -gain - price[source] - toll[target] < slack[target]:
                        slack[target], came_from[target] = -gain - price[source] - toll[target], at
                    # Of equally near targets a free one is best: it ends the path.
                    if nearest == 0 or slack[target] < slack[nearest] + (partner[target] == 0):
                        nearest = target
            step = slack[nearest]
            for target in range(many + 1):
                if visited[target]:
                    price[partner[target]] += step
                    toll[target] -= step
                else:
                    slack[target] -= step
            at = nearest
        while at:
            partner[at], at = partner[came_from[at]], came_from[at]
    joined = 0
    for target in range(1, many + 1):
        row, column = (target - 1, partner[target] - 1) if flipped else (partner[target] - 1, target - 1)
        if partner[target] and column != without and offers[row, column]:
            joined, used[column] = or_joined(pool, 0, joined, offers[row, column]), 1
    return joined
