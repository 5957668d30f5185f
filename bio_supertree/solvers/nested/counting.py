"""How much weight stays in each group, as clauses (a totalizer, made only as far as it is asked for).

Say that at most 5 can stay of one half, and 4 of the other. Then "8 stay of the group" needs three clauses:

    4 stay of the one                  or else 5 of the other, which cannot be
    5 of the one, or 4 of the other
    3 of the other                     or else 6 of the one
"""

from collections.abc import Mapping, Sequence

from bio_supertree.solvers.core.sat import Oracle
from bio_supertree.solvers.nested.groups import Group

CLAUSE_WORK = 2


class Counters:
    """`most` has a proven bound for each group, and `stays` the variable of each single taxon."""

    def __init__(
        self, oracle: Oracle, groups: Sequence[Group], most: Sequence[int], stays: Mapping[int, int]
    ) -> None:
        self._oracle, self._groups, self._most, self._stays = oracle, groups, most, stays
        self._variables: dict[tuple[int, int], int] = {}
        self._undefined: list[tuple[int, int]] = []

    def at_least(self, group: int, weight: int) -> int:
        """A variable that is true only if so much stays. That must be above zero, and within the bound."""
        variable = self._variable(group, weight)
        while self._undefined:
            self._define(*self._undefined.pop())
        return variable

    def _variable(self, group: int, weight: int) -> int:
        if group in self._stays:
            return self._stays[group]
        if (group, weight) not in self._variables:
            self._variables[group, weight] = self._oracle.new_variable()
            self._undefined.append((group, weight))
        return self._variables[group, weight]

    def _define(self, group: int, weight: int) -> None:
        """If no more than `held` stays of one half, the rest must stay of the other."""
        (one, other), most = self._groups[group].halves, self._most
        for held in range(max(0, weight - 1 - most[other]), min(most[one], weight - 1) + 1):
            ways = [
                self._variable(*way)
                for way in ((one, held + 1), (other, weight - held))
                if way[1] <= most[way[0]]
            ]
            self._oracle.add([-self._variables[group, weight], *ways])
            self._oracle.tick(CLAUSE_WORK)
