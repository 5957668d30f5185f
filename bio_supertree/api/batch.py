"""Many problems at once, on local cores or on any `concurrent.futures.Executor`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, Unpack

from bio_supertree.api.workers import checked_jobs, spread
from bio_supertree.errors import IncompleteSearchError, InputError, SupertreeError
from bio_supertree.results.building import DEFAULT_LIMIT, build, check_request
from bio_supertree.results.conclusion import conclude
from bio_supertree.results.result import Result
from bio_supertree.results.running import Outcome, as_seconds, run
from bio_supertree.study.inputs import collect, is_tree
from bio_supertree.study.options import Options
from bio_supertree.study.study import Study

if TYPE_CHECKING:
    from concurrent.futures import Executor


def solve_many(
    collections: Iterable[Iterable[Any]],
    method: str,
    rooted: bool | None = None,
    executor: Executor | None = None,
    *,
    solver: str = "auto",
    time_limit: float | None = DEFAULT_LIMIT,
    jobs: int | None = None,
    **options: Unpack[Options],
) -> list[Result]:
    """Call `supertree` on each collection of trees, in parallel; return the results in order.

    All input is checked before any solving starts. `time_limit` applies to each collection.
    `executor` defaults to one process for each core, up to `jobs`, and is left running if you pass one.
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
        check_request(studies[-1], solver, time_limit)
        studies[-1].warn_of_poor_overlap()
        hosts.append(to_host)
    tasks = [(number, study, solver, seconds) for number, study in enumerate(studies, 1)]
    outcomes, loss = spread(_solve_one, tasks, executor, checked_jobs(jobs, executor))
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


def _solve_one(number: int, study: Study, solver: str, seconds: float) -> Outcome:
    try:
        outcome = build(study) if study.method.build else run(study, solver, seconds)
    except SupertreeError as error:
        raise type(error)(f"collection {number}: {error}") from None
    if outcome.interrupted:
        raise KeyboardInterrupt
    return outcome
