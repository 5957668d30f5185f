"""Two solvers in two processes, sharing trees and bounds, with a repeatable outcome.

A free race would make the tree depend on timing. So each lane stamps its news with the work it
has done. At work `w` a lane hears exactly what the other knew at about `w / 2`, and of equally
good trees the one with the earliest stamp wins.
"""

import math
import os
import pickle
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from queue import Empty, SimpleQueue

from bio_supertree.errors import warn
from bio_supertree.solvers.portfolio.lane_process import Report, send
from bio_supertree.trees.problem import Problem, Tracker
from bio_supertree.trees.topology import Topology

HEAD_START = 2_000_000
POLL_SECONDS = 0.02


class _Lane:
    """One process, and what it has reported."""

    def __init__(self, name: str, tracker: Tracker, mail: "SimpleQueue[tuple[_Lane, Report | None]]") -> None:
        self.name = name
        self.clock = 0.0
        self.waiting = False
        self.news: list[Report] = []
        self.heard = 0  # how much of the other lane's news it has had
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 - closed in stop()
        # Not multiprocessing: that needs a guarded main module, and daemon processes may not use it.
        self._process = subprocess.Popen(
            [
                sys.executable,
                "-P",
                "-c",
                "from bio_supertree.solvers.portfolio.lane_process import main; main()",
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            env=os.environ
            | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,  # Ctrl-C is for the parent alone
        )
        opening = [(name, tracker.problem), (tracker.tree, tracker.bound)]
        self._listener = threading.Thread(target=self._listen, args=(opening, mail), daemon=True)
        self._listener.start()

    def _listen(self, opening: list[object], mail: "SimpleQueue[tuple[_Lane, Report | None]]") -> None:
        assert self._process.stdout
        for message in opening:
            self.tell(message)
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                mail.put((self, pickle.load(self._process.stdout)))
        mail.put((self, None))

    def tell(self, message: object) -> None:
        assert self._process.stdin
        with suppress(OSError):  # the listener reports a lane that has died
            send(self._process.stdin, message)

    def last_words(self) -> str:
        self._errors.seek(0)
        return self._errors.read().decode(errors="replace").strip().rpartition("\n")[2] or "it was killed"

    def stop(self) -> None:
        self._process.kill()
        self._listener.join()
        with suppress(OSError, ValueError):
            self._process.communicate()
        self._errors.close()


def race(problem: Problem, tracker: Tracker) -> None:
    """Run the lanes until the optimum is proven. If they fail, go on in this process."""
    mail: SimpleQueue[tuple[_Lane, Report | None]] = SimpleQueue()
    lanes: list[_Lane] = []
    try:
        lanes.extend(_Lane(name, tracker, mail) for name in ("trees", "bounds"))
        _referee(lanes, mail, tracker)
    except OSError as error:
        warn(f"could not start a solver process ({error}); going on with one core")
    finally:
        for lane in lanes:
            lane.stop()
    if not tracker.proven:
        from bio_supertree.solvers.portfolio.lanes import find_trees

        find_trees(problem, tracker)


def _referee(lanes: list[_Lane], mail: "SimpleQueue[tuple[_Lane, Report | None]]", tracker: Tracker) -> None:
    found = -1.0, ""  # the stamp of the best tree
    while (slowest := min(lane.clock for lane in lanes)) < math.inf and not (
        tracker.proven and slowest > found[0]
    ):
        tracker.tick()
        try:
            lane, report = mail.get(timeout=POLL_SECONDS)
        except Empty:
            continue
        if report is None:
            if lane.clock < math.inf:
                warn(f"a solver process failed ({lane.last_words()}); going on without it")
            report = Report(math.inf, None, tracker.bound)
        lane.clock, lane.waiting = report.clock, report.waiting
        if report.tree or not lane.news or report.bound < lane.news[-1].bound:
            lane.news.append(report)
        was_proven = tracker.proven
        if report.tree:
            weight, stamp = tracker.problem.weigh(report.tree.taxa), (report.clock, lane.name)
            if weight > tracker.weight or (weight == tracker.weight and stamp < found):
                tracker.tree, tracker.weight, found = report.tree, weight, stamp
        tracker.cap(report.bound)
        if tracker.proven and not was_proven and tracker.solver:
            tracker.solver = report.solver
        _answer(lanes[0], lanes[1])
        _answer(lanes[1], lanes[0])


def _answer(lane: _Lane, other: _Lane) -> None:
    """Release a waiting lane, once the other has come far enough for its news to be complete."""
    horizon = lane.clock / 2 - HEAD_START
    if not lane.waiting or other.clock <= horizon:
        return
    tree: Topology[int] | None = None
    bound = lane.news[-1].bound
    while lane.heard < len(other.news) and other.news[lane.heard].clock <= horizon:
        report = other.news[lane.heard]
        tree, bound = report.tree or tree, min(bound, report.bound)
        other.news[lane.heard] = report._replace(tree=None)
        lane.heard += 1
    lane.waiting = False
    lane.tell((tree, bound))
