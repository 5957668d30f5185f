"""The definitions of agreement and compatibility. No solver uses this code."""

from itertools import accumulate, repeat

from bio_supertree.errors import some_of
from bio_supertree.trees.topology import Topology


def disagreement(supertree: Topology[str], tree: Topology[str], rooted: bool) -> str | None:
    """Why the two trees are not equal on the taxa they share; None if they are."""
    return _difference(supertree, tree, rooted, may_refine=False)


def incompatibility(supertree: Topology[str], tree: Topology[str], rooted: bool) -> str | None:
    """Why `supertree` does not refine `tree` on the taxa they share; None if it does."""
    return _difference(supertree, tree, rooted, may_refine=True)


def _difference(supertree: Topology[str], tree: Topology[str], rooted: bool, may_refine: bool) -> str | None:
    # Number the shared taxa along `tree`, so that each of its clades is a run of numbers. A run
    # is the only set with its count, sum and sum of squares, so comparing those is exact.
    shared = list(filter(set(supertree.taxa).__contains__, tree.taxa))
    code = dict(zip(shared, _codes(len(shared))))
    stated, shown = _groups(tree, code, rooted), _groups(supertree, code, rooted)
    if group := _one_lacking(tree, stated, shown, code, rooted):
        return f"that tree groups ({group}) and the supertree does not"
    if not may_refine and (group := _one_lacking(supertree, shown, stated, code, rooted)):
        return f"the supertree groups ({group}) and that tree does not"
    return None


def _codes(count: int) -> list[int]:
    """1, x and x squared, in separate digits of one integer."""
    base = count + 1
    return [1 + x * base * (1 + x * base * base) for x in range(count)]


def _groups(tree: Topology[str], code: dict[str, int], rooted: bool) -> list[int]:
    """The sum of codes in each clade; unrooted, a value that is the same for both sides of a split."""
    before = list(accumulate(map(code.get, tree.taxa, repeat(0)), initial=0))
    if rooted:
        return [before[stop] - before[start] for start, stop in tree.clades]
    whole = before[-1]
    return [abs(2 * (before[stop] - before[start]) - whole) for start, stop in tree.clades]


def _one_lacking(
    tree: Topology[str], own: list[int], other: list[int], code: dict[str, int], rooted: bool
) -> str | None:
    """The taxa of a group that only this tree has, unless every tree has it for its size alone."""
    whole = sum(code.values())
    for key in set(own).difference(other):
        size = (key if rooted else (whole + key) // 2) % (len(code) + 1)
        if 2 <= size <= len(code) - (1 if rooted else 2):
            return some_of(
                [taxon for taxon in tree.taxa[slice(*tree.clades[own.index(key)])] if taxon in code]
            )
    return None
