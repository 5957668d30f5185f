"""Exact search on unrooted trees: branch and bound over where their roots are.

A rooting of the supertree roots every input, at a node or on an edge. So the optimum is the best
rooted optimum over all ways to root the inputs, and trees left unrooted only loosen the bound.
"""

from contextlib import suppress

from bio_supertree.solvers.core.blocks import build
from bio_supertree.solvers.core.forest import Forest
from bio_supertree.solvers.core.root_regions import Open, Rootings, centre, hung_from
from bio_supertree.solvers.search.branching import Search, TooDeepError
from bio_supertree.trees.problem import Tracker, for_a_while

FEW_TREES = 4  # where the memoised search is at its best
ROOT_WORK = 20


def search_exactly(forest: Forest, tracker: Tracker, search: Search | None = None) -> None:
    """Find and prove the optimum, rooted or not, unless that would take too much memory."""
    search = search or Search(forest)
    search.tick = tracker.tick
    with suppress(TooDeepError):
        _try_all_roots(forest, tracker, search)


def _try_all_roots(forest: Forest, tracker: Tracker, search: Search) -> None:
    alive = forest.mask
    if forest.problem.rooted:
        _explore(search, tracker, alive, Rootings([tree.as_given() for tree in forest.trees], []))
    elif len(forest.trees) == 2:
        # One root is ours to choose. In the middle, a wrong root for the other costs the most.
        one, other = forest.trees
        _explore(search, tracker, alive, Rootings([one.rooted(centre(one))], [Open(other)]))
    else:
        # If the anchor stays, the trees that have it can hang from it. If not, go on without it.
        for anchor in forest.commonest(alive):
            rootings = hung_from(forest, anchor, alive)
            if rootings.roots or not rootings.unsettled:
                _explore(search, tracker, alive, rootings)
                alive ^= 1 << anchor
                tracker.cap(max(tracker.weight, forest.weigh(alive)))
            if tracker.proven:
                break
    tracker.cap(tracker.weight)


def search_for(search: Search, tracker: Tracker, work: float) -> None:
    """Search for about this much work. The memo lets a later call pick up most of it."""
    with for_a_while(tracker, work) as side:
        search_exactly(search.forest, side, search)


def _explore(search: Search, tracker: Tracker, alive: int, start: Rootings) -> None:
    stack = [iter([start])]
    while stack and not tracker.proven:
        if not (rootings := next(stack[-1], None)):
            stack.pop()
            continue
        tracker.tick(ROOT_WORK * len(rootings.roots))
        value, kept = search.best(rootings.known(), alive, tracker.weight + 1)
        if kept is None or value <= tracker.weight:
            continue
        if rootings.unsettled:
            sizes = [(kept & entry.region).bit_count() for entry in rootings.unsettled]
            stack.append(rootings.narrowed(rootings.unsettled[sizes.index(max(sizes))]))
        else:
            tracker.offer(build(rootings.roots, kept, tracker.tick))
