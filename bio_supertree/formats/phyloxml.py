"""phyloXML: nested ``clade`` elements."""

from collections.abc import Sequence

from bio_supertree.formats.annotations import support_in
from bio_supertree.formats.collector import Collector, too_large
from bio_supertree.formats.xml_events import XmlReader, escape
from bio_supertree.trees.topology import Span
from bio_supertree.trees.tree import Tree

# Where a tip's label may be, best first.
_LABELS = ("clade/name", "taxonomy/scientific_name", "taxonomy/code", "taxonomy/common_name", "sequence/name")


class _Reader(XmlReader):
    def __init__(self, collector: Collector) -> None:
        super().__init__(collector)
        self.labels: list[str] = []
        self.lines: list[int] = []
        self.inner: list[tuple[Span, float | None]] = []
        self.opened: list[tuple[int, dict[str, str]]] = []  # first tip and fields of each open clade

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "phylogeny":
            if self.opened or self.labels:
                self.collector.fail(self.line, "a <phylogeny> stands inside another")
            stated = attributes.get("rooted", "").strip().lower()
            self.collector.rooted = stated in ("true", "1") if stated else None
        elif tag == "clade":
            if self.path[-2] not in ("clade", "phylogeny") or (self.labels and not self.opened):
                self.collector.fail(self.line, "a <clade> stands outside the one root clade of a <phylogeny>")
            self.opened.append((len(self.labels), {}))
        elif tag == "clade_relation" and "network" in attributes.get("type", ""):
            self.collector.fail(self.line, "this is a network, not a tree")

    def end(self, tag: str, text: str) -> None:
        if tag == "clade":
            self._close(*self.opened.pop())
        elif tag == "phylogeny":
            if not self.labels:
                self.collector.fail(self.line, "the <phylogeny> has no clade")
            self.collector.add(self.labels, self.lines, self.inner, by_line=True)
            self.labels, self.lines, self.inner = [], [], []
        elif text.strip():
            # Line breaks are the file's layout; other spaces belong to the label.
            text = " ".join(text.split()) if "\n" in text else text
            if self.opened:
                self.opened[-1][1].setdefault("/".join(self.path[-2:]), text)
            elif self.path[-2:] == ["phylogeny", "name"]:
                self.collector.name = text

    def _close(self, start: int, fields: dict[str, str]) -> None:
        if start < len(self.labels):
            support = support_in(fields.get("clade/confidence") or fields.get("clade/name", ""))
            self.inner.append(((start, len(self.labels)), support))
            return
        self.labels.append(next((fields[key] for key in _LABELS if key in fields), ""))
        self.lines.append(self.line)
        if cause := too_large(len(self.labels), 0):
            self.collector.fail(self.line, cause)


def read(collector: Collector) -> None:
    """Read every ``phylogeny``."""
    _Reader(collector).read()


def write(trees: Sequence[Tree]) -> str:
    """One tip on each line, not indented: a deep tree would be mostly spaces."""
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<phyloxml xmlns="http://www.phyloxml.org">']
    for tree in trees:
        lines.append(f'<phylogeny rooted="{"true" if tree.rooted else "false"}">')
        if tree.name:
            lines.append(f"<name>{escape(tree.name)}</name>")
        lines += [
            f"{'<clade>' * opens}<clade><name>{escape(label)}</name></clade>{'</clade>' * closes}"
            for label, (opens, closes) in zip(tree.taxa, tree.brackets())
        ]
        lines.append("</phylogeny>")
    return "\n".join([*lines, "</phyloxml>", ""])
