"""NeXML: lists of nodes and edges, with labels in a separate list of OTUs."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from bio_supertree.formats.annotations import SUPPORT_KEYS, support_in
from bio_supertree.formats.collector import Collector, too_large
from bio_supertree.formats.xml_events import XmlReader, escape
from bio_supertree.trees.topology import flatten
from bio_supertree.trees.tree import Tree

_USABLE_ID = re.compile(r"[A-Za-z][A-Za-z0-9_.-]*")  # ours start with an underscore


@dataclass(slots=True)
class _Node:
    line: int
    otu: str | None
    label: str
    is_root: bool
    support: float | None


class _Reader(XmlReader):
    def __init__(self, collector: Collector) -> None:
        super().__init__(collector)
        self.otus: dict[str, str] = {}
        self.nodes: dict[str, _Node] = {}
        self.parents: dict[str, str] = {}
        self.subject = ""  # the node that a <meta> speaks of

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        identity, label = attributes.get("id", ""), attributes.get("label", "")
        if tag == "otu":
            self.otus[identity] = label or identity
        elif tag == "network":
            self.collector.fail(self.line, "this is a network, not a tree")
        elif tag == "tree":
            self.collector.name = label or identity or None
        elif tag == "node":
            if identity in self.nodes:
                self.collector.fail(self.line, f"two nodes have the id {identity!r}")
            if cause := too_large(len(self.nodes) // 2, 0):
                self.collector.fail(self.line, cause)
            is_root = attributes.get("root", "").lower() in ("true", "1")
            self.nodes[identity] = _Node(self.line, attributes.get("otu"), label, is_root, support_in(label))
            self.subject = identity
        elif tag == "edge":
            self.subject = attributes.get("target", "")
            if self.subject in self.parents:
                self.collector.fail(self.line, f"node {self.subject!r} has two parents: this is a network")
            self.parents[self.subject] = attributes.get("source", "")
        elif tag == "meta" and self.path[-2] in ("node", "edge") and self.subject in self.nodes:
            key = attributes.get("property", "").rpartition(":")[2]
            if key in (*SUPPORT_KEYS, "has_Support_Value"):
                self.nodes[self.subject].support = support_in(attributes.get("content", ""))

    def end(self, tag: str, text: str) -> None:
        if tag == "tree":
            self._assemble()
            self.nodes, self.parents = {}, {}
        elif len(self.path) == 1 and self.nodes:
            self.collector.fail(self.line, "nodes stand outside any <tree>")

    def _assemble(self) -> None:
        children = defaultdict(list)
        for child, parent in self.parents.items():
            if child not in self.nodes or parent not in self.nodes:
                self.collector.fail(self.line, f"the edge from {parent!r} to {child!r} names a missing node")
            children[parent].append(child)
        roots = [identity for identity in self.nodes if identity not in self.parents]
        tips, inner = flatten(roots[0], children.__getitem__) if len(roots) == 1 else ([], [])
        if not tips or len(tips) + len(inner) != len(self.nodes):
            self.collector.fail(self.line, "the edges do not join the nodes into one tree")
        marked = [identity for identity, node in self.nodes.items() if node.is_root]
        if marked and marked != roots:
            self.collector.fail(self.line, f"node {marked[-1]!r} is marked as the root, but has a parent")
        self.collector.rooted = bool(marked)
        leaves = [self.nodes[tip] for tip in tips]
        supported = [(span, self.nodes[identity].support) for span, identity in inner]
        self.collector.add(
            list(map(self._label, leaves)), [leaf.line for leaf in leaves], supported, by_line=True
        )

    def _label(self, node: _Node) -> str:
        if node.otu is None:
            return node.label
        if node.otu not in self.otus:
            self.collector.fail(node.line, f"the OTU {node.otu!r} is not declared")
        return self.otus[node.otu]


def read(collector: Collector) -> None:
    """Read every ``tree``."""
    _Reader(collector).read()


def write(trees: Sequence[Tree]) -> str:
    """One list of OTUs, and the trees on it."""
    # Bio.Phylo names tips by id, so a label is its own id wherever XML allows that.
    labels = dict.fromkeys(label for tree in trees for label in tree.taxa)
    otus = {label: label if _USABLE_ID.fullmatch(label) else f"_otu{n}" for n, label in enumerate(labels, 1)}
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<nex:nexml version="0.9" xmlns="http://www.nexml.org/2009" xmlns:nex="http://www.nexml.org/2009"'
        ' xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">',
        '<otus id="_otus">',
        *(f'<otu id="{otu}" label="{escape(label)}"/>' for label, otu in otus.items()),
        "</otus>",
        '<trees id="_trees" otus="_otus">',
    ]
    for number, tree in enumerate(trees, 1):
        name = f' label="{escape(tree.name)}"' if tree.name else ""
        lines.append(f'<tree id="_t{number}"{name} xsi:type="nex:FloatTree">')
        for node, parent in enumerate(tree.parents()):
            otu = f' otu="{otus[tree.taxa[node]]}"' if node < len(tree.taxa) else ""
            root = ' root="true"' if parent < 0 and tree.rooted else ""
            lines.append(f'<node id="_t{number}n{node}"{otu}{root}/>')
        lines += [
            f'<edge id="_t{number}e{child}" source="_t{number}n{node}" target="_t{number}n{child}"/>'
            for node, children in enumerate(tree.children(), len(tree.taxa))
            for child in children
        ]
        lines.append("</tree>")
    return "\n".join([*lines, "</trees>", "</nex:nexml>", ""])
