"""What programs put in node labels and comments: rooting marks and branch support."""

import re

NUMBER = r"[-+]?+(?:\d++\.?+\d*+|\.\d++)(?:[eE][-+]?+\d++)?+"

_ROOTING = re.compile(r"(?:^|\[)\s*&([RU])\s*(?:\]|$)", re.IGNORECASE)
_PLAIN = re.compile(rf"\s*+(?:(?:{NUMBER})?+/)*+({NUMBER})%?\s*+")
_BRACKETED = re.compile(rf"\[({NUMBER})\]")
# In order of preference: BEAST, MrBayes, ASTRAL, NHX, and the names that editors use.
SUPPORT_KEYS = ("posterior", "prob", "pp1", "localPP", "B", "support", "bootstrap", "confidence", "label")
_KEYED = [re.compile(rf"(?:^|[&,;:\[]){key}=[\"']?({NUMBER})(?:$|[\"',;:\]])") for key in SUPPORT_KEYS]


def rooting_in(comments: str) -> bool | None:
    """The rooting that ``[&R]`` or ``[&U]`` states."""
    mark = _ROOTING.search(comments)
    return mark[1] in "Rr" if mark else None


def support_in(label: str, comments: str = "") -> float | None:
    """The support in a node's label or comments. Of ``95.2/100``, the last: the bootstrap."""
    if found := _PLAIN.fullmatch(label):
        return float(found[1])
    for text in (label, comments):
        if "=" in text:
            for pattern in _KEYED:
                if found := pattern.search(text):
                    return float(found[1])
    found = _BRACKETED.search(comments) or _PLAIN.fullmatch(comments)
    return float(found[1]) if found else None
