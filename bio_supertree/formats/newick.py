"""Newick: the parenthesised tree that NEXUS uses too, and files that hold a list of them."""

import re
from collections.abc import Callable, Iterable
from typing import NoReturn

from bio_supertree.errors import warn
from bio_supertree.formats import limits
from bio_supertree.formats.annotations import NUMBER, rooting_in, support_in
from bio_supertree.formats.collector import Collector, too_large
from bio_supertree.trees.topology import Span, Taxon, Topology
from bio_supertree.trees.tree import Tree

# Every repeat below is possessive, so no input makes a pattern backtrack.
COMMENT = r"\[[^\[\]]*+\]"
for _ in range(limits.COMMENT_NESTING - 1):
    COMMENT = rf"\[(?:[^\[\]]++|{COMMENT})*+\]"
PAD = rf"(?:\s++|{COMMENT})*+"
QUOTED = r"""'(?:[^'\n]++|'')*+'|"(?:[^"\n]++|"")*+\""""

# The text of one node and the mark that ends it. The first form is the common case, taken
# apart at once; the second is anything else.
_NODE = re.compile(
    rf"(?:\s*+([\w.\-/|]*+)(?::{NUMBER})?+(?=[(),;])"
    rf"|({PAD})(?:({QUOTED})|(?!['\"]))((?:[^(),;\[\]]++|{COMMENT})*+)"
    rf"|{PAD})"  # an unterminated quote
    r"([\s\S]|\Z)"
)
_COMMENTS = re.compile(COMMENT)
_PADDING = re.compile(PAD)
_LINE = re.compile(rf"(?:[^\n\[]++|{COMMENT})*+")
_FIELD = re.compile(rf"\s*+(?:{NUMBER}|[-+]?(?:nan|inf(?:inity)?|na))?+\s*+", re.IGNORECASE)
_HYBRID = re.compile(r"#(?:H|LGT|R)\d+$|^#\d+$")
_TREE_NAME = re.compile(rf"({QUOTED}|[^\n(),;:=\[\]\t]++)[ ]*+[:=\t](?={PAD}\()")
_TREE_COUNT = re.compile(r"(\d{1,9})[ \t]*+\n")
REMARK = re.compile(r"(?:#|//)[^\n]*+")
_LONE_TIP = re.compile(rf"(?:{QUOTED}|[^\s(),;:\[\]]++)(?::{NUMBER})?+{PAD};")
_BARE = re.compile(r"[A-Za-z0-9_.]+")


def unquote(token: str) -> str:
    """The label that a quoted or plain token stands for."""
    mark = token[:1]
    return token[1:-1].replace(mark * 2, mark) if mark in ("'", '"') else token


def quote(label: str) -> str:
    """A label as Newick and NEXUS need it."""
    return label if _BARE.fullmatch(label) else "'" + label.replace("'", "''") + "'"


def skip_padding(content: str, offset: int) -> int:
    """Where the space and comments that start at `offset` end."""
    padding = _PADDING.match(content, offset)
    assert padding, "the pattern matches the empty string"
    return padding.end()


def read(collector: Collector) -> None:
    """Read a list of trees, with the names, remarks and PHYLIP count that may stand between them."""
    content, offset = collector.text.content, 0
    announced = None
    while True:
        start, offset = offset, skip_padding(content, offset)
        if (rooted := rooting_in(content[start:offset])) is not None:
            collector.rooted = rooted
        if offset == len(content):
            break
        if remark := REMARK.match(content, offset):
            if re.search(r"\)[^();]*+;\s*+$", remark[0]):
                warn(
                    f"{collector.text.name}, line {collector.text.line(offset)}: skipped a commented-out tree"
                )
            offset = remark.end()
        elif not collector.trees and (count := _TREE_COUNT.match(content, offset)):
            announced, offset = int(count[1]), count.end()
        elif collector.name is None and (name := _TREE_NAME.match(content, offset)):
            collector.name, offset = unquote(name[1].strip()), name.end()
        elif content[offset] in "([" or _LONE_TIP.match(content, offset):
            offset = read_tree(collector, offset, needs_semicolon=False)
        else:
            found = content[offset : offset + 40].partition("\n")[0]
            collector.fail_at(offset, f"expected a tree starting with '(', but found {found!r}")
    if announced is not None and announced != len(collector.trees):
        warn(f"{collector.text.name} announces {announced} trees but holds {len(collector.trees)}")


