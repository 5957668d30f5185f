"""Exhaustive search, written from the definitions alone. It uses no code of the package.

A tree is a pair: its taxa, and its clades, each a frozenset.
"""

from itertools import combinations


def plain(tree):
    """One of the package's trees as such a pair."""
    return frozenset(tree.taxa), frozenset(frozenset(tree.taxa[start:stop]) for start, stop in tree.clades)


def groups(clades, taxa, rooted):
    """What a tree says about some of its taxa: its clades, or its splits, less the trivial ones."""
    cut = {clade & taxa for clade in clades}
    if rooted:
        return {clade for clade in cut if 1 < len(clade) < len(taxa)}
    return {frozenset((side, taxa - side)) for side in cut if 1 < len(side) < len(taxa) - 1}


def is_valid(supertree, trees, method, rooted):
    taxa, clades = supertree
    for other_taxa, other_clades in trees:
        shared = taxa & other_taxa
        shown, stated = groups(clades, shared, rooted), groups(other_clades, shared, rooted)
        if not (shown == stated if method == "masp" else shown >= stated):
            return False
    return True


def insertions(tree, taxon):
    """Every tree that has one more taxon: at an inner node, or on the edge above any node."""
    taxa, clades = tree
    if not taxa:
        yield frozenset([taxon]), frozenset()
    for node in [*clades, *(frozenset([tip]) for tip in taxa)]:
        widened = frozenset(clade | {taxon} if node <= clade else clade for clade in clades)
        if len(node) > 1:
            yield taxa | {taxon}, widened
        yield taxa | {taxon}, widened | {node | {taxon}} | ({node} if len(node) > 1 else set())


def has_supertree(taxa, trees, method, rooted):
    """Try every tree on these taxa. A valid tree stays valid without its last taxon, so prune."""
    order = sorted(taxa, key=lambda taxon: (-sum(taxon in tree[0] for tree in trees), taxon))
    pending, seen = [(frozenset(), frozenset())], set()
    while pending:
        tree = pending.pop()
        if len(tree[0]) == len(order):
            return True
        for larger in insertions(tree, order[len(tree[0])]):
            identity = len(larger[0]), frozenset(groups(larger[1], larger[0], rooted))
            if identity not in seen and is_valid(larger, trees, method, rooted):
                pending.append(larger)
            seen.add(identity)
    return False


def optima(trees, method, rooted, weights=None, require=(), exclude=()):
    """The best weight and every set of taxa that reaches it; (None, empty) if there is none."""
    trees = [plain(tree) for tree in trees]
    free = sorted(set().union(*(taxa for taxa, _ in trees)) - {*require, *exclude})
    subsets = [
        frozenset((*some, *require)) for size in range(len(free) + 1) for some in combinations(free, size)
    ]

    def weigh(taxa):
        return sum((weights or {}).get(taxon, 1) for taxon in taxa)

    best, found = None, set()
    for taxa in sorted(subsets, key=weigh, reverse=True):
        if found and weigh(taxa) < best:
            break
        if has_supertree(taxa, trees, method, rooted):
            best = weigh(taxa)
            found.add(taxa)
    return best, found


def is_least_resolved(supertree, trees, method, rooted):
    """Whether contracting any one inner edge makes the tree invalid."""
    taxa, clades = supertree
    for group in groups(clades, taxa, rooted):
        fewer = frozenset(clade for clade in clades if groups([clade], taxa, rooted) != {group})
        if is_valid((taxa, fewer), trees, method, rooted):
            return False
    return True


def valid_trees(taxa, trees, method, rooted):
    """Every valid tree on exactly these taxa."""
    found = [(frozenset(), frozenset())]
    for taxon in sorted(taxa):
        larger = {
            frozenset(groups(each[1], each[0], rooted)): each
            for tree in found
            for each in insertions(tree, taxon)
        }
        found = [tree for tree in larger.values() if is_valid(tree, trees, method, rooted)]
    return found


def obeyable(trees, costs, allowance):
    """Each list of trees that is left by some affordable choice of overruled ones."""
    for size in range(len(trees)):
        for overruled in combinations(range(len(trees)), size):
            if sum(costs[index] for index in overruled) <= allowance:
                yield [tree for index, tree in enumerate(trees) if index not in overruled]
