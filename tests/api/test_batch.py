"""Distance matrices and many collections, on every kind of executor."""

import json
import os
import random
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import dendropy
import pytest
from distributed import Client, LocalCluster, WorkerPlugin

import bio_supertree as bs
from tests import oracle
from tests.examples import FIXTURES, all_four, command, parse, related_collection, small_collection


@all_four
def test_distances_against_exhaustive_search(method, rooted):
    trees = [tree for seed in range(3) for tree in small_collection(random.Random(seed), 4, 7)]
    matrix = bs.distance_matrix(trees, method, rooted)
    assert (matrix == matrix.T).all()
    assert not matrix.diagonal().any()
    for (row, one), (column, other) in combinations(enumerate(trees), 2):
        assert (
            matrix[row, column]
            == len({*one.taxa, *other.taxa}) - oracle.optima([one, other], method, rooted)[0]
        )


def test_executors_agree():
    trees = related_collection(random.Random(0), 20, 25, share=0.9)
    with ThreadPoolExecutor(2) as threads:
        expected = bs.distance_matrix(trees, "masp", False, threads, solver="search")
    assert expected.any()
    assert (bs.distance_matrix(trees, "masp", False) == expected).all()


def test_many_collections_keep_their_order_and_hosts():
    hosted = dendropy.TreeList.get(data="((a,b),c); ((a,c),b);", schema="newick")
    first, second = bs.solve_many([hosted, bs.read_trees(FIXTURES / "apes.nwk")], "mcsp", rooted=True)
    assert (first.size, second.size) == (2, 8)
    assert first.tree.taxon_namespace is hosted.taxon_namespace
    assert second.explain("Gibbon").trees


def test_options_reach_every_collection():
    results = bs.solve_many([parse("((a,b),c);")] * 2, "masp", True, exclude=iter("a"))
    assert [result.kept for result in results] == [("b", "c")] * 2


def test_errors_name_the_collection_or_pair():
    trees = parse("((a,b),c); ((a,c),b);")
    with pytest.raises(bs.InputError, match="collection 2: no trees"):
        bs.solve_many([trees, []], "masp", True)
    with pytest.raises(bs.InputError, match="collection 1: no masp tree has all the required"):
        bs.solve_many([trees], "masp", True, require=["a", "b", "c"])
    with pytest.raises(bs.IncompleteSearchError, match="trees 1 and 2"):
        bs.distance_matrix(trees, "masp", True, time_limit=0)
    with pytest.raises(bs.InputError, match="get_executor"):
        bs.distance_matrix(trees, "masp", True, executor="cluster")


class DieOnThirdTask(WorkerPlugin):
    """Ends the first worker that starts a third task, as a crash would."""

    def __init__(self, tombstone):
        self.tombstone, self.started = tombstone, 0

    def transition(self, key, start, finish, **details):
        self.started += finish == "executing"
        if self.started == 3 and not self.tombstone.exists():
            self.tombstone.touch()
            os._exit(1)


@pytest.fixture
def client():
    settings = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster, Client(cluster) as client:
        yield client


def test_a_dask_cluster_that_loses_workers(client, tmp_path):
    trees = related_collection(random.Random(0), 12, 15)
    client.register_plugin(DieOnThirdTask(tmp_path / "first"), name="first")
    matrix = bs.distance_matrix(trees, "masp", True, client.get_executor())
    assert (tmp_path / "first").exists()
    assert (matrix == bs.distance_matrix(trees, "masp", True)).all()

    collections = list(combinations(trees[:5], 3))
    client.register_plugin(DieOnThirdTask(tmp_path / "second"), name="second")
    results = bs.solve_many(collections, "mcsp", True, client.get_executor())
    assert (tmp_path / "second").exists()
    assert [result.tree for result in results] == [bs.mcsp(each, rooted=True) for each in collections]

    done = command(
        "masp", FIXTURES / "apes.nwk", "--distances", "--json", "--scheduler", client.scheduler.address
    )
    assert (
        json.loads(done.stdout)["distances"]
        == bs.distance_matrix(bs.read_trees(FIXTURES / "apes.nwk"), "masp").tolist()
    )

    sizes = client.submit(lambda: [each.size for each in bs.solve_many(collections[:2], "mcsp", True)])
    assert sizes.result() == [result.size for result in results[:2]]


@all_four
def test_distances_in_compiled_code(method, rooted):
    rng = random.Random(0)
    trees = [
        *related_collection(rng, 22, 16, share=0.8, collapse=0.15 * (method == "mcsp")),
        *parse("t1; (t1,t2); (x,y,t3);" if method == "mcsp" else "t1; (t1,t2);"),
    ]
    fast = bs.distance_matrix(trees, method, rooted, jobs=2)
    assert (fast == bs.distance_matrix(trees, method, rooted, solver="search", jobs=1)).all()
