"""What the splits of unrooted trees imply about each other (the closure of Meacham, 1983).

Each inner edge of an input has two sides, and a supertree must show it. Two edges of one tree cannot
have taxa in all four corners. So if they have in three, one side of each lies within a side of the other:

    ab|cd  and  ac|de    have a, c and d in three corners, and so must be  ab|cde  and  abc|de

Sides grow this way, round by round, until two edges fill all four corners. Side `s ^ 1` faces side `s`.
"""

from typing import NamedTuple

import numpy as np

from bio_supertree.solvers.core.kernels import (
    Grid,
    Grid16,
    Grid32,
    Ints,
    bit,
    helper,
    kernel,
    lean,
    scramble,
    trailing_zeros,
)
from bio_supertree.solvers.core.packing import Packed

MOST_EDGES, MOST_CELLS = 10_000, 20_000_000
MOST_FOUND, MOST_CLASSES = 200, 100


class Sides(NamedTuple):
    """The taxa on each side, numbered among the live ones. The last two arrays are by side and taxon."""

    known: Grid  # before this round; the last word has a bit for each stretch of taxa that is not empty
    grown: Grid
    rounds: Grid16  # in which the taxon came
    sources: Grid32  # the side that it came from


@kernel
def close_splits(trees: Packed, number: Ints, live: int, halt: Ints) -> tuple[Grid, int]:
    """Conflicts among the taxa whose `number` is not negative, and the steps taken.

    A row is a conflict's index and one of its classes, as the two sides that its taxa are on:
    twice the index of a clade, and one more for its outside.
    """
    words = (live + 63) // 64
    clade_of, known = _restricted(trees, number, words)
    edges = len(clade_of) if len(clade_of) <= MOST_EDGES and len(clade_of) * live <= MOST_CELLS else 0
    sides = Sides(
        known, known.copy(), np.zeros((2 * edges, live), np.int16), np.empty((2 * edges, live), np.int32)
    )
    clashes, is_new = np.empty((MOST_FOUND, 2), np.int64), np.ones(edges, np.int64)
    found = steps = turn = 0
    while not found and is_new.any() and not halt[0]:
        turn += 1
        for edge in range(edges):
            _summarise(known[2 * edge], live)
            _summarise(known[2 * edge + 1], live)
        for edge in range(edges):
            rival = _compare_with_all(sides, edge, is_new, turn) if is_new[edge] else -1
            steps += edges * is_new[edge] + words
            if rival >= 0:
                slot, found = (
                    found if found < MOST_FOUND else (scramble(found) >> 1 & 2**40 - 1) % (found + 1),
                    found + 1,
                )
                if slot < MOST_FOUND:
                    clashes[slot, 0], clashes[slot, 1] = 2 * edge, 2 * rival
        for edge in range(edges if not found else 0):
            is_new[edge] = 0
            for side in range(2 * edge, 2 * edge + 2):
                for word in range(words):
                    is_new[edge] |= known[side, word] != sides.grown[side, word]
                    known[side, word] = sides.grown[side, word]
    rows, nestings = np.empty((MOST_FOUND * MOST_CLASSES, 3), np.int64), np.empty((MOST_CLASSES, 3), np.int64)
    used = 0
    for at in range(min(found, MOST_FOUND)):
        count = _explain(sides, clashes[at, 0], clashes[at, 1], turn, nestings, rows[used:])
        for row in rows[used : used + count]:
            row[0], row[1], row[2] = (
                at,
                2 * clade_of[row[1] >> 1] + (row[1] & 1),
                2 * clade_of[row[2] >> 1] + (row[2] & 1),
            )
        used, steps = used + count, steps + count * live
    return rows[:used], steps + len(trees.taxa)


@helper
def _restricted(trees: Packed, number: Ints, words: int) -> tuple[Ints, Grid]:
    """A clade for each inner edge that the live taxa leave, and the two sides of each."""
    clade_of, known = np.empty(MOST_EDGES + 1, np.int64), np.empty((2 * MOST_EDGES + 2, words + 1), np.int64)
    rank, ends = np.zeros(len(number) + 1, np.int64), np.zeros(len(number) + 1, np.int64)
    before = np.zeros((64 * words + 1, words), np.int64)  # the first so many live tips of a tree
    count = 0
    for tree in range(len(trees.tips) - 1):
        total = 0
        for tip in range(trees.tips[tree + 1] - trees.tips[tree]):
            taxon = number[trees.taxa[trees.tips[tree] + tip]]
            if taxon >= 0:
                for word in range(words):
                    before[total + 1, word] = before[total, word] | bit(taxon) * (taxon >> 6 == word)
                ends[total], total = 0, total + 1
            rank[tip + 1] = total
        for clade in range(trees.clades[tree], trees.clades[tree + 1]):
            start, stop = rank[trees.spans[clade, 0]], rank[trees.spans[clade, 1]]
            if 2 <= stop - start <= total - 2 and ends[start] != stop and count <= MOST_EDGES:
                for word in range(words):
                    known[2 * count, word] = before[stop, word] ^ before[start, word]
                    known[2 * count + 1, word] = before[total, word] ^ known[2 * count, word]
                ends[start], clade_of[count], count = stop, clade, count + 1
    return clade_of[:count], known[: 2 * count]


