"""The clock that time limits run on. It stands still while a kernel is being compiled."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple


class _State(NamedTuple):
    holders: int  # how many threads have stopped it
    reading: float  # the time shown, while stopped
    behind: float  # how far it lags `time.monotonic`, while running


_state = _State(0, 0.0, 0.0)
_lock = threading.Lock()


def now() -> float:
    """Seconds from some fixed point, less those for which the clock stood still."""
    state = _state
    return state.reading if state.holders else time.monotonic() - state.behind


def lag() -> float:
    """For how long the clock has stood still in all."""
    state = _state
    return time.monotonic() - state.reading if state.holders else state.behind


def is_stopped() -> bool:
    """Whether the clock stands still now."""
    return _state.holders > 0


@contextmanager
def stopped() -> Iterator[None]:
    """Charge the time in this block to no time limit."""
    _hold(1)
    try:
        yield
    finally:
        _hold(-1)


def _hold(change: int) -> None:
    global _state
    with _lock:
        _state = _State(_state.holders + change, now(), lag())
