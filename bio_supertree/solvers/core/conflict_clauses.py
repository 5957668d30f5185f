"""Conflicts as clauses: one of the classes has no taxon that stays."""

from collections.abc import Iterable, Sequence
from itertools import takewhile

from bio_supertree.solvers.core.forest import first, members
from bio_supertree.solvers.core.sat import Oracle

FLAT_CLASS = 128
LISTED_BYTES = LEARNT_BYTES = 500_000_000
CLAUSE_BYTES = 60
CLAUSE_WORK = 30


class ConflictClauses:
    """Variable `i + 1` says that `taxa[i]` stays; later ones, that a class has a taxon that stays."""

    def __init__(self, oracle: Oracle, taxa: Sequence[int]) -> None:
        self._oracle = oracle
        self._stays = {taxon: variable for variable, taxon in enumerate(taxa, 1)}
        self._variables: dict[int, int] = {}
        self._mask_bytes, self._most_bytes = 0, LEARNT_BYTES

    def begin_with(self, conflicts: Iterable[list[int]]) -> None:
        """Forbid as many as memory allows."""
        self.forbid(takewhile(lambda _: self._bytes() < LISTED_BYTES, conflicts))
        self._most_bytes = self._bytes() + LEARNT_BYTES

    def is_full(self) -> bool:
        """Whether it has grown so much since that a fresh start is needed."""
        return self._bytes() > self._most_bytes

    def forbid(self, conflicts: Iterable[list[int]]) -> None:
        """Add a clause for each."""
        for classes in conflicts:
            self._oracle.tick(CLAUSE_WORK)
            self._oracle.add([-self._alive(taxa) for taxa in classes])

    def _bytes(self) -> int:
        return self._mask_bytes + CLAUSE_BYTES * int(self._oracle.solver.nof_clauses())

    def _alive(self, taxa: int) -> int:
        last = taxa.bit_length() - 1
        if taxa == 1 << last:
            return self._stays[last]
        if taxa not in self._variables:
            if taxa.bit_count() <= FLAT_CLASS:
                causes = [self._stays[taxon] for taxon in members(taxa)]
            else:
                # Halving at round numbers lets similar classes share most of their definition.
                digits = (last ^ first(taxa)).bit_length() - 1
                lower = taxa & ((1 << (last >> digits << digits)) - 1)
                causes = [self._alive(lower), self._alive(taxa ^ lower)]
            variable = self._variables[taxa] = self._oracle.new_variable()
            self._mask_bytes += 100 + last // 7
            for cause in causes:
                self._oracle.add([-cause, variable])
        return self._variables[taxa]