@lean
def _summarise(side: Ints, live: int) -> None:
    side[-1], width = 0, 1
    while 64 * width < live:
        width *= 2
    for stretch in range(-(-live // width)):
        first = stretch * width
        side[-1] |= bit(stretch) * (
            side[first >> 6] >> (first & 63) & (bit(width) - 1 if width < 64 else -1) != 0
        )
    side[-1] |= -(width > 64)


@lean
def _meet(known: Grid, one: int, other: int) -> bool:
    for word in range(known.shape[1] - 1):  # noqa: SIM110 - Numba takes no generator
        if known[one, word] & known[other, word]:
            return True
    return False


@lean
def _compare_with_all(sides: Sides, edge: int, is_new: Ints, turn: int) -> int:
    """Grow the sides that this edge bears on. Return an edge that it clashes with, or -1."""
    known, rival, last = sides.known, -1, sides.known.shape[1] - 1
    inside, outside = known[2 * edge, last], known[2 * edge + 1, last]
    for other in range(len(is_new)):
        if other >= edge and is_new[other]:
            continue
        left, right = known[2 * other, last], known[2 * other + 1, last]
        if (
            int(inside & left == 0) + (inside & right == 0) + (outside & left == 0) + (outside & right == 0)
            > 1
        ):
            continue
        empty = corner = 0
        for each in range(4):
            one, another = 2 * edge + (each >> 1), 2 * other + (each & 1)
            if empty < 2 and not (known[one, last] & known[another, last] and _meet(known, one, another)):
                empty, corner = empty + 1, each
        if empty == 0:
            rival = other
        if empty == 1:
            one, another = 2 * edge + (corner >> 1), 2 * other + (corner & 1)
            _pour(sides, one, another ^ 1, turn)
            _pour(sides, another, one ^ 1, turn)
    return rival


@lean
def _pour(sides: Sides, inner: int, outer: int, turn: int) -> None:
    for word in range(sides.known.shape[1] - 1):
        bits = sides.known[inner, word] & ~sides.grown[outer, word]
        sides.grown[outer, word] |= bits
        while bits:
            taxon, bits = 64 * word + trailing_zeros(bits), bits & (bits - 1)
            sides.rounds[outer, taxon], sides.sources[outer, taxon] = turn, inner


@lean
def _explain(sides: Sides, one: int, other: int, turn: int, nestings: Grid, rows: Grid) -> int:
    """Fill a row for each corner that the clash rests on. Return their number, or 0 if they are too many."""
    nestings[0, 0], nestings[0, 1], nestings[0, 2] = one, other, turn
    count, done, listed = 0, 0, 1
    while done < listed:
        inner, outer, turn = nestings[done, 0], nestings[done, 1], nestings[done, 2]
        for corner in range(4):
            if corner == 1 and done:
                continue  # it is the empty one
            if count == MOST_CLASSES:
                return 0
            rows[count, 1], rows[count, 2] = inner ^ (corner >> 1), outer ^ (corner & 1)
            taxon = _oldest(sides, rows[count, 1], rows[count, 2], turn)
            for column in range(1, 3):
                while sides.rounds[rows[count, column], taxon]:
                    side = rows[count, column]
                    source, at = sides.sources[side, taxon], 1
                    while at < listed and not _is_same(nestings[at], source, side):
                        at += 1
                    if at == len(nestings):
                        return 0
                    if at == listed:
                        nestings[at, 0], nestings[at, 1], nestings[at, 2] = (
                            source,
                            side,
                            _earliest(sides, source, side),
                        )
                    listed, rows[count, column] = max(listed, at + 1), source
            count += 1
        done += 1
    return count


@lean
def _is_same(nesting: Ints, inner: int, outer: int) -> bool:
    return bool(
        (nesting[0] == inner and nesting[1] == outer) or (nesting[0] == outer ^ 1 and nesting[1] == inner ^ 1)
    )


@lean
def _earliest(sides: Sides, inner: int, outer: int) -> int:
    """The first round in which the one side was seen to lie within the other."""
    turn = 1
    while (
        min(
            _oldest(sides, inner, outer, turn),
            _oldest(sides, inner ^ 1, outer, turn),
            _oldest(sides, inner ^ 1, outer ^ 1, turn),
        )
        < 0
    ):
        turn += 1
    return turn


@lean
def _oldest(sides: Sides, one: int, other: int, turn: int) -> int:
    """Of the taxa that were on both sides before this round, one that came soonest; -1 if there is none."""
    best, least = -1, 2 * turn
    for word in range(sides.known.shape[1] - 1):
        bits = sides.known[one, word] & sides.known[other, word]
        while bits and least:
            taxon, bits = 64 * word + trailing_zeros(bits), bits & (bits - 1)
            here, there = sides.rounds[one, taxon], sides.rounds[other, taxon]
            if max(here, there) < turn and here + there < least:
                best, least = taxon, here + there
    return best
