"""Bio.Phylo and DendroPy: their types in and out, and their objects left alone."""

import io
import random

import dendropy
import pytest
from Bio import Phylo

import bio_supertree as bs
from bio_supertree.study.inputs import convert
from tests import oracle
from tests.examples import FIXTURES, all_four, caterpillar, labels, parse, random_newick

SAME = FIXTURES / "spellings" / "same"


def bio(text, format="newick", **options):
    return list(Phylo.parse(io.StringIO(text), format, **options))


def den(text, format="newick", **options):
    return dendropy.TreeList.get(data=text, schema=format, **options)


@all_four
def test_one_file_gives_one_answer_through_either_host(method, rooted):
    for seed in range(10):
        rng = random.Random(seed)
        mark = "[&R] " if rooted else "[&U] "
        text = "".join(f"{mark}{random_newick(rng, rng.sample(labels(9), 7), 0.2, 0.1)}\n" for _ in range(3))
        results = [bs.supertree(read(text), method) for read in (bio, den, parse)]
        assert len({result.newick for result in results}) == 1
        assert {convert(result.tree, "it") for result in results[1:]} == {results[2].tree}
        assert oracle.plain(convert(results[0].tree, "it")) == oracle.plain(results[2].tree)
        assert results[0].tree.rooted is results[1].tree.is_rooted is rooted


@pytest.mark.parametrize(
    ("name", "format"),
    [("clean.nwk", "newick"), ("nexus_translate.nex", "nexus"), ("phyloxml_taxonomy_only.xml", "phyloxml")],
)
def test_biopython_gets_its_own_type_back(name, format):
    trees = list(Phylo.parse(SAME / name, format))
    before = [str(tree) for tree in trees]
    tree = bs.masp(trees, rooted=True)
    assert (type(tree), type(tree.root), tree.count_terminals()) == (type(trees[0]), type(trees[0].root), 6)
    assert all(clade.branch_length is None for clade in tree.find_clades())
    assert [str(tree) for tree in trees] == before


def test_bare_clades():
    clades = [tree.root for tree in bio("((a,b),c);\n((a,b),d);")]
    result = bs.masp(clades, rooted=True)
    assert type(result) is type(clades[0])
    assert bs.verify(result, clades, "masp", rooted=True)


def test_quotes_left_by_biopythons_nexus_parser():
    trees = bio(
        "#NEXUS\nbegin trees;\ntree t = [&R] (('a b',c),d);\ntree u = [&R] ((a_b,d),c);\nend;", "nexus"
    )
    assert bs.supertree(trees).size == 2


def test_dendropy_gets_its_own_namespace_and_taxa_back():
    trees = den("(((a_1),b),(c,d)); ((a_1,c),(b,(d,e)));")
    before = trees.as_string("nexus"), list(trees.taxon_namespace), [tree.is_rooted for tree in trees]
    tree = bs.mcsp(trees)
    assert tree.taxon_namespace is trees.taxon_namespace
    assert {leaf.taxon for leaf in tree.leaf_nodes()} < set(trees.taxon_namespace)
    assert (
        trees.as_string("nexus"),
        list(trees.taxon_namespace),
        [tree.is_rooted for tree in trees],
    ) == before


def test_mixed_hosts_never_grow_the_callers_namespace():
    [first], [other] = den("[&R] ((a_1,b),c);"), den("[&R] ((a_1,b),d);")
    tree = bs.masp([first, other, *bio("[&R] ((a_1,b),e_2);")])
    assert sorted(taxon.label for taxon in tree.taxon_namespace) == ["a 1", "b", "c", "d", "e_2"]
    assert len(first.taxon_namespace) == 3
    assert {*first.taxon_namespace, other.taxon_namespace[2]} < set(tree.taxon_namespace)
    assert [tip.name for tip in bs.masp([*bio("[&R] (a_1,b);"), first]).get_terminals()].count("a_1") == 1


def test_bad_host_trees():
    for trees, cause in [
        (bio("(a,b);\n((a,b),a);"), "tree 2: duplicate tip 'a'"),
        (den("((a,,b),c);"), "tree 1: tip 2, after 'a', has no name"),
        (den("(a,b);")[0], "single tree"),
        (bio("(a,b);")[0], "single tree"),
        (bio("(a,b);")[0].root, "single tree"),
    ]:
        with pytest.raises(bs.InputError, match=cause):
            bs.masp(trees)


@pytest.mark.parametrize("rooted", [True, False])
def test_caterpillars_far_deeper_than_the_recursion_limit(rooted, tmp_path):
    taxa = labels(25_000)
    ours = parse(caterpillar(taxa) + caterpillar([*taxa[:10], *taxa[11:22_000], taxa[10], *taxa[22_000:]]))
    seed = den("(t0,t1);")[0] if rooted else bio("(t0,t1);")[0]
    hosted = bs.masp([seed, ours[0]], rooted=True)
    result = bs.supertree([hosted, ours[1]], "mcsp", rooted, time_limit=None)
    assert (result.dropped, result.optimal, type(result.tree)) == (("t10",), True, type(seed))
    assert bs.verify(result.tree, ours, "mcsp", rooted)
    tree = convert(result.tree, "it")
    for name in ("t.nwk", "t.nex") if rooted else ("t.xml", "t.nexml"):
        bs.write_trees(tree, tmp_path / name)
        assert shape(bs.read_trees(tmp_path / name)[0]) == shape(tree)


def shape(tree):
    return tree.taxa, tree.clades


def test_nodes_stand_for_their_tips():
    long = "a_name_that_is_far_too_long_for_biopython_to_print_in_full_" * 2
    text = f"[&R] ((({long},b),c),d);\n[&R] ((({long},c),b),d);"
    [tree, _] = trees = bio(text)
    assert long in bs.supertree(trees, require=tree.find_any(long)).kept
    assert bs.supertree(trees, exclude=[tree.common_ancestor(long, "b")]).kept == ("c", "d")
    trees = den(text)
    cherry = trees[0].find_node_with_taxon_label("b").parent_node
    assert bs.supertree(trees, exclude=cherry).kept == ("c", "d")
    result = bs.supertree(trees, weights={cherry: 2})
    assert result.explain(trees[0].find_node_with_taxon_label("c")).taxon == "c"
