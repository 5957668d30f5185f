"""Where the branches of a tree go when it is restricted, collapsed or rerooted."""

from collections import defaultdict
from collections.abc import Container, Sequence
from itertools import accumulate, pairwise
from typing import Generic, NamedTuple

from bio_supertree.trees.topology import Span, Taxon, Topology

Lengths = Sequence[float | None]


class Change(NamedTuple, Generic[Taxon]):
    """A new topology and its lengths, and for each of its clades the old clades that it comes from."""

    topology: Topology[Taxon]
    lengths: Lengths
    edges: list[list[int]]  # those whose branches make up its branch
    nodes: list[int]  # the one with the same node, or -1


def sum_of_known(*lengths: float | None) -> float | None:
    """The sum of the parts of one branch, where a file may give the whole on just one of them."""
    known = [length for length in lengths if length is not None]
    return sum(known) if known else None


def restricted(tree: Topology[Taxon], lengths: Lengths, keep: Container[Taxon]) -> Change[Taxon]:
    """A path becomes one branch, whose length is unknown if that of any part is."""
    new = Topology.restrict(tree, keep)
    rank = list(accumulate((taxon in keep for taxon in tree.taxa), initial=0))
    paths = _by_span([(rank[start], rank[stop]) for start, stop in tree.spans()])
    totals: list[float | None] = []
    for span in new.spans() if lengths else ():
        parts = [lengths[node] for node in paths[span]]
        totals.append(None if None in parts else sum_of_known(*parts))
    nodes = [paths[span][0] - len(tree.taxa) for span in new.clades]
    return Change(new, totals, _edges(tree, new, paths), nodes)


def collapsed(tree: Topology[Taxon], lengths: Lengths, doomed: Container[Span]) -> Change[Taxon]:
    """Each tip stays as far from the root as it was."""
    tips, root = len(tree.taxa), len(tree.clades) - 1
    stay = [clade for clade, span in enumerate(tree.clades) if span not in doomed or clade == root]
    totals = list(lengths)
    if totals:
        for clade, children in reversed(list(enumerate(tree.children()))):
            if clade != root and tree.clades[clade] in doomed and (extra := totals[tips + clade]):
                for child in children:
                    totals[child] = None if (own := totals[child]) is None else own + extra
        totals[tips:] = [totals[tips + clade] for clade in stay]
    new = Topology(tree.taxa, tuple(tree.clades[clade] for clade in stay))
    return Change(new, totals, [[clade] for clade in stay], stay)


def unrooted(tree: Topology[Taxon], lengths: Lengths) -> Change[Taxon]:
    """The two branches at a two-child root become one."""
    new, images, clades = Topology.unroot(tree), tree.spans(), list(range(len(tree.clades)))
    if len(new.clades) < len(tree.clades):
        images[-2] = next(half for half in tree.root_halves() or () if half != tree.clades[-2])
        del clades[-2]
    paths = _by_span(images)
    totals = [sum_of_known(*(lengths[node] for node in paths[span])) for span in new.spans() if lengths]
    return Change(new, totals, _edges(tree, new, paths), clades)


def rerooted(tree: Topology[Taxon], lengths: Lengths, target: Span, on_edge: bool) -> Change[Taxon]:
    """Support stays with its split, and a name with its node."""
    new = Topology.reroot(tree, target, on_edge=on_edge)
    (first, last), tips, spans = target, len(tree.taxa), tree.spans()
    if tips < 2 or target == (0, tips):
        return collapsed(tree, lengths, ())
    on_edge = on_edge or last - first == 1
    images = [((start - first) % tips, (start - first) % tips + stop - start) for start, stop in spans]
    node_of = {image: node for node, image in enumerate(images)}
    upward = [node for node, (start, stop) in enumerate(spans) if start <= first and last <= stop]
    # Above the target each branch turns round: it now leads to the rest of the tree.
    for node, parent in pairwise(upward):
        start, stop = spans[node]
        images[node] = stop - first, tips + start - first
        node_of.pop(((start - first) % tips, (start - first) % tips + stop - start), None)
        if parent != upward[-1] or not tree.root_halves():
            node_of[images[node]] = parent
    images[-1] = 0, tips
    paths = _by_span(images)
    node_of[0, last - first] = upward[0]
    node_of[0, tips] = -1 if on_edge else upward[0]
    halves = (0, last - first), (last - first, tips)
    if on_edge:
        paths[halves[0]] = paths[halves[1]]
    totals = {span: sum_of_known(*(lengths[node] for node in paths[span])) for span in new.spans() if lengths}
    if on_edge and totals and (whole := totals[halves[1]]) is not None:
        own = (
            lengths[upward[0]] if target in (tree.root_halves() or ()) else None
        )  # the root is there already
        totals[halves[0]] = near = whole / 2 if own is None else own
        totals[halves[1]] = whole - near
    nodes = [node_of.get(span, -1) - tips for span in new.clades]
    return Change(new, list(totals.values()), _edges(tree, new, paths), nodes)


def _by_span(images: list[Span]) -> dict[Span, list[int]]:
    """The old nodes that each new span comes from, lowest first."""
    paths = defaultdict(list)
    for node, image in enumerate(images):
        paths[image].append(node)
    return paths


def _edges(old: Topology[Taxon], new: Topology[Taxon], paths: dict[Span, list[int]]) -> list[list[int]]:
    tips = len(old.taxa)
    edges = [[node - tips for node in paths[span] if node >= tips] for span in new.clades[:-1]]
    return [*edges, [len(old.clades) - 1]] if new.clades else []
