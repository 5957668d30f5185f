"""A lane on a thread of this process, which spares starting another and loading Numba twice."""

import threading
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue

from bio_supertree.solvers.portfolio.messages import LaneTracker, News, Report
from bio_supertree.trees.problem import Problem, Stop

THREAD_NAME = "bio_supertree lane"


class LaneThread:
    """Calls `post` with each report, and with the cause if the lane fails."""

    def __init__(
        self, name: str, problem: Problem, start: News, post: Callable[[Report | str], None]
    ) -> None:
        self._inbox: SimpleQueue[News] = SimpleQueue()
        self._is_stopped = False
        self.tell(start)
        tracker = LaneTracker(problem, post, self._hear)
        tracker.watch = self._check
        threading.Thread(target=self._run, args=(tracker, name, post), name=THREAD_NAME).start()

    def tell(self, news: News) -> None:
        """Send the lane its news."""
        self._inbox.put(news)

    def stop(self) -> None:
        """It ends at its next tick."""
        self._is_stopped = True
        self.tell((None, 0))

    def _check(self) -> None:
        if self._is_stopped:
            raise Stop

    def _hear(self) -> News:
        news = self._inbox.get()
        self._check()
        return news

    def _run(self, tracker: LaneTracker, name: str, post: Callable[[Report | str], None]) -> None:
        try:
            with suppress(Stop):
                tracker.run(name)
        except Exception as error:
            post(f"{type(error).__name__}: {error}")
