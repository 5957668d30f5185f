"""Finds, in a block that the trees tie together, a few classes of taxa that cannot all stay.

    (((a1,a2),b),(c1,c2))    says that a and b are closer than either is to c
    ((a1,a2),(b,(c1,c2)))    says that b and c are closer

Any a with b and any c is invalid, so the classes are {a1,a2}, {b} and {c1,c2}. Dropping a1 alone
mends nothing: one class must go entirely.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import compress, islice
from typing import NamedTuple, TypeVar

from bio_supertree.solvers.core.blocks import View, blocks_of, narrow, step_cost
from bio_supertree.solvers.core.forest import Subtree, first, members, union

Item = TypeVar("Item")

MOST_PAIRS = 20_000
ENOUGH_PAIRS = 500
LARGEST_TREES = 8
PAIRS_COMPARED = 12
SETUP_WORK, PAIR_WORK = 15, 2


class Conflict(NamedTuple):
    """No valid tree has a taxon from every class, as long as each of `clades` is a clade.

    Rooted, they always are. Unrooted, they say where the roots were taken to be. The classes
    are as wide as the argument allows, so they may hold taxa that are no longer alive.
    """

    classes: list[int]
    clades: list[Subtree]

    def whatever_the_roots(self) -> list[int]:
        """The classes and one more: the taxa from which all those subtrees are seen as clades."""
        witnesses = -1
        for clade in self.clades:
            witnesses &= clade.tree.mask ^ clade.mask
        return [*self.classes, witnesses]


class _Candidate(NamedTuple):
    """A `part` of one view that a `child` of another cuts, and the weights of the three classes."""

    weights: list[int]
    one: View
    part: int
    other: View
    child: int


def find_conflict(
    views: Sequence[View], block: int, tick: Callable[[int], None], enough: int = ENOUGH_PAIRS
) -> Conflict:
    """A conflict in a tied block, with heavy classes if possible: they prune the most."""
    weigh = views[0].top.tree.forest.weigh
    views = sorted(views, key=lambda view: -view.live.bit_count())
    return _between_two(views, weigh, tick, enough) or _among_many(views, block, weigh, tick)


def without_supersets(classes: Iterable[int]) -> list[int]:
    """A class is alive whenever a subset of it is, so it adds nothing to a conflict."""
    ordered = sorted(classes, key=lambda taxa: (taxa.bit_count(), taxa))
    return [taxa for at, taxa in enumerate(ordered) if all(other & ~taxa for other in ordered[:at])]


def shrink(items: list[Item], holds: Callable[[list[Item]], object]) -> list[Item]:
    """A minimal sublist for which a monotone test still holds. Early items are dropped first."""
    step = len(items)
    while step > 1:
        step, at = (step + 1) // 2, 0
        while at < len(items):
            fewer = items[:at] + items[at + step :]
            if holds(fewer):
                items = fewer
            else:
                at += step
    return items


def _between_two(
    views: Sequence[View], weigh: Callable[[int], int], tick: Callable[[int], None], enough: int
) -> Conflict | None:
    """Three classes a, b, c where one tree says ab|c and another says otherwise."""
    found: list[_Candidate] = []
    pairs = ((view, earlier) for at, view in enumerate(views) for earlier in views[:at])
    if not enough:  # in haste: most conflicts are with one of the largest trees
        pairs = (
            (view, larger) for at, larger in enumerate(views[:LARGEST_TREES]) for view in views[at + 1 :]
        )
    tried = 0
    for tried, pair in enumerate(islice(pairs, MOST_PAIRS)):
        if len(found) >= PAIRS_COMPARED or (found and tried > enough):
            break
        view, earlier = pair
        shared = view.live & earlier.live
        if not shared or shared.bit_count() < 3:
            continue
        if earlier.parts and shared & earlier.parts[0] == shared:
            continue  # within one child of the larger tree, as most small trees are
        tick(PAIR_WORK + len(view.parts) * len(earlier.parts))
        for one, other in ((view, earlier), (earlier, view)):
            for part in one.parts:
                inside = part & shared
                if inside == shared or not inside & (inside - 1):
                    continue
                firm = other.top.is_firm()
                for child in [*other.parts, inside & -inside] if firm else other.parts:
                    classes = inside & child, inside & ~child, (shared if firm else child & shared) & ~inside
                    if all(classes):
                        found.append(_Candidate(sorted(map(weigh, classes)), one, part, other, child))
                    if firm and classes[0]:
                        break
    tick(SETUP_WORK + len(views) + tried // 5)
    if not found:
        return None
    best = max(found, key=lambda candidate: candidate.weights)
    return conflict_between(_child(best.one, best.part), best.other.top, _child(best.other, best.child))


def conflict_between(clade: Subtree, top: Subtree, child: Subtree) -> Conflict:
    """The conflict between one tree's `clade` and a `child` of `top` in another."""
    # With a in the child and b outside it, ab|c is false for any c in the child. If `top` is
    # firm, it is false for any c under `top`.
    rival = top if top.is_firm() else child
    inside = clade.mask & top.tree.mask
    classes = [inside & child.mask, inside & ~child.mask, rival.mask & clade.tree.mask & ~inside]
    return Conflict(classes, [clade, child, rival])


