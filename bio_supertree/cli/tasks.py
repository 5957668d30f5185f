"""What the command does for each task."""

from __future__ import annotations

import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import bio_supertree as bs
from bio_supertree.cli.console import Console
from bio_supertree.cli.delivery import Delivery, as_json, as_output_failure
from bio_supertree.cli.request import Request
from bio_supertree.cli.usage import REPORTS
from bio_supertree.formats.newick_writing import quote
from bio_supertree.formats.tables import as_tsv
from bio_supertree.plugins.registry import registry
from bio_supertree.results.building import DEFAULT_LIMIT
from bio_supertree.study.study import listening

if TYPE_CHECKING:
    from concurrent.futures import Executor


class Command:
    """One run. Everything that can be checked before solving is checked on creation."""

    def __init__(self, options: Namespace, console: Console, began: float) -> None:
        self.options, self.console, self.began = options, console, began
        method = registry().methods.get(options.method)
        if not method.build:
            registry().solver(method.name, options.solver)
        self.method = method
        if options.explain and not method.diagnose:
            raise bs.InputError(f"--explain: the method {method.name} cannot explain its results")
        self.delivery = Delivery(options, console)
        self.request = Request(options)
        self.limit = DEFAULT_LIMIT if options.time_limit is None else options.time_limit

    def tree(self) -> None:
        """One maximum tree, and whatever was asked about it."""
        options, delivery, say = self.options, self.delivery, self.console.say
        result = self._call(bs.supertree, progress=self.console.show_progress)
        steps, explanations = result._evidence.steps, list[bs.Explanation]()
        try:
            delivery.trees([result])
            with steps.interruptible():
                for taxon in result.dropped if options.explain else ():
                    steps.show("explaining the dropped taxa", len(explanations), len(result.dropped))
                    explanations.append(result.explain(taxon))
            delivery.records(
                [result], [{"explanations": list(map(_record, explanations))}] if options.explain else ()
            )
            for name, by in REPORTS.items():
                if path := getattr(options, name):
                    delivery.write(path, result.report(by))
            if options.pruned:
                delivery.pruned(result)
        finally:
            self._summarise(result)
        if options.draw:
            say(result.draw(self.console.width))
        for explanation in () if options.json else explanations:
            say(explanation)
        if options.plot:
            with as_output_failure():
                result.plot(options.plot, view=options.view, size=options.plot_size, dpi=options.dpi)
        if result.interrupted or steps.interrupted:
            raise KeyboardInterrupt

    def all(self) -> None:
        """Every maximum tree; line by line as they are found, if the output allows it."""
        with listening(self.console.tell):
            found = self._call(bs.all_supertrees)
        held, count = [], 0
        try:
            for count, result in enumerate(found, 1):  # noqa: B007 - the count is reported below
                held.append(result)
                if self.delivery.can_stream:
                    self._deliver([held.pop()])
        finally:
            if held:
                self._deliver(held)
        self.console.tell(f"{count} maximum {'tree' if count == 1 else 'trees'}: the list is complete")

    def kernel(self) -> None:
        """The taxa of every maximum tree, one on each line."""
        try:
            with listening(self.console.tell):
                taxa = self._call(bs.kernel)
        except bs.IncompleteSearchError as error:
            for state, known in (("in", error.known_in), ("out", error.known_out)):
                self.console.say(f"known to be {state}: {', '.join(known) or 'none'}")
            raise
        text = as_json({"kernel": taxa}) if self.options.json else as_tsv([taxon] for taxon in taxa)
        self.delivery.write(self.options.output, text)
        self.console.tell(f"{len(taxa)} taxa are in every maximum tree")

    def tradeoff(self) -> None:
        """A row for each allowance."""
        options = self.options
        with listening(self.console.tell):
            results = self._call(bs.tradeoff, progress=self.console.show_progress)
        entries = bs.rogues(results)
        gains = [[label for label in result.kept if entries[label] == result.overrule] for result in results]
        gains[0] = []
        if options.json:
            self.delivery.records(
                results, [{"allowance": r.overrule, "gained": g} for r, g in zip(results, gains)]
            )
        else:
            rows = [
                (
                    r.overrule,
                    r.size,
                    r.upper_bound,
                    ",".join(map(quote, gained)),
                    "yes" if r.optimal else "no",
                    len(r.overruled),
                )
                for r, gained in zip(results, gains)
            ]
            heading = "allowance", "size", "bound", "gained", "optimal", "overruled"
            self.delivery.write(options.output, as_tsv([heading, *rows]))
        if options.report:
            ranks = [(label, "never" if entry is None else entry) for label, entry in entries.items()]
            self.delivery.write(options.report, as_tsv([("taxon", "enters_at"), *ranks]))
        if options.plot:
            from bio_supertree.display import curve, figure

            steps = [curve.Step(r.overrule, r.size, r.upper_bound, r.optimal) for r in results]
            title = f"{options.method.upper()} of {len(self.request.trees)} trees on {len(entries)} taxa"
            with as_output_failure():
                figure.finish(curve.draw(steps, title, options.plot_size), options.plot, options.dpi)
        self.console.tell(f"{sum(result.optimal for result in results)} of {len(results)} steps are proven")
        if any(result.interrupted for result in results):
            raise KeyboardInterrupt

    def each(self) -> None:
        """One tree for each file, in the order given."""
        with self._batch(bs.solve_many, self.request.collections, self.limit) as results:
            done = [(name, result) for name, result in zip(self.options.files, results) if result]
            if done:
                self._deliver([result for _, result in done], [name for name, _ in done])
            for name, result in done:
                self._summarise(result, f"{name}: ")

    def distances(self) -> None:
        """The distance matrix, as a table with a heading row and column."""
        trees = self.request.trees
        with (
            listening(self.console.tell),
            self._batch(bs.distance_matrix, trees, self.options.time_limit) as matrix,
        ):
            names = [tree.citation for tree in trees]
            rows = [[None if cell < 0 else cell for cell in row] for row in matrix.tolist()]
            if self.options.json:
                text = as_json({"trees": names, "distances": rows})
            else:
                text = as_tsv([["tree", *names], *([name, *row] for name, row in zip(names, rows))])
            self.delivery.write(self.options.output, text)

    def _call(self, function: Any, **more: Any) -> Any:
        left = self.limit if self.method.build else max(0.0, self.limit - (time.monotonic() - self.began))
        return function(
            self.request.trees,
            self.options.method,
            time_limit=left,
            jobs=self.options.jobs,
            **self.request.keywords,
            **more,
        )

    @contextmanager
    def _batch(self, function: Any, inputs: object, time_limit: float | None) -> Iterator[Any]:
        """The results. If the cluster is lost, those that were finished, and then the error."""
        options = self.options
        try:
            with self._executor() as executor:
                running = {"executor": executor, "jobs": options.jobs, "time_limit": time_limit}
                results = function(inputs, options.method, **running, **self.request.keywords)
        except bs.IncompleteSearchError as error:
            if error.results is not None:
                yield error.results
            raise
        yield results

    def _deliver(self, results: list[bs.Result], files: list[str] | None = None) -> None:
        self.delivery.trees(results, files or ())
        self.delivery.records(results, [{"file": name} for name in files or ()])

    def _summarise(self, result: bs.Result, prefix: str = "") -> None:
        self.console.tell(f"{prefix}{result}")
        if self.options.quiet and not result.optimal and not self.method.build:
            self.console.say(f"warning: {prefix}{str(result).splitlines()[0]}")

    @contextmanager
    def _executor(self) -> Iterator[Executor | None]:
        if address := self.options.scheduler:
            try:
                from distributed import Client
            except ImportError:
                raise bs.InputError("--scheduler needs Dask; run: pip install 'dask[distributed]'") from None
            try:
                client = Client(address, timeout=10, set_as_default=False)
            except (OSError, ValueError) as error:
                raise bs.InputError(f"--scheduler: cannot reach {address}: {error}") from error
            with client:
                yield client.get_executor()
        else:
            yield None


def _record(why: bs.Explanation) -> dict[str, Any]:
    return {key: getattr(why, key) for key in ("taxon", "reason", "taxa", "statements", "votes", "caveat")}
