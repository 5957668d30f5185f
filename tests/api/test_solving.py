"""The interface: inputs, rooting, taxa, `verify`, and what is loaded when."""

import doctest
import importlib
import pickle
import random
import subprocess
import sys
import warnings

import pytest

import bio_supertree as bs
from tests import oracle
from tests.examples import FIXTURES, all_four, labels, parse, random_newick, small_collection


@pytest.fixture
def apes():
    return bs.read_trees(FIXTURES / "apes.nwk")


def test_the_result(apes):
    result = bs.supertree(iter(apes), "mcsp")
    assert (result.size, result.upper_bound, result.optimal, result.rooted) == (8, 8, True, True)
    assert (result.dropped, result.method, result.tree.rooted) == (("Gibbon",), "mcsp", True)
    assert "kept 8 of 9 taxa (proven maximum)" in str(result)
    assert bs.mcsp(apes) == result.tree == pickle.loads(pickle.dumps(result)).tree
    assert len(bs.masp(apes).taxa) == 7


def test_bad_calls_say_what_to_do(apes):
    for arguments, advice in [
        (([], "masp"), "pass at least one"),
        ((apes[0], "masp"), r"pass a list, such as \[tree\]"),
        (("trees.nwk", "masp"), "read_trees"),
        (([apes[0], 5], "masp"), "item 2 is a int.*Bio.Phylo or DendroPy"),
        ((parse("[&R] (a,b); [&U] (a,b);"), "masp"), "tree 1 .* is rooted but tree 2 .*rooted=True"),
        ((apes, "mast"), "unknown method 'mast'; choose from: masp, mcsp"),
        ((apes, "masp", "yes"), "True, False or None"),
        ((apes, "masp", True, "quick"), "choose from: auto"),
        ((apes, "masp", True, "auto", -1), "number of seconds"),
        (([bs.Tree(("a", "a"), ((0, 2),), name="twins")], "masp"), "'twins': duplicate tip 'a'"),
    ]:
        with pytest.raises(bs.SupertreeError, match=advice):
            bs.supertree(*arguments)


@pytest.mark.parametrize(
    ("text", "rooted", "warning"),
    [
        ("((a,b),(c,d)); ((a,c),(b,d));", None, "read as unrooted.*rooted=True"),
        ("((a,b),(c,d)); ((A,b),(c,d));", True, "only in case.*'a' and 'A'"),
        ("((a,b),c); ((c,d),e);", True, "2 groups"),
        ("((a,b),c,d); ((c,d),e,f);", False, "2 groups"),
    ],
)
def test_warnings_come_once_and_point_at_the_caller(text, rooted, warning):
    with pytest.warns(bs.SupertreeWarning, match=warning) as caught:
        bs.masp(parse(text), rooted=rooted)
    assert [each.filename for each in caught] == [__file__]


def test_trees_linked_through_others_draw_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert (
            len(bs.masp(parse("((a,b),c); ((e,f),g); ((b,c),d); ((c,d),e); ((d,e),f);"), rooted=True).taxa)
            == 7
        )


def test_spellings_of_one_taxon():
    result = bs.supertree(parse("(('a b',é),c); ((a_b,e\u0301),d);"), rooted=True)
    assert result.kept == ("a b", "c", "d", "é")


@all_four
def test_verify_matches_the_definition(method, rooted):
    verdicts = set()
    for seed in range(300):
        rng = random.Random(seed)
        trees = small_collection(rng, most_trees=3)
        taxa = sorted({taxon for tree in trees for taxon in tree.taxa})
        [tree] = parse(random_newick(rng, rng.sample(taxa, rng.randint(1, len(taxa))), polytomies=0.3))
        bad = [t for t in trees if not oracle.is_valid(oracle.plain(tree), [oracle.plain(t)], method, rooted)]
        verdicts.add(bool(bad))
        if bad:
            with pytest.raises(bs.VerificationError, match=f"violates {bad[0].citation}:"):
                bs.verify(tree, trees, method, rooted)
        else:
            assert bs.verify(tree, trees, method, rooted)
    assert verdicts == {True, False}


def test_verify_refuses_a_foreign_taxon(apes):
    with pytest.raises(bs.VerificationError, match="'Yeti'"):
        bs.verify(parse("(Human,Yeti);")[0], apes, "masp")


@pytest.mark.parametrize("solver", bs.solver_names("masp"))
def test_with_no_time_the_tree_is_valid_and_the_bound_true(solver):
    trees = parse("".join(random_newick(random.Random(seed), labels(12)) for seed in range(2)))
    result = bs.supertree(trees, "masp", True, solver, time_limit=0)
    assert bs.verify(result.tree, trees, "masp", True)
    assert not result.optimal
    assert 0 < result.size < bs.supertree(trees, "masp", True).size <= result.upper_bound
    with pytest.warns(bs.SupertreeWarning, match="not proven maximum"):
        bs.masp(trees, rooted=True, solver=solver, time_limit=0)


def test_small_inputs_load_nothing_heavy():
    script = (
        "import sys, bio_supertree as bs, bio_supertree.cli.main as cli;"
        f"[cli.run([method, {str(FIXTURES / 'apes.nwk')!r}, '--explain']) for method in ('masp', 'mcsp')];"
        "heavy = {'numba', 'pysat', 'numpy', 'Bio', 'dendropy', 'matplotlib', 'loky'};"
        "print(sorted(heavy & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines()[-1] == "[]"


@pytest.mark.parametrize("module", ["api.solving", "api.files"])
def test_docstring_examples(module):
    failed, attempted = doctest.testmod(importlib.import_module(f"bio_supertree.{module}"))
    assert attempted
    assert not failed
