"""The dropped taxa as a lightest set that empties one class of every conflict.

Every subset of a valid set is valid, so any list of conflicts gives a true bound. The list starts
with the conflicts between pairs of trees, and grows whenever a proposed set turns out invalid.
"""

import math
from collections.abc import Iterable
from itertools import takewhile

from bio_supertree.solvers.core.forest import Forest, first, mask_of, members
from bio_supertree.solvers.core.greedy import offer_if_better
from bio_supertree.solvers.core.validity import Checker
from bio_supertree.solvers.hitting_set.maxsat import CoreGuided
from bio_supertree.trees.problem import Tracker

FLAT_CLASS = 128
LISTED_BYTES = LEARNT_BYTES = 500_000_000
CLAUSE_BYTES = 60
CLAUSE_WORK = 30
UNROOTED_CHECK = 200  # about the work of one, for each tip
CHECKING_SHARE = 0.3
MOST_REMEMBERED = 20_000


def solve(
    forest: Forest,
    tracker: Tracker,
    *,
    listed: bool = True,
    small_first: bool = False,
    closes_in: bool = False,
) -> None:
    """Lower the bound until it meets a valid tree. See `CoreGuided` for `small_first` and `closes_in`.

    Unless `listed`, no conflict is listed in advance, and so no kernel is loaded.
    """
    soft = {taxon + 1: forest.problem.weights[taxon] for taxon in members(forest.mask)}
    while not tracker.proven:
        optimiser = CoreGuided(soft, tracker.tick, small_first=small_first, closes_in=closes_in)
        _solve_while_small(forest, tracker, _Formula(optimiser, tracker), listed)


def _solve_while_small(forest: Forest, tracker: Tracker, formula: "_Formula", listed: bool) -> None:
    """Stop if the formula outgrows its allowance. The tracker keeps what was proven."""
    problem = forest.problem
    total = forest.weigh(forest.mask)
    if listed:
        from bio_supertree.solvers.hitting_set.pairs import pairwise_conflicts

        conflicts = pairwise_conflicts(problem, tracker.tick)
        formula.forbid(takewhile(lambda _: formula.bytes < LISTED_BYTES, conflicts))
    learnt = tracker.conflicts.setdefault(problem.trees, [])
    formula.forbid(takewhile(lambda _: formula.bytes < LISTED_BYTES, learnt))
    checker = Checker(forest, tracker.tick)
    checker.start_from(tracker.tree)
    most_bytes = formula.bytes + LEARNT_BYTES
    began, checking = (
        tracker.work,
        0 if problem.rooted else UNROOTED_CHECK * sum(tree.tips for tree in forest.trees),
    )
    while not tracker.proven and formula.bytes < most_bytes:
        if (model := formula.optimiser.step(total - tracker.weight)) is not None:
            # A model on the way to the optimum shows conflicts early, but need not be checked.
            is_due = not listed or formula.optimiser.is_at_rest
            if is_due or checking <= CHECKING_SHARE * (tracker.work - began):
                before = tracker.work
                proposed = forest.mask & ~mask_of([-v - 1 for v in model[: len(problem.weights)] if v < 0])
                kept, roots, conflicts = checker.repair(
                    proposed, math.inf if is_due else CHECKING_SHARE * (before - began)
                )
                offer_if_better(forest, tracker, roots, kept)
                formula.forbid(conflicts)
                learnt += conflicts[: max(0, MOST_REMEMBERED - len(learnt))]
                checking += tracker.work - before
            formula.optimiser.tighten()
        tracker.cap(max(total - formula.optimiser.cost, tracker.weight))


class _Formula:
    """Variable `t + 1` says that taxon `t` stays; later ones, that a class has a taxon that stays."""

    def __init__(self, optimiser: CoreGuided, tracker: Tracker) -> None:
        self.optimiser, self._tick = optimiser, tracker.tick
        self._variables: dict[int, int] = {}
        self._mask_bytes = 0

    @property
    def bytes(self) -> int:
        """About how much memory the formula takes."""
        return self._mask_bytes + CLAUSE_BYTES * int(self.optimiser.oracle.solver.nof_clauses())

    def forbid(self, conflicts: Iterable[list[int]]) -> None:
        for classes in conflicts:
            self._tick(CLAUSE_WORK)
            self.optimiser.oracle.add([-self._alive(taxa) for taxa in classes])

    def _alive(self, taxa: int) -> int:
        last = taxa.bit_length() - 1
        if taxa == 1 << last:
            return last + 1
        if taxa not in self._variables:
            if taxa.bit_count() <= FLAT_CLASS:
                causes = [taxon + 1 for taxon in members(taxa)]
            else:
                # Halving at round numbers lets similar classes share most of their definition.
                digits = (last ^ first(taxa)).bit_length() - 1
                lower = taxa & ((1 << (last >> digits << digits)) - 1)
                causes = [self._alive(lower), self._alive(taxa ^ lower)]
            variable = self._variables[taxa] = self.optimiser.new_variable()
            self._mask_bytes += 100 + last // 7
            for cause in causes:
                self.optimiser.oracle.add([-cause, variable])
        return self._variables[taxa]
