"""The built-in solvers as users name them, and how `auto` chooses among them."""

import math
from functools import partial

from bio_supertree.errors import InputError
from bio_supertree.solvers.core import greedy
from bio_supertree.solvers.core.forest import Forest
from bio_supertree.solvers.core.parts import in_parts, unconstrained
from bio_supertree.solvers.regions import solver as regions
from bio_supertree.solvers.same_taxa import solver as same_taxa
from bio_supertree.solvers.search.branching import Search
from bio_supertree.solvers.search.rootings import FEW_TREES, search_exactly, search_for
from bio_supertree.solvers.two_trees import solver as two_trees
from bio_supertree.trees.garbage import collected_rarely
from bio_supertree.trees.problem import Problem, Tracker, for_a_while

# Below these sizes the search ends sooner than Numba loads.
KERNEL_TAXA = 64
KERNEL_TIPS = 2000
KERNEL_TREES = 10
# What the search may spend before heavier machinery is started.
TRIAL_WORK, SHORT_TRIAL_WORK = 300_000, 100_000
TRIAL_WORK_PER_TAXON = 200
SMALL_TIPS, SMALL_WORK = 1000, 2_000_000  # the same for the hitting set, without its kernels
HITTING_WORK = 2_000_000  # and with them, before the nested groups
REGION_TAXA = 150
HUGE_TAXA = 20_000


def auto(problem: Problem, tracker: Tracker) -> None:
    """The fastest exact method for each part of the problem."""
    if problem.costs:
        from bio_supertree.solvers.overruling.solver import solve

        solve(problem, tracker, auto, _alone)
    else:
        in_parts(problem, tracker, _quickly, _thoroughly)


def choices(problem: Problem, tracker: Tracker) -> None:
    """The search over which trees are overruled, alone."""
    from bio_supertree.solvers.overruling.solver import by_choices

    tracker.offer(unconstrained(problem))
    by_choices(problem, tracker, _alone)


def growth(problem: Problem, tracker: Tracker) -> None:
    """The search over sets of taxa with an allowance, alone."""
    from bio_supertree.solvers.overruling.solver import by_growth

    tracker.offer(unconstrained(problem))
    by_growth(problem, tracker, _alone)


def search(problem: Problem, tracker: Tracker) -> None:
    """The memoised search alone."""
    in_parts(problem, tracker, _greedily, lambda part, side: search_exactly(Forest(part), side))


def hitting_set(problem: Problem, tracker: Tracker) -> None:
    """The hitting-set solver alone."""
    from bio_supertree.solvers.hitting_set.solver import solve

    in_parts(problem, tracker, _greedily, lambda part, side: solve(Forest(part), side))


def nested(problem: Problem, tracker: Tracker) -> None:
    """The solver of nested groups alone."""
    from bio_supertree.solvers.nested import solver

    def solve(part: Problem, side: Tracker) -> None:
        if not solver.suits(part, side):
            raise InputError(
                f"the solver 'nested' does not apply: it takes up to {solver.MOST_TAXA:,} shared taxa, and "
                "weights only if they are small multiples of one unit; use solver='auto'"
            )
        solver.solve(Forest(part), side)

    in_parts(problem, tracker, _greedily, solve)


def cliques(problem: Problem, tracker: Tracker) -> None:
    """The clique search alone."""
    from bio_supertree.solvers.cliques.solver import MOST_TAXA, Cliques, suits

    def solve(part: Problem, side: Tracker) -> None:
        if not suits(part):
            raise InputError(
                f"the solver 'cliques' does not apply: it takes up to {MOST_TAXA} shared taxa, and "
                "hundreds of trees only on fewer; use solver='auto'"
            )
        Cliques(Forest(part), side).search(math.inf)

    in_parts(problem, tracker, _greedily, solve)


def portfolio(problem: Problem, tracker: Tracker) -> None:
    """The general solvers side by side, with no trial of the quick ones."""
    from bio_supertree.solvers.portfolio.race import race

    in_parts(problem, tracker, _greedily, race)


