"""Independent solvers on inputs too large for exhaustive search."""

import random

import pytest

import bio_supertree as bs
from tests.examples import (
    SHARED,
    all_four,
    assert_sound,
    caterpillar,
    labels,
    needs_shared,
    parse,
    random_newick,
    related_collection,
)


def agree(trees, method, rooted, solvers, rng):
    taxa = sorted({taxon for tree in trees for taxon in tree.taxa})
    weights = {taxon: rng.randint(1, 5) for taxon in taxa} if rng.random() < 0.3 else None
    results = [bs.supertree(trees, method, rooted, solver, None, weights=weights) for solver in solvers]
    assert all(result.optimal for result in results)
    assert len({result.weight for result in results}) == 1, results
    for result in results:
        assert_sound(result, trees)


@all_four
def test_unequal_taxa(method, rooted):
    for seed in range(12):
        rng = random.Random(seed)
        trees = related_collection(rng, rng.randint(3, 4), rng.randint(20, 60), share=0.75, collapse=0.15)
        agree(trees, method, rooted, ["search", "hitting-set", "nested"], rng)


@all_four
def test_the_papers_solver_on_two_trees(method, rooted):
    for seed in range(4):
        rng = random.Random(seed)
        trees = related_collection(rng, 2, 20, share=0.9, collapse=0.1)
        agree(trees, method, rooted, ["hoang-sung", "auto"], rng)


@pytest.mark.parametrize("rooted", [True, False])
def test_two_trees(rooted):
    for seed in range(30):
        rng = random.Random(seed)
        if seed % 3:
            trees = related_collection(
                rng, 2, rng.randint(20, 60), collapse=rng.choice([0, 0.3, 0.7]), moves=8
            )
        else:
            trees = parse(caterpillar(labels(20)) + random_newick(rng, labels(20), rng.choice([0, 0.3])))
        agree(
            trees, "masp", rooted, ["two-trees", "same-taxa", "hitting-set", "search"][: 3 + (seed < 6)], rng
        )


@pytest.mark.parametrize("rooted", [True, False])
def test_large_pairs(rooted):
    for seed in range(4):
        rng = random.Random(seed)
        size = 400 if rooted else 70
        first = caterpillar(labels(size)) if seed % 2 else random_newick(rng, labels(size))
        agree(
            parse(first + random_newick(rng, labels(size))), "masp", rooted, ["two-trees", "same-taxa"], rng
        )


@pytest.mark.parametrize("rooted", [True, False])
def test_many_trees_on_the_same_taxa(rooted):
    for seed in range(10):
        rng = random.Random(seed)
        trees = related_collection(rng, rng.choice([3, 6, 40]), 24, collapse=rng.choice([0, 0.3]), moves=1)
        agree(trees, "masp", rooted, ["same-taxa", "search", "hitting-set"], rng)


@all_four
def test_cliques_on_more_taxa_than_a_word_holds(method, rooted):
    rng = random.Random(0)
    trees = related_collection(rng, 12, 70, share=1 if method == "masp" else 0.9, collapse=0.05, moves=14)
    agree(trees, method, rooted, ["cliques", "same-taxa" if method == "masp" else "portfolio"], rng)


def test_deep_unrooted_trees_outgrow_the_pool_of_solutions():
    taxa = labels(3000)
    trees = parse(caterpillar(taxa) + caterpillar(random.Random(0).sample(taxa, len(taxa))))
    result = bs.supertree(trees, "masp", False, time_limit=None)
    anchor = result.kept[0]
    hung = [bs.Tree(shape.taxa, shape.clades) for shape in (tree.hang_from(anchor) for tree in trees)]
    assert (result.size, result.optimal) == (bs.supertree(hung, "masp", True).size, True)


def test_a_polytomy_of_301_children():
    pairs = [f"(a{n},b{n})" for n in range(301)]
    crossed = [f"(a{n},b{(n + 1) % 301})" for n in range(301)]
    trees = parse(f"({','.join(pairs)}); ({','.join(crossed)});")
    result = bs.supertree(trees, "masp", rooted=True)
    assert (result.size, result.optimal) == (301, True)


@needs_shared
@pytest.mark.parametrize(
    ("name", "rooted", "sizes"),
    [
        ("seabirds", True, (98, 103)),
        ("seabirds", False, (99, 104)),
        ("wol_10k", True, (2926, 2939)),
        ("birds_jetz_vs_opentree", True, (8252, 8278)),
        ("pythonidae_beast", True, (17, 17)),
        ("cetaceans_mrbayes", False, (13, 13)),
    ],
)
def test_known_optima(name, rooted, sizes):
    trees = bs.read_trees(SHARED / "trees" / f"{name}.nwk")
    results = [bs.supertree(trees, method, rooted, time_limit=None) for method in ("masp", "mcsp")]
    assert [(result.size, result.optimal) for result in results] == [(size, True) for size in sizes]


@pytest.mark.parametrize("rooted", [True, False])
def test_soft_polytomies_on_the_fast_paths(rooted):
    for seed in range(24):
        rng = random.Random(seed)
        count = rng.choice([2, 2, 3, 6, 12, 40])
        trees = related_collection(
            rng, count, 22, collapse=rng.choice([0.03, 0.1]), moves=4 if count < 6 else 1
        )
        agree(trees, "mcsp", rooted, ["two-trees" if count == 2 else "auto", "same-taxa", "hitting-set"], rng)
