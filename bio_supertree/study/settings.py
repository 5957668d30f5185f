"""The options that a method or a solver declares for itself."""

from collections.abc import Mapping
from typing import Any

from bio_supertree.plugins.registry import registry
from bio_supertree.study.options import OptionError, Options, flags


def own_settings(method: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords that are not ours. Each must be the method's."""
    registry().methods.get(method)
    for name in options.keys() - flags(Options).keys():
        raise OptionError(f"unknown option {name!r}")
    return {}
