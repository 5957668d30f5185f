"""The clock that time limits run on. It stands still while a kernel is being compiled."""

import os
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
    process = os.getpid()
    _hold(1)
    try:
        yield
    finally:
        if os.getpid() == process:
            _hold(-1)


def _hold(change: int) -> None:
    global _state
    with _lock:
        _state = _State(_state.holders + change, now(), lag())


def _restart() -> None:
    """The threads that stopped the clock are not in a forked child, and would never start it again."""
    global _state, _lock
    _state, _lock = _State(0, now(), lag()), threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_restart)
