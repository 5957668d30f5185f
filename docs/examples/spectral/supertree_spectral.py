"""The method ``spectral``, from Robert McArthur's sc-supertree, and an adapter for cogent3 trees."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import bio_supertree as bs

WEIGHTINGS = ("one", "branch", "depth", "bootstrap")


def spectral(trees: list[bs.Tree], weighting: str, seed: int) -> bs.Tree:
    """A tree on all the taxa, which outvotes conflicts."""
    # Every run of bio_supertree imports this module, so the heavy libraries wait until here.
    from numpy.random import RandomState
    from sc_supertree import construct_supertree

    for tree in trees:
        if weighting == "bootstrap" and None in (tree.support or [None] * len(tree.clades))[:-1]:
            raise bs.InputError(f"{tree.citation} has a branch with no support, which that weighting needs")
    # Numbers stand in for the labels, which the library would parse as Newick.
    labels = sorted({label for tree in trees for label in tree.taxa})
    codes = {label: f"t{number}" for number, label in enumerate(labels)}
    coded = [
        write(replace(tree, taxa=tuple(map(codes.__getitem__, tree.taxa)), names=()), ()) for tree in trees
    ]
    weights = [1 if tree.weight is None else tree.weight for tree in trees]
    made = construct_supertree(coded, weights, weighting, random_state=RandomState(seed))
    return bs.Tree.from_root(made, lambda node: node.children, lambda node: labels[int(node.name[1:])])


def accepts(candidate: object) -> bool:
    module = sys.modules.get("cogent3.core.tree")
    return module is not None and isinstance(candidate, module.PhyloNode)


def read(tree: Any) -> bs.Tree:
    """cogent3 has no mark for rooting, so that stays unstated."""
    return bs.Tree.from_root(
        tree,
        lambda node: node.children,
        lambda node: node.name or "",
        length=lambda node: node.length,
        support=lambda node: node.support,
    )


def write(tree: bs.Tree, originals: Sequence[Any]) -> Any:
    from cogent3.core.tree import PhyloNode

    nodes = [PhyloNode(label) for label in tree.taxa]
    for number, children in enumerate(tree.children()):
        name = (tree.names and tree.names[number]) or f"edge.{number}"
        nodes.append(PhyloNode(name, children=[nodes[child] for child in children]))
    for node, length in zip(nodes, tree.lengths):
        node.length = length
    for node, support in zip(nodes[len(tree.taxa) :], tree.support):
        node.support = support
    return nodes[-1]


@bs.hookimpl
def supertree_methods() -> list[bs.Method]:
    options = [
        bs.Option("weighting", str, "one", "what ties two taxa more strongly", WEIGHTINGS),
        bs.Option("seed", int, 0, "for the clustering"),
    ]
    return [
        bs.Method("spectral", "spectral cluster supertree", build=spectral, options=options, rootings=[True])
    ]


@bs.hookimpl
def supertree_adapters() -> list[bs.Adapter]:
    return [bs.Adapter("cogent3", accepts, read, write)]
