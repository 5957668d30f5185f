"""Bio.Phylo trees and clades."""

import re
import sys
from collections.abc import Sequence
from typing import Any

from bio_supertree.formats.annotations import rooting_in, support_in
from bio_supertree.formats.newick import unquote
from bio_supertree.plugins.hooks import Adapter, hookimpl
from bio_supertree.trees.topology import flatten
from bio_supertree.trees.tree import Tree

_STILL_QUOTED = re.compile(r"'(?:[^']|'')+'")


@hookimpl
def supertree_adapters() -> list[Adapter]:
    return [Adapter("biopython", accepts, read, write)]


def accepts(candidate: object) -> bool:
    # Whoever holds a Bio.Phylo tree has already imported the module.
    base = sys.modules.get("Bio.Phylo.BaseTree")
    return base is not None and isinstance(candidate, base.Tree | base.Clade)


def read(tree: Any) -> Tree:
    # Bio.Phylo has no way to say "unstated", and leaves a Newick [&R] in the root's comment.
    rooted = True if getattr(tree, "rooted", False) else rooting_in(_comment(tree.root))
    name = None if tree.name is None else str(tree.name)
    return Tree.from_root(tree.root, _children, _label, support=_support, rooted=rooted, name=name)


def write(tree: Tree, originals: Sequence[Any]) -> Any:
    first = originals[0]
    clade_type = type(first.root)
    names: dict[str, Any] = {}
    wanted = set(tree.taxa)
    for original in originals:
        if names.keys() >= wanted:
            break
        for tip in flatten(original.root, _children)[0]:
            names.setdefault(_label(tip), tip.name)
    root = tree.fold(
        lambda label: clade_type(name=names.get(label) or label), lambda below: clade_type(clades=below)
    )
    if first is first.root:
        root.rooted = tree.rooted  # a bare clade has no such field of its own
        return root
    return type(first)(root=root, rooted=tree.rooted)


def _children(clade: Any) -> Any:
    return clade.clades


def _comment(clade: Any) -> str:
    return str(getattr(clade, "comment", None) or "")


def _label(clade: Any) -> str:
    if clade.name is not None and clade.name != "":
        name = str(clade.name)
        return unquote(name) if _STILL_QUOTED.fullmatch(name) else name  # the NEXUS parser keeps quotes
    for taxonomy in getattr(clade, "taxonomies", ()):
        return str(taxonomy.scientific_name or taxonomy.code or "")
    return ""


def _support(clade: Any) -> float | None:
    # A phyloXML clade raises on `confidence` when it has several.
    for confidence in getattr(clade, "confidences", None) or [clade.confidence]:
        if (value := getattr(confidence, "value", confidence)) is not None:
            return float(value)
    return support_in(str(clade.name or ""), _comment(clade))
