"""The agreement subtree of many trees on the same taxa.

Hang the trees from `root`, the lowest kept taxon, and let `a` be the lowest taxon of a subtree.
Every other taxon leaves the path from `root` to `a` at some height in each tree. The side trees
of a solution leave it in the same order in all trees, so they form a chain under dominance of
those heights. Side trees at equal heights share a polytomy, and must form a clique.
"""

import numpy as np

from bio_supertree.solvers.core.kernels import (
    Grid,
    Grid16,
    Ints,
    helper,
    kernel,
    lean,
)

LANES = 32  # the number of trees is padded to a multiple of this, for vector instructions


@helper
def _pair(a: int, b: int) -> int:
    return max(a, b) * (max(a, b) + 1) // 2 + min(a, b)


@kernel
def path_lengths(taxa: Ints, tips: Ints, spans: Grid, clades: Ints, rooted: bool, halt: Ints) -> Grid16:
    """The edges between each pair of taxa (rows) in each tree (columns). Rooted, taxon 0 is the root."""
    trees, size = len(tips) - 1, tips[1]
    lengths = np.zeros((_pair(size + rooted, 0), -(-trees // LANES) * LANES), np.int16)
    depth, joint = np.empty(size, np.int64), np.empty(size, np.int64)
    for column in range(lengths.shape[1]):
        if halt[0]:
            break
        tree = column % trees
        order = taxa[tips[tree] : tips[tree + 1]]
        depth[:], joint[:] = 0, 0  # joint[t]: the depth of the common ancestor of tips t and t + 1
        for clade in range(clades[tree], clades[tree + 1]):
            for tip in range(spans[clade, 0], spans[clade, 1]):
                depth[tip] += 1
                joint[tip] += tip + 1 < spans[clade, 1]
        for one in range(size):
            shared = depth[one]
            if rooted:
                lengths[_pair(order[one], 0), column] = depth[one] + 1
            for other in range(one + 1, size):
                shared = min(shared, joint[other - 1])
                lengths[_pair(order[one], order[other]), column] = depth[one] + depth[other] + 2 - 2 * shared
    return lengths


@lean
def _dominates(heights: Grid16, one: int, other: int) -> bool:
    """Whether `one` leaves the path later than `other` in every tree."""
    start, stop = 0, LANES
    while start < heights.shape[1]:
        fails = False
        for tree in range(np.uint64(start), np.uint64(stop)):
            fails |= heights[np.uint64(one), tree] <= heights[np.uint64(other), tree]
        if fails:
            return False
        start, stop = stop, min(heights.shape[1], 6 * stop)
    return True


@lean
def _fan_out(lengths: Grid16, heights: Grid16, root: int, a: int, b: int, c: int) -> bool:
    """Whether `a`, `b` and `c` are under three different children of one node in every tree."""
    for tree in range(lengths.shape[1]):
        apart = lengths[_pair(b, c), tree] + lengths[_pair(a, root), tree]
        if (
            heights[b, tree] != heights[c, tree]
            or apart != lengths[_pair(b, root), tree] + lengths[_pair(a, c), tree]
        ):
            return False
    return True


@helper
def _heaviest_clique(candidates: Ints, linked: Grid, weights: Ints, halt: Ints) -> list[int]:
    """Branch and bound; `chosen` holds places in `candidates`, in increasing order."""
    chosen, best = [0 for _ in range(0)], [0 for _ in range(0)]  # empty, with a type that Numba can tell
    weight = best_weight = at = 0
    while not halt[0]:
        first, room = -1, 0
        for place in range(at, len(candidates)):
            fits = True
            for member in chosen:
                fits = fits and linked[candidates[place], candidates[member]] == 1
            if fits:
                first, room = place if first < 0 else first, room + weights[candidates[place]]
        if first >= 0 and weight + room > best_weight:
            chosen.append(first)
            weight, at = weight + weights[candidates[first]], first + 1
            if weight > best_weight:
                best, best_weight = [candidates[member] for member in chosen], weight
        elif chosen:
            at = chosen.pop() + 1
            weight -= weights[candidates[at - 1]]
        else:
            break
    return best


@kernel
def agree_from(lengths: Grid16, weights: Ints, root: int, polytomies: bool, halt: Ints) -> Ints:
    """The taxa of the best solution whose lowest taxon is `root`."""
    size = len(weights)
    # side[b, a]: the best subtree with lowest taxon a, within a's branch at the meeting of a, b and root.
    side, below = np.zeros((size, size), np.int64), np.full((size, size), -1, np.int64)
    mates, mates_at = [-1], np.zeros((size, size), np.int64)  # cliques end to end, each closed by -1
    heights, linked = np.empty((size, lengths.shape[1]), np.int16), np.zeros((size, size), np.int64)
    ranked, value, tied = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size, np.int64)
    best, pending = -1, [(root, -1)]
    for a in range(size - 1, root, -1):
        if halt[0]:
            break
        for b in range(root + 1, size):
            to_root, to_a, height = lengths[_pair(b, root)], lengths[_pair(a, b)], heights[b]
            for tree in range(len(height)):
                height[tree] = to_root[tree] - to_a[tree]
        count = 0
        for b in root + 1 + np.argsort(-heights[root + 1 :, 0].astype(np.int64)):
            if b == a:
                continue
            side[b, a] = weights[a]
            for c in ranked[:count]:
                if heights[c, 0] > heights[b, 0] and _dominates(heights, c, b):
                    side[b, a], below[a, b] = value[c], c
                    break
            if b < a:
                continue
            value[b], ties = side[b, a] + side[a, b], 0
            for c in ranked[: count if polytomies else 0]:
                linked[b, c] = linked[c, b] = _fan_out(lengths, heights, root, a, b, c)
                tied[ties], ties = c, ties + linked[b, c]
            if ties:
                mates_at[a, b] = len(mates)
                for c in _heaviest_clique(tied[:ties], linked, side[a], halt):
                    mates.append(c)
                    value[b] += side[a, c]
                mates.append(-1)
            at, count = count, count + 1
            while at and value[ranked[at - 1]] < value[b]:
                ranked[at], at = ranked[at - 1], at - 1
            ranked[at] = b
        if (value[ranked[0]] if count else weights[a]) > best:
            best, pending = (
                value[ranked[0]] if count else weights[a],
                [(root, -1), (a, ranked[0] if count else -1)],
            )
    kept = np.zeros(size, np.int64)
    while pending:
        a, b = pending.pop()
        kept[a] = 1
        if b >= 0:
            pending.append((a, below[a, b]))
            pending.append((b, below[b, a]))
            at = mates_at[a, b]
            while mates[at] >= 0:
                pending.append((mates[at], below[mates[at], a]))
                at += 1
    return np.flatnonzero(kept)
