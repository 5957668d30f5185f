"""The definitions of agreement and compatibility. No solver uses this code."""

from itertools import accumulate

from bio_supertree.errors import some_of
from bio_supertree.topology import Span, Topology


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
    bits = len(shared).bit_length()
    code = {taxon: 1 + (at << bits) + (at * at << 3 * bits) for at, taxon in enumerate(shared)}
    stated, shown = (_groups(side, code, rooted) for side in (tree, supertree))

    def name(side: Topology[str], span: Span) -> str:
        return some_of([taxon for taxon in side.taxa[slice(*span)] if taxon in code])

    if missing := stated.keys() - shown.keys():
        return f"that tree groups ({name(tree, stated[min(missing)])}) and the supertree does not"
    if not may_refine and (extra := shown.keys() - stated.keys()):
        return f"the supertree groups ({name(supertree, shown[min(extra)])}) and that tree does not"
    return None


def _groups(tree: Topology[str], code: dict[str, int], rooted: bool) -> dict[int, Span]:
    """The clades or splits that say something about the coded taxa, keyed by the sum of codes."""
    before = list(accumulate([code.get(taxon, 0) for taxon in tree.taxa], initial=0))
    whole = before[-1]
    groups = {before[span[1]] - before[span[0]]: span for span in tree.clades}
    count = (1 << len(code).bit_length()) - 1
    most = len(code) - (1 if rooted else 2)
    if rooted:
        return {key: span for key, span in groups.items() if 2 <= key & count <= most}
    return {min(key, whole - key): span for key, span in groups.items() if 2 <= key & count <= most}
