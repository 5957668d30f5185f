"""Seeded random trees, and the other stock that tests and benchmarks share."""

import io
import subprocess
import sys
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import pytest

import bio_supertree as bs
from tests import oracle

ROOT = Path(__file__).parent.parent
FIXTURES = ROOT / "fixtures"
SHARED = ROOT.parent / "shared"
PROBLEMS = [(method, rooted) for method in ("masp", "mcsp") for rooted in (True, False)]

all_four = pytest.mark.parametrize(("method", "rooted"), PROBLEMS)
needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="the public tree collections in ../shared are absent"
)


def parse(text):
    return bs.read_trees(io.StringIO(text))


def command(*arguments, **settings):
    """Run the command line in a process of its own."""
    line = [sys.executable, "-m", "bio_supertree", *map(str, arguments)]
    settings = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"} | settings
    return subprocess.run(line, check=False, **settings)


def labels(count):
    return [f"t{number}" for number in range(count)]


def random_newick(rng, taxa, polytomies=0.0, unary=0.0):
    """Join random subtrees until one is left."""
    nodes = list(taxa)
    while len(nodes) > 1:
        children = []
        while nodes and (len(children) < 2 or rng.random() < polytomies):
            at = rng.randrange(len(nodes))
            nodes[at], nodes[-1] = nodes[-1], nodes[at]
            children.append(f"({nodes.pop()})" if rng.random() < unary else nodes.pop())
        nodes.append(f"({','.join(children)})")
    return nodes[0] + ";"


def caterpillar(taxa):
    return "(" * (len(taxa) - 1) + taxa[0] + "".join(f",{taxon})" for taxon in taxa[1:]) + ";"


def small_collection(rng, most_trees=6, most_taxa=8, equal_taxa=False, polytomies=None):
    """Polytomies, unequal and disjoint taxa, one- and two-tip trees, and one-child nodes."""
    taxa = labels(rng.randint(max(1, most_taxa - 3), most_taxa))
    polytomies = rng.choice([0, 0.2, 0.5]) if polytomies is None else polytomies
    fewest = len(taxa) if equal_taxa else rng.choice([1, min(4, len(taxa)), max(1, len(taxa) - 2)])
    most = rng.randint(fewest, len(taxa))
    samples = [rng.sample(taxa, rng.randint(fewest, most)) for _ in range(rng.randint(1, most_trees))]
    return parse("".join(random_newick(rng, sample, polytomies, unary=0.1) for sample in samples))


def moved(rng, tree, count):
    """The tree with some tips cut off and put beside other tips."""
    movers = rng.sample(tree.taxa, count)
    rest = tree.restrict(set(tree.taxa).difference(movers))
    text = {taxon: taxon for taxon in rest.taxa}
    for mover in movers:
        host = rng.choice(rest.taxa)
        text[host] = f"({text[host]},{mover})"
    tips = (
        "(" * opens + text[taxon] + ")" * closes for taxon, (opens, closes) in zip(rest.taxa, rest.brackets())
    )
    return parse(",".join(tips) + ";")[0]


def related_collection(rng, trees, taxa, share=1.0, collapse=0.0, moves=3):
    """Noisy, partial and partly collapsed copies of one tree, as real inputs are."""
    [model] = parse(random_newick(rng, labels(taxa)))
    collection = []
    for _ in range(trees):
        copy = moved(rng, model, moves).restrict(set(rng.sample(model.taxa, round(share * taxa))))
        clades = [span for span in copy.clades[:-1] if rng.random() >= collapse]
        collection.append(bs.Tree(copy.taxa, (*clades, copy.clades[-1]), number=len(collection) + 1))
    return collection


def assert_sound(result, trees):
    """By the oracle's definitions, the tree is valid and has no edge to spare."""
    supertree, inputs = oracle.plain(result.tree), [oracle.plain(tree) for tree in trees]
    assert supertree[0] == set(result.kept)
    assert oracle.is_valid(supertree, inputs, result.method, result.rooted)
    assert oracle.is_least_resolved(supertree, inputs, result.method, result.rooted)


def with_lengths(rng, tree):
    lengths = [round(rng.uniform(0.1, 2), 3) for _ in tree.spans()[1:]]
    return replace(tree, lengths=(*lengths, None))


def distances(tree):
    """The length of the path between each pair of tips."""
    sides = [
        (set(tree.taxa[start:stop]), length) for (start, stop), length in zip(tree.spans()[:-1], tree.lengths)
    ]
    return {
        (a, b): sum(length for side, length in sides if (a in side) != (b in side))
        for a, b in combinations(sorted(tree.taxa), 2)
    }


def copies(trees, count):
    """Each tree becomes so many relabelled copies of itself, under one balanced backbone."""
    joined = []
    for tree in trees:
        parts = [bs.Topology(tuple(f"{label}_{n}" for label in tree.taxa), tree.clades) for n in range(count)]
        while len(parts) > 1:
            parts = [bs.Topology.join(parts[at : at + 2]) for at in range(0, len(parts), 2)]
        joined.append(bs.Tree(parts[0].taxa, parts[0].clades))
    return joined
