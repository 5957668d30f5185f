"""Why one more taxon does not fit: a minimal set of taxa, and a minimal set of trees."""

from collections.abc import Callable, Collection
from dataclasses import replace

from bio_supertree.solvers.core.blocks import View, blocks_of, build, narrow, views_of
from bio_supertree.solvers.core.conflicts import find_conflict, shrink
from bio_supertree.solvers.core.forest import Forest, first, mask_of
from bio_supertree.solvers.core.validity import Checker
from bio_supertree.solvers.search.branching import Search
from bio_supertree.trees.problem import Problem, no_clock
from bio_supertree.trees.topology import Topology


def diagnose(problem: Problem, kept: Collection[int]) -> Callable[[int], dict[int, Topology[int]]]:
    """For valid `kept`, a function from another taxon to the trees that keep it out.

    They come by index, cut down to the taxa of a minimal conflict; none if the taxon would fit.
    """
    return _Diagnosis(problem, mask_of(list(kept))).blame


class _Diagnosis:
    def __init__(self, problem: Problem, kept: int) -> None:
        self.problem, self.kept = problem, kept
        self.forest = Forest(problem)
        self.search = Search(self.forest)
        self.checker = Checker(self.forest, no_clock)

    def blame(self, taxon: int) -> dict[int, Topology[int]]:
        classes = self._rooted_conflict(taxon)
        alive = self.kept | 1 << taxon
        if not classes and not self.problem.rooted:
            classes = next(iter(self.checker.repair(alive).conflicts), [])
        if not classes:
            return {}
        taxa = sorted({taxon, *(first(group & alive) for group in classes if not group >> taxon & 1)})
        mask = mask_of(taxa)
        cuts: dict[Topology[int], int] = {}
        for tree in self.forest.informative(mask):
            cuts.setdefault(build([tree.as_given()], tree.mask & mask, no_clock), tree.index)
        if len(taxa) > (3 if self.problem.rooted else 4):
            taxa = shrink(taxa, lambda fewer: self._conflict_among(list(cuts), fewer))
        guilty = shrink(list(cuts)[::-1], lambda fewer: self._conflict_among(fewer, taxa))
        return {cuts[tree]: tree.restrict(taxa) for tree in reversed(guilty)}

    def _conflict_among(self, trees: list[Topology[int]], taxa: list[int]) -> bool:
        if len(trees) < 2:
            return False
        forest = Forest(replace(self.problem, trees=tuple(trees)).only(taxa))
        return bool(Checker(forest, no_clock).repair(forest.mask).conflicts)

    def _rooted_conflict(self, taxon: int) -> list[int]:
        """Follow an invalid block down. Unrooted, use the trees that can hang from the taxon."""
        if self.problem.rooted:
            roots = [tree.as_given() for tree in self.forest.trees]
        else:
            roots = [tree.rooted(tree.beside(taxon)) for tree in self.forest.trees if tree.mask >> taxon & 1]
        block = self.kept | self.problem.rooted << taxon
        views = views_of(roots, block)
        while (blocks := blocks_of(views)) != [block]:
            block = next((each for each in blocks if self._is_suspect(each, views, taxon)), 0)
            if not block:
                return []
            views = narrow(views, block)
        return find_conflict(views, block, no_clock).classes

    def _is_suspect(self, block: int, views: list[View], taxon: int) -> bool:
        """Rooted, only the taxon's own block can be invalid. Unrooted, the search must tell."""
        if self.problem.rooted:
            return bool(block >> taxon & 1)
        weight = self.forest.weigh(block)
        return self.search.best([view.top for view in views], block, weight).value < weight
