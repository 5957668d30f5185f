"""Changes to the inputs before solving: collapsing weak branches, and rooting by an outgroup."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from numbers import Real

from bio_supertree.errors import InputError, some_of, warn
from bio_supertree.trees.topology import Span, Topology
from bio_supertree.trees.tree import Tree

_SCALES = {1: "0-1", 100: "0-100"}


def collapse_weak(trees: Sequence[Tree], min_support: float | str, rooted: bool) -> list[Tree]:
    """Contract each branch whose support is below the threshold. A branch with no value stays."""
    threshold, relative = _threshold(min_support)
    rated = [tree for tree in trees if _values(tree)]
    if not rated:
        raise InputError("min_support was given, but no tree has support values")
    if unrated := [tree.citation for tree in trees if not _values(tree) and len(tree.clades) > 1]:
        warn(f"these trees have no support values, so min_support leaves them whole: {some_of(unrated, 4)}")
    # A tree whose values are all 0 or 1 fits both scales, and takes that of its neighbours.
    scales_in: dict[str | None, set[int]] = {}
    for tree in rated:
        scales_in.setdefault(tree.source, set()).update(_scale(tree))
    collapsed = []
    for tree in trees:
        if _values(tree):
            scales = _scale(tree) or scales_in[tree.source] or set().union(*scales_in.values())
            tree = _collapse(tree, _cutoff(tree, scales, threshold, relative), rooted)
        collapsed.append(tree)
    return collapsed


def _threshold(min_support: float | str) -> tuple[float, bool]:
    """The number, and whether it is a percentage of each tree's own scale."""
    try:
        number = float(min_support.removesuffix("%") if isinstance(min_support, str) else min_support)
    except (TypeError, ValueError):
        number = math.nan
    if not 0 <= number <= 100 or not isinstance(min_support, str | Real):
        raise InputError(
            f"min_support must be a number from 0 to 100, or text such as '70%', not {min_support!r}"
        )
    return number, str(min_support).endswith("%")


def _values(tree: Tree) -> list[float]:
    return [value for value in tree.support[:-1] if value is not None]


def _scale(tree: Tree) -> set[int]:
    values = _values(tree)
    if not 0 <= min(values) <= max(values) <= 100:
        raise InputError(
            f"{tree.citation}: its support is on neither of the scales 0-1 and 0-100: it runs from "
            f"{min(values):g} to {max(values):g}"
        )
    return {100} if max(values) > 1 else set() if set(values) <= {0, 1} else {1}


def _cutoff(tree: Tree, scales: set[int], threshold: float, relative: bool) -> float:
    if len(scales) != 1:
        if relative or threshold > 1:
            raise InputError(
                f"{tree.citation}: its support values are all 0 or 1, so their scale is unclear; "
                "if it is 0-1, give min_support as a number up to 1"
            )
        return threshold
    [scale] = scales
    if relative:
        return threshold if scale == 100 else round(threshold / 100, 12)
    if threshold and (threshold > 1) != (scale == 100):
        percent = threshold if threshold > 1 else 100 * threshold
        raise InputError(
            f"{tree.citation}: its support has the scale {_SCALES[scale]}, but min_support is {threshold:g}; "
            f"give it on that scale, or as '{percent:g}%', which suits both 0-1 and 0-100"
        )
    return threshold


def _collapse(tree: Tree, cutoff: float, rooted: bool) -> Tree:
    weak = {
        span for span, value in zip(tree.clades[:-1], tree.support) if value is not None and value < cutoff
    }
    if not rooted and (halves := tree.root_halves()) and not weak.isdisjoint(halves):
        weak.update(halves)  # they are one branch
    return replace(tree, clades=tuple(span for span in tree.clades if span not in weak), support=())


def root_by_outgroup(tree: Tree, topology: Topology[int], outgroup: set[int]) -> Topology[int]:
    """`topology`, rooted on the branch that divides the outgroup from the rest. `tree` is for messages."""
    before = list(accumulate((taxon in outgroup for taxon in topology.taxa), initial=0))
    size, present = len(topology.taxa), before[-1]
    if size < 3:
        return topology
    if not 0 < present < size:
        lacking = "only outgroup taxa" if present else "none of the outgroup taxa"
        if tree.rooted:
            warn(f"{tree.citation} has {lacking}, so it keeps the root that it is marked with")
            return topology
        raise InputError(
            f"{tree.citation} has {lacking}, so it cannot be rooted; change the outgroup or remove it"
        )

    def divides(span: Span) -> bool:
        return (span[1] - span[0], before[span[1]] - before[span[0]]) in (
            (present, present),
            (size - present, 0),
        )

    if branch := next(filter(divides, topology.spans()), None):
        return topology.reroot(branch, on_edge=True)
    raise InputError(
        f"{tree.citation}: no branch divides the outgroup from the other taxa; name fewer of them"
    )
