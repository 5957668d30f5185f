"""What a solver is given, and how it reports."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import Any

from bio_supertree.trees import clock
from bio_supertree.trees.topology import Topology


@dataclass(frozen=True)
class Problem:
    """Trees on numbered taxa. The task is the heaviest tree that `method` allows.

    `weights[t]` is the weight of taxon `t`, a positive integer. A number that is in no tree
    is not part of the problem.

    If `costs` is not empty, the tree may violate inputs whose costs add up to at most `allowance`,
    as long as each of its taxa is in one that it fits. Only a solver that `overrules` sees this.
    """

    method: str
    trees: tuple[Topology[int], ...]
    rooted: bool
    weights: tuple[int, ...]
    costs: tuple[int, ...] = ()
    allowance: int = 0
    options: Mapping[str, Any] = field(default_factory=dict, compare=False)  # the method's own

    @cached_property
    def taxa(self) -> frozenset[int]:
        """The taxa that are in some tree."""
        return frozenset().union(*(tree.taxa for tree in self.trees))

    @cached_property
    def polytomies(self) -> tuple[int, ...]:
        """How many children each polytomy has, or unrooted would have if the root were elsewhere."""
        widths = []
        for tree in self.trees:
            if not tree.is_binary(self.rooted):
                *inner, top = map(len, tree.children())
                widths += [width for width in (*inner, top - (not self.rooted)) if width > 2]
        return tuple(widths)

    def weigh(self, taxa: Iterable[int]) -> int:
        """The total weight of these taxa."""
        return sum(map(self.weights.__getitem__, taxa))

    def only(self, taxa: Sequence[int]) -> Problem:
        """The problem on these taxa alone, numbered from 0 in this order."""
        number = {taxon: at for at, taxon in enumerate(taxa)}
        cuts = (tree.restrict(number) for tree in self.trees)
        trees = tuple(Topology(tuple(map(number.__getitem__, cut.taxa)), cut.clades) for cut in cuts)
        return replace(
            self, trees=trees, weights=tuple(map(self.weights.__getitem__, taxa))
        ).without_empty_trees()

    def without_empty_trees(self) -> Problem:
        """The same problem as solvers get it."""
        present = [bool(tree.taxa) for tree in self.trees]
        if all(present):
            return self
        return replace(
            self, trees=tuple(compress(self.trees, present)), costs=tuple(compress(self.costs, present))
        )

    def obeying(self, indexes: Iterable[int]) -> Problem:
        """The problem in which just these trees count, and none may be violated."""
        return replace(self, trees=tuple(map(self.trees.__getitem__, indexes)), costs=(), allowance=0)


def no_clock(work: int) -> None:
    """Stands in for `Tracker.tick` where there is no time limit."""


class Stop(BaseException):
    """Unwinds a solver whose time is up. Not an error, so `except Exception` lets it pass."""


class Tracker:
    """The best tree and the best bound so far, and the clock.

    A solver calls `offer` with valid trees, `cap` with proven bounds, and `tick` often. It
    returns nothing: whenever it stops, the answer is here.
    """

    def __init__(
        self, problem: Problem, deadline: float = math.inf, watch: Callable[[], None] = lambda: None
    ) -> None:
        self.problem = problem
        self.deadline = deadline
        self.watch = watch
        self.tree: Topology[int] = Topology((), ())
        self.weight = 0
        self.bound = problem.weigh(problem.taxa)
        self.solver: str | None = None  # set by a solver that hands the work to another
        self.work = 0
        self.conflicts: dict[tuple[Topology[int], ...], list[list[int]]] = {}  # learnt on each set of trees
        self.has_start = False  # whether its first tree came from solving a stricter problem
        self.in_hand = 0, 0  # size and weight of a tree that is found, but not yet put together

    @property
    def deadline(self) -> float:
        """The `time.monotonic` at which time is up. It moves on while a kernel is being compiled."""
        return self._due + clock.lag()

    @deadline.setter
    def deadline(self, moment: float) -> None:
        self._due = moment - clock.lag()

    @property
    def proven(self) -> bool:
        """Whether the best tree meets the bound."""
        return self.weight >= self.bound

    def offer(self, tree: Topology[int]) -> None:
        """Report a valid tree. It is kept if it is the heaviest so far."""
        weight = self.problem.weigh(tree.taxa)
        if weight > self.weight:
            self.tree, self.weight = tree, weight

    def cap(self, bound: int) -> None:
        """Report a proof that no valid tree weighs more than `bound`."""
        self.bound = min(self.bound, bound)

    def tick(self, work: int = 0) -> None:
        """Let progress be shown, and leave the solver by an exception once time is up.

        `work` is a count of steps of about a microsecond. Unlike the time, it is the same on
        every run, so choices that depend on it are repeatable.
        """
        self.work += work
        self.watch()
        if clock.now() >= self._due:
            raise Stop

    @contextmanager
    def aside(self, problem: Problem, work: float = math.inf) -> Iterator[Tracker]:
        """A tracker for a side problem, on the same clock. The block ends early after `work`."""
        counted = 0

        def watch() -> None:
            nonlocal counted
            spent, counted = side.work - counted, side.work
            self.tick(spent)
            if side.work > work:
                raise _Spent(side)

        side = Tracker(problem, self.deadline, watch)
        side.conflicts = self.conflicts if problem is self.problem else {}
        try:
            yield side
        except _Spent as spent:
            if spent.args[0] is not side:
                raise


@contextmanager
def for_a_while(tracker: Tracker, work: float) -> Iterator[Tracker]:
    """A tracker for the same problem, whose block ends after `work`. What it finds is kept."""
    with tracker.aside(tracker.problem, work) as side:
        side.offer(tracker.tree)
        side.cap(tracker.bound)
        try:
            yield side
        finally:
            tracker.offer(side.tree)
            tracker.cap(side.bound)


class _Spent(BaseException):
    """Ends the block of the side tracker that it names."""
