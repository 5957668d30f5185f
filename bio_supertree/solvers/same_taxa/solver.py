"""Many trees on the same taxa, such as bootstrap replicates or a posterior sample."""

from bio_supertree.errors import InputError
from bio_supertree.solvers.core.greedy import as_fallback
from bio_supertree.solvers.two_trees.solver import is_agreement
from bio_supertree.trees.problem import Problem, Tracker

MOST_BYTES = 2**30
MOST_STEPS = 2 * 10**10
WIDEST_CLIQUE = 12


def obstacle(problem: Problem) -> str | None:
    """Why the kernel cannot take this problem, if it cannot."""
    size = len(problem.taxa)
    if any(len(tree.taxa) != size for tree in problem.trees):
        return "the trees do not all have the same taxa"
    if not is_agreement(problem) or problem.weigh(problem.taxa) >= 2**60:
        return "it takes MCSP only on binary trees, and weights only up to 18 digits in all"
    if size * size * (len(problem.trees) + 100) > MOST_BYTES:
        return f"its table for {size:,} taxa and {len(problem.trees):,} trees would pass {MOST_BYTES:,} bytes"
    return None


def suits(problem: Problem) -> bool:
    """Whether the kernel can finish this in reasonable time."""
    if obstacle(problem):
        return False
    size = len(problem.taxa)
    steps = size * size * (size + len(problem.trees) // 8) * (1 if problem.rooted else size // 8)
    return steps < MOST_STEPS and any(
        max(map(len, tree.children())) <= WIDEST_CLIQUE for tree in problem.trees
    )


def solve(problem: Problem, tracker: Tracker) -> None:
    """Solve by the kernel, with a greedy tree in reserve."""
    if reason := obstacle(problem):
        raise InputError(f"the solver 'same-taxa' does not apply: {reason}; use solver='auto'")
    from bio_supertree.solvers.same_taxa.sample import Sample

    with as_fallback(tracker) as tick:
        Sample(problem, tick).solve(tracker, tick)
