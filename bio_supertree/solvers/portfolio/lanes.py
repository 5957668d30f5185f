"""What each of the portfolio's two lanes does: one mostly finds trees, the other mostly bounds."""

import random
from dataclasses import replace

from bio_supertree.solvers.cliques import solver as cliques
from bio_supertree.solvers.core.climbing import Climber
from bio_supertree.solvers.core.forest import Forest
from bio_supertree.solvers.core.guide import Guide
from bio_supertree.solvers.hitting_set import solver as hitting_set
from bio_supertree.solvers.portfolio import bounds
from bio_supertree.solvers.portfolio.neighbourhood import Neighbourhood
from bio_supertree.solvers.search.branching import Search
from bio_supertree.solvers.search.rootings import FEW_TREES, search_for
from bio_supertree.trees.problem import Problem, Tracker

FIRST_TURN = 300_000
FEW_KEPT = 25  # where building a tree up beats cutting one down
NEARLY_DONE = 0.9  # a clique search that has come this far may yet finish
STALLED_TURNS = 4
STILL_GAINING = 1.002
MANY_TAXA = 2500  # too many to search for roots, or to give MaxSAT all at once
FIRST_WINDOW = 250


class _TreeFinder:
    """Takes ever longer turns at each way to find a better tree."""

    def __init__(self, problem: Problem, tracker: Tracker) -> None:
        self._problem, self._tracker, self.forest = problem, tracker, Forest(problem)
        self._climber = Climber(problem, tracker)
        self._search = Search(self.forest)
        self._free: Neighbourhood | None = None
        self._has_tried_given_roots = False
        self._random = random.Random(0)

    def take_turn(self, work: int) -> None:
        problem, tracker = self._problem, self._tracker
        tracker.solver = "portfolio"
        if len(tracker.tree.taxa) <= FEW_KEPT:
            self._climber.improve(work)
        until = tracker.work + work
        while (
            not (problem.rooted or tracker.proven)
            and len(tracker.tree.taxa) > FEW_KEPT
            and tracker.work < until
        ):
            self._with_fixed_roots()
        if (problem.rooted or len(problem.taxa) <= MANY_TAXA) and not tracker.proven:
            self._free = self._free or Neighbourhood(self.forest, tracker)
            self._free.improve(work)
        if len(problem.trees) <= FEW_TREES and not tracker.proven:
            tracker.solver = "search"
            search_for(self._search, tracker, 10 * work)

    def _with_fixed_roots(self) -> None:
        """What is valid for some roots is valid anyway, and far quicker to check.

        First they are those given. Then the best tree hangs from one taxon after another, and says where
        they are: the inputs that have that taxon lose nothing by it.
        """
        problem, tracker = self._problem, self._tracker
        trees, began = problem.trees, tracker.work
        if self._has_tried_given_roots:
            guide = Guide(tracker.tree.hang_from(self._random.choice(tracker.tree.taxa)))
            trees = tuple(map(guide.root, trees))
        self._has_tried_given_roots = True
        fixed = Neighbourhood(Forest(replace(problem, trees=trees, rooted=True)), tracker)
        work, before = max(FIRST_TURN, (tracker.work - began) // 3), 0
        while tracker.weight > before * STILL_GAINING:
            before = tracker.weight
            fixed.improve(work)
        self._climber.fill()


def find_trees(problem: Problem, tracker: Tracker) -> None:
    """When no turn gets anywhere, join the other lane's effort."""
    finder, turn, stalled = _TreeFinder(problem, tracker), FIRST_TURN, 0
    never_stop = len(problem.trees) <= FEW_TREES or len(problem.taxa) > MANY_TAXA
    while not tracker.proven and (stalled < STALLED_TURNS or never_stop):
        before = tracker.weight
        finder.take_turn(turn)
        if turn == 2 * FIRST_TURN and not tracker.proven:
            bounds.by_pairs(finder.forest, tracker)
        turn, stalled = 2 * turn, stalled + 1 if tracker.weight == before else 0
    tracker.solver = "hitting-set"
    hitting_set.solve(finder.forest, tracker, small_first=True)


def find_bounds(problem: Problem, tracker: Tracker) -> None:
    """The clique search where it may finish.

    Then the hitting set; on a large problem, in ever wider windows.
    """
    forest, turn = Forest(problem), FIRST_TURN
    if len(tracker.tree.taxa) <= FEW_KEPT and cliques.suits(problem):
        tracker.solver, dolls = "cliques", cliques.Cliques(forest, tracker)
        while (
            not tracker.proven
            and (turn <= 2 * FIRST_TURN or dolls.share_done > NEARLY_DONE)
            and turn < 100 * FIRST_TURN
        ):
            dolls.search(turn)
            turn *= 2
    tracker.solver = "hitting-set"
    width = FIRST_WINDOW
    while len(problem.taxa) > max(MANY_TAXA, 2 * width) and not tracker.proven:
        bounds.by_windows(problem, tracker, width)
        width *= 2
    hitting_set.solve(forest, tracker)


LANES = {"trees": find_trees, "bounds": find_bounds}
