"""An example plugin: the method ``strict``, and an adapter for trees made of nested tuples."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import bio_supertree as bs


@dataclass(frozen=True)
class Nested:
    """A tree such as ``Nested((("a", "b"), "c"))``."""

    root: Any
    rooted: bool = True


def groups(tree: bs.Topology[Any], rooted: bool) -> set[frozenset[Any]]:
    """The clades of a tree or, if it is unrooted, both sides of each of its splits."""
    clades = {frozenset(tree.taxa[start:stop]) for start, stop in tree.clades}
    sides = clades if rooted else clades | {frozenset(tree.taxa) - clade for clade in clades}
    return {side for side in sides if 1 < len(side) < len(tree.taxa) - (not rooted)}


def check(supertree: bs.Topology[str], tree: bs.Topology[str], rooted: bool) -> str | None:
    """A strict consensus has only taxa and groups that every input has."""
    if not set(supertree.taxa) <= set(tree.taxa):
        return "that tree lacks some of the taxa"
    if not groups(supertree, rooted) <= groups(tree.restrict(set(supertree.taxa)), rooted):
        return "that tree lacks one of the groups"
    return None


def solve(problem: bs.Problem, tracker: bs.Tracker) -> None:
    """Keep the taxa that all trees share, and the groups that all trees then have."""
    shared = problem.taxa.intersection(*(tree.taxa for tree in problem.trees))
    if not shared:
        raise bs.InputError("strict: no taxon is in every tree")
    trees = [tree.restrict(shared) for tree in problem.trees]
    common = set.intersection(*(groups(tree, problem.rooted) for tree in trees))
    taxa, clades = trees[0].taxa, trees[0].clades
    agreed = [span for span in clades[:-1] if frozenset(taxa[slice(*span)]) in common]
    tracker.offer(bs.Topology(taxa, (*agreed, *clades[-1:])))
    tracker.cap(problem.weigh(shared))  # the proof: no other taxon is allowed


def read(tree: Nested) -> bs.Tree:
    return bs.Tree.from_root(
        tree.root, lambda node: node if isinstance(node, tuple) else (), str, rooted=tree.rooted
    )


def write(tree: bs.Tree, originals: Sequence[Nested]) -> Nested:
    return Nested(tree.fold(str, tuple), bool(tree.rooted))


@bs.hookimpl
def supertree_methods() -> list[bs.Method]:
    return [bs.Method("strict", "strict consensus on the taxa of all trees", check)]


@bs.hookimpl
def supertree_solvers() -> list[bs.Solver]:
    return [bs.Solver("intersection", ["strict"], solve)]


@bs.hookimpl
def supertree_adapters() -> list[bs.Adapter]:
    return [bs.Adapter("nested", lambda candidate: isinstance(candidate, Nested), read, write)]
