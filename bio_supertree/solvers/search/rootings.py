"""Exact search on unrooted trees: branch and bound over where their roots are.

A rooting of the supertree roots every input, at a node or on an edge. So the optimum is the best
rooted optimum over all ways to root the inputs, and trees left unrooted only loosen the bound.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from bio_supertree.solvers.core.blocks import build
from bio_supertree.solvers.core.forest import Forest, MaskTree, Subtree
from bio_supertree.solvers.search.branching import Search, TooDeepError
from bio_supertree.trees.problem import Tracker, for_a_while

ROOT_WORK = 20


class Open(NamedTuple):
    """A tree whose root is still open, and a subtree that the root is known to lie outside, if any."""

    tree: MaskTree
    behind: Subtree | None = None

    @property
    def region(self) -> int:
        """The taxa among which the root may still be."""
        return self.tree.mask ^ self.behind.mask if self.behind else self.tree.mask


Branch = tuple[list[Subtree], list[Open]]


def search_exactly(forest: Forest, tracker: Tracker, search: Search | None = None) -> None:
    """Find and prove the optimum, rooted or not, unless that would take too much memory."""
    search = search or Search(forest)
    search.tick = tracker.tick
    with suppress(TooDeepError):
        _try_all_roots(forest, tracker, search)


def _try_all_roots(forest: Forest, tracker: Tracker, search: Search) -> None:
    alive = forest.mask
    if forest.problem.rooted:
        _explore(search, tracker, alive, ([tree.as_given() for tree in forest.trees], []))
    elif len(forest.trees) == 2:
        # One root is ours to choose. In the middle, a wrong root for the other costs the most.
        one, other = forest.trees
        _explore(search, tracker, alive, ([one.rooted(_centre(one))], [Open(other)]))
    else:
        # If the anchor stays, the trees that have it can hang from it. If not, go on without it.
        for anchor in forest.commonest(alive):
            trees = forest.informative(alive)
            roots = [tree.rooted(tree.beside(anchor)) for tree in trees if tree.mask >> anchor & 1]
            if roots or not trees:
                rest = [Open(tree) for tree in trees if not tree.mask >> anchor & 1]
                _explore(search, tracker, alive, (roots, rest))
                alive ^= 1 << anchor
                tracker.cap(max(tracker.weight, forest.weigh(alive)))
            if tracker.proven:
                break
    tracker.cap(tracker.weight)


def search_for(search: Search, tracker: Tracker, work: float) -> None:
    """Search for about this much work. The memo lets a later call pick up most of it."""
    with for_a_while(tracker, work) as side:
        search_exactly(search.forest, side, search)


def _explore(search: Search, tracker: Tracker, alive: int, start: Branch) -> None:
    stack = [iter([start])]
    while stack and not tracker.proven:
        if not (branch := next(stack[-1], None)):
            stack.pop()
            continue
        roots, unsettled = branch
        tracker.tick(ROOT_WORK * len(roots))
        partial = [tree.rooted_behind(behind) for tree, behind in unsettled if behind]
        value, kept = search.best(roots + partial, alive, tracker.weight + 1)
        if kept is None or value <= tracker.weight:
            continue
        if unsettled:
            stack.append(_narrow_one_root(roots, unsettled, kept))
        else:
            tracker.offer(build(roots, kept, tracker.tick))


def _narrow_one_root(roots: list[Subtree], unsettled: list[Open], kept: int) -> Iterator[Branch]:
    """Split the region of the root that is least settled: at its first vertex, or past it."""
    tree, behind = max(unsettled, key=lambda entry: (kept & entry.region).bit_count())
    others = [entry for entry in unsettled if entry.tree is not tree]
    vertex = behind.origin if behind else _centre(tree)
    onward = [other for other in tree.neighbours(vertex) if not behind or other != behind.vertex]
    yield [*roots, tree.rooted(vertex)], others
    for other in onward:
        # A root on an edge says more than a root at its end only where polytomies are hard.
        if tree.forest.agreement:
            yield [*roots, tree.rooted(tree.edge(vertex, other))], others
        if other >= tree.tips:
            yield roots, [Open(tree, tree.beyond(vertex, other)), *others]


def _centre(tree: MaskTree) -> int:
    return tree.spans.index(tree.topology.centre())
