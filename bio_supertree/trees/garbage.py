"""For steps that make many lasting objects, where looking for garbage among them can double the time."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

RARELY = 200_000  # new objects between two looks


@contextmanager
def collected_rarely() -> Iterator[None]:
    """Afterwards the caller's setting holds again. One that is rarer still, or off, is left alone."""
    usual, *older = gc.get_threshold()
    if not 0 < usual < RARELY:
        yield
        return
    gc.set_threshold(RARELY, *older)
    try:
        yield
    finally:
        gc.set_threshold(usual, *older)
