"""Lists the conflicts between pairs of trees, and picks a few wide ones that imply the rest.

A clash is a row (i, j, A, P, Q): a clade A of tree i and two clades of tree j, each as a span.
Among the taxa of both trees, P cuts A in two and Q cuts the outside of A in two, and no valid
tree keeps a taxon of all four classes. P equals Q, or the two meet at a firm node. In a rooted
problem the root stands in for the last class, which lies outside both A and Q.
"""

import numpy as np

from bio_supertree.solvers.kernels.runtime import Ints, compiled, lean

MOST_LISTED = 3_000_000
MOST_STEPS = 1_500_000_000
SAMPLES = 48


@compiled
def _restrict(taxa: Ints, spans: Ints, shared: Ints) -> tuple[Ints, Ints]:
    """The tree on the taxa with `shared[t] >= 0`: its tips, and its nodes in postorder.

    A node is a row: its new span, its old span, its last child and its previous sibling.
    """
    rank = np.zeros(len(taxa) + 1, np.int64)
    tips = np.empty(len(taxa), np.int64)
    nodes = np.full((2 * len(taxa), 6), -1, np.int64)
    count = 0
    for at in range(len(taxa)):
        if shared[taxa[at]] >= 0:
            tips[count] = taxa[at]
            nodes[count, 0], nodes[count, 1], nodes[count, 2], nodes[count, 3] = count, count + 1, at, at + 1
            count += 1
        rank[at + 1] = count
    size = count
    top = np.arange(size)
    for clade in range(len(spans)):
        start, stop = rank[spans[clade, 0]], rank[spans[clade, 1]]
        if stop - start < 2 or nodes[top[start], 1] == stop:
            continue
        at, previous = start, -1
        while at < stop:
            nodes[top[at], 5] = previous
            previous, at = top[at], nodes[top[at], 1]
        nodes[count, 0], nodes[count, 1], nodes[count, 4] = start, stop, previous
        nodes[count, 2], nodes[count, 3] = spans[clade, 0], spans[clade, 1]
        top[start] = count
        count += 1
    return tips[:size], nodes[:count]


@compiled
def list_clashes(
    taxa: Ints, tips: Ints, spans: Ints, clades: Ints, codes: Ints, agreement: bool, rooted: bool, halt: Ints
) -> tuple[Ints, Ints]:
    """Distinct clashes, and how many tuples of taxa each rules out. `codes` are random, to spot repeats."""
    rows = np.empty((MOST_LISTED, 8), np.int64)
    volumes = np.empty(MOST_LISTED, np.int64)
    seen = np.zeros(1 << 23, np.int64)
    in_i, in_j = np.full(len(codes), -1, np.int64), np.full(len(codes), -1, np.int64)
    count = steps = 0
    for i in range(len(tips) - 1):
        taxa_i = taxa[tips[i] : tips[i + 1]]
        for taxon in taxa_i:
            in_i[taxon] = 0
        for j in range(len(tips) - 1):
            taxa_j = taxa[tips[j] : tips[j + 1]]
            shared = 0
            for taxon in taxa_j:
                shared += in_i[taxon] + 1
            steps += len(taxa_j)
            if halt[0] or steps > MOST_STEPS:
                return rows[:count], volumes[:count]
            if i == j or shared + rooted < 4:
                continue
            order, nodes = _restrict(taxa_j, spans[clades[j] : clades[j + 1]], in_i)
            for taxon in order:
                in_j[taxon] = 0
            own_order, own = _restrict(taxa_i, spans[clades[i] : clades[i + 1]], in_j)
            for at in range(shared):
                in_j[own_order[at]] = at
            # For each node of tree j: how many taxa of A it has, and the codes in and out of A.
            held = np.zeros((len(nodes), 3), np.int64)
            cuts_in, cuts_out = np.empty(len(nodes), np.int64), np.empty(len(nodes), np.int64)
            for a in range(shared, len(own) - 1):
                steps += 4 * len(nodes)
                if halt[0] or steps > MOST_STEPS:
                    break
                inside = own[a, 1] - own[a, 0]
                outside = shared - inside + rooted
                _tally(nodes, order, in_j, own[a, 0], own[a, 1], codes, held)
                for v in range(shared, len(nodes)):
                    if not 0 < held[v, 0] <= nodes[v, 1] - nodes[v, 0] - rooted:
                        continue
                    ins = outs = degree = 0
                    edge = nodes[v, 4]
                    while edge >= 0:
                        cuts_in[ins] = cuts_out[outs] = edge
                        ins += 0 < held[edge, 0] < inside
                        outs += 0 < nodes[edge, 1] - nodes[edge, 0] - held[edge, 0] < outside
                        degree += 1
                        edge = -1 if edge == v else v if nodes[edge, 5] < 0 else nodes[edge, 5]
                    if agreement or degree == 3 or (degree == 4 and not rooted and v == len(nodes) - 1):
                        # Every branch but one tells all of them apart.
                        ins, outs = ins - 1, 1 if rooted and outs else outs - 1
                        cuts_out[0] = v if rooted else cuts_out[0]
                        if rooted and nodes[v, 1] - nodes[v, 0] == held[v, 0]:
                            continue
                        firm = True
                    else:
                        firm = False
                    for p in cuts_in[: max(ins, 0)]:
                        for q in cuts_out[: max(outs, 0)]:
                            if not firm and p != q:
                                continue
                            beside = nodes[q, 1] - nodes[q, 0] - held[q, 0]
                            key = _mix(held[p, 1]) + _mix(held[-1, 1] - held[p, 1]) + _mix(held[q, 2])
                            key += 0 if rooted else _mix(held[-1, 2] - held[q, 2])
                            if count < MOST_LISTED and _is_new(seen, key):
                                row = rows[count]
                                row[0], row[1], row[2], row[3] = i, j, own[a, 2], own[a, 3]
                                row[4], row[5], row[6], row[7] = (
                                    nodes[p, 2],
                                    nodes[p, 3],
                                    nodes[q, 2],
                                    nodes[q, 3],
                                )
                                volumes[count] = held[p, 0] * (inside - held[p, 0]) * beside
                                volumes[count] *= 1 if rooted else outside - beside
                                count += 1
            for taxon in order:
                in_j[taxon] = -1
        for taxon in taxa_i:
            in_i[taxon] = -1
    return rows[:count], volumes[:count]


