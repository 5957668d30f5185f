"""Many problems at once, on local cores or on any `concurrent.futures.Executor`."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import combinations_with_replacement
from typing import TYPE_CHECKING, Any, Unpack

from bio_supertree.api.workers import spread
from bio_supertree.errors import IncompleteSearchError, InputError, SupertreeError
from bio_supertree.plugins.registry import registry
from bio_supertree.results.conclusion import conclude
from bio_supertree.results.result import Result
from bio_supertree.results.running import Outcome, as_seconds, attempt, choose_solver, run
from bio_supertree.study.inputs import collect, is_tree
from bio_supertree.study.options import DistanceOptions, Options, refuse_others
from bio_supertree.study.study import Study
from bio_supertree.trees.problem import Problem, Tracker
from bio_supertree.trees.topology import Topology

if TYPE_CHECKING:
    from concurrent.futures import Executor

    import numpy as np
    from numpy.typing import NDArray

Numbered = list[tuple[int, Topology[int]]]

SMALL_TIPS = 5000  # less work than it takes to start processes or load Numba
TIPS_PER_TASK = 100_000


def solve_many(
    collections: Iterable[Iterable[Any]],
    method: str,
    rooted: bool | None = None,
    executor: Executor | None = None,
    *,
    solver: str = "auto",
    time_limit: float | None = 60,
    jobs: int | None = None,
    **options: Unpack[Options],
) -> list[Result]:
    """Call `supertree` on each collection of trees, in parallel; return the results in order.

    All input is checked before any solving starts. `time_limit` applies to each collection.
    `executor` defaults to one process for each core, and is left running if you pass one.
    """
    if is_tree(collections) or not isinstance(collections, Iterable):
        raise InputError("solve_many takes several collections of trees, such as [trees_a, trees_b]")
    seconds, studies, hosts = as_seconds(time_limit), [], []
    # An iterator of names must serve every collection, not just the first.
    shared: Any = {
        key: list(value) if isinstance(value, Iterator) else value for key, value in options.items()
    }
    for number, trees in enumerate(collections, 1):
        try:
            converted, to_host = collect(trees)
            studies.append(Study(converted, method, rooted, **shared))
        except InputError as error:
            raise InputError(f"collection {number}: {error}") from None
        choose_solver(studies[-1], solver)
        studies[-1].warn_of_poor_overlap()
        hosts.append(to_host)
    tasks = [(number, study, solver, seconds) for number, study in enumerate(studies, 1)]
    outcomes, loss = spread(_solve_one, tasks, executor, jobs)
    results: list[Any] = [
        outcome and conclude(study, outcome, to_host, seconds)
        for study, outcome, to_host in zip(studies, outcomes, hosts)
    ]
    if loss:
        done = len(results) - results.count(None)
        raise IncompleteSearchError(
            f"{loss}; {done} of {len(results)} collections were solved", results=results
        )
    return results


def distance_matrix(
    trees: Iterable[Any],
    method: str,
    rooted: bool | None = None,
    executor: Executor | None = None,
    *,
    solver: str = "auto",
    time_limit: float | None = None,
    jobs: int | None = None,
    **options: Unpack[DistanceOptions],
) -> NDArray[np.int64]:
    """For each pair of trees, the number of their shared taxa that must go.

    Every entry is proven. `time_limit` applies to each pair, and raises `IncompleteSearchError`
    if it is reached. `executor` is as for `solve_many`, and the rest as for `supertree`.
    """
    import numpy as np

    refuse_others(options, DistanceOptions, "distance_matrix")
    study = Study(collect(trees)[0], method, rooted, **options)
    choose_solver(study, solver)
    topologies = list(enumerate(study.problem.trees))
    tips = sum(len(topology.taxa) for _, topology in topologies)
    small = tips * (len(topologies) - 1) < SMALL_TIPS
    if solver == "auto" and not small and "two-trees" in registry().solvers(method).names():
        solver = "two-trees"  # over many pairs, loading Numba pays even for small trees
    # Tiles, so that a task carries few trees, and a lost one costs little to do again.
    side = max(1, min(int((TIPS_PER_TASK * len(topologies) / max(1, tips)) ** 0.5), len(topologies) // 4))
    blocks = [topologies[start : start + side] for start in range(0, len(topologies), side)]
    template, seconds = replace(study.problem, trees=()), as_seconds(time_limit)
    tiles = [(template, *pair, solver, seconds) for pair in combinations_with_replacement(blocks, 2)]
    matrix = np.eye(len(topologies), dtype=np.int64) - 1
    measured, loss = spread(_measure_tile, tiles, executor, 1 if small else jobs)
    for tile in filter(None, measured):
        for row, column, distance in tile:
            matrix[row, column] = matrix[column, row] = distance
    if loss:
        raise IncompleteSearchError(
            f"{loss}; {(matrix < 0).sum() // 2} distances are missing", results=matrix
        )
    return matrix


def _solve_one(number: int, study: Study, solver: str, seconds: float) -> Outcome:
    try:
        outcome = run(study, solver, seconds)
    except SupertreeError as error:
        raise type(error)(f"collection {number}: {error}") from None
    if outcome.interrupted:
        raise KeyboardInterrupt
    return outcome


def _measure_tile(
    template: Problem, rows: Numbered, columns: Numbered, name: str, seconds: float
) -> list[tuple[int, int, int]]:
    solver = registry().solver(template.method, name)
    distances = []
    for row, one in rows:
        for column, other in columns:
            if row < column and (shared := set(one.taxa).intersection(other.taxa)):
                problem = replace(template, trees=(one, other)).only(sorted(shared))
                tracker = attempt(solver, Tracker(problem, time.monotonic() + seconds))
                if not tracker.proven:
                    raise IncompleteSearchError(
                        f"the distance of trees {row + 1} and {column + 1} was not proven in time"
                    )
                distances.append((row, column, len(shared) - tracker.weight))
            elif row < column:
                distances.append((row, column, 0))
    return distances
