"""The command's options, and which of them go together."""

import argparse
import math
from typing import Any

from bio_supertree.api.compiling import compile_kernels
from bio_supertree.formats.writing import FORMATS
from bio_supertree.plugins.registry import registry

# For each task beyond finding one tree, the options that would have no effect on it.
_SINGLE = ("explain", "report", "plot", "draw")
_WORKERS = ("jobs", "scheduler")
_MEANINGLESS = {
    "tree": _WORKERS,
    "all": (*_SINGLE, *_WORKERS),
    "kernel": (*_SINGLE, *_WORKERS, "format"),
    "each": _SINGLE,
    "distances": (*_SINGLE, "format", "require", "weights"),
}


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print(parser.prog, version("bio_supertree"))
        parser.exit()


class _Compile(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        compile_kernels()
        parser.exit(message="all kernels are in the cache\n")


def seconds(text: str) -> float:
    """A time limit; ``none`` lifts it."""
    value = math.inf if text.lower() == "none" else float(text)
    if not value >= 0:
        raise ValueError(text)
    return value


def count(text: str) -> int:
    """A number of processes."""
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def parse(argv: list[str] | None) -> argparse.Namespace:
    """Parse the command line, or exit with status 2."""
    parser = _parser()
    options = parser.parse_intermixed_args(argv)
    for name in _MEANINGLESS[options.task]:
        if getattr(options, name):
            others = (
                "needs --each or --distances" if name in _WORKERS else f"cannot be used with --{options.task}"
            )
            parser.error(f"--{name} {others}")
    is_json_file = options.json and (options.output or "").lower().endswith(".json")
    options.json_file = options.output if is_json_file else None
    if options.json and options.format and (not options.output or is_json_file):
        parser.error("--format with --json needs -o FILE for the tree")
    if [*options.files, options.weights].count("-") > 1:
        parser.error("standard input can be read only once")
    return options


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="bio-supertree",
        usage="%(prog)s METHOD FILE... [options]",
        description="Find the largest tree that agrees (masp) or is compatible (mcsp) with all input trees.",
        epilog="The tree goes to standard output and all else to standard error. Exit status: 0 with a "
        "tree, proven or not; 1 if output fails or a list is incomplete; 2 for bad input or usage; "
        "130 after Ctrl-C.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    methods = "; ".join(f"{method.name}: {method.summary}" for method in registry().methods.undisputed())
    add("method", metavar="METHOD", help=methods.replace("%", "%%"))
    add("files", metavar="FILE", nargs="+", help="Newick, NEXUS, phyloXML, NeXML or TNT; - is standard input")
    add("--version", action=_Version, nargs=0, help="show the version and exit")
    add("--compile", action=_Compile, nargs=0, help="fill the kernel cache and exit")

    group = parser.add_argument_group("input")
    add = group.add_mutually_exclusive_group().add_argument
    add("--rooted", action="store_const", const=True, help="take the roots as real, whatever the files say")
    add("--unrooted", action="store_const", const=False, dest="rooted", help="ignore the roots")
    add = group.add_argument
    add("--outgroup", metavar="A,B", action="append", help="root each tree on the branch to these taxa")
    add(
        "--min-support", metavar="N", help="collapse weaker branches first: 70, 0.7, or 70%% for either scale"
    )
    add(
        "--burnin",
        metavar="N",
        type=float,
        default=0,
        help="skip the first trees of each file: a count or a fraction",
    )
    add("--encoding", metavar="NAME", help="of files that are not Unicode")

    add = parser.add_argument_group("search").add_argument
    add("--require", metavar="A,B", action="append", help="taxa that must stay")
    add("--exclude", metavar="A,B", action="append", help="taxa that must go")
    add("--weights", metavar="FILE", help="maximise weight; rows of taxon and weight, others weigh 1")
    add("--solver", metavar="NAME", default="auto", help="default: auto, the fastest exact one")
    add(
        "--time-limit",
        metavar="SECONDS",
        type=seconds,
        help="default: 60, but none with --distances; none lifts it",
    )

    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", metavar="FILE", help="write here instead of to standard output")
    add("--format", choices=FORMATS, type=str.lower, help="default: by the extension of -o, else newick")
    add("--json", action="store_true", help="print the result as a JSON object instead of the tree")
    add("--explain", action="store_true", help="say why each dropped taxon had to go")
    add("--report", metavar="FILE", help="write a tab-separated table of every taxon")
    add("--plot", metavar="FILE", help="draw the supertree beside the inputs: .png, .svg or .pdf")
    add("--draw", action="store_true", help="draw the tree in the terminal")

    group = parser.add_argument_group("other tasks")
    tasks = group.add_mutually_exclusive_group()
    for task, purpose in {
        "all": "one tree for each maximum set of taxa",
        "kernel": "the taxa that are in every maximum tree",
        "each": "solve each file on its own, in parallel",
        "distances": "for each pair of trees, how many shared taxa must go",
    }.items():
        tasks.add_argument(
            f"--{task}", action="store_const", const=task, dest="task", default="tree", help=purpose
        )
    add = group.add_mutually_exclusive_group().add_argument
    add("--jobs", metavar="N", type=count, help="processes for --each and --distances; default: all cores")
    add("--scheduler", metavar="ADDRESS", help="run --each or --distances on this Dask cluster")
    return parser
