"""What a lane tells the referee, and the tracker through which it does so."""

import math
from collections.abc import Callable
from typing import NamedTuple

from bio_supertree.trees.problem import Problem, Tracker
from bio_supertree.trees.topology import Topology

SYNC_WORK = 50_000

News = tuple[Topology[int] | None, int]  # the other lane's tree, if it has a new one, and its bound


class Report(NamedTuple):
    """News from a lane, stamped with the work it had done."""

    work: float
    tree: Topology[int] | None
    bound: int
    solver: str | None = None
    waiting: bool = False  # it wants the other lane's news before it goes on


class LaneTracker(Tracker):
    """Reports each improvement at once, and takes in news at fixed amounts of work."""

    def __init__(self, problem: Problem, send: Callable[[Report], None], hear: Callable[[], News]) -> None:
        super().__init__(problem)
        self._send, self._hear = send, hear
        self._next_sync = SYNC_WORK

    def offer(self, tree: Topology[int]) -> None:
        if tree is not self.tree:
            super().offer(tree)
            if self.tree is tree:
                self._send(Report(self.work, tree, self.bound, self.solver))

    def cap(self, bound: int) -> None:
        if bound < self.bound:
            super().cap(bound)
            self._send(Report(self.work, None, bound, self.solver))

    def tick(self, work: int = 0) -> None:
        self.work += work
        self.watch()
        if self.work >= self._next_sync:
            self._next_sync = self.work + SYNC_WORK
            self._send(Report(self.work, None, self.bound, waiting=True))
            self._take_news()

    def run(self, name: str) -> None:
        """Do a lane's work, starting from the first news."""
        from bio_supertree.solvers.portfolio.lanes import LANES

        self._take_news()
        LANES[name](self.problem, self)
        self._send(Report(math.inf, None, self.bound))

    def _take_news(self) -> None:
        tree, bound = self._hear()
        if tree:
            super().offer(tree)
        super().cap(bound)
