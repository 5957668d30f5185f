"""Every solver, whole, against exhaustive search."""

import random

import pytest

import bio_supertree as bs
from bio_supertree.solvers.two_trees import solver as two_trees
from tests import oracle
from tests.examples import all_four, assert_sound, caterpillar, labels, parse, random_newick, small_collection


def check(trees, method, rooted, solvers, rng=None):
    taxa = sorted({taxon for tree in trees for taxon in tree.taxa})
    weights = {taxon: rng.choice([1, 2, 3, 10]) for taxon in taxa} if rng and rng.random() < 0.4 else None
    best, sets = oracle.optima(trees, method, rooted, weights)
    for solver in solvers:
        result = bs.supertree(trees, method, rooted, solver, None, weights=weights)
        assert (result.weight, result.weight_bound, result.optimal) == (best, best, True), (solver, trees)
        assert frozenset(result.kept) in sets
        assert_sound(result, trees)


@all_four
def test_general_solvers(method, rooted):
    for seed in range(100):
        rng = random.Random(seed)
        trees = small_collection(rng, most_taxa=8 if seed % 3 == 0 else 7)
        check(trees, method, rooted, ["auto", "search", "hitting-set", "nested", "cliques"], rng)


@all_four
def test_many_tiny_trees(method, rooted):
    """Their conflicts need several trees at once, and unrooted ones need their roots moved."""
    for seed in range(60):
        rng = random.Random(seed)
        size = 3 if rooted else 4
        text = [
            random_newick(rng, rng.sample(labels(7), size), polytomies=0.15) for _ in range(rng.randint(4, 7))
        ]
        check(parse("".join(text)), method, rooted, ["search", "hitting-set", "nested", "cliques"], rng)


@all_four
def test_portfolio(method, rooted):
    rng = random.Random(1)
    trees = parse("".join(random_newick(rng, rng.sample(labels(8), 6), 0.2) for _ in range(5)))
    check(trees, method, rooted, ["portfolio"])


@all_four
def test_the_papers_solver(method, rooted):
    for seed in range(50 if rooted else 12):
        rng = random.Random(seed)
        check(small_collection(rng, most_trees=3, most_taxa=6), method, rooted, ["hoang-sung"], rng)


@pytest.mark.parametrize("solver", ["hoang-sung", "search", "hitting-set"])
def test_unrooted_masp_needs_roots_on_edges(solver):
    trees = parse("((a,b),c,d); ((b,c),d,e); ((c,d),e,f);")
    assert bs.supertree(trees, "masp", False, solver).size == 6


def test_a_table_that_cannot_fit_is_refused():
    rng = random.Random(0)
    trees = parse("".join(random_newick(rng, labels(50)) for _ in range(6)))
    with pytest.raises(bs.InputError, match=r"1\.0e12 cells.*solver='auto'"):
        bs.supertree(trees, "masp", True, "hoang-sung")


@all_four
def test_two_trees(method, rooted):
    for seed in range(120):
        rng = random.Random(seed)
        check(small_collection(rng, 2, 8, equal_taxa=seed % 2), method, rooted, ["two-trees"], rng)


def test_two_trees_by_repeated_rooting(monkeypatch):
    monkeypatch.setattr(two_trees, "STEPS_PER_TIP", 0.001)
    for seed in range(30):
        rng = random.Random(seed)
        trees = parse(caterpillar(labels(7)) + caterpillar(rng.sample(labels(7), 7)))
        check(trees, "masp", False, ["two-trees"], rng)


@all_four
def test_same_taxa(method, rooted):
    for seed in range(80):
        rng = random.Random(seed)
        trees = small_collection(rng, 4, 7, equal_taxa=True, polytomies=rng.choice([0, 0.5, 0.7]))
        check(trees, method, rooted, ["same-taxa"], rng)


@pytest.mark.parametrize(
    ("solver", "text"),
    [
        ("two-trees", "((a,b),c); ((a,c),b); ((b,c),a);"),
        ("same-taxa", "((a,b),(c,d)); ((a,c),b); ((b,d),a);"),
        ("same-taxa", "((a,b),c,d,e,f,g,h,i); ((a,c),b,d,e,f,g,h,i);"),
    ],
)
def test_a_forced_solver_that_does_not_apply_says_so(solver, text):
    with pytest.raises(bs.InputError, match=r"does not apply.*auto"):
        bs.supertree(parse(text), "mcsp", True, solver)
