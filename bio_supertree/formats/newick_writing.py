"""Trees as Newick text, which NEXUS uses too."""

import re
from collections.abc import Iterable, Sequence

from bio_supertree.formats.annotations import as_comment, as_text, clade_labels, node_lengths, per_clade
from bio_supertree.trees.labels import Verbatim
from bio_supertree.trees.tree import Tree

# Newick's own marks, those that DendroPy refuses outside quotes, and those that our reader suspects.
_BARE = re.compile(r"""(?![<>/])[^\s()\[\]':;,="{}\\#\u2018\u2019\u201c\u201d]+""")


def quote(label: str) -> str:
    """A label in quotes only if it needs them, since some readers keep them or read underscores by them."""
    if _BARE.fullmatch(label) and not isinstance(label, Verbatim):
        return label
    return "'" + label.replace("'", "''") + "'"


def parenthesise(tree: Tree, tips: Iterable[str], *, comments: bool = True) -> str:
    """The tree with this text for its tips, and no semicolon."""
    lengths = ["" if length is None else f":{as_text(length)}" for length in node_lengths(tree)]
    notes = [
        f"[{as_comment(each)}]" if each and comments else "" for each in per_clade(tree, tree.annotations)
    ]
    labels = [label and quote(label) for label in clade_labels(tree)]
    closers = (f"){''.join(parts)}" for parts in zip(labels, notes, lengths[len(tree.taxa) :]))
    return ",".join(
        "(" * opens + tip + length + "".join([next(closers) for _ in range(closes)])
        for tip, length, (opens, closes) in zip(tips, lengths, tree.brackets())
    )


def marks(tree: Tree) -> str:
    """The comments that state a tree's rooting and weight, each with a space after it."""
    rooting = {True: "[&R] ", False: "[&U] ", None: ""}[tree.rooted]
    return rooting if tree.weight is None else f"{rooting}[&W {as_text(tree.weight)}] "


def write(trees: Sequence[Tree]) -> str:
    """One tree on each line."""
    return "".join(f"{marks(tree)}{parenthesise(tree, map(quote, tree.taxa))};\n" for tree in trees)


def write_plain(trees: Sequence[Tree]) -> str:
    """The same with no comment of any kind, and so without rooting and weights."""
    return "".join(f"{parenthesise(tree, map(quote, tree.taxa), comments=False)};\n" for tree in trees)
