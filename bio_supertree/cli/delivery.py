"""Where results go, and in what form."""

import json
import os
from argparse import Namespace
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from bio_supertree.api.files import as_text, format_of
from bio_supertree.cli.console import Console, OutputError
from bio_supertree.cli.usage import TABLES
from bio_supertree.errors import InputError, SupertreeError
from bio_supertree.formats.writing import check_writable, write_file
from bio_supertree.plugins.registry import registry
from bio_supertree.results.result import Result
from bio_supertree.study.options import Options, flags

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


class Delivery:
    """The outputs of one run, checked before any work is done."""

    def __init__(self, options: Namespace, console: Console) -> None:
        self._options, self._console = options, console
        inputs = list(options.files)
        for name, flag in flags(Options).items():
            if flag.kind == "file":
                inputs.append(getattr(options, name) or "")
            elif flag.kind == "names":
                inputs += [value.removeprefix("@") for value in getattr(options, name) or ()]
        inputs = [
            "/dev/stdin" if name == "-" else name for name in inputs if name == "-" or os.path.lexists(name)
        ]
        outputs = [getattr(options, name) for name in ("output", "plot", *TABLES)]
        outputs = [path for path in outputs if path not in (None, "-")]
        for path in outputs:
            check_writable(path, inputs)
        if len(set(map(os.path.realpath, outputs))) < len(outputs):
            raise InputError("-o, --plot and the tables must name different files")
        if options.plot:
            from bio_supertree.display.figure import check_can_save, check_dimensions

            check_can_save(options.plot)
            check_dimensions(options.plot_size, options.dpi)

    @property
    def can_stream(self) -> bool:
        """Whether trees can go out one by one."""
        return self._options.output in (None, "-") and self._options.format in (None, "newick", "plain")

    def trees(self, results: Sequence[Result], files: Sequence[str] = ()) -> None:
        """To -o or standard output. JSON replaces them there, except in a tree file."""
        options = self._options
        if options.json and (options.output in (None, "-") or options.json_file):
            return
        trees = [result.tree for result in results]
        if files:
            trees = [replace(tree, name=name) for tree, name in zip(trees, files)]
        text = as_text(trees, options.format or format_of(options.output or ""))
        if options.output is None and "-" in (getattr(options, name) for name in TABLES):
            self._console.say(text.rstrip("\n"))  # a table has standard output
        else:
            self.write(options.output, text)

    def pruned(self, result: Result) -> None:
        """In the format of their file's extension; or else in that of --format."""
        path = self._options.pruned
        by_name = format_of(path)
        self.write(path, as_text(result.pruned(), (by_name == "newick" and self._options.format) or by_name))

    def records(self, results: Sequence[Result], extras: Sequence[Mapping[str, Any]] = ()) -> None:
        """With --json, an object for each result."""
        options = self._options
        if options.json:
            keys: tuple[str, ...] = (*_KEYS, "weight", "weight_bound") if options.weights else _KEYS
            if registry().methods.get(options.method).build:
                keys = (*keys, "verified", "score", "annotations")
            records = [{key: getattr(result, key) for key in keys} for result in results]
            for record, result in zip(
                records, results if options.overrule or options.task == "tradeoff" else ()
            ):
                record["overruled"] = [index + 1 for index in sorted(result._evidence.answer.overruled)]
            for record, extra in zip(records, extras):
                record.update(extra)
            self.write(
                options.output if options.task == "tradeoff" else options.json_file,
                "".join(map(as_json, records)),
            )

    def write(self, path: str | None, text: str) -> None:
        """To a file; or to standard output, for no path or ``-``."""
        if path is None or path == "-":
            self._console.emit(text)
        else:
            with as_output_failure():
                write_file(path, text)


def as_json(record: Mapping[str, Any]) -> str:
    """One line of JSON."""
    return json.dumps(record, ensure_ascii=False) + "\n"


@contextmanager
def as_output_failure() -> Iterator[None]:
    """Give errors in this block the exit status of failed output."""
    try:
        yield
    except SupertreeError as error:
        raise OutputError(str(error)) from error
