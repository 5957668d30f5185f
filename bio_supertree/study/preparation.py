"""The changes to the inputs before solving, in order: renaming, rooting and collapsing."""

from collections.abc import Sequence
from typing import NamedTuple

from bio_supertree.errors import InputError
from bio_supertree.study import support
from bio_supertree.study.collapsing import Collapser
from bio_supertree.study.options import Preparing, given, spelt
from bio_supertree.study.renaming import rename_tips
from bio_supertree.study.rooting import decide_rooting, root_all
from bio_supertree.study.taxa import Taxa, labels_in
from bio_supertree.trees.tree import Tree

_NEEDS = {"skip_unrootable": "outgroup", "support_max": "min_support", "support_field": "min_support"}


class Prepared(NamedTuple):
    """The inputs as they will be solved. Each keeps its place, though it may be left with no tips."""

    trees: Sequence[Tree]
    rooted: bool
    left_out: dict[str, list[int]]  # for a taxon, the indexes of the trees that had it and no longer do
    skipped: list[int]  # the trees that could not be rooted
    notes: list[str]


def prepare(trees: Sequence[Tree], rooted: bool | None, options: Preparing) -> Prepared:
    """Apply the options that are given."""
    chosen = given(options, Preparing)
    for name, needed in _NEEDS.items():
        if name in chosen and needed not in chosen:
            raise InputError(f"{spelt(name)} has no effect without {spelt(needed)}")
    if rooted not in (True, False, None):
        raise InputError(f"rooted must be True, False or None, not {rooted!r}")
    outgroup = chosen.get("outgroup")
    if outgroup is not None and rooted is not None and not rooted:
        raise InputError("outgroup roots the trees, so it cannot be combined with rooted=False (--unrooted)")
    has_roots = outgroup is None and decide_rooting(trees, rooted)
    left_out: dict[str, list[int]] = {}
    skipped, notes = [], []
    if chosen.keys() & {"rename", "rename_pattern"}:
        trees, left_out = rename_tips(trees, chosen.get("rename"), chosen.get("rename_pattern"), has_roots)
    if "min_support" in chosen:
        trees, field = support.choose_field(trees, chosen.get("support_field"))
        cutoffs = support.cutoffs(trees, chosen["min_support"], chosen.get("support_max"))
    if outgroup is not None:
        names, unrooted = labels_in(outgroup), trees
        Taxa([tree for tree in trees if tree.taxa]).find(names, "outgroup")
        trees = root_all(trees, names, rooted, "skip_unrootable" in chosen)
        skipped = [index for index, tree in enumerate(trees) if unrooted[index].taxa and not tree.taxa]
        for index in skipped:
            for label in unrooted[index].taxa:
                left_out.setdefault(label, []).append(index)
    if chosen.keys() & {"min_support", "min_length"}:
        # The outgroup's branch is the user's own word, however weak.
        spared = [(outgroup is not None and tree.root_halves()) or () for tree in trees]
        collapser = Collapser(trees, has_roots or outgroup is not None, spared)
        if "min_support" in chosen:
            notes.append(f"min_support, on {field}: {collapser.by_support(cutoffs)}")
        if "min_length" in chosen:
            notes.append(f"min_length: {collapser.by_length(chosen['min_length'])}")
        trees = collapser.finish()
    if skipped:
        notes.append(f"left out as unrootable: trees {', '.join(str(index + 1) for index in skipped)}")
    return Prepared(trees, has_roots or outgroup is not None, left_out, skipped, notes)
