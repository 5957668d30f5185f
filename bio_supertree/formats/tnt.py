"""TNT's ``tread`` command: spaces between tips, and ``*`` between trees. Read only."""

import re

from bio_supertree.errors import warn
from bio_supertree.formats.collector import Collector, too_large
from bio_supertree.trees.topology import Span

TREAD = re.compile(r"(?:^|;)[ \t]*+tread\b\s*+(?:'[^']*+')?+", re.IGNORECASE | re.MULTILINE)
_TOKEN = re.compile(r"[()*;,]|[^\s()*;,]++|\Z")


def read(collector: Collector) -> None:
    """Read the trees of every ``tread`` command."""
    offset = 0
    while command := TREAD.search(collector.text.content, offset):
        _check_gap(collector, offset, command.start())
        offset = _read_command(collector, command.end())
    _check_gap(collector, offset, len(collector.text.content))
    if collector.trees and all(label.isdigit() for label in collector.labels()):
        warn(f"{collector.text.name}: tips are TNT's taxon numbers; save with 'taxname =;' to get names")


def _check_gap(collector: Collector, start: int, stop: int) -> None:
    if stray := re.compile(r"(?:^|;)[ \t]*+\(", re.MULTILINE).search(collector.text.content, start, stop):
        collector.fail_at(
            stray.start(), "a tree stands outside any tread command; trees are separated by '*'"
        )


def _read_command(collector: Collector, offset: int) -> int:
    labels: list[str] = []
    places: list[int] = []
    inner: list[tuple[Span, float | None]] = []
    opened: list[int] = []
    for match in _TOKEN.finditer(collector.text.content, offset):
        token, offset = match[0], match.start()
        if not token:
            collector.fail_at(offset, "the file ends in the middle of tread, before its ';'")
        elif token in "*;":
            if opened:
                collector.fail_at(offset, f"unbalanced parentheses: {len(opened)} '(' not closed")
            if labels:
                collector.add(labels, places, inner)
            if token == ";":
                break
            labels, places, inner = [], [], []
        elif token == "(" and (opened or not labels):
            opened.append(len(labels))
        elif token[0] == "=":
            continue  # a node's tag
        elif not opened or token == "," or (token == ")" and opened[-1] == len(labels)):
            collector.fail_at(
                offset, f"unexpected {token[:40]!r}; TNT has spaces between tips and '*' between trees"
            )
        elif token == ")":
            inner.append(((opened.pop(), len(labels)), None))
        else:
            labels.append(token.partition("=")[0])
            places.append(offset)
        if cause := too_large(len(labels), len(opened)):
            collector.fail_at(offset, cause)
    return offset
