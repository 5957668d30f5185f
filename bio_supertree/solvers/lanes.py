"""What each process of the portfolio does."""

import math
import os
import pickle
import sys
from typing import IO, NamedTuple

from bio_supertree.problem import Problem, Shape, Tracker
from bio_supertree.solvers.forest import Forest

SYNC_WORK = 50_000
TURN = 500_000
FEW_TREES = 4  # the memoised search is at its best
NEARLY_DONE = 0.85  # a clique search that has come this far may yet finish


class Report(NamedTuple):
    """News from a lane, stamped with the work it had done."""

    clock: float
    tree: Shape | None
    bound: int
    waiting: bool = False  # it wants the other lane's news before it goes on


def improve_and_search(forest: Forest, tracker: Tracker) -> None:
    """Take ever longer turns at exact search and at neighbourhood search."""
    from bio_supertree.solvers import bounds, cliques
    from bio_supertree.solvers.neighbourhood import Neighbourhood
    from bio_supertree.solvers.rootings import search_for
    from bio_supertree.solvers.search import Search

    search, few_trees = Search(forest), len(forest.trees) <= FEW_TREES
    dolls = cliques.Cliques(forest, tracker) if cliques.suits(forest.problem) else None
    neighbourhood = None
    turn = TURN
    while not tracker.proven:
        if dolls and (turn == TURN or dolls.share_done > NEARLY_DONE):
            dolls.search(turn)
        search_for(search, tracker, turn * (10 if few_trees else 0.1))
        if not tracker.proven:
            neighbourhood = neighbourhood or Neighbourhood(forest, tracker)
            neighbourhood.improve(turn)
        if turn == TURN and not tracker.proven:
            bounds.by_pairs(forest, tracker)
        turn *= 2


def hit_conflicts(forest: Forest, tracker: Tracker) -> None:
    """The hitting-set solver."""
    from bio_supertree.solvers.hitting_set import solve

    solve(forest, tracker)


LANES = {"search": improve_and_search, "hitting-set": hit_conflicts}


def send(stream: IO[bytes], message: object) -> None:
    """Write one message to the other process."""
    pickle.dump(message, stream)
    stream.flush()


class _LaneTracker(Tracker):
    """Reports each improvement at once, and takes in news at fixed amounts of work."""

    def __init__(self, problem: Problem, inbox: IO[bytes], outbox: IO[bytes]) -> None:
        super().__init__(problem)
        self._inbox, self._outbox = inbox, outbox
        self._due = SYNC_WORK

    def offer(self, tree: Shape) -> None:
        super().offer(tree)
        if self.tree is tree:
            send(self._outbox, Report(self.work, tree, self.bound))

    def cap(self, bound: int) -> None:
        if bound < self.bound:
            super().cap(bound)
            send(self._outbox, Report(self.work, None, bound))

    def tick(self, work: int = 0) -> None:
        self.work += work
        if self.work >= self._due:
            self._due = self.work + SYNC_WORK
            send(self._outbox, Report(self.work, None, self.bound, waiting=True))
            self.receive()

    def receive(self) -> None:
        tree, bound = pickle.load(self._inbox)
        if tree:
            super().offer(tree)
        super().cap(bound)


def main() -> None:
    """Serve the process that started this one, and end when it does."""
    inbox, outbox = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not get into the messages
    try:
        name, problem = pickle.load(inbox)
        tracker = _LaneTracker(problem, inbox, outbox)
        tracker.receive()
        LANES[name](Forest(problem), tracker)
        send(outbox, Report(math.inf, None, tracker.bound))
    except (EOFError, BrokenPipeError):
        os._exit(0)
