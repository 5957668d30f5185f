"""The nested groups, with limits so low that small inputs pass them."""

import random

import pytest

import bio_supertree as bs
from bio_supertree.solvers.core import conflict_clauses
from bio_supertree.solvers.core.forest import mask_of
from bio_supertree.solvers.nested import groups, solver
from bio_supertree.trees.problem import no_clock
from tests import oracle
from tests.examples import all_four, assert_sound, labels, parse, random_newick, related_collection


@all_four
def test_tiers_runs_and_fresh_starts_keep_the_optimum(method, rooted, monkeypatch):
    for seed in range(6):
        rng = random.Random(seed)
        trees = related_collection(rng, 9, rng.randint(14, 24), share=0.35, collapse=0.1, moves=4)
        exact = bs.supertree(trees, method, rooted, "hitting-set", None)
        with monkeypatch.context() as patch:
            patch.setattr(solver, "FIRST_TIER", rng.choice([2, 5]))
            patch.setattr(solver, "LEAST_GROWTH", rng.choice([1, 1.5]))
            patch.setattr(groups, "MOST_AT_ONCE", rng.choice([1, 7, 100]))
            patch.setattr(conflict_clauses, "LEARNT_BYTES", rng.choice([100_000, 10**9]))
            result = bs.supertree(trees, method, rooted, "nested", None)
        assert (result.size, result.optimal) == (exact.size, True)
        assert_sound(result, trees)


@all_four
def test_required_taxa_and_halves(method, rooted):
    for seed in range(15):
        rng = random.Random(seed)
        trees = parse("".join(random_newick(rng, rng.sample(labels(7), 5), 0.15) for _ in range(4)))
        taxa = sorted({taxon for tree in trees for taxon in tree.taxa})
        options = {"require": rng.sample(taxa, 2), "weights": {taxon: rng.choice([1, 1.5]) for taxon in taxa}}
        result = bs.supertree(trees, method, rooted, "nested", None, **options)
        assert (result.weight, result.optimal) == (oracle.optima(trees, method, rooted, **options)[0], True)


def test_fine_weights_are_refused_by_name_and_go_to_the_hitting_set_in_the_portfolio():
    rng = random.Random(0)
    trees = related_collection(rng, 6, 20, share=0.7, moves=5)
    weights = {taxon: rng.randint(1000, 2000) for tree in trees for taxon in tree.taxa}
    with pytest.raises(bs.InputError, match="'nested' does not apply"):
        bs.supertree(trees, "masp", True, "nested", weights=weights)
    results = [
        bs.supertree(trees, "masp", True, name, None, weights=weights) for name in ("portfolio", "search")
    ]
    assert (results[0].weight, results[0].optimal) == (results[1].weight, True)


def test_taxa_in_conflict_share_a_group_and_the_others_make_no_long_chain():
    scattered = [0, 100, 200]
    found = groups.groups_of(range(256), [[1 << taxon for taxon in scattered]], 0.5, no_clock)
    assert mask_of(scattered) in {group.mask for group in found}
    depths = []
    for group in found:
        depths.append(max((depths[half] + 1 for half in group.halves), default=0))
    assert (found[-1].size, len(found)) == (256, 511)
    assert depths[-1] < 16
