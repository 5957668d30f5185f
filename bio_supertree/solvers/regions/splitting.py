"""The clades that rooted trees leave uncontested, and the problem on each."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

from bio_supertree.solvers.core.blocks import blocks_of, narrow, step_cost, views_of
from bio_supertree.solvers.core.forest import Forest, members, union
from bio_supertree.trees.problem import Problem
from bio_supertree.trees.topology import Topology, postorder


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
    home = {taxon: (number, at) for number, group in enumerate(groups) for at, taxon in enumerate(group)}
    found: list[list[Topology[int]]] = [[] for _ in groups]
    for tree in problem.trees:
        places = defaultdict(list)
        for at, taxon in enumerate(tree.taxa):
            if taxon in home:
                places[home[taxon][0]].append(at)
        parents, spans = tree.parents(), tree.spans()
        for number, tips in places.items():
            clades = []
            for tip, following in pairwise(tips):
                node = tip
                while spans[node][1] <= following:
                    node = parents[node]
                clades.append((bisect_left(tips, spans[node][0]), bisect_left(tips, spans[node][1])))
            found[number].append(Topology(tuple(home[tree.taxa[tip]][1] for tip in tips), postorder(clades)))
    return [
        replace(problem, trees=tuple(trees), weights=tuple(map(problem.weights.__getitem__, group)))
        for trees, group in zip(found, groups)
    ]