def read_tree(
    collector: Collector,
    offset: int,
    *,
    needs_semicolon: bool,
    translate: Callable[[list[str], list[int]], list[str]] = lambda labels, places: labels,
) -> int:
    """Read the tree at `offset`, and return the offset just after it."""
    labels: list[str] = []
    places: list[int] = []
    inner: list[tuple[Span, float | None]] = []
    opened: list[int] = []
    closed: Span | None = None  # the clade whose label comes next
    for node in _NODE.finditer(collector.text.content, offset):
        label, _, _, _, mark = node.groups()
        if closed and not opened:
            offset = _end_of_tree(collector, node, needs_semicolon)
            inner.append((closed, None))
            break
        if mark == "(":
            if closed or (node.end() - node.start() > 1 and not _is_padding(node)):
                collector.fail_at(node.end() - 1, "a comma is missing before '('")
            opened.append(len(labels))
            if len(opened) > limits.DEPTH:
                _refuse(collector, node, len(opened))
            continue
        if (mark != "," and mark != ")") if opened else mark != ";":
            _refuse(collector, node, len(opened))
        if label is None:
            label, support = _take_apart(collector, node, is_tip=not closed)
        else:
            support = support_in(label) if closed and label else None
        if closed:
            inner.append((closed, support))
        else:
            labels.append(label)
            places.append(node.end() - 1)
            if len(labels) > limits.TIPS_IN_TREE:
                collector.fail_at(node.start(), too_large(len(labels), 0) or "")
        if mark == ";":
            offset = node.end()
            break
        closed = (opened.pop(), len(labels)) if mark == ")" else None
    collector.add(translate(labels, places), places, inner)
    return offset


def _is_padding(node: re.Match[str]) -> bool:
    return skip_padding(node.string, node.start()) == node.end() - 1


def _end_of_tree(collector: Collector, node: re.Match[str], needs_semicolon: bool) -> int:
    """Check what follows the last ')'. Without a semicolon, the tree ends with its line."""
    content, mark = node.string, node[5]
    if mark == ";" or (not mark and not needs_semicolon):
        label = node[1] if node[1] is not None else _take_apart(collector, node, is_tip=True)[0]
        if label and "\n" in content[node.start() : skip_padding(content, node.start())]:
            collector.fail_at(node.start(), f"the tree has no ';' and is followed by {label[:40]!r}")
        # Biopython writes the rooting mark after the tree.
        collector.rooted = rooting_in(node[0]) if collector.rooted is None else collector.rooted
        return node.end()
    line = _LINE.match(content, node.start())
    if needs_semicolon or not line or line.end() >= node.end() - 1:
        _refuse(collector, node, 0)
    return line.end()


def _take_apart(collector: Collector, node: re.Match[str], is_tip: bool) -> tuple[str, float | None]:
    """The label and support of a node with quotes, comments, spaces or unusual lengths."""
    padding, quoted, rest = node[2], node[3], node[4]
    comments = padding
    if "[" in rest:
        comments += "".join(_COMMENTS.findall(rest))
        rest = _COMMENTS.sub("", rest)
    label, *fields = rest.split(":")
    label = label.strip()
    at = node.end(2)
    if quoted and label:
        collector.fail_at(
            at, f"{label[:40]!r} follows the quoted label {quoted[:40]}; is a comma or quote missing?"
        )
    if "\n" in label:
        collector.fail_at(
            at, f"the label {label[:60]!r} is broken across lines; join it, or add the missing comma"
        )
    if label[:1] in ("\u2018", "\u2019", "\u201c", "\u201d"):
        collector.fail_at(at, f"the label {label[:60]!r} is in curly quotes; use straight ones")
    if _HYBRID.search(label):
        collector.fail_at(at, f"{label[:60]!r} marks a hybrid node: this is a network, not a tree")
    if len(fields) > 3 or not all(map(_FIELD.fullmatch, fields)):
        collector.fail_at(at, f"{rest.strip()[:60]!r} has a bad branch length; quote a label that holds ':'")
    label = unquote(quoted) if quoted else label
    if is_tip:
        return label, None
    support = support_in(fields[1]) if len(fields) > 1 else None
    return label, support_in(label, comments) if support is None else support


def _refuse(collector: Collector, node: re.Match[str], depth: int) -> NoReturn:
    causes = {
        "": f"the file ends in the middle of the tree, with {depth} '(' open"
        if depth
        else "the tree has no ';'",
        ";": f"unbalanced parentheses: {depth} '(' not closed before ';'",
        ")": "unbalanced parentheses: a ')' closes nothing",
        ",": "unbalanced parentheses: a ',' stands outside all of them",
        "(": too_large(0, depth) or "a ';' or a comma is missing before '('",
        "[": f"unterminated comment: a '[' is never closed, or is nested over {limits.COMMENT_NESTING} deep",
        "]": "a ']' closes no comment",
    }
    cause = causes.get(node[5], f"unterminated quote: a {node[5]} is not closed on its line")
    collector.fail_at(max(node.start(), node.end() - 1), cause)


def parenthesise(tree: Topology[Taxon], tips: Iterable[str]) -> str:
    """The tree in parentheses, with this text for its tips and no semicolon."""
    return ",".join("(" * opens + tip + ")" * closes for tip, (opens, closes) in zip(tips, tree.brackets()))


def rooting_mark(tree: Tree) -> str:
    """The comment that states a tree's rooting, with a space after it."""
    return {True: "[&R] ", False: "[&U] ", None: ""}[tree.rooted]


def write(trees: Iterable[Tree]) -> str:
    """One tree on each line."""
    return "".join(f"{rooting_mark(tree)}{parenthesise(tree, map(quote, tree.taxa))};\n" for tree in trees)
