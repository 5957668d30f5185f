"""Two solvers in two processes, sharing trees and bounds, with a repeatable outcome.

A free race would make the tree depend on timing. So each lane stamps its news with the work it
has done. At work `w` a lane hears exactly what the other knew at about `w / 2`, and of equally
good trees the one with the earliest stamp wins.
"""

import logging
import math
import os
import pickle
import subprocess
import sys
import tempfile
import threading
from contextlib import ExitStack, suppress
from queue import Empty, SimpleQueue

from bio_supertree.errors import warn
from bio_supertree.solvers.portfolio.lane_process import Compiling, Report, send
from bio_supertree.trees import clock
from bio_supertree.trees.problem import Problem, Tracker
from bio_supertree.trees.topology import Topology

HEAD_START = 2_000_000
POLL_SECONDS = 0.02


class _Lane:
    """One process, and what it has reported."""

    def __init__(self, name: str, tracker: Tracker, mail: "SimpleQueue[tuple[_Lane, Report | None]]") -> None:
        self.name = name
        self.work = 0.0
        self.waiting = False
        self.news: list[Report] = []
        self.heard = 0  # how much of the other lane's news it has had
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 - closed in stop()
        paths = [path for path in sys.path if path and isinstance(path, str)]  # Python ignores the rest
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
            env=os.environ | {"PYTHONPATH": os.pathsep.join(paths), "OPENBLAS_NUM_THREADS": "1"},
            # Ctrl-C is for the parent alone. Each system heeds one of these.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        opening = [(name, tracker.problem), (tracker.tree, tracker.bound)]
        self._listener = threading.Thread(target=self._listen, args=(opening, mail), daemon=True)
        self._listener.start()

    def _listen(self, opening: list[object], mail: "SimpleQueue[tuple[_Lane, Report | None]]") -> None:
        assert self._process.stdout
        for message in opening:
            self.tell(message)
        with suppress(EOFError, OSError, pickle.UnpicklingError), ExitStack() as pause:
            while True:
                match pickle.load(self._process.stdout):
                    case Compiling(stopped=True):
                        pause.enter_context(clock.stopped())
                    case Compiling(stopped=False):
                        pause.close()
                    case str() as notice:
                        logging.getLogger("bio_supertree").warning(notice)
                    case report:
                        mail.put((self, report))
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
    while (slowest := min(lane.work for lane in lanes)) < math.inf:
        # A compile is let finish, or every later run would start it again.
        if tracker.proven and slowest > found[0] and not clock.is_stopped():
            return
        tracker.tick()
        try:
            lane, report = mail.get(timeout=POLL_SECONDS)
        except Empty:
            continue
        if report is None:
            if lane.work < math.inf:
                warn(f"a solver process failed ({lane.last_words()}); going on without it")
            report = Report(math.inf, None, tracker.bound)
        lane.work, lane.waiting = report.work, report.waiting
        if report.tree or not lane.news or report.bound < lane.news[-1].bound:
            lane.news.append(report)
        was_proven = tracker.proven
        if report.tree:
            weight, stamp = tracker.problem.weigh(report.tree.taxa), (report.work, lane.name)
            if weight > tracker.weight or (weight == tracker.weight and stamp < found):
                tracker.tree, tracker.weight, found = report.tree, weight, stamp
        tracker.cap(report.bound)
        if tracker.proven and not was_proven and tracker.solver:
            tracker.solver = report.solver
        _answer(lanes[0], lanes[1])
        _answer(lanes[1], lanes[0])


def _answer(lane: _Lane, other: _Lane) -> None:
    """Release a waiting lane, once the other has come far enough for its news to be complete."""
    horizon = lane.work / 2 - HEAD_START
    if not lane.waiting or other.work <= horizon:
        return
    tree: Topology[int] | None = None
    bound = lane.news[-1].bound
    while lane.heard < len(other.news) and other.news[lane.heard].work <= horizon:
        report = other.news[lane.heard]
        tree, bound = report.tree or tree, min(bound, report.bound)
        other.news[lane.heard] = report._replace(tree=None)
        lane.heard += 1
    lane.waiting = False
    lane.tell((tree, bound))
