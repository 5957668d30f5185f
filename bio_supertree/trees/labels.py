"""The rules for the labels of tips."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

# No format that we write can hold these, and a terminal would obey some of them.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0a-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class Verbatim(str):
    """A label whose underscores its source did not mean as spaces, as when Newick has it in quotes.

    It is the same taxon either way, but DendroPy tells the two apart, so writers must too.
    """

    __slots__ = ()


def verbatim(label: str) -> str:
    """The label, marked as `Verbatim` if that could matter."""
    return Verbatim(label) if "_" in label else label


def taxon_key(label: str) -> str:
    """What makes two labels one taxon: underscore equals space, and accents are composed."""
    return unicodedata.normalize("NFC", label.replace("_", " "))


def taxon_keys(labels: Sequence[str]) -> list[str]:
    """`taxon_key` of many labels, several times faster than one by one."""
    text = "\n".join(labels)
    if (changed := taxon_key(text)) == text:
        return list(labels)
    keys = changed.split("\n")
    return keys if len(keys) == len(labels) else [taxon_key(label) for label in labels]


def first_spellings(labels: Iterable[str]) -> dict[str, str]:
    """For each label, the first one that is the same taxon."""
    distinct, first = list(dict.fromkeys(labels)), dict[str, str]()
    return {label: first.setdefault(key, label) for label, key in zip(distinct, taxon_keys(distinct))}


def look_sound(labels: Sequence[str]) -> bool:
    """A quick test that no label is blank or holds a character that needs a closer look."""
    return all(map(str.strip, labels)) and "".join(labels).isprintable()


def writable(text: str) -> str:
    """The text with a space for each character that no file can hold."""
    return _UNWRITABLE.sub(" ", text)


def bad_tip(labels: Sequence[str]) -> tuple[int, str] | None:
    """The position of the first tip that cannot be used, and why; None when all are sound."""
    keys = taxon_keys(labels)
    if len(set(keys)) == len(keys) and look_sound(labels):
        return None
    seen = set()
    for position, (label, key) in enumerate(zip(labels, keys)):
        if not label.strip():
            neighbour = f", after {labels[position - 1]!r}," if position else ""
            return position, f"tip {position + 1}{neighbour} has no name; name it or remove it"
        if _UNWRITABLE.search(label):
            return position, f"the label {label!r} holds a control character or a line break"
        if key in seen:
            return position, f"duplicate tip {label!r}; a taxon may appear only once in a tree"
        seen.add(key)
    return None
