"""Which value on a branch is its support, on what scale, and which branches fall short."""

import math
from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

from bio_supertree.errors import InputError, some_of, warn
from bio_supertree.formats.annotations import SUPPORT_KEYS, as_text, fields_in, keyed_values, per_clade
from bio_supertree.study.options import spelt
from bio_supertree.trees.tree import Tree, or_empty

_SCALES = {1: "0-1", 100: "0-100"}
_FIELD, _MAX = spelt("support_field"), spelt("support_max")


def choose_field(trees: Sequence[Tree], field: int | str | None) -> tuple[list[Tree], str]:
    """The trees with that field as their support, and the field in words."""
    if field is None:
        return list(trees), _default_field(trees)
    if isinstance(field, bool) or not isinstance(field, int | str) or str(field).lstrip("-0") != str(field):
        raise InputError(f"support_field must be a place from 1, or a key such as 'q1', not {field!r}")
    place = int(field) if str(field).isdecimal() else None

    def value(support: float | None, remark: str | None) -> float | None:
        if place is None:
            return keyed_values(remark or "").get(str(field), [None])[-1]
        fields = fields_in(remark or "") or [support]
        return fields[place - 1] if place <= len(fields) else None

    chosen = [
        replace(
            tree,
            support=or_empty(list(map(value, per_clade(tree, tree.support), per_clade(tree, tree.remarks)))),
        )
        for tree in trees
    ]
    if not any(map(_values, chosen)):
        raise InputError(f"support_field is {field!r}, but no branch has such a value{_on_offer(trees)}")
    return chosen, f"field {field}"


def cutoffs(trees: Sequence[Tree], min_support: float | str, support_max: float | None) -> list[float]:
    """For each tree, the least support that stays."""
    if support_max is not None and not (isinstance(support_max, Real) and 0 < support_max < math.inf):
        raise InputError(f"support_max must be a number above zero, not {support_max!r}")
    rated = [tree for tree in trees if _values(tree)]
    if not rated:
        raise InputError(f"min_support was given, but no tree has support values{_on_offer(trees)}")
    if unrated := [tree.citation for tree in trees if not _values(tree) and len(tree.clades) > 1]:
        warn(f"these trees have no support values, so min_support leaves them whole: {some_of(unrated, 4)}")
    threshold, relative = _threshold(min_support, support_max or 100)
    if support_max is not None:
        if above := next((tree for tree in rated if max(_values(tree)) > support_max), None):
            raise InputError(
                f"{above.citation}: its support reaches {max(_values(above)):g}, above support_max"
            )
        return [round(threshold * support_max / 100, 12) if relative else threshold] * len(trees)
    # A tree whose values are all 0 or 1 fits both scales, and takes that of its neighbours.
    scales_in: dict[str | None, set[int]] = {}
    for tree in rated:
        scales_in.setdefault(tree.source, set()).update(_scale(tree))
    every_scale = set().union(*scales_in.values())
    return [
        _cutoff(tree, _scale(tree) or scales_in[tree.source] or every_scale, threshold, relative)
        if _values(tree)
        else 0
        for tree in trees
    ]


def _default_field(trees: Sequence[Tree]) -> str:
    """Warn where the last of several numbers may be the wrong one."""
    remarks = {remark: tree for tree in trees for remark in tree.remarks[:-1] if remark}
    several = {remark: fields for remark in remarks if "/" in remark and len(fields := fields_in(remark)) > 1}
    if not several:
        keys = keyed_values(next(iter(remarks), ""))
        return next((f"field {key}" for key in SUPPORT_KEYS if key in keys), "the one value on each branch")
    widest = max(several, key=lambda remark: len(several[remark]))
    count = len(several[widest])
    scales = {max(value or 0 for value in column) > 1 for column in zip(*several.values())}
    if count > 2 or len(scales) > 1:
        shown = "/".join("NA" if value is None else as_text(value) for value in several[widest])
        warn(
            f"{remarks[widest].citation} has {count} values on a branch, such as {shown}; the last is taken "
            f"as the support, which may be the wrong one: choose with {_FIELD}"
        )
    return f"field {count} of {count}"


def _on_offer(trees: Sequence[Tree]) -> str:
    remarks = [remark for tree in trees for remark in tree.remarks if remark][:1000]
    places = max([len(fields_in(remark)) for remark in remarks] + [any(map(_values, trees))])
    fields = [
        *map(str, range(1, places + 1)),
        *sorted({key for remark in remarks for key in keyed_values(remark)}),
    ]
    return f"; choose with {_FIELD} from {some_of(fields, 20)}" if fields else ""


def _threshold(min_support: Any, most: float) -> tuple[float, bool]:
    """The number, and whether it is a percentage of each tree's own scale."""
    relative = str(min_support).endswith("%")
    try:
        number = float(min_support.removesuffix("%") if isinstance(min_support, str) else min_support)
    except (TypeError, ValueError):
        number = math.nan
    if not 0 <= number <= (100 if relative else most) or not isinstance(min_support, str | Real):
        raise InputError(
            f"min_support must be a number from 0 to {most:g}, or text such as '70%', not {min_support!r}; "
            f"for another scale give {_MAX}"
        )
    return number, relative


def _values(tree: Tree) -> list[float]:
    return [value for value in tree.support[:-1] if value is not None]


def _scale(tree: Tree) -> set[int]:
    values = _values(tree)
    if not 0 <= min(values) <= max(values) <= 100:
        guess = 10 ** math.ceil(math.log10(min(max(max(values), 1), 1e15)))
        raise InputError(
            f"{tree.citation}: its support is on neither of the scales 0-1 and 0-100: it runs from "
            f"{min(values):g} to {max(values):g}; give the value that means full support, such as "
            f"support_max={guess} (--support-max {guess})"
        )
    return {100} if max(values) > 1 else set() if set(values) <= {0, 1} else {1}


def _cutoff(tree: Tree, scales: set[int], threshold: float, relative: bool) -> float:
    if len(scales) != 1:
        if relative or threshold > 1:
            raise InputError(
                f"{tree.citation}: its support values are all 0 or 1, so their scale is unclear; "
                f"if it is 0-1, give min_support as a number up to 1, or give {_MAX}"
            )
        return threshold
    [scale] = scales
    if relative:
        return threshold if scale == 100 else round(threshold / 100, 12)
    if threshold and (threshold > 1) != (scale == 100):
        percent = threshold if threshold > 1 else 100 * threshold
        raise InputError(
            f"{tree.citation}: its support has the scale {_SCALES[scale]}, but min_support is {threshold:g}; "
            f"give it on that scale, or as '{percent:g}%', which suits both 0-1 and 0-100"
            + (_on_offer([tree]) if tree.remarks else "")
        )
    return threshold
