"""The process that runs one lane of the portfolio, and the messages that it exchanges."""

import logging
import math
import os
import pickle
import sys
from logging.handlers import QueueHandler
from queue import SimpleQueue
from typing import IO, NamedTuple

from bio_supertree.trees import clock
from bio_supertree.trees.problem import Problem, Tracker
from bio_supertree.trees.topology import Topology

SYNC_WORK = 50_000


class Report(NamedTuple):
    """News from a lane, stamped with the work it had done."""

    work: float
    tree: Topology[int] | None
    bound: int
    solver: str | None = None
    waiting: bool = False  # it wants the other lane's news before it goes on


class Compiling(NamedTuple):
    """A lane's clock has stopped for a compile, or runs again."""

    stopped: bool


def send(stream: IO[bytes], message: object) -> None:
    """Write one message to the other process."""
    pickle.dump(message, stream)
    stream.flush()


class _LaneTracker(Tracker):
    """Reports each improvement at once, and takes in news at fixed amounts of work."""

    def __init__(self, problem: Problem, inbox: IO[bytes], outbox: IO[bytes]) -> None:
        super().__init__(problem)
        self._inbox, self._outbox = inbox, outbox
        self._next_sync = SYNC_WORK
        self._stopped = False
        self._notices: SimpleQueue[logging.LogRecord] = SimpleQueue()
        logging.getLogger("bio_supertree").addHandler(QueueHandler(self._notices))

    def offer(self, tree: Topology[int]) -> None:
        super().offer(tree)
        if self.tree is tree:
            send(self._outbox, Report(self.work, tree, self.bound, self.solver))

    def cap(self, bound: int) -> None:
        if bound < self.bound:
            super().cap(bound)
            send(self._outbox, Report(self.work, None, bound, self.solver))

    def tick(self, work: int = 0) -> None:
        self.work += work
        if self._stopped != clock.is_stopped():
            self._stopped = not self._stopped
            send(self._outbox, Compiling(self._stopped))
        while not self._notices.empty():
            send(self._outbox, self._notices.get().getMessage())
        if self.work >= self._next_sync:
            self._next_sync = self.work + SYNC_WORK
            send(self._outbox, Report(self.work, None, self.bound, waiting=True))
            self.receive()

    def receive(self) -> None:
        tree, bound = pickle.load(self._inbox)
        if tree:
            super().offer(tree)
        super().cap(bound)


def main() -> None:
    """Serve the process that started this one, and end when it does."""
    from bio_supertree.solvers.portfolio.lanes import LANES

    inbox, outbox = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not get into the messages
    try:
        name, problem = pickle.load(inbox)
        tracker = _LaneTracker(problem, inbox, outbox)
        tracker.receive()
        LANES[name](problem, tracker)
        send(outbox, Report(math.inf, None, tracker.bound))
    except (EOFError, BrokenPipeError):
        os._exit(0)
