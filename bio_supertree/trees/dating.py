"""Distances from the root, and whether they look like dates."""

from bio_supertree.trees.tree import Tree

TOLERANCE = 1e-3  # of a tree's height; files round their lengths


def depths_along(tree: Tree) -> list[float]:
    """How far each node is from the root, a branch with no length counting as none."""
    found, parents = [0.0] * len(tree.lengths), tree.parents()
    for node in reversed(range(len(found) - 1)):
        found[node] = found[parents[node]] + (tree.lengths[node] or 0.0)
    return found


def depths(tree: Tree) -> list[float] | None:
    """The same; but None unless every branch has a length."""
    return depths_along(tree) if tree.lengths and None not in tree.lengths[:-1] else None


def is_ultrametric(tree: Tree) -> bool:
    """Whether all tips are equally far from the root, and that is not zero."""
    tips = (depths(tree) or [0.0])[: len(tree.taxa)]
    return max(tips) - min(tips) < TOLERANCE * max(tips)
