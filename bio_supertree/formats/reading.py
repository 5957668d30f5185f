"""`read_trees`: recognise a file by its content and hand it to its parser."""

import importlib
import os
import re
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from bio_supertree.errors import InputError
from bio_supertree.formats import newick, tnt
from bio_supertree.formats.collector import Collector
from bio_supertree.formats.text import Source, read_text
from bio_supertree.trees.tree import Tree

_XML_ROOT = re.compile(r"<(?:[\w.-]++:)?+(phyloxml|nexml)[\s>/]", re.IGNORECASE)
_NEXUS = re.compile(r"#\s*nexus\b|begin\s+\w+\s*;", re.IGNORECASE)


def read_trees(
    source: Source | Iterable[Source], *, burnin: float = 0, encoding: str | None = None
) -> list[Tree]:
    """Read every tree of a Newick, NEXUS, phyloXML, NeXML or TNT file, gzipped or not.

    Parameters
    ----------
    source
        A path, an open file, ``"-"`` for standard input, or a list of those.
    burnin
        How many trees to skip at the start of each file: a count, or a fraction below 1.
    encoding
        For a file that is not Unicode and does not name its encoding.

    Raises
    ------
    InputError
        With the file, tree, line and cause, if any part cannot be read with certainty.

    Examples
    --------
    >>> import io
    >>> read_trees(io.StringIO("[&R] ((a,b),c);"))[0].taxa
    ('a', 'b', 'c')
    """
    if not (isinstance(burnin, int | float) and (0 <= burnin < 1 or (burnin >= 1 and burnin % 1 == 0))):
        raise InputError(f"burnin must be a whole number of trees or a fraction below 1, not {burnin!r}")
    trees = []
    for each in _sources(source):
        found = _read_file(each, encoding)
        skipped = int(burnin if burnin >= 1 else Fraction(str(burnin)) * len(found))
        if skipped >= len(found):
            raise InputError(
                f"{found[0].source}: a burn-in of {skipped} leaves none of its {len(found)} trees"
            )
        trees += found[skipped:]
    return trees


def _sources(source: object) -> list[Source]:
    def is_source(item: object) -> bool:
        return isinstance(item, str | os.PathLike) or hasattr(item, "read")

    sources: list[Any] = list(source) if isinstance(source, Iterable) and not is_source(source) else [source]
    if not all(map(is_source, sources)):
        raise InputError(
            f"read_trees takes a path, an open file or a list of those, not {type(source).__name__}"
        )
    return sources


def _read_file(source: Source, encoding: str | None) -> list[Tree]:
    collector = Collector(read_text(source, encoding))
    importlib.import_module(f"{__package__}.{_recognise(collector)}").read(collector)
    if not collector.trees:
        collector.fail_at(len(collector.text.content.rstrip()), "the file holds no trees")
    collector.text.warn_if_guessed(collector.labels())
    return collector.trees


def _recognise(collector: Collector) -> str:
    content = collector.text.content
    if not content or content.isspace():
        collector.fail(1, "the file is empty: it holds no trees")
    start = newick.skip_padding(content, 0)
    while not _NEXUS.match(content, start) and (remark := newick.REMARK.match(content, start)):
        start = newick.skip_padding(content, remark.end())
    opening = content[start : start + 1]
    if opening == "<":
        if root := _XML_ROOT.search(content):
            return root[1].lower()
        collector.fail_at(start, "this is XML or HTML, but neither phyloXML nor NeXML")
    if opening == ">":
        collector.fail_at(start, "this looks like FASTA sequences, not trees")
    if _NEXUS.match(content, start):
        return "nexus"
    return "tnt" if opening != "(" and tnt.TREAD.search(content) else "newick"
