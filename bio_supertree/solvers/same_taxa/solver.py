"""Many trees on the same taxa, such as bootstrap replicates or a posterior sample."""

from bio_supertree.errors import InputError
from bio_supertree.solvers.core.greedy import as_fallback
from bio_supertree.solvers.two_trees.solver import MOST_WEIGHT, soft_polytomies
from bio_supertree.trees.problem import Problem, Tracker

MOST_BYTES = 2**30
MOST_STEPS = 4 * 10**9
WIDEST_CLIQUE = 12
MOST_SOFT, WIDEST_SOFT = 1024, 7  # polytomies in all, and children of one
FEW_SOFT = 0.1  # of all inner nodes


def obstacle(problem: Problem) -> str | None:
    """Why the kernel cannot take this problem, if it cannot."""
    size = len(problem.taxa)
    if any(len(tree.taxa) != size for tree in problem.trees):
        return "the trees do not all have the same taxa"
    if problem.weigh(problem.taxa) >= MOST_WEIGHT:
        return "it takes weights only up to 10 digits in all"
    if size * size * (len(problem.trees) + 70) > MOST_BYTES:
        return f"its table for {size:,} taxa and {len(problem.trees):,} trees would pass {MOST_BYTES:,} bytes"
    widths = soft_polytomies(problem)
    if len(widths) > MOST_SOFT or max(widths, default=0) > WIDEST_SOFT:
        return f"it takes MCSP with up to {MOST_SOFT} polytomies of up to {WIDEST_SOFT} children"
    return None


def suits(problem: Problem) -> bool:
    """Whether the kernel can finish this in reasonable time."""
    if obstacle(problem):
        return False
    size, trees = len(problem.taxa), len(problem.trees)
    steps = size * size * (1 + trees // 100) * (1 if problem.rooted else size // 3)
    return (
        steps < MOST_STEPS
        and len(soft_polytomies(problem)) <= FEW_SOFT * size * trees
        and any(max(map(len, tree.children())) <= WIDEST_CLIQUE for tree in problem.trees)
    )


def solve(problem: Problem, tracker: Tracker) -> None:
    """Solve by the kernel, with a greedy tree in reserve. If its tables overflow, there is no proof."""
    if reason := obstacle(problem):
        raise InputError(f"the solver 'same-taxa' does not apply: {reason}; use solver='auto'")
    from bio_supertree.solvers.same_taxa.sample import Sample

    with as_fallback(tracker) as tick:
        Sample(problem, tick).solve(tracker, tick)
