"""Upper bounds from smaller problems. Losses proven on disjoint sets of taxa add up."""

from dataclasses import replace
from itertools import combinations

from bio_supertree.solvers.core.forest import Forest, members
from bio_supertree.solvers.core.reductions import Reduction, related_together
from bio_supertree.solvers.hitting_set import solver as hitting_set
from bio_supertree.solvers.two_trees import solver as two_trees
from bio_supertree.trees.problem import Problem, Tracker

LARGEST_TREES = 300
PAIRS_SOLVED = 400
PAIR_WORK = 500
WINDOW_WORK = 3000  # for each taxon


def by_pairs(forest: Forest, tracker: Tracker) -> None:
    """Solve pairs of trees exactly, each on shared taxa that no earlier pair has used."""
    trees = sorted(forest.trees, key=lambda tree: -tree.tips)[:LARGEST_TREES]
    pairs = sorted(combinations(trees, 2), key=lambda pair: -(pair[0].mask & pair[1].mask).bit_count())
    unused, bound = forest.mask, forest.weigh(forest.mask)
    for one, other in pairs[:PAIRS_SOLVED]:
        shared = one.mask & other.mask & unused
        if shared.bit_count() < 4:
            continue
        pair = replace(forest.problem, trees=(one.topology, other.topology)).only(list(members(shared)))
        tracker.tick(PAIR_WORK + one.tips + other.tips)
        with tracker.aside(pair, work=300_000 + 200 * len(pair.taxa)) as side:
            two_trees.solve(pair, side)
        if loss := forest.weigh(shared) - side.bound:
            unused, bound = unused ^ shared, bound - loss
            tracker.cap(bound)


def by_windows(problem: Problem, tracker: Tracker, width: int) -> None:
    """Solve all the trees on one run of related taxa after another, each for a limited time."""
    taxa = related_together(problem)
    bound = problem.weigh(taxa)
    for start in range(0, len(taxa), width):
        tracker.tick(sum(len(tree.taxa) for tree in problem.trees))
        for part in Reduction(problem.only(taxa[start : start + width])).parts:
            with tracker.aside(part, WINDOW_WORK * width) as side:
                hitting_set.solve(Forest(part), side)
            bound -= part.weigh(part.taxa) - side.bound
            tracker.cap(bound)
