"""Independent conflicts, against exhaustive search and against the other solvers."""

import random

import bio_supertree as bs
from bio_supertree.solvers import auto
from bio_supertree.solvers.core.forest import Forest
from bio_supertree.solvers.regions import solver as regions
from bio_supertree.solvers.regions.splitting import regions_of, split
from bio_supertree.study.study import Study
from bio_supertree.trees.problem import no_clock
from tests import oracle
from tests.examples import all_four, copies, labels, parse, random_newick, related_collection


def two_quarrels(rng):
    """Three trees that agree on one clade, and little else."""
    sides = labels(8)[:4], labels(8)[4:]
    texts = [
        [random_newick(rng, rng.sample(side, rng.randint(3, 4)), 0.2)[:-1] for side in sides]
        for _ in range(3)
    ]
    return parse("".join(f"({one},{other});" for one, other in texts))


@all_four
def test_the_tree_and_the_bound_bracket_the_optimum(method, rooted, monkeypatch):
    monkeypatch.setattr(regions, "LARGEST_SHARE", 0.9)
    tightened = 0
    for seed in range(25):
        problem = Study(two_quarrels(random.Random(seed)), method, rooted).problem
        tracker, best = bs.Tracker(problem), oracle.optima(problem.trees, method, rooted)[0]
        if regions.solve(problem, tracker, auto.search):
            assert oracle.is_valid(
                oracle.plain(tracker.tree), map(oracle.plain, problem.trees), method, rooted
            )
            assert tracker.weight <= best <= tracker.bound
            assert tracker.proven or not rooted
            tightened += 1
    assert tightened


def test_splitting_is_restricting():
    trees = copies(related_collection(random.Random(0), 4, 12, share=0.8), 5)
    problem = Study(trees, "masp", True).problem
    groups = regions_of(Forest(problem), no_clock)
    assert (len(groups) >= 5, sorted(taxon for group in groups for taxon in group)) == (
        True,
        sorted(problem.taxa),
    )
    assert split(problem, groups) == list(map(problem.only, groups))


@all_four
def test_copies_are_proven_one_by_one(method, rooted):
    trees = related_collection(random.Random(0), 5, 20, share=0.8, moves=2)
    result = bs.supertree(copies(trees, 12), method, rooted, time_limit=None)
    assert (result.solver, result.optimal) == ("regions", True)
    assert result.size == 6 * bs.supertree(copies(trees, 2), method, rooted, "hitting-set").size
