"""DendroPy trees. Only their iterators are used: many other methods reshape the tree."""

import sys
from collections.abc import Sequence
from typing import Any

from bio_supertree.formats.annotations import support_in
from bio_supertree.plugins.hooks import Adapter, hookimpl
from bio_supertree.trees.tree import Tree, taxon_key


@hookimpl
def supertree_adapters() -> list[Adapter]:
    return [Adapter("dendropy", accepts, read, write)]


def accepts(candidate: object) -> bool:
    dendropy = sys.modules.get("dendropy")
    return dendropy is not None and isinstance(candidate, dendropy.Tree)


def read(tree: Any) -> Tree:
    name = None if tree.label is None else str(tree.label)
    return Tree.from_root(
        tree.seed_node,
        lambda node: node.child_nodes(),
        _label,
        support=_support,
        rooted=tree.is_rooted,
        name=name,
    )


def write(tree: Tree, originals: Sequence[Any]) -> Any:
    """The result shares the first tree's namespace, unless that would have to grow."""
    import dendropy

    namespace = originals[0].taxon_namespace
    own = set(namespace)
    keys = {label: taxon_key(label) for label in tree.taxa}
    wanted = set(keys.values())
    taxa: dict[str, Any] = {}
    for original in originals:
        if taxa.keys() >= wanted:
            break
        for leaf in original.leaf_node_iter():
            if leaf.taxon is not None:
                taxa.setdefault(taxon_key(_label(leaf)), leaf.taxon)
    for taxon in namespace:
        if taxa.get(key := taxon_key(str(taxon.label))) not in own:
            taxa[key] = taxon
    chosen = {label: taxa[key] if key in taxa else dendropy.Taxon(label) for label, key in keys.items()}
    if not own.issuperset(chosen.values()):
        namespace = dendropy.TaxonNamespace(is_case_sensitive=True)
        namespace.add_taxa(chosen.values())

    def clade(children: list[Any]) -> Any:
        node = dendropy.Node()
        for child in children:
            node.add_child(child)
        return node

    root = tree.fold(lambda label: dendropy.Node(taxon=chosen[label]), clade)
    return type(originals[0])(seed_node=root, taxon_namespace=namespace, is_rooted=tree.rooted)


def _label(node: Any) -> str:
    label = node.label if node.taxon is None else node.taxon.label
    return "" if label is None else str(label)


def _support(node: Any) -> float | None:
    if (support := getattr(node, "support", None)) is not None:
        return support_in(str(support))
    notes = []
    for holder in (node, node.edge):
        notes += holder.comments
        if holder.has_annotations:  # reading `annotations` would create them
            notes += [f"&{note.name}={note.value}" for note in holder.annotations]
    return support_in(_label(node), "".join(f"[{note}]" for note in notes))