def for_two_trees(problem: Problem, tracker: Tracker) -> None:
    """The path for two trees."""

    def solve(part: Problem, side: Tracker) -> None:
        if len(part.trees) > 2:
            raise InputError(
                f"the solver 'two-trees' does not apply to {len(part.trees)} trees; use solver='auto'"
            )
        if not two_trees.suits(part):
            _greedily(part, side)
        two_trees.solve(part, side)

    in_parts(problem, tracker, solve)


def for_same_taxa(problem: Problem, tracker: Tracker) -> None:
    """The path for trees on the same taxa."""
    in_parts(problem, tracker, same_taxa.solve, partial(_thoroughly, in_one_process=True))


def hoang_sung(problem: Problem, tracker: Tracker) -> None:
    """The paper's dynamic programs, with no reductions."""
    from bio_supertree.solvers.hoang_sung.table import solve

    tracker.offer(unconstrained(problem))
    solve(problem, tracker)


def _alone(problem: Problem, tracker: Tracker) -> None:
    """`auto` within this process, for one of many problems."""
    in_parts(problem, tracker, partial(_quickly, in_regions=False), partial(_thoroughly, in_one_process=True))


def _greedily(problem: Problem, tracker: Tracker) -> None:
    greedy.start(Forest(problem), tracker)


def _quickly(problem: Problem, tracker: Tracker, in_regions: bool = True) -> None:
    trees, taxa = len(problem.trees), len(problem.taxa)
    if taxa >= KERNEL_TAXA and two_trees.suits(problem):
        tracker.solver = "two-trees"
        two_trees.solve(problem, tracker)
        return
    if trees >= KERNEL_TREES and trees * taxa >= KERNEL_TIPS and same_taxa.suits(problem):
        tracker.solver = "same-taxa"
        same_taxa.solve(problem, tracker)
        return
    tracker.solver = "search"
    is_small = sum(len(tree.taxa) for tree in problem.trees) < SMALL_TIPS
    with collected_rarely():
        forest = Forest(problem)
        if _are_few_and_huge(problem):
            two_trees.fold(problem, tracker)
        else:
            greedy.start(forest, tracker)
    if in_regions and taxa >= REGION_TAXA and trees > FEW_TREES and not tracker.proven:
        tracker.solver = "regions"
        if regions.solve(problem, tracker, _alone):
            return
        tracker.solver = "search"
    if problem.trees not in tracker.conflicts:  # else the search has failed on these trees before
        work = TRIAL_WORK + TRIAL_WORK_PER_TAXON * taxa if trees <= FEW_TREES else SHORT_TRIAL_WORK
        search_for(Search(forest), tracker, work)
    if is_small and not tracker.proven:
        from bio_supertree.solvers.hitting_set.solver import solve

        tracker.solver = "hitting-set"
        with for_a_while(tracker, SMALL_WORK) as side:
            solve(forest, side, listed=False)


def _are_few_and_huge(problem: Problem) -> bool:
    """Whether kernels on pairs make a better start than a greedy pass over very long masks."""
    huge = all(len(tree.taxa) == len(problem.taxa) > HUGE_TAXA for tree in problem.trees)
    return huge and len(problem.trees) <= 2 * FEW_TREES and two_trees.is_agreement(problem)


def _thoroughly(problem: Problem, tracker: Tracker, in_one_process: bool = False) -> None:
    if two_trees.suits(problem):
        tracker.solver = "two-trees"
        two_trees.solve(problem, tracker)
    elif tracker.solver != "same-taxa" and same_taxa.suits(problem):
        tracker.solver = "same-taxa"
        same_taxa.solve(problem, tracker)
    if tracker.proven:
        return
    if in_one_process:
        _by_clauses(problem, tracker)
    else:
        from bio_supertree.solvers.portfolio.race import race

        tracker.solver = "portfolio"
        race(problem, tracker)


def _by_clauses(problem: Problem, tracker: Tracker) -> None:
    """The hitting set starts sooner, and the nested groups go further."""
    from bio_supertree.solvers.hitting_set.solver import solve

    forest = Forest(problem)
    with for_a_while(tracker, HITTING_WORK) as side:
        solve(forest, side)
    if not tracker.proven:
        from bio_supertree.solvers.nested import solver

        solver.solve(forest, tracker)
