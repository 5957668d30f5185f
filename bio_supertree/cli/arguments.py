"""The command's options. Those that the API has too come from `study.options`."""

import argparse
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from bio_supertree.api.compiling import compile_kernels
from bio_supertree.api.files import writable_formats
from bio_supertree.cli import plugin_options
from bio_supertree.cli.console import hush_notices
from bio_supertree.display.figure import VIEWS
from bio_supertree.plugins.registry import registry
from bio_supertree.study.options import Finishing, Preparing, Steering, flags

TASKS = {
    "all": "one tree for each maximum set of taxa",
    "kernel": "the taxa that are in every maximum tree",
    "tradeoff": "a table of what each allowance gains; --report ranks the taxa, --plot draws the curve",
    "each": "solve each file on its own, in parallel",
    "distances": "for each pair of trees, how many shared taxa must go",
}


def build_parser(words: Sequence[str]) -> argparse.ArgumentParser:
    """The parser, with the methods and formats of the installed plugins."""
    parser = argparse.ArgumentParser(
        prog="bio-supertree",
        usage="%(prog)s METHOD FILE... [options]",
        description="Find the largest tree that agrees (masp) or is compatible (mcsp) with all input trees.",
        epilog="A list such as A,B may be @FILE, with a name on each line. The tree goes to standard output "
        "and all else to standard error. Exit status: 0 with a tree, proven or not; 1 if output fails or a "
        "list is incomplete; 2 for bad input or usage; 130 after Ctrl-C.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    methods = "; ".join(f"{method.name}: {method.summary}" for method in registry().methods.undisputed())
    add("method", metavar="METHOD", help=methods.replace("%", "%%"))
    add("files", metavar="FILE", nargs="*", help="Newick, NEXUS, phyloXML, NeXML, TNT; - is standard input")
    add("--version", action=_then_exit(_show_version), nargs=0, help="show the version and exit")
    add("--list", action=_then_exit(_list), nargs=0, help="show the methods, solvers, adapters and formats")
    compiling = partial(_compile, quiet=not {"-q", "--quiet"}.isdisjoint(words))
    add("--compile", action=_then_exit(compiling), nargs=0, help="fill the kernel cache and exit")
    add("-q", "--quiet", action="store_true", help="no summary or progress; only warnings and errors")
    _add_reading(parser.add_argument_group("reading"))
    _add_flags(parser.add_argument_group("preparing the trees"), Preparing)
    _add_flags(parser.add_argument_group("steering"), Steering)
    _add_output(parser.add_argument_group("the tree"))
    _add_evidence(parser.add_argument_group("evidence and figures (a table's FILE may be -)"))
    tasks = parser.add_argument_group("other tasks").add_mutually_exclusive_group()
    for task, purpose in TASKS.items():
        tasks.add_argument(
            f"--{task}", action="store_const", const=task, dest="task", default="tree", help=purpose
        )
    _add_running(parser.add_argument_group("running"))
    plugin_options.add_flags(parser, words)
    return parser


def _add_flags(group: Any, options: type) -> None:
    for name, flag in flags(options).items():
        settings: dict[str, Any] = (
            {"action": "store_true"} if flag.kind == "switch" else {"metavar": flag.metavar}
        )
        if flag.kind == "names":
            settings["action"] = "append"
        elif flag.kind == "number":
            settings["type"] = float
        group.add_argument(f"--{name.replace('_', '-')}", help=flag.help.replace("%", "%%"), **settings)


def _add_reading(group: Any) -> None:
    add = group.add_mutually_exclusive_group().add_argument
    add("--rooted", action="store_const", const=True, help="take the roots as real, whatever the files say")
    add("--unrooted", action="store_const", const=False, dest="rooted", help="ignore the roots")
    add = group.add_argument
    add(
        "--burnin",
        metavar="N",
        type=burnin,
        default=0,
        help="skip the first trees of each file: 100, 0.25, 25%%",
    )
    add("--encoding", metavar="NAME", help="of files that are not Unicode")


def _add_output(group: Any) -> None:
    add = group.add_argument
    add("-o", "--output", metavar="FILE", help="write here instead of to standard output")
    formats = writable_formats()
    add(
        "--format",
        metavar="NAME",
        choices=formats,
        type=str.lower,
        help=f"{', '.join(formats)}; default: by extension",
    )
    add("--json", action="store_true", help="print the result as a JSON object instead of the tree")
    _add_flags(group, Finishing)


def _add_evidence(group: Any) -> None:
    add = group.add_argument
    add("--explain", action="store_true", help="say why each dropped taxon had to go")
    add("--report", metavar="FILE", help="a table of every taxon")
    add("--branches", metavar="FILE", help="a table of every inner branch")
    add("--tree-report", metavar="FILE", help="a table of every input tree")
    add("--pruned", metavar="FILE", help="the inputs without the dropped taxa")
    add("--draw", action="store_true", help="draw the tree in the terminal")
    add("--plot", metavar="FILE", help="a figure: .png, .svg or .pdf")
    add("--view", metavar="NAME", choices=VIEWS, help=f"of the figure: {', '.join(VIEWS)}")
    add("--plot-size", metavar="WxH", type=inches, help="of the figure, in inches, such as 7x9")
    add("--dpi", metavar="N", type=count, help="of the figure")


def _add_running(group: Any) -> None:
    add = group.add_argument
    add(
        "--time-limit",
        metavar="SECONDS",
        type=seconds,
        help="or none; default: 60, but none with --distances",
    )
    add("--solver", metavar="NAME", default="auto", help="default: auto, the fastest exact one")
    add = group.add_mutually_exclusive_group().add_argument
    add("--jobs", metavar="N", type=count, help="the most cores to use; default: all")
    add("--scheduler", metavar="ADDRESS", help="run --each or --distances on this Dask cluster")


def seconds(text: str) -> float:
    """A time limit; ``none`` lifts it."""
    value = math.inf if text.lower() == "none" else float(text)
    if not value >= 0:
        raise ValueError(text)
    return value


def count(text: str) -> int:
    """A whole number from 1."""
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def inches(text: str) -> tuple[float, float]:
    """A width and a height."""
    width, height = map(float, text.lower().replace(",", "x").split("x"))
    return width, height


def burnin(text: str) -> float | str:
    """A number, or a percentage as `read_trees` takes it."""
    return text if text.endswith("%") else float(text)


def _then_exit(act: Callable[[argparse.ArgumentParser], None]) -> type[argparse.Action]:
    class Action(argparse.Action):
        def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
            act(parser)
            parser.exit()

    return Action


def _show_version(parser: argparse.ArgumentParser) -> None:
    from importlib.metadata import version

    print(parser.prog, version("bio_supertree"))


def _list(parser: argparse.ArgumentParser) -> None:
    print(plugin_options.listing(), end="")


def _compile(parser: argparse.ArgumentParser, quiet: bool) -> None:
    if quiet:
        hush_notices()
    compile_kernels()
    parser.exit(message=None if quiet else "all kernels are in the cache\n")
