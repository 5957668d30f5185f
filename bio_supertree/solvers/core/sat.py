"""A SAT solver that stops for the clock, and counts its work the same on every run."""

from collections.abc import Callable, Sequence

from pysat.solvers import Solver

ENGINE = "minisat22"
FIRST_SLICE, LONGEST_SLICE = 300_000, 2_000_000  # propagations between two looks at the clock
PROPAGATIONS_PER_STEP = 14
CALL_WORK = 10


class Oracle:
    """Wraps a PySAT solver so that every call runs in slices."""

    def __init__(self, tick: Callable[[int], None]) -> None:
        self.solver = Solver(name=ENGINE)
        self._tick = tick
        self._counted = 0

    def solve(self, assumptions: Sequence[int], conflicts: int | None = None) -> bool | None:
        """Whether the assumptions can all hold; None if that takes more than `conflicts`."""
        give_up = self.solver.accum_stats()["conflicts"] + conflicts if conflicts else None
        length = FIRST_SLICE
        while True:
            self.solver.prop_budget(length + 4 * self.solver.nof_vars())
            length = min(LONGEST_SLICE, length + length // 8)
            # With this flag PySAT leaves Ctrl-C to Python and releases the interpreter lock.
            answer: bool | None = self.solver.solve_limited(assumptions, expect_interrupt=True)
            stats = self.solver.accum_stats()
            work, self._counted = stats["propagations"] - self._counted, stats["propagations"]
            self._tick(CALL_WORK + len(assumptions) // 10 + work // PROPAGATIONS_PER_STEP)
            if answer is not None or (give_up and stats["conflicts"] >= give_up):
                return answer
