"""Compiling kernels, and running them so that the clock and Ctrl-C still work.

Python cannot interrupt compiled code. So a kernel runs on a thread of its own, without the
interpreter lock, and polls a flag that the waiting thread raises.
"""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from itertools import chain
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from bio_supertree.trees.topology import Topology

Ints = NDArray[np.int64]
Function = TypeVar("Function", bound=Callable[..., Any])
Value = TypeVar("Value")

POLL_SECONDS = 0.02
THREAD_NAME = "bio_supertree kernel"


def compiled(function: Function, **options: bool) -> Function:
    """Compile on first use, cached on disk if there is anywhere to write."""
    try:
        return cast(Function, numba.njit(nogil=True, cache=True, **options)(function))
    except RuntimeError:
        return cast(Function, numba.njit(nogil=True, **options)(function))


def lean(function: Function) -> Function:
    """`compiled`, for code that makes and returns no array. Counting references would triple its time."""
    return compiled(function, _nrt=False)


@lean
def scramble(value: int) -> int:
    """A hash of a machine word."""
    value = (value ^ (value >> 31)) * 0x2545F4914F6CDD1D
    return value ^ (value >> 29)


def run(tick: Callable[[], None], *jobs: Callable[[Ints], Value]) -> list[Value]:
    """Run jobs side by side. Each gets the flag: it must return soon after `halt[0]` is set."""
    halt = np.zeros(1, np.int64)
    futures: list[Future[Value]] = [Future() for _ in jobs]

    def work(job: Callable[[Ints], Value], future: Future[Value]) -> None:
        try:
            future.set_result(job(halt))
        except BaseException as error:
            future.set_exception(error)

    try:
        for pair in zip(jobs, futures):
            # Not a daemon: a first compile that outlasts the time limit still fills the cache.
            threading.Thread(target=work, args=pair, name=THREAD_NAME).start()
        while wait(futures, POLL_SECONDS).not_done:
            tick()
    finally:
        halt[0] = 1
    return [future.result() for future in futures]


class Packed(NamedTuple):
    """Trees end to end. Tree `i` has `taxa[tips[i]:tips[i+1]]` and `spans[clades[i]:clades[i+1]]`."""

    taxa: Ints
    tips: Ints
    spans: Ints
    clades: Ints


def spans_of(*trees: Topology[int]) -> Ints:
    """The clades of the trees, one row each."""
    ends = chain.from_iterable(chain.from_iterable(tree.clades for tree in trees))
    return np.fromiter(ends, np.int64).reshape(-1, 2)


def pack(trees: Sequence[Topology[int]]) -> Packed:
    """Many trees as four arrays."""
    return Packed(
        np.fromiter(chain.from_iterable(tree.taxa for tree in trees), np.int64),
        np.cumsum([0] + [len(tree.taxa) for tree in trees], dtype=np.int64),
        spans_of(*trees),
        np.cumsum([0] + [len(tree.clades) for tree in trees], dtype=np.int64),
    )
