"""From the names of tips, such as genes or samples, to taxa."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from bio_supertree.errors import InputError, warn
from bio_supertree.study.taxa import Taxa, labels_in
from bio_supertree.trees.labels import Verbatim, bad_tip, taxon_key, taxon_keys, verbatim
from bio_supertree.trees.tree import Tree


class Renamed(NamedTuple):
    """The trees, and for each taxon whose tips were scattered in some, the indexes of those."""

    trees: list[Tree]
    scattered: dict[str, list[int]]


def rename_tips(trees: Sequence[Tree], table: Any, pattern: Any, rooted: bool) -> Renamed:
    """Rename by the table, and the tips that it lacks by the pattern. Then make each taxon one tip."""
    tips = Taxa(trees)
    names = _new_names(tips, table, pattern)
    keys = taxon_keys(names)
    if bad := bad_tip(list(dict(zip(keys, names)).values())):
        raise InputError(f"rename: {bad[1]}")
    renamed, merged = Renamed([], defaultdict(list)), 0
    for index, (tree, numbered) in enumerate(zip(trees, tips.topologies)):
        taxa = [keys[tip] for tip in numbered.taxa]
        counts = Counter(taxa)
        scattered = _scattered(tree, taxa, counts, rooted) if len(counts) < len(taxa) else set()
        stand_ins = {taxon: at for at, taxon in reversed(list(enumerate(taxa))) if taxon not in scattered}
        new = {tree.taxa[at]: names[numbered.taxa[at]] for at in stand_ins.values()}
        cut = tree.restrict(new) if len(new) < len(taxa) else tree
        renamed.trees.append(replace(cut, taxa=tuple(map(new.__getitem__, cut.taxa))))
        merged += sum(counts[taxon] > 1 for taxon in stand_ins)
        for taxon in sorted(scattered):
            renamed.scattered[names[numbered.taxa[taxa.index(taxon)]]].append(index)
    places = [index for indexes in renamed.scattered.values() for index in indexes]
    fates = [f"{merged} such groups form a clade and became one tip"] if merged else []
    if places:
        fates.append(
            f"{len(places)} do not form a clade, so that taxon is left out of that tree "
            f"({len(renamed.scattered)} "
            f"taxa, {len(set(places))} trees; the report names them)"
        )
    if fates:
        warn(f"several tips of one tree have the same taxon: {'; '.join(fates)}")
    return renamed


def taxa_after(tips: Taxa, table: Any, pattern: Any) -> Taxa:
    """The taxa that renaming gives these tips."""
    names = _new_names(tips, table, pattern)
    return Taxa([Tree(tuple(dict(zip(taxon_keys(names), names)).values()), ())])


def _new_names(tips: Taxa, table: Any, pattern: Any) -> list[str]:
    names = tips.labels if pattern is None else _by_pattern(tips.labels, pattern)
    if table is None:
        return names
    listed = _by_key(table, tips)
    if listed.keys().isdisjoint(tips.keys):
        warn("rename lists none of the tips, so it changes nothing")
    return list(map(listed.get, tips.keys, names))


def _scattered(tree: Tree, taxa: list[str], counts: Counter[str], rooted: bool) -> set[str]:
    """The taxa whose tips are no clade, or unrooted no side of a split."""
    run_end = list(range(1, len(taxa) + 1))  # where the run of one taxon from each tip stops
    for at in reversed(range(len(taxa) - 1)):
        if taxa[at] == taxa[at + 1]:
            run_end[at] = run_end[at + 1]
    loose = {taxon for taxon, count in counts.items() if count > 1}
    for start, stop in tree.spans():
        if run_end[start] >= stop and counts[taxa[start]] == stop - start:
            loose.discard(taxa[start])
        outside = taxa[0 if start else -1]
        alike = (not start or run_end[0] >= start) and (
            stop == len(taxa) or (run_end[stop] == len(taxa) and taxa[-1] == outside)
        )
        if not rooted and alike and counts[outside] == len(taxa) - (stop - start):
            loose.discard(outside)
    return loose


def _by_pattern(labels: list[str], pattern: Any) -> list[str]:
    try:
        compiled = re.compile(pattern)
        compiled.search("")
    except (re.error, TypeError) as error:
        raise InputError(f"rename_pattern: {pattern!r} is not a regular expression: {error}") from None
    if not compiled.groups:
        raise InputError(f"rename_pattern: {compiled.pattern!r} needs a group, in parentheses, for the taxon")
    names = []
    for label in labels:
        # DendroPy hands over a file's underscores as spaces.
        underscored = label.replace(" ", "_") if "_" in compiled.pattern and "_" not in label else label
        found = compiled.search(underscored) or compiled.search(label)
        name = label[slice(*found.span(1))] if found and found[1] else label
        names.append(verbatim(name) if isinstance(label, Verbatim) else name)
    if names == labels:
        warn(f"rename_pattern {compiled.pattern!r} changes no tip; they are named like {labels[0]!r}")
    return names


def _by_key(table: Any, tips: Taxa) -> dict[str, str]:
    if isinstance(table, str | os.PathLike):
        from bio_supertree.formats.name_tables import read_renames

        table = read_renames(table, tips.__contains__)
    if not isinstance(table, Mapping) and not hasattr(table, "items"):
        raise InputError(
            f"rename must be a mapping from tip to taxon, or a path, not a {type(table).__name__}"
        )
    listed: dict[str, str] = {}
    for old, new in table.items():
        taxon = new if isinstance(new, str) else str(getattr(new, "label", new))
        if new is None or new != new or not taxon.strip():  # a table's missing value is unequal to itself
            raise InputError(f"rename: {old!r} has no taxon; to keep its name, leave it out")
        for label in labels_in([old]):
            if taxon_key(listed.setdefault(taxon_key(label), taxon)) != taxon_key(taxon):
                raise InputError(f"rename: {label!r} is listed twice, with different taxa")
    return listed
