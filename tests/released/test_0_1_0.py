"""Programs written against 0.1.0. They must pass in every later release: add to this file, never edit it."""

import dataclasses
import io
import json
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import bio_supertree as bs
from bio_supertree.plugins.registry import on_trial
from tests.examples import FIXTURES, command

APES = FIXTURES / "apes.nwk"
SUPPORTED = FIXTURES / "apes_support.nwk"
HERE = Path(__file__).parent
KEYS = "newick size kept dropped method rooted solver optimal upper_bound seconds"
MEMBERS = {
    "Adapter Method Solver hookimpl Progress Explanation": "",
    "SupertreeError InputError VerificationError IncompleteSearchError SupertreeWarning": "",
    "Problem": "taxa weigh only",
    "Result": "size newick explain report draw plot",
    "Tracker": "proven offer cap tick aside",
    "Topology Tree": "join star restrict fold children parents spans brackets root_halves unroot reroot "
    "hang_from centre is_binary",
    "Tree": "from_root citation check",
}


def test_names():
    for names, members in MEMBERS.items():
        for name in names.split():
            assert name in bs.__all__
            assert all(hasattr(getattr(bs, name), member) for member in members.split())
    solvers = "auto search hitting-set cliques portfolio two-trees same-taxa hoang-sung"
    assert set(solvers.split()) <= set(bs.solver_names("masp")) & set(bs.solver_names("mcsp"))
    assert {"masp", "mcsp"} <= set(bs.methods())


def test_the_functions(tmp_path):
    trees, seen = bs.read_trees(APES, burnin=0, encoding="utf-8"), []
    steering = {"require": "Gibbon", "exclude": ["Siamang"], "weights": {"Human": 2}}
    result = bs.supertree(trees, "mcsp", True, "auto", 60, progress=seen.append, **steering)
    assert (result.size, result.weight, result.weight_bound, result.upper_bound) == (6, 7, 7, 7)
    assert (result.dropped, result.excluded) == (("Baboon", "Macaque", "Siamang"), ("Siamang",))
    assert (result.method, result.rooted, result.optimal, result.interrupted) == ("mcsp", True, True, False)
    assert dataclasses.astuple(seen[-1])[:4] == (6, 7, 7, 7)
    why = result.explain("Macaque")
    assert (why.taxon, why.reason, len(why.taxa), len(why.trees), len(why.statements)) == (
        "Macaque",
        "conflict",
        3,
        2,
        2,
    )
    assert result.report().startswith("taxon\tstatus\tweight\tinput_trees\tconflicts_with\tevidence")
    assert result.draw(width=60).count("\n") == 5
    assert result.plot(path=tmp_path / "a.svg").axes
    assert bs.verify(bs.masp(trees, rooted=True, solver="search", time_limit=None), trees, "masp", True)
    assert len(list(bs.all_supertrees(trees, "masp", True, "auto", 60, require="Chimp"))) == 2
    assert len(bs.kernel(trees, "masp", True, "auto", 60, exclude=None)) == 6
    rated, preparing = bs.read_trees([SUPPORTED]), {"outgroup": "Macaque", "min_support": "70%"}
    assert bs.verify(bs.mcsp(rated, **preparing), rated, "mcsp", **preparing)
    with ThreadPoolExecutor(1) as threads:
        [each] = bs.solve_many([trees], "masp", True, threads, solver="auto", time_limit=5, weights=None)
        assert each.size == 7
        assert not bs.distance_matrix(rated, "mcsp", None, threads, exclude=["Gibbon"], **preparing).any()
    bs.write_trees(trees=trees, path=tmp_path / "out", format="nexus")
    assert bs.read_trees(source=tmp_path / "out") == trees
    with pytest.raises(TypeError):
        bs.supertree(trees, no_such_option=1)


def test_the_classes():
    tree = bs.Tree(("a", "b", "c"), ((0, 2), (0, 3)), True, "name", "file", 1, (90.0, None))
    assert (tree.support, tree.citation) == ((90.0, None), "tree 1 'name' of file")
    assert bs.read_trees(io.StringIO("[&R] ((a:1,b:2)50:3,c:4);")) == [tree]
    assert tree.restrict({"a", "c"}) == bs.Topology(("a", "c"), ((0, 2),))
    assert tree.unroot() == bs.Topology(("a", "b", "c"), ((0, 3),))
    assert len({tree.hang_from("c"), tree.reroot((2, 3), on_edge=True)}) == 1
    assert bs.supertree([dataclasses.replace(tree, clades=((0, 3),), support=())]).size == 3
    tracker = bs.Tracker(bs.Problem("masp", (bs.Topology.star([0, 1]),), True, (1, 1)), time.monotonic() + 60)
    tracker.offer(tracker.problem.trees[0])
    tracker.tick(1)
    assert (tracker.proven, tracker.weight, tracker.bound, tracker.work) == (True, 2, 2, 1)
    assert tracker.deadline > time.monotonic()


def test_the_command(tmp_path):
    (tmp_path / "w.tsv").write_text("Human\t2\n")
    done = command("mcsp", APES, "--rooted", "--json", "--weights", tmp_path / "w.tsv")
    assert list(json.loads(done.stdout))[:12] == [*KEYS.split(), "weight", "weight_bound"]
    for options in [
        "--unrooted --burnin 1 --encoding utf-8 --solver search --time-limit none --explain --draw",
        "--require Human,Chimp --exclude Baboon -o t.nex --format phyloxml --report r.tsv",
        "--all --output all.nwk",
        "--each --jobs 1",
    ]:
        assert command("masp", APES, *options.split(), cwd=tmp_path).returncode == 0
    assert command("mcsp", SUPPORTED, "--outgroup", "Macaque", "--min-support", "70%").stdout.startswith(
        "[&R] ("
    )
    assert "kernel" in json.loads(command("masp", APES, "--kernel", "--json").stdout)
    assert list(json.loads(command("masp", APES, "--distances", "--json").stdout))[:2] == [
        "trees",
        "distances",
    ]
    assert [
        command("masp", *line).returncode for line in (["absent"], [APES, "--kernel", "--time-limit", 0])
    ] == [2, 1]


@pytest.mark.parametrize("name", ["written.nwk", "written.nex", "written.xml", "written.nexml"])
def test_the_files_that_it_wrote(name):
    labels = "a b", "c_d", "e-f", "it's", "1", "A/x_y|2", "<Ж>", "g #1"
    clades = (0, 2), (3, 5), (2, 5), (0, 8)
    assert bs.read_trees(HERE / name) == [bs.Tree(labels, clades, True), bs.Tree(labels[::-1], clades, False)]


def test_its_example_plugin():
    from tests.released import supertree_example as example

    trees = [example.Nested(((("a", "b"), "c"), "d")), example.Nested(((("a", "c"), "b"), ("d", "e")))]
    with on_trial(example):
        result = bs.supertree(trees, "strict")
        assert (result.tree, result.optimal) == (example.Nested((("a", "b", "c"), "d")), True)
        assert result.report().count("kept") == 4
        assert isinstance(bs.masp(trees), example.Nested)
