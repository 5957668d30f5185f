"""The ways to divide a cell. A cell is written as the taxa of its piece in each tree."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, permutations

from bio_supertree.solvers.hoang_sung.subtrees import Piece

Part = tuple[int, ...]
Division = tuple[Part, ...]


def bipartitions(cut_subforest: Sequence[Piece]) -> Iterator[Division]:
    """MCSP: share out the subtrees attached to each root between a left and a right side."""
    # A leaf goes whole to one side. The first subtree always goes left, to skip mirror images.
    movable = [
        (tree, taxa)
        for tree, piece in enumerate(cut_subforest)
        for taxa in piece.attached or (piece.taxa,)
        if taxa
    ][1:]
    for size in range(1, len(movable) + 1):
        for moved in combinations(movable, size):
            right = [0] * len(cut_subforest)
            for tree, taxa in moved:
                right[tree] |= taxa
            yield tuple(piece.taxa ^ taxa for piece, taxa in zip(cut_subforest, right)), tuple(right)


def decompositions(sub_forest: Sequence[Piece]) -> Iterator[Division]:
    """MASP: each tree goes whole into one part, or its attached subtrees go into distinct parts.

    The paper also lets attached subtrees be left out. Alone in a part they are worth zero or
    more, so those decompositions are never better.
    """
    divisions: Iterable[Division] = [()]
    for tree, piece in enumerate(sub_forest):
        divisions = _add_tree(divisions, tree, piece)
    return (division for division in divisions if len(division) > 1)


def _add_tree(divisions: Iterable[Division], tree: int, piece: Piece) -> Iterator[Division]:
    choices = [(piece.taxa,) if piece.taxa else (), *([piece.attached] if piece.attached else [])]
    for parts in divisions:
        for subtrees in choices:
            for shared in range(min(len(subtrees), len(parts)) + 1):
                for joining in combinations(subtrees, shared):
                    alone = [(*[0] * tree, taxa) for taxa in subtrees if taxa not in joining]
                    for places in permutations(range(len(parts)), shared):
                        added = dict(zip(places, joining))
                        yield (*((*part, added.get(at, 0)) for at, part in enumerate(parts)), *alone)
