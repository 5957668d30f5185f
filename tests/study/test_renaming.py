"""From tips to taxa, and doubts about labels."""

import csv
import io
import random
import warnings
from collections import Counter
from dataclasses import replace

import dendropy
import pytest

import bio_supertree as bs
from bio_supertree.study.spelling import misspellings
from tests import oracle
from tests.examples import SHARED, labels, needs_shared, parse, random_newick


@pytest.mark.parametrize("rooted", [True, False])
def test_tips_of_one_taxon_merge_only_if_they_are_a_clade(rooted):
    for seed in range(300):
        rng = random.Random(seed)
        [tree] = parse(random_newick(rng, labels(7), polytomies=0.2))
        rename = (
            {tip: rng.choice("abcd") for tip in tree.taxa[1:]}
            if seed % 2
            else dict(zip(tree.taxa, "aabbcda"))
        )
        taxa, clades = oracle.plain(tree)
        sides = {*clades, *(frozenset([tip]) for tip in taxa)}
        sides |= set() if rooted else {taxa - side for side in sides}
        groups = {
            new: frozenset(tip for tip in taxa if rename.get(tip, tip) == new)
            for new in {*rename.values(), *taxa}
        }
        whole = {new: min(tips) for new, tips in groups.items() if tips and tips in sides}
        if whole:
            result = bs.supertree([tree], "masp", rooted, rename=rename)
            cut = tree.restrict(set(whole.values()))
            expected = replace(cut, taxa=tuple(rename.get(tip, tip) for tip in cut.taxa))
            assert set(result.kept) == set(whole)
            assert bs.verify(result.tree, [expected], "masp", rooted)


def test_one_warning_counts_and_the_report_names():
    trees = parse("(((a_1,a_2),b_1),(c_1,d_1)); ((a_1,c_1),(b_1,(c_2,d_1))); ((e_1,a_1),(e_2,b_1));")
    with pytest.warns(bs.SupertreeWarning, match="1 such groups.*2 do not") as caught:
        result = bs.supertree(trees, rooted=True, rename_pattern="(.*)_", rename={"d_1": "D"}, exclude="D")
    rows = {row["taxon"]: row for row in csv.DictReader(io.StringIO(result.report()), delimiter="\t")}
    assert (len(caught), rows["c"]["left_out_of"], rows["e"]["left_out_of"]) == (1, "2", "3")
    assert (result.dropped, result.explain("e").reason) == (("D", "e"), "left out")


def test_a_pattern_suits_dendropys_spaces():
    trees = dendropy.TreeList.get(data="((Aa_b_g1,c_g2),d_g3);", schema="newick")
    assert bs.supertree(trees, rooted=True, rename_pattern="(.*)_g").kept == ("Aa b", "c", "d")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"rename_pattern": "("}, "not a regular expression"),
        ({"rename_pattern": "a"}, "needs a group"),
        ({"rename": {"a": ""}}, "has no taxon"),
        ({"rename": ["a"]}, "must be a mapping"),
        ({"skip_unrootable": True}, "no effect without outgroup"),
        ({"support_field": 1}, "no effect without min_support"),
        ({"min_length": 1}, "no tree has branch lengths"),
        ({"min_support": 5, "support_field": 0}, "a place from 1"),
        ({"min_support": 5, "support_field": 2}, "no branch has such a value"),
        ({"min_support": 5, "support_max": 10}, "above support_max"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(bs.InputError, match=cause):
        bs.mcsp(parse("((a,b)50,c,d);"), **options)


def test_every_single_slip_is_found():
    word = "Abcdefgh ijklmnop"
    for at in [*range(8), *range(9, 16)]:
        slips = word[:at] + word[at + 1 :], word[:at] + "z" + word[at:], word[:at] + "z" + word[at + 1 :]
        for slip in (*slips, *[word[:at] + word[at + 1] + word[at] + word[at + 2 :]] * (at != 7)):
            assert misspellings([word, slip, "x"], [bs.Topology.star([0, 2]), bs.Topology.star([1, 2])]) == [
                (0, 1)
            ]


def test_series_of_names_draw_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        bs.mcsp(parse("(a,b,c,strain1,cloneA,Pan,Alpha,Alphas); (a,b,c,strain2,cloneB,Pen,Alpha,Alphas);"))


@needs_shared
def test_gene_families():
    folder = SHARED / "gene_families"
    trees = bs.read_trees(folder / "wheat.nwk")
    ways = {"rename": folder / "wheat_species.tsv"}, {"rename_pattern": "_([^_]+)$"}
    by_table, by_pattern = (bs.supertree(trees, rooted=False, **way) for way in ways)
    assert by_table.kept == by_pattern.kept
    assert Counter(map(len, by_table.kept + by_table.dropped)) == {4: 10}