@lean
def _tally(nodes: Ints, order: Ints, place: Ints, start: int, stop: int, codes: Ints, held: Ints) -> None:
    for tip in range(len(order)):
        inside = start <= place[order[tip]] < stop
        held[tip, 0], held[tip, 1], held[tip, 2] = (
            inside,
            inside * codes[order[tip]],
            (1 - inside) * codes[order[tip]],
        )
    for node in range(len(order), len(nodes)):
        taxa = code_in = code_out = 0
        child = nodes[node, 4]
        while child >= 0:
            taxa, code_in, code_out = (
                taxa + held[child, 0],
                code_in + held[child, 1],
                code_out + held[child, 2],
            )
            child = nodes[child, 5]
        held[node, 0], held[node, 1], held[node, 2] = taxa, code_in, code_out


@compiled
def _mix(value: int) -> int:
    value = (value ^ (value >> 31)) * 0x2545F4914F6CDD1D
    return value ^ (value >> 29)


@lean
def _is_new(seen: Ints, key: int) -> bool:
    slot = key & (len(seen) - 1)
    while seen[slot] != 0 and seen[slot] != key:
        slot = (slot + 1) & (len(seen) - 1)
    new = seen[slot] == 0
    seen[slot] = key
    return bool(new)


@compiled
def pick_clashes(
    taxa: Ints, tips: Ints, rows: Ints, taxon_count: int, rooted: bool, most: int, halt: Ints
) -> Ints:
    """In order, the rows with a sampled tuple of taxa that no earlier pick rules out."""
    # marks[t, w]: for the 64 picks of word w, whether t is in a class, and two bits for which.
    marks = np.zeros((taxon_count + 1, most // 64 + 1, 3), np.int64)
    classes = np.empty((4, taxon_count + 1), np.int64)
    sizes = np.zeros(4, np.int64)
    place = np.full(taxon_count, -1, np.int64)
    picked = np.empty(most, np.int64)
    count = steps = 0
    for index in range(len(rows)):
        if count == most or halt[0] or steps > 2 * MOST_STEPS:
            break
        row = rows[index]
        taxa_i, taxa_j = taxa[tips[row[0]] : tips[row[0] + 1]], taxa[tips[row[1]] : tips[row[1] + 1]]
        for at in range(len(taxa_j)):
            place[taxa_j[at]] = at
        sizes[:] = 0
        for at in range(len(taxa_i)):
            there = place[taxa_i[at]]
            if there >= 0:
                if row[2] <= at < row[3]:
                    which = 0 if row[4] <= there < row[5] else 1
                else:
                    which = 2 if row[6] <= there < row[7] else 3
                classes[which, sizes[which]] = taxa_i[at]
                sizes[which] += 1
        for taxon in taxa_j:
            place[taxon] = -1
        if rooted:
            classes[3, 0], sizes[3] = taxon_count, 1
        volume = sizes[0] * sizes[1] * sizes[2] * sizes[3]
        steps += len(taxa_i) + len(taxa_j)
        word = 0
        for sample in range(min(volume, SAMPLES)):
            draw = sample if volume <= SAMPLES else (_mix(index * SAMPLES + sample + 1) >> 1) % volume
            a, draw = classes[0, draw % sizes[0]], draw // sizes[0]
            b, draw = classes[1, draw % sizes[1]], draw // sizes[1]
            c, d = classes[2, draw % sizes[2]], classes[3, draw // sizes[2]]
            # The pick that ruled out the last sample most often rules out this one too.
            if not _rules_out(marks, word, a, b, c, d):
                word = 0
                while word * 64 < count and not _rules_out(marks, word, a, b, c, d):
                    word += 1
                steps += 4 * word
                if word * 64 >= count:
                    bit = 1 << (count & 63)
                    for which in range(4):
                        for taxon in classes[which, : sizes[which]]:
                            mark = marks[taxon, count >> 6]
                            mark[0] |= bit
                            mark[1] |= bit * (which & 1)
                            mark[2] |= bit * (which >> 1)
                    picked[count] = index
                    count += 1
                    break
            steps += 20
    return picked[:count]


@lean
def _rules_out(marks: Ints, word: int, a: int, b: int, c: int, d: int) -> bool:
    """Whether one of 64 picks has these four taxa in four different classes."""
    hits = marks[a, word, 0] & marks[b, word, 0] & marks[c, word, 0] & marks[d, word, 0]
    if hits == 0:
        return False
    a1, b1, c1, d1 = marks[a, word, 1], marks[b, word, 1], marks[c, word, 1], marks[d, word, 1]
    a2, b2, c2, d2 = marks[a, word, 2], marks[b, word, 2], marks[c, word, 2], marks[d, word, 2]
    hits &= ((a1 ^ b1) | (a2 ^ b2)) & ((a1 ^ c1) | (a2 ^ c2)) & ((b1 ^ c1) | (b2 ^ c2))
    return bool(hits & ~(a1 ^ b1 ^ c1 ^ d1) & ~(a2 ^ b2 ^ c2 ^ d2))
