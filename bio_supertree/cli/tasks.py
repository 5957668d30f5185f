"""What the command does for each task."""

from __future__ import annotations

import csv
import json
import os
import time
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import bio_supertree as bs
from bio_supertree.cli.console import Console, OutputError
from bio_supertree.formats.tables import as_tsv, read_weights
from bio_supertree.formats.writing import as_text, check_writable, format_of, write_file
from bio_supertree.plugins.registry import registry
from bio_supertree.study.inputs import Taxa

if TYPE_CHECKING:
    from concurrent.futures import Executor

DEFAULT_SECONDS = 60
_KEYS = (
    "newick",
    "size",
    "kept",
    "dropped",
    "method",
    "rooted",
    "solver",
    "optimal",
    "upper_bound",
    "seconds",
)


class Command:
    """One run. Everything that can be checked before solving is checked on creation."""

    def __init__(self, options: Namespace, console: Console, began: float) -> None:
        self.options, self.console, self.began = options, console, began
        registry().solver(registry().methods.get(options.method).name, options.solver)
        self.output = None if options.output == "-" else options.output
        self._check_outputs()
        self.collections = [
            bs.read_trees(name, burnin=options.burnin, encoding=options.encoding) for name in options.files
        ]
        self.trees = [tree for trees in self.collections for tree in trees]
        self.limit = DEFAULT_SECONDS if options.time_limit is None else options.time_limit
        given = {name: self._names(getattr(options, name)) for name in ("require", "exclude", "outgroup")}
        if options.weights is not None:
            given["weights"] = read_weights(options.weights, Taxa(self.trees).unknown, options.encoding)
        given |= {"min_support": options.min_support, "rooted": options.rooted, "solver": options.solver}
        self.settings = {name: value for name, value in given.items() if value is not None}

    def tree(self) -> None:
        """One maximum tree, and whatever was asked about it."""
        options, say = self.options, self.console.say
        progress = self.console.show_progress
        result = bs.supertree(
            self.trees, options.method, time_limit=self._left(), progress=progress, **self.settings
        )
        try:
            self._deliver([result])
        finally:
            say(result)
        if options.draw:
            say(result.draw(self.console.width))
        if options.plot:
            with _as_output_failure():
                result.plot(options.plot)
        for taxon in result.dropped if options.explain else ():
            say(result.explain(taxon))
        if options.report:
            self._write(options.report, result.report())
        if result.interrupted:
            raise KeyboardInterrupt

    def all(self) -> None:
        """Every maximum tree; line by line as they are found, if the output allows it."""
        found = bs.all_supertrees(self.trees, self.options.method, time_limit=self._left(), **self.settings)
        streaming = not self.output and self.options.format in (None, "newick")
        held, count = [], 0
        try:
            for count, result in enumerate(found, 1):  # noqa: B007 - the count is reported below
                if streaming:
                    self._deliver([result])
                else:
                    held.append(result)
        finally:
            if held:
                self._deliver(held)
        self.console.say(f"{count} maximum {'tree' if count == 1 else 'trees'}: the list is complete")

    def kernel(self) -> None:
        """The taxa of every maximum tree, one on each line."""
        taxa = bs.kernel(self.trees, self.options.method, time_limit=self._left(), **self.settings)
        self._write(
            self.output, _json({"kernel": taxa}) if self.options.json else as_tsv([taxon] for taxon in taxa)
        )
        self.console.say(f"{len(taxa)} taxa are in every maximum tree")

    def each(self) -> None:
        """One tree for each file, in the order given."""
        with self._executor() as executor:
            results = bs.solve_many(
                self.collections,
                self.options.method,
                executor=executor,
                jobs=self.options.jobs,
                time_limit=self.limit,
                **self.settings,
            )
        files = self.options.files
        self._deliver(results, files)
        for name, result in zip(files, results):
            self.console.say(f"{name}: {result}")

    def distances(self) -> None:
        """The distance matrix, as a table with a heading row and column."""
        with self._executor() as executor:
            matrix = bs.distance_matrix(
                self.trees,
                self.options.method,
                executor=executor,
                jobs=self.options.jobs,
                time_limit=self.options.time_limit,
                **self.settings,
            ).tolist()
        names = [tree.citation for tree in self.trees]
        if self.options.json:
            self._write(self.output, _json({"trees": names, "distances": matrix}))
        else:
            self._write(
                self.output, as_tsv([["tree", *names], *([name, *row] for name, row in zip(names, matrix))])
            )

    def _left(self) -> float:
        return max(0.0, float(self.limit) - (time.monotonic() - self.began))

    def _check_outputs(self) -> None:
        options = self.options
        inputs = ["/dev/stdin" if name == "-" else name for name in (*options.files, options.weights) if name]
        outputs = [path for path in (self.output, options.report, options.plot) if path is not None]
        for path in outputs:
            check_writable(path, inputs)
        if len(set(map(os.path.realpath, outputs))) < len(outputs):
            raise bs.InputError("-o, --report and --plot must name different files")
        if options.plot:
            from bio_supertree.display.figure import check_can_save

            check_can_save(options.plot)
        if options.explain and not registry().methods.get(options.method).diagnose:
            raise bs.InputError(f"--explain: the method {options.method} cannot explain its results")

    def _names(self, values: list[str] | None) -> Any:
        """Split at commas, unless the whole is a label or the commas are within double quotes."""
        if values is None:
            return None
        labels = {label for tree in self.trees for label in tree.taxa}
        lists = (
            [value]
            if value in labels
            else next(csv.reader([value.replace("\n", ",")], skipinitialspace=True))
            for value in values
        )
        return [name if name in labels else name.strip() for names in lists for name in names if name.strip()]

    def _deliver(self, results: list[bs.Result], files: Sequence[str] = ()) -> None:
        """Trees go to -o or standard output. JSON replaces them there, except in a tree file."""
        options = self.options
        if not options.json or (self.output and not options.json_file):
            trees = [result.tree for result in results]
            if files:
                trees = [replace(tree, name=name) for tree, name in zip(trees, files)]
            self._write(self.output, as_text(trees, options.format or format_of(self.output or "")))
        if options.json:
            keys = (*_KEYS, "weight", "weight_bound") if options.weights else _KEYS
            records = [{key: getattr(result, key) for key in keys} for result in results]
            for record, name in zip(records, files):
                record["file"] = name
            self._write(options.json_file, "".join(map(_json, records)))

    def _write(self, path: str | None, text: str) -> None:
        if path is None:
            self.console.emit(text)
        else:
            with _as_output_failure():
                write_file(path, text)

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


def _json(record: dict[str, Any]) -> str:
    return json.dumps(record, ensure_ascii=False) + "\n"


@contextmanager
def _as_output_failure() -> Iterator[None]:
    try:
        yield
    except bs.SupertreeError as error:
        raise OutputError(str(error)) from error