def _among_many(
    views: list[View], block: int, weigh: Callable[[int], int], tick: Callable[[int], None]
) -> Conflict:
    """Cut the block down to a few trees and one taxon of each class, then widen each again."""
    if len(views) > 2 * LARGEST_TREES and _tied(bridging := _bridging(views), block, tick):
        views = bridging
    views = shrink(views[::-1], lambda fewer: _tied(fewer, block, tick))
    block = _tied(views, block, tick)
    views = narrow(views, block, descend=False)
    stand_ins = [cell & -cell for cell in sorted(_cells(views, block), key=weigh)]
    block = union(shrink(stand_ins, lambda fewer: _tied(views, union(fewer), tick)))
    return _widen(narrow(views, block, descend=False), block)


def _bridging(views: list[View]) -> list[View]:
    """Most often all that it takes: the largest views, those that join their blocks, and their neighbours."""
    large, small = views[:LARGEST_TREES], views[LARGEST_TREES:]
    blocks, covered = blocks_of(large), union(view.live for view in large)
    is_bridge = [all(view.live & covered & ~block for block in blocks) for view in small]
    links = union(view.live for view in compress(small, is_bridge)) & ~covered
    return large + [view for view, bridges in zip(small, is_bridge) if bridges or view.live & links]


def _tied(views: list[View], alive: int, tick: Callable[[int], None]) -> int:
    """A block that the views tie together by their top nodes alone; 0 if there is none."""
    pending = [(alive, views)]
    while pending:
        taxa, views = pending.pop()
        views = narrow(views, taxa, descend=False)
        tick(step_cost(taxa, views) // 2)
        blocks = blocks_of(views)
        if blocks == [taxa]:
            return taxa
        pending += [(block, views) for block in blocks if len(views) > 1 and block.bit_count() > 2]
    return 0


def _cells(views: list[View], block: int) -> list[int]:
    """Group the taxa by which child they are under in each view."""
    cells = [block]
    alone = 0
    for view in views:
        alone |= view.live ^ union(view.parts)
        for part in view.parts:
            cells = [half for cell in cells for half in (cell & part, cell & ~part) if half]
    return [cell & ~alone for cell in cells if cell & ~alone] + [1 << taxon for taxon in members(alone)]


def _widen(views: list[View], block: int) -> Conflict:
    """Replay why the block is tied, noting which other taxa could play each one's part."""
    classes = dict.fromkeys(members(block), -1)
    clades = []

    def confine(taxa: int, within: int) -> None:
        for taxon in members(taxa):
            classes[taxon] &= within

    for view in views:
        for part in view.parts:
            clades.append(child := _child(view, part))
            confine(part, child.mask)
            confine(1 << first(view.live ^ part), child.tree.mask ^ child.mask)
    used = [view._replace(degree=0) for view in views]  # their polytomies tie nothing yet
    while (blocks := blocks_of(used)) != [block]:
        at, view, held = next(
            (at, view, held)
            for at, view in enumerate(views)
            for held in (tied & view.live for tied in blocks)
            if view.top.fans and held & (held - 1) and held not in view.parts and held != view.live
        )
        child = _child(view, held & -held)
        clades += [child, view.top]
        confine(held & -held, child.mask)
        confine(1 << first(held & ~child.mask), child.tree.mask ^ child.mask)
        confine(view.live ^ held, view.top.mask)
        used[at] = used[at]._replace(parts=[view.live])
    return Conflict(list(classes.values()), clades)


def _child(view: View, taxa: int) -> Subtree:
    """The child of the view's top that holds these taxa."""
    for child in view.top.children():
        if child.mask & taxa:
            return child
    return Subtree(view.top.tree, 0, view.top.vertex, taxa)  # vertex 0 stands for any tip
