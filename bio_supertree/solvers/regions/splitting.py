"""The clades that rooted trees leave uncontested, and the problem on each."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

from bio_supertree.solvers.core.blocks import blocks_of, narrow, step_cost, views_of
from bio_supertree.solvers.core.forest import Forest, members, union
from bio_supertree.trees.index import Index
from bio_supertree.trees.problem import Problem
from bio_supertree.trees.topology import Topology


def regions_of(forest: Forest, tick: Callable[[int], None]) -> list[list[int]]:
    """The blocks that nothing can divide, neighbours together. Each other taxon goes with the next.

    A set of taxa is valid for the rooted trees if its part in each region is.
    """
    regions: list[list[int]] = [[]]
    pending = [(forest.mask, views_of((tree.as_given() for tree in forest.trees), forest.mask))]
    while pending:
        block, views = pending.pop()
        tick(step_cost(block, views))
        blocks = blocks_of(views) if len(views) > 1 else []
        if blocks == [block]:
            regions[-1] += members(block)
            regions.append([])
        else:
            regions[-1] += members(block ^ union(blocks))
            pending += [(each, narrow(views, each)) for each in blocks]
    rest = regions.pop()
    return [*regions[:-1], regions[-1] + rest] if regions else [rest]


def split(problem: Problem, groups: Sequence[Sequence[int]]) -> list[Problem]:
    """`Problem.only` for each of some disjoint groups of taxa, in one pass over each tree."""
    home = {taxon: at for at, group in enumerate(groups) for taxon in group}
    number = {taxon: at for group in groups for at, taxon in enumerate(group)}
    found: list[list[Topology[int]]] = [[] for _ in groups]
    for tree in problem.trees:
        index, shares = Index(tree), defaultdict(list)
        for taxon in filter(home.__contains__, tree.taxa):
            shares[home[taxon]].append(taxon)
        for group, taxa in shares.items():
            cut = index.restrict(taxa)
            found[group].append(Topology(tuple(map(number.__getitem__, cut.taxa)), cut.clades))
    return [
        replace(problem, trees=tuple(trees), weights=tuple(map(problem.weights.__getitem__, group)))
        for trees, group in zip(found, groups)
    ]
