"""Many trees on the same taxa, such as bootstrap replicates or a posterior sample."""

from functools import partial

from bio_supertree.errors import InputError
from bio_supertree.solvers.core.greedy import as_fallback
from bio_supertree.solvers.two_trees.solver import is_agreement
from bio_supertree.trees.problem import Problem, Tracker

MOST_BYTES = 2**30
MOST_STEPS = 2 * 10**10
WIDEST_CLIQUE = 12
CORES = 2
PLAIN_SECONDS_PER_CELL = 0.5e-6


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
    """Try each taxon as the lowest one kept, a few at a time, until the rest cannot beat the best."""
    if reason := obstacle(problem):
        raise InputError(f"the solver 'same-taxa' does not apply: {reason}; use solver='auto'")
    import numpy as np

    from bio_supertree.solvers.core.loading import load, run
    from bio_supertree.solvers.core.packing import pack
    from bio_supertree.solvers.same_taxa.chains_kernel import agree_from, path_lengths

    # A rooted problem is an unrooted one with an extra taxon, of no weight, above every root.
    taxa = [-1, *sorted(problem.taxa)] if problem.rooted else sorted(problem.taxa)
    weights = np.array([problem.weights[taxon] if taxon >= 0 else 0 for taxon in taxa], np.int64)
    trees = pack(problem.trees)
    trees = trees._replace(taxa=np.searchsorted(taxa, trees.taxa).astype(np.int64))
    polytomies = not any(tree.is_binary(problem.rooted) for tree in problem.trees)
    roots = range(1 if problem.rooted else len(taxa))
    with as_fallback(tracker) as tick:
        cells = len(taxa) ** 2 * len(problem.trees)
        [lengths] = run(
            tick, partial(load(path_lengths, tick, cells * PLAIN_SECONDS_PER_CELL), *trees, problem.rooted)
        )
        agree = load(agree_from, tick, len(roots) * cells * PLAIN_SECONDS_PER_CELL)
        for start in roots[::CORES]:
            jobs = [
                partial(agree, lengths, weights, root, polytomies) for root in roots[start : start + CORES]
            ]
            for kept in run(tick, *jobs):
                tracker.offer(problem.trees[0].restrict({taxa[index] for index in kept}))
            tracker.cap(max(tracker.weight, 0 if problem.rooted else int(weights[start + CORES :].sum())))
            if tracker.proven:
                break
            tracker.tick()
