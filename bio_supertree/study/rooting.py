"""Whether the trees are rooted, and rooting them by an outgroup."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import accumulate

from bio_supertree.errors import InputError, some_of, warn
from bio_supertree.trees.dating import is_ultrametric
from bio_supertree.trees.labels import taxon_keys
from bio_supertree.trees.topology import Span
from bio_supertree.trees.tree import Tree

_CHOICE = "pass rooted=True (--rooted) if the roots are real, or rooted=False (--unrooted) if not"


def decide_rooting(trees: Sequence[Tree], rooted: bool | None) -> bool:
    """The caller's choice, or else what the trees say; unstated means unrooted."""
    if rooted is not None:
        return bool(rooted)
    one = next((tree for tree in trees if tree.rooted), None)
    other = next((tree for tree in trees if not tree.rooted), None)
    if one and other:
        raise InputError(
            f"mixed rooting: {one.citation} is rooted but {other.citation} is unrooted or does not say; "
            "pass rooted=True or rooted=False (--rooted, --unrooted) to read them all one way"
        )
    if one:
        if all(tree.is_binary(rooted=False) and not tree.root_halves() and tree.clades[1:] for tree in trees):
            warn(
                f"the trees are marked as rooted, but every root has three children, as when a viewer "
                f"saves unrooted trees; {_CHOICE}"
            )
    elif all(tree.root_halves() for tree in trees):
        if all(tree.rooted is None for tree in trees):
            warn(
                f"every tree has a two-child root but none is marked as rooted, so they are read as "
                f"unrooted; {_CHOICE}"
            )
        elif all(map(is_ultrametric, trees)):
            warn(
                f"the trees are not marked as rooted, but they are dated, so their roots look real; {_CHOICE}"
            )
    return one is not None


def root_all(trees: Sequence[Tree], outgroup: Collection[str], rooted: bool | None, skip: bool) -> list[Tree]:
    """Each tree rooted on the branch to the outgroup. With `skip`, one that cannot be is left empty."""
    keys = set(taxon_keys(list(outgroup)))
    done, failures, unchanged = [], [], []
    for tree in trees:
        before = list(accumulate((key in keys for key in taxon_keys(tree.taxa)), initial=0))
        size, present = len(tree.taxa), before[-1]
        lacking = (
            None if 0 < present < size else "only outgroup taxa" if present else "none of the outgroup taxa"
        )
        if size < 3:
            done.append(tree)
        elif lacking and (tree.rooted or rooted):
            done.append(tree)
            unchanged.append(f"{tree.citation} has {lacking}")
        elif not lacking and (branch := _dividing_branch(tree, before)):
            done.append(tree.reroot(branch, on_edge=True))
        else:
            done.append(replace(tree, taxa=(), clades=(), support=()))
            cause = f" has {lacking}" if lacking else ": no branch divides the outgroup from the other taxa"
            failures.append(tree.citation + cause)
    if unchanged:
        warn(f"these trees keep the root that they are marked with: {some_of(unchanged, 3)}")
    count = f"{len(failures)} of {len(trees)} trees cannot be rooted by the outgroup"
    if len(failures) == len(trees):
        raise InputError(f"{count} ({some_of(failures, 3)}); change the outgroup")
    if failures and not skip:
        raise InputError(
            f"{count} ({some_of(failures, 3)}); change the outgroup, or leave them out with "
            "skip_unrootable=True (--skip-unrootable)"
        )
    if failures:
        warn(f"{count}, and are left out: {some_of(failures, 3)}")
    return done


def _dividing_branch(tree: Tree, before: list[int]) -> Span | None:
    """`before` counts the outgroup's taxa up to each tip."""
    size, present = len(tree.taxa), before[-1]
    sides = (present, present), (size - present, 0)
    return next(
        (
            (start, stop)
            for start, stop in tree.spans()
            if (stop - start, before[stop] - before[start]) in sides
        ),
        None,
    )
