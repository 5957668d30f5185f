"""Parsing the command line, and which of its options go together."""

import os
import sys
from argparse import Namespace

from bio_supertree.cli.arguments import build_parser
from bio_supertree.plugins.registry import registry
from bio_supertree.study.options import DistanceOptions, Finishing, KernelOptions, Options, flags, given

REPORTS = {"report": "taxon", "branches": "branch", "tree_report": "tree"}
TABLES = (*REPORTS, "pruned")  # what may take the place of the tree on standard output
_ONE_RESULT = ("explain", "plot", "draw", *TABLES)
# For each task, the options that would have no effect on it.
_MEANINGLESS = {
    "tree": ("scheduler",),
    "all": (*_ONE_RESULT, "scheduler"),
    "kernel": (*_ONE_RESULT, "scheduler", "format", *flags(Options).keys() - flags(KernelOptions)),
    "tradeoff": (
        "explain",
        "draw",
        "branches",
        "tree_report",
        "pruned",
        "view",
        "format",
        "jobs",
        "scheduler",
    ),
    "each": _ONE_RESULT,
    "distances": (*_ONE_RESULT, "format", *flags(Options).keys() - flags(DistanceOptions)),
}


def parse(argv: list[str] | None) -> Namespace:
    """Parse the command line, or exit with status 2."""
    parser = build_parser(sys.argv[1:] if argv is None else argv)
    options = parser.parse_intermixed_args(argv)
    is_json_file = options.json and (options.output or "").lower().endswith(".json")
    options.json_file = options.output if is_json_file else None
    if fault := _fault(options):
        parser.error(fault)
    return options


def _fault(options: Namespace) -> str | None:
    methods = registry().methods.names()
    if options.method not in methods and (options.method == "-" or os.path.lexists(options.method)):
        return f"METHOD is missing: put one of {', '.join(methods)} before {options.method}"
    if not options.files:
        return (
            "FILE is missing"
            if options.method in methods
            else f"give a METHOD ({', '.join(methods)}) and a FILE"
        )
    for name in _MEANINGLESS[options.task]:
        if getattr(options, name) is not None and getattr(options, name) is not False:
            fault = (
                "needs --each or --distances"
                if name == "scheduler"
                else f"cannot be used with --{options.task}"
            )
            return f"--{name.replace('_', '-')} {fault}"
    if options.task == "tradeoff" and not options.json and given(vars(options), Finishing):
        return "with --tradeoff the trees are only in --json, so options for them need that"
    for name in ("view", "plot_size", "dpi"):
        if getattr(options, name) and not options.plot:
            return f"--{name.replace('_', '-')} needs --plot"
    if options.json and options.format and (options.output in (None, "-") or options.json_file):
        return "--format with --json needs -o FILE for the tree"
    tables = [getattr(options, name) for name, flag in flags(Options).items() if flag.kind == "file"]
    lists = [
        value
        for name, flag in flags(Options).items()
        if flag.kind == "names"
        for value in getattr(options, name) or ()
    ]
    if [*options.files, *tables].count("-") + lists.count("@-") > 1:
        return "standard input can be read only once"
    printed = [f"--{name.replace('_', '-')} -" for name in TABLES if getattr(options, name) == "-"]
    if options.json and not options.json_file:
        printed.append("--json")
    elif options.output == "-" or (options.task == "tradeoff" and not options.output):
        printed.append("-o -" if options.output else "the table of --tradeoff")
    return f"{' and '.join(printed)} would share standard output" if len(printed) > 1 else None
