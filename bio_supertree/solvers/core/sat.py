"""A SAT solver that stops for the clock, and counts its work the same on every run."""

import math
from collections.abc import Callable, Sequence

from pysat.solvers import Solver

QUICK_ENGINE, DEEP_ENGINE = "minisat22", "glucose42"  # for many short calls, and for some long ones
FIRST_SLICE, LONGEST_SLICE = 300_000, 2_000_000  # propagations between two looks at the clock
PROPAGATIONS_PER_STEP = {QUICK_ENGINE: 14, DEEP_ENGINE: 5}
CALL_WORK = 10


class Oracle:
    """Wraps a PySAT solver so that every call runs in slices."""

    def __init__(self, tick: Callable[[int], None], engine: str = QUICK_ENGINE, top: int = 0) -> None:
        """The variables up to `top` are the caller's own."""
        self.solver = Solver(name=engine)
        self.tick, self.top = tick, top
        self.propagations, self._pace = 0, PROPAGATIONS_PER_STEP[engine]

    def new_variable(self) -> int:
        """A variable that is not in use."""
        self.top += 1
        return self.top

    def add(self, *clauses: Sequence[int]) -> None:
        """Require each clause."""
        for clause in clauses:
            self.solver.add_clause(clause)

    def solve(self, assumptions: Sequence[int], patience: int | None = None) -> bool | None:
        """Whether the assumptions can all hold; None if that takes more than `patience` propagations."""
        length, give_up = FIRST_SLICE + 4 * self.solver.nof_vars(), self.propagations + (patience or math.inf)
        while True:
            self.solver.prop_budget(int(min(length, give_up - self.propagations)))
            length = min(LONGEST_SLICE, length + length // 8)
            # With this flag PySAT leaves Ctrl-C to Python and releases the interpreter lock.
            answer: bool | None = self.solver.solve_limited(assumptions, expect_interrupt=True)
            done = self.solver.accum_stats()["propagations"]
            work, self.propagations = done - self.propagations, done
            self.tick(CALL_WORK + len(assumptions) // 10 + work // self._pace)
            if answer is not None or done >= give_up:
                return answer

    def minimise(self, core: list[int], patience: Callable[[int], int]) -> list[int]:
        """Fewer assumptions that still cannot all hold. The last are dropped first."""
        needed: list[int] = []
        doubtful = list(core)
        while doubtful:
            literal = doubtful.pop()
            if self.solve(needed + doubtful, patience(len(needed) + len(doubtful))) is False:
                smaller = set(self.solver.get_core() or [])
                doubtful = [other for other in doubtful if other in smaller]
            else:
                needed.append(literal)
        return needed
