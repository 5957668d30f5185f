"""Fills the table in topologically increasing order, and backtracks to the tree."""

import math
from itertools import product

from bio_supertree.errors import InputError
from bio_supertree.solvers.core.forest import Forest, members, union
from bio_supertree.solvers.hoang_sung.recurrences import Division, Part, bipartitions, decompositions
from bio_supertree.solvers.hoang_sung.subtrees import Piece, complete_subtrees, count_pieces, cut_subtrees
from bio_supertree.trees.problem import Problem, Tracker
from bio_supertree.trees.topology import Topology, flatten, postorder

MOST_CELLS = 5_000_000
STEP_WORK = 5

Cell = tuple[Piece, ...]


def solve(problem: Problem, tracker: Tracker) -> None:
    """All four algorithms: they differ only in their pieces and in how a cell divides."""
    forest = Forest(problem)
    cells = math.prod(map(count_pieces, forest.trees))
    most = MOST_CELLS // (1 + len(problem.taxa) // 2000)  # long masks make each cell larger
    if cells > most:
        power = math.log10(cells)
        raise InputError(
            f"the table of the solver 'hoang-sung' would have {10 ** (power % 1):.1f}e{int(power)} cells, "
            f"and the limit is {most:,}; use solver='auto' (--solver auto), which is also exact"
        )
    table = _Table(forest, tracker)
    try:
        table.fill()
    finally:
        # The supertree of any cell is valid for the whole input, so a partial table has an answer.
        tracker.offer(table.backtrack())
    tracker.cap(tracker.weight)


class _Table:
    def __init__(self, forest: Forest, tracker: Tracker) -> None:
        self.forest, self.tracker = forest, tracker
        pieces_of = complete_subtrees if forest.agreement else cut_subtrees
        self.divisions = decompositions if forest.agreement else bipartitions
        self.pieces = [
            sorted(pieces_of(tree), key=lambda p: (p.taxa.bit_count(), p)) for tree in forest.trees
        ]
        self.value: dict[Part, int] = {}
        # For each cell its best division, or the leaves of a terminal cell. Only a whole tree
        # has several pieces on the same taxa, one for each root; the best of them is kept.
        self.choice: dict[Part, Division | int] = {}

    def fill(self) -> None:
        for cell in product(*self.pieces):
            self.tracker.tick(STEP_WORK)
            value, choice = self._solve(cell)
            key = tuple(piece.taxa for piece in cell)
            if value > self.value.get(key, 0):
                self.choice[key], self.value[key] = choice, value

    def _solve(self, cell: Cell) -> tuple[int, Division | int]:
        # The paper's Lambda: the leaves of the cell that no tree has outside its piece.
        outside = union(tree.mask ^ piece.taxa for tree, piece in zip(self.forest.trees, cell))
        leaves = union(piece.taxa for piece in cell) & ~outside
        terminal = not any(piece.attached for piece in cell)
        if terminal or leaves.bit_count() < 3:
            return self.forest.weigh(leaves), leaves
        best: tuple[int, Division | int] = 0, 0
        most = self.forest.weigh(leaves)
        for division in self.divisions(cell):
            self.tracker.tick(STEP_WORK)
            value = sum([self.value.get(part, 0) for part in division])
            if value > best[0]:
                best = value, division
                if value == most:
                    break
        return best

    def backtrack(self) -> Topology[int]:
        def children(node: Part | int) -> list[Part | int]:
            if isinstance(node, int):
                return []
            choice = self.choice[node]
            return (
                [*members(choice)]
                if isinstance(choice, int)
                else [part for part in choice if part in self.value]
            )

        if not self.value:
            return Topology((), ())
        best: list[Part | int] = [max(self.value, key=self.value.__getitem__)]
        tips, inner = flatten(best[0], children)
        return Topology(
            tuple(tip for tip in tips if isinstance(tip, int)), postorder(span for span, _ in inner)
        )
