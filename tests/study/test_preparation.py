"""Rooting by an outgroup, and collapsing weak branches."""

import io
import random
from dataclasses import replace

import dendropy
import pytest
from Bio import Phylo

import bio_supertree as bs
from bio_supertree.study.inputs import convert
from tests import oracle
from tests.examples import all_four, labels, parse, random_newick, small_collection


@pytest.mark.parametrize("method", ["masp", "mcsp"])
def test_an_outgroup_roots_every_input(method):
    for seed in range(30):
        rng = random.Random(seed)
        ingroups = [random_newick(rng, rng.sample(labels(5), 4), 0.2)[:-1] for _ in range(3)]
        rooted = parse("".join(f"({ingroup},{rng.choice(['x', 'y', '(x,y)'])});" for ingroup in ingroups))
        rerooted = [tree.reroot(rng.choice(tree.clades), on_edge=False) for tree in rooted]
        outgroup = {"x", "y"}.intersection(taxon for tree in rooted for taxon in tree.taxa)
        result = bs.supertree([bs.Tree(t.taxa, t.clades) for t in rerooted], method, outgroup=outgroup)
        assert result.rooted
        assert frozenset(result.kept) in oracle.optima(rooted, method, True)[1]
        assert bs.verify(result.tree, rooted, method, True)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("((a,b),c,x); (a,b,c);", {"outgroup": "x"}, "tree 2 .* none of the outgroup"),
        ("((a,x),(b,y));", {"outgroup": ["x", "y"]}, "no branch divides"),
        ("((a,b),c,x);", {"outgroup": "x", "rooted": False}, "cannot be combined"),
        ("((a,b),c,d);", {"min_support": 70}, "no tree has support"),
        ("((a,b)0.9,c,d);", {"min_support": 70}, "scale 0-1.*'70%'"),
        ("((a,b)90,c,d);", {"min_support": 0.7}, "scale 0-100.*'70%'"),
        ("((a,b)90,c,d); ((a,c)0.9,b,d);", {"min_support": 70}, "tree 2"),
        ("((a,b)1,c,d);", {"min_support": "70%"}, "unclear"),
        ("((a,b)900,c,d);", {"min_support": 70}, "neither"),
        ("((a,b)90,c,d);", {"min_support": "high"}, "must be a number"),
    ],
)
def test_refusals(text, options, cause):
    with pytest.raises(bs.InputError, match=cause):
        bs.mcsp(parse(text), **options)


@all_four
def test_collapsing_against_exhaustive_search(method, rooted):
    for seed in range(30):
        rng = random.Random(seed)
        rated, strong = [], []
        for tree in [*small_collection(rng, 3, 7), *parse(random_newick(rng, labels(5)))]:
            shape = tree if rooted else tree.unroot()
            support = [rng.choice([10, 69.9, 70, 100]) for _ in shape.clades]
            rated.append(replace(tree, clades=shape.clades, support=tuple(support)))
            strong.append(bs.Topology(tree.taxa, [span for span, v in zip(shape.clades, support) if v >= 70]))
        result = bs.supertree(rated, method, rooted, min_support=70)
        assert frozenset(result.kept) in oracle.optima(strong, method, rooted)[1]


def test_a_percentage_suits_both_scales():
    trees = parse("((a,b)0.7,c,d); ((a,c)69,b,d);")
    assert [bs.supertree(trees, min_support=support).size for support in ("69%", "70%")] == [3, 4]


def test_the_two_sides_of_an_unrooted_root_are_one_branch():
    assert bs.supertree(parse("((a,b)40,(c,d)); ((a,c)90,b,d);"), rooted=False, min_support=70).size == 4


@pytest.mark.parametrize(
    "node",
    [
        "0.25:0.1",
        "88.1/0.25:0.1",
        "[&posterior=0.25,rate=3]:0.1",
        "[&prob=2.5e-01,prob_stddev=0.1]:0.1",
        "'[q1=0.8;pp1=0.25;pp2=0.5]':0.1",
        ":0.1[&&NHX:D=N:B=0.25]",
        ":0.1[0.25]",
    ],
)
def test_support_as_programs_and_hosts_store_it(node):
    text = f"((a,b){node},c,d);"
    hosted = [Phylo.read(io.StringIO(text), "newick"), dendropy.Tree.get(data=text, schema="newick")]
    assert [convert(tree, "it").support[0] for tree in [*parse(text), *hosted]] == [0.25] * 3


def test_support_in_other_places():
    xml = io.StringIO()
    Phylo.write(Phylo.read(io.StringIO("((a,b)25,c,d);"), "newick"), xml, "phyloxml")
    hosted = convert(Phylo.read(io.StringIO(xml.getvalue()), "phyloxml"), "it")
    assert [tree.support[0] for tree in [hosted, *parse(xml.getvalue()), *parse("((a,b):0.1:25,c);")]] == [
        25
    ] * 3
