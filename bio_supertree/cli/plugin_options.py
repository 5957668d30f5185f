"""Plugins on the command line: their flags, and the list of what is installed."""

import argparse
from collections.abc import Sequence
from typing import Any

from bio_supertree.errors import warn
from bio_supertree.plugins.hooks import Format, Method, Option, Solver
from bio_supertree.plugins.registry import registry

_PREFIX = "plugin_"


def add_flags(parser: argparse.ArgumentParser, words: Sequence[str]) -> None:
    """A group for each method or solver with options.

    Where two share a flag, the one named in `words` defines it.
    """
    owners: dict[str, Method | Solver] = {
        f"the method {each.name}": each for each in registry().methods.undisputed()
    }
    for method in registry().methods.names():
        owners |= {f"the solver {each.name}": each for each in registry().solvers(method).undisputed()}
    added = set()
    for title, owner in sorted(owners.items(), key=lambda entry: entry[1].name not in words):
        group = parser.add_argument_group(f"options of {title}")
        for option in (each for each in owner.options if each.name not in added):
            try:
                group.add_argument(
                    f"--{option.name.replace('_', '-')}", dest=_PREFIX + option.name, **_settings(option)
                )
                added.add(option.name)
            except argparse.ArgumentError:
                if owner.name in words:
                    warn(f"the option {option.name} of {title} has no flag, since that one is ours")


def _settings(option: Option) -> dict[str, Any]:
    text = f"{option.help}; default: {option.default}".lstrip("; ").replace("%", "%%")
    if option.type is bool:
        return {"action": argparse.BooleanOptionalAction, "help": text}
    shown = {"choices": option.choices} if option.choices else {"metavar": option.type.__name__.upper()}
    return {"type": option.type, "help": text, **shown}


def keywords(options: argparse.Namespace) -> dict[str, Any]:
    """The plugins' options that were given."""
    values = {
        name: value for name, value in vars(options).items() if name.startswith(_PREFIX) and value is not None
    }
    return {name.removeprefix(_PREFIX): value for name, value in values.items()}


def listing() -> str:
    """A table of every offer, and the package behind it."""
    rows = [("kind", "name", "package", "about")]
    for shelf in registry().shelves():
        for name in shelf.names():
            rows += [
                (shelf.kind, name, plugin.package, _about(offer)) for plugin, offer in shelf.claims[name]
            ]
    widths = [max(len(row[column]) for row in rows) for column in range(3)]
    return "".join("  ".join([*map(str.ljust, row, widths), row[3]]).rstrip() + "\n" for row in rows)


def _about(offer: Any) -> str:
    if isinstance(offer, Format):
        uses = " and ".join(use for use in ("read", "write") if getattr(offer, use))
        return " ".join([uses, *offer.extensions])
    return str(getattr(offer, "summary", ""))
