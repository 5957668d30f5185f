"""With an allowance, a branch is forced only if it is under every affordable choice of overruled trees."""

from collections.abc import Callable, Collection, Iterable
from functools import partial

from bio_supertree.solvers.core.conflicts import shrink
from bio_supertree.solvers.forcing.decision import Decision, Verdicts, supporters_in
from bio_supertree.solvers.overruling.subsets import merged
from bio_supertree.trees.problem import Problem
from bio_supertree.trees.topology import Topology


def decide(
    problem: Problem, tree: Topology[int], clades: Iterable[int], tick: Callable[[int], None]
) -> Verdicts:
    """The problem is as `Decision` takes it, but with costs."""
    problem = merged(problem.without_empty_trees())
    supporters = supporters_in(problem, tree)
    for clade in clades:
        yield clade, _is_forced(problem, tree, clade, supporters[clade], tick)


def _is_forced(
    problem: Problem,
    tree: Topology[int],
    clade: int,
    supporters: Collection[int],
    tick: Callable[[int], None],
) -> bool:
    """Some trees that force the clade, or that no tree fits, cannot all be obeyed: try overruling each."""
    everyone, size = range(len(problem.trees)), len(tree.taxa)

    def settles(indexes: list[int]) -> bool:
        return bool(indexes) and Decision(problem.obeying(indexes), tree, tick).tree_without(clade) is None

    complete = frozenset(index for index in supporters if len(problem.trees[index].taxa) == size)
    pending = [
        (complete, frozenset[int]())
    ]  # the trees overruled, and those that an earlier branch has covered
    while pending:
        overruled, spared = pending.pop()
        tick(len(everyone))
        obeyed = [index for index in everyone if index not in overruled]
        left = problem.allowance - sum(problem.costs[index] for index in overruled)
        if left < 0 or len(problem.obeying(obeyed).taxa) < size:
            continue
        if not settles(obeyed):
            return False
        fixed = [index for index in obeyed if index in spared or problem.costs[index] > left]
        free = sorted(set(obeyed).difference(fixed), key=problem.costs.__getitem__)
        if free and not settles(fixed):
            guilty = shrink(free, partial(lambda fixed, some: settles([*fixed, *some]), fixed))
            pending += [(overruled | {index}, spared.union(guilty[:at])) for at, index in enumerate(guilty)]
    return True
