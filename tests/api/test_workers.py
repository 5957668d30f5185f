"""Processes: inside other people's workers, killed, and lost."""

import multiprocessing
import random
import subprocess
import sys
import time
from concurrent.futures import Executor, Future

import psutil
import pytest

import bio_supertree as bs
from tests.examples import FIXTURES, related_collection


def batch_work():
    trees = related_collection(random.Random(0), 16, 25, share=0.9)
    sizes = [result.size for result in bs.solve_many([trees[:2], trees[2:4]], "masp", True)]
    return sizes, bs.distance_matrix(trees, "masp", True, solver="search").tolist()


def test_inside_a_multiprocessing_pool():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(batch_work) == batch_work()


@pytest.mark.parametrize("ending", ["terminate", "kill"])
def test_workers_are_no_more_than_the_tasks_and_end_with_the_command(ending, tmp_path):
    path = tmp_path / "hard.nwk"
    bs.write_trees(related_collection(random.Random(0), 25, 300, share=0.5, moves=60), path)
    options = "--rooted", "--each", "--jobs", "8", "--solver", "search"
    command = psutil.Popen(
        [sys.executable, "-m", "bio_supertree", "masp", path, path, *options], stderr=subprocess.DEVNULL
    )
    workers = []
    while len(workers) < 2 or min(worker.cpu_times().user for worker in workers) < 0.3:
        assert command.poll() is None
        time.sleep(0.05)
        workers = [child for child in command.children() if "popen_loky" in " ".join(child.cmdline())]
    assert len(workers) == 2
    getattr(command, ending)()
    command.wait()
    for _ in range(600):
        time.sleep(0.05)
        if not any(map(is_alive, workers)):
            break
    assert not any(map(is_alive, workers))


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class LostAfterTwo(Executor):
    """Cancels every later task, as Dask does once its scheduler is gone."""

    done = 0

    def submit(self, task, *arguments):
        future, self.done = Future(), self.done + 1
        if self.done <= 2:
            future.set_result(task(*arguments))
        else:
            future.cancel()
        return future


def test_what_was_finished_survives_a_lost_cluster():
    trees = bs.read_trees(FIXTURES / "apes.nwk")
    with pytest.raises(bs.IncompleteSearchError, match=r"cluster was lost.*2 of 3") as caught:
        bs.solve_many([trees] * 3, "mcsp", executor=LostAfterTwo())
    assert [result and result.size for result in caught.value.results] == [8, 8, None]
    with pytest.raises(bs.IncompleteSearchError, match="2 distances are missing") as caught:
        bs.distance_matrix(trees, "mcsp", executor=LostAfterTwo())
    assert caught.value.results[0].tolist() == [0, 1, -1]
