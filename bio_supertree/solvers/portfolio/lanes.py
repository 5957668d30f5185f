"""What each of the portfolio's two lanes does: one mostly finds trees, the other mostly bounds."""

from dataclasses import replace

from bio_supertree.solvers.cliques import solver as cliques
from bio_supertree.solvers.core import greedy
from bio_supertree.solvers.core.forest import Forest
from bio_supertree.solvers.core.guide import Guide
from bio_supertree.solvers.hitting_set import solver as hitting_set
from bio_supertree.solvers.portfolio import bounds
from bio_supertree.solvers.portfolio.neighbourhood import Neighbourhood
from bio_supertree.solvers.search.branching import Search
from bio_supertree.solvers.search.rootings import search_for
from bio_supertree.trees.problem import Problem, Tracker

FIRST_TURN = 500_000
FEW_TREES = 4  # where the memoised search is at its best
NEARLY_DONE = 0.9  # a clique search that has come this far may yet finish
STALLED_TURNS = 4
MANY_TAXA = 2000  # too many to search for roots, or to give MaxSAT all at once
FIRST_WINDOW = 250


def find_trees(problem: Problem, tracker: Tracker) -> None:
    """Take ever longer turns at each search. When none gets anywhere, join the other lane's effort."""
    forest = Forest(problem)
    search, few_trees = Search(forest), len(problem.trees) <= FEW_TREES
    dolls = cliques.Cliques(forest, tracker) if cliques.suits(problem) else None
    neighbourhood = None
    turn, stalled = FIRST_TURN, 0
    while not tracker.proven and (stalled < STALLED_TURNS or few_trees or len(problem.taxa) > MANY_TAXA):
        before = tracker.weight
        if dolls and (turn == FIRST_TURN or dolls.share_done > NEARLY_DONE):
            tracker.solver = "cliques"
            dolls.search(turn)
        tracker.solver = "search"
        search_for(search, tracker, turn * (10 if few_trees else 0.05))
        if tracker.proven:
            return
        tracker.solver = "portfolio"
        neighbourhood = neighbourhood or Neighbourhood(Forest(_for_neighbourhood(problem, tracker)), tracker)
        neighbourhood.improve(turn)
        if turn == FIRST_TURN:
            bounds.by_pairs(forest, tracker)
        turn, stalled = 2 * turn, stalled + 1 if tracker.weight == before else 0
    tracker.solver = "hitting-set"
    hitting_set.solve(forest, tracker, newest_first=False)


def find_bounds(problem: Problem, tracker: Tracker) -> None:
    """The hitting-set solver; on a large problem, first on ever wider windows of it."""
    tracker.solver = "hitting-set"
    width = FIRST_WINDOW
    while len(problem.taxa) > max(MANY_TAXA, 2 * width) and not tracker.proven:
        bounds.by_windows(problem, tracker, width)
        width *= 2
    hitting_set.solve(Forest(problem), tracker)


LANES = {"trees": find_trees, "bounds": find_bounds}


def _for_neighbourhood(problem: Problem, tracker: Tracker) -> Problem:
    """A large unrooted problem gets fixed roots, since what is valid then is valid anyway.

    They are the roots as given, unless rooting every tree like the largest gives a better start.
    """
    if problem.rooted or len(problem.taxa) <= MANY_TAXA:
        return problem
    guide = Guide(max(problem.trees, key=lambda tree: len(tree.taxa)))
    guided = replace(problem, trees=tuple(map(guide.root, problem.trees)), rooted=True)
    before = tracker.weight
    greedy.start(Forest(guided), tracker)
    return guided if tracker.weight > before else replace(problem, rooted=True)
