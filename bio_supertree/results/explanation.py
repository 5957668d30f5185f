"""Why a taxon was dropped, in the user's terms."""

from collections.abc import Mapping
from dataclasses import dataclass

from bio_supertree.formats.newick_writing import parenthesise, quote
from bio_supertree.study.study import Study
from bio_supertree.trees.topology import Topology
from bio_supertree.trees.tree import Tree


@dataclass(frozen=True, repr=False)
class Explanation:
    """A minimal conflict between a dropped taxon and kept ones.

    Attributes
    ----------
    taxon
        The dropped taxon.
    taxa
        It and the kept taxa that it conflicts with. Without any one of them the rest are valid.
    trees
        The inputs that cannot all hold, cut down to `taxa`, each with its `name`, `source` and
        `number`. Without any one of them the rest can.
    reason
        ``"conflict"``; or, with no taxa and trees, ``"excluded"``, ``"left out"`` (by
        `rename` or `skip_unrootable`, of every tree) or ``"unproven"`` (the search
        was cut short, and this taxon could still be added).
    """

    taxon: str
    taxa: tuple[str, ...]
    trees: tuple[Tree, ...]
    reason: str

    @property
    def statements(self) -> tuple[str, ...]:
        """What each tree says, as its citation and Newick."""
        return tuple(
            f"{tree.citation} says {parenthesise(tree, map(quote, tree.taxa))}" for tree in self.trees
        )

    def __str__(self) -> str:
        if self.reason == "excluded":
            return f"{self.taxon} was excluded"
        if self.reason == "left out":
            return f"{self.taxon} was left out of every tree that had it"
        if self.reason == "unproven":
            return f"{self.taxon} conflicts with no kept taxa; the search stopped before adding it"
        others = ", ".join(taxon for taxon in self.taxa if taxon != self.taxon)
        return "\n  ".join([f"{self.taxon} conflicts with {others}:", *self.statements])

    __repr__ = __str__


def describe(study: Study, taxon: int, guilty: Mapping[int, Topology[int]]) -> Explanation:
    """Put labels on what a method's diagnosis found."""
    trees = tuple(study.as_tree(topology, like=study.trees[index]) for index, topology in guilty.items())
    taxa = study.labels({member for topology in guilty.values() for member in topology.taxa})
    if taxon in study.problem.taxa:
        reason = "conflict" if guilty else "unproven"
    else:
        reason = "excluded" if taxon in study.excluded else "left out"
    return Explanation(study.taxa.labels[taxon], taxa, trees, reason)
