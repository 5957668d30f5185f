"""Quick upper bounds. Losses proven on disjoint sets of taxa add up."""

from dataclasses import replace
from itertools import combinations

from bio_supertree.problem import Tracker
from bio_supertree.solvers import two_trees
from bio_supertree.solvers.forest import Forest, MaskTree, members

LARGEST_TREES = 300
PAIRS_SOLVED = 400


def by_pairs(forest: Forest, tracker: Tracker) -> None:
    """Solve pairs of trees exactly, each on shared taxa that no earlier pair has used."""
    trees = sorted(forest.trees, key=lambda tree: -tree.tips)[:LARGEST_TREES]
    pairs = sorted(combinations(trees, 2), key=lambda pair: -(pair[0].mask & pair[1].mask).bit_count())
    unused, bound = forest.mask, forest.weigh(forest.mask)
    for one, other in pairs[:PAIRS_SOLVED]:
        shared = one.mask & other.mask & unused
        if shared.bit_count() > 3 and (loss := _loss(forest, one, other, shared, tracker)):
            unused, bound = unused ^ shared, bound - loss
            tracker.cap(bound)


def _loss(forest: Forest, one: MaskTree, other: MaskTree, shared: int, tracker: Tracker) -> int:
    taxa = set(members(shared))
    pair = replace(forest.problem, trees=(one.shape.restrict(taxa), other.shape.restrict(taxa)))
    with tracker.aside(pair, work=300_000 + 200 * len(taxa)) as part:
        two_trees.solve(pair, part)
    tracker.tick(500 + 10 * len(taxa))
    return forest.weigh(shared) - part.bound
