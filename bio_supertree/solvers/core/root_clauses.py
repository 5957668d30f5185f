"""What has been learnt about where unrooted trees can be rooted, as a SAT formula.

Variables say that a tree's root is at a position, that a subtree is a clade, and that a class
has a live taxon. A root makes the subtrees around it clades, and a clade does so for its children.
"""

from collections.abc import Callable
from functools import reduce
from operator import and_

from pysat.formula import IDPool

from bio_supertree.solvers.core.conflicts import Conflict, without_supersets
from bio_supertree.solvers.core.forest import MaskTree, Subtree
from bio_supertree.solvers.core.sat import Oracle

PATIENCE = 50_000
MOST_CLASSES, MOST_CLAUSES = 50_000, 3_000_000


class RootClauses:
    """Finds roots that avoid every known conflict, or the classes that make this impossible."""

    def __init__(self, tick: Callable[[int], None]) -> None:
        self._oracle = Oracle(tick)
        self._variable: Callable[[object], int] = IDPool().id
        self._roots: dict[MaskTree, dict[int, int]] = {}  # the variable of each position
        self._classes: dict[int, int] = {}  # the class of each variable
        self._clades: dict[int, Subtree] = {}

    def is_full(self) -> bool:
        """Whether it has grown enough that a fresh start is better."""
        return len(self._classes) > MOST_CLASSES or self._oracle.solver.nof_clauses() > MOST_CLAUSES

    def add(self, conflict: Conflict) -> None:
        """Learn that these classes cannot all be alive while these subtrees are clades."""
        clause = []
        for taxa in conflict.classes:
            clause.append(self._variable(taxa))
            self._classes[clause[-1]] = taxa
        for clade in conflict.clades:
            if clade.tree not in self._roots:
                self._describe(clade.tree)
            if clade.vertex >= clade.tree.tips:  # a tip is always a clade
                clause.append(self._variable((clade.tree, clade.vertex, clade.origin)))
                self._clades[clause[-1]] = clade
        self._oracle.add([-variable for variable in dict.fromkeys(clause)])

    def mend(
        self, placed: dict[MaskTree, int], anchor: int, alive: int
    ) -> tuple[dict[MaskTree, int], list[int]]:
        """New positions for a few of the trees, the last placed first; or else classes in conflict."""
        present = {tree: self._roots[tree][at] for tree, at in placed.items() if tree in self._roots}
        # The trees that have the anchor hang from it. Each clade that this makes has its own witnesses.
        witnesses = {
            variable: clade.tree.mask ^ clade.mask or 1 << anchor
            for variable, clade in self._clades.items()
            if clade.tree.mask >> anchor & 1
            and (not clade.mask >> anchor & 1 or variable == present.get(clade.tree))
        }
        hung = list(witnesses)
        live = [variable for variable, taxa in self._classes.items() if taxa & alive]
        wishes = [variable for tree, variable in present.items() if not tree.mask >> anchor & 1]
        while not self._oracle.solve(hung + live + wishes):
            core = set(self._oracle.solver.get_core())
            if core.isdisjoint(wishes):
                return {}, self._minimal([each for each in (*live, *hung) if each in core], witnesses)
            wishes.remove(next(variable for variable in reversed(wishes) if variable in core))
        true = set(self._oracle.solver.get_model())
        stayed = set(wishes)
        moved = {
            tree: next(position for position, variable in self._roots[tree].items() if variable in true)
            for tree in present
            if present[tree] not in stayed and not tree.mask >> anchor & 1
        }
        return moved, []

    def _minimal(self, core: list[int], witnesses: dict[int, int]) -> list[int]:
        core.sort(key=lambda variable: (witnesses.get(variable) or self._classes[variable]).bit_count())
        core = self._oracle.minimise(core[::-1], lambda size: PATIENCE)
        classes = [self._classes[variable] for variable in core if variable not in witnesses]
        if seen_from := [witnesses[variable] for variable in core if variable in witnesses]:
            classes.append(reduce(and_, seen_from))
        return without_supersets(classes)

    def _describe(self, tree: MaskTree) -> None:
        roots = self._roots[tree] = {}

        def imply(cause: int, vertex: int, origin: int) -> None:
            if vertex >= tree.tips:
                self._oracle.add([-cause, self._variable((tree, vertex, origin))])

        for vertex in range(tree.tips, len(tree.spans)):
            roots[vertex] = self._variable((tree, vertex, -1))
            for other in tree.neighbours(vertex):
                imply(roots[vertex], other, vertex)
                on_edge = roots[tree.edge(vertex, other)] = self._variable(
                    (tree, tree.edge(vertex, other), -1)
                )
                imply(on_edge, vertex, other)
                for onward in tree.neighbours(vertex):
                    if onward != other:
                        imply(self._variable((tree, vertex, other)), onward, vertex)
        self._oracle.add(list(roots.values()))
