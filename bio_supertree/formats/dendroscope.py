"""Dendroscope's files: a Newick tree in each ``{TREE}`` block. Read only."""

import re

from bio_supertree.formats import newick
from bio_supertree.formats.collector import Collector

_TREE = re.compile(rf"^\{{TREE\b[ \t]*+({newick.QUOTED}|[^\n(]*+)", re.IGNORECASE | re.MULTILINE)


def recognises(content: str) -> bool:
    """Whether the file opens with Dendroscope's mark."""
    return content.startswith("#DENDROSCOPE", newick.opening(content))


def read(collector: Collector) -> None:
    """Read every tree. The other blocks say how to draw them."""
    content, offset = collector.text.content, 0
    while block := _TREE.search(content, offset):
        collector.name = newick.unquote(block[1].strip()) or None
        start = newick.skip_padding(content, block.end())
        collector.note_marks(content[block.end() : start])
        offset = newick.read_tree(collector, start, needs_semicolon=True)
