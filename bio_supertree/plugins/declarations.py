"""Checks on what a plugin declares, so that a mistake shows when it loads and harms no one else."""

from collections.abc import Collection
from dataclasses import fields
from typing import Any

from bio_supertree.plugins.hooks import Format

_TEXT = ("name", "summary")
_LISTS_OF_TEXT = ("methods", "extensions")
_NEEDED = ("solve", "accepts")
_FUNCTIONS = (*_NEEDED, "check", "simplify", "diagnose", "read", "write", "tips", "recognises")


def check_declaration(offer: Any) -> None:
    """Raise `TypeError`, naming the field, if one is not of its type."""
    for name in (field.name for field in fields(offer)):
        value = getattr(offer, name)
        if name in _TEXT and not isinstance(value, str):
            _refuse(offer, name, "text")
        if name in _LISTS_OF_TEXT and not (
            isinstance(value, Collection) and all(isinstance(each, str) for each in value)
        ):
            _refuse(offer, name, "a list of text")
        if name in _FUNCTIONS and not callable(value) and (value is not None or name in _NEEDED):
            _refuse(offer, name, "a function")
    if isinstance(offer, Format) and isinstance(offer.extensions, str):
        _refuse(offer, "extensions", "a list of text")
    if isinstance(offer, Format) and offer.read and not offer.recognises:
        _refuse(offer, "recognises", "a function, since it has read")


def _refuse(offer: Any, name: str, expected: str) -> None:
    raise TypeError(
        f"{type(offer).__name__} {offer.name!r}: {name} must be {expected}, not {getattr(offer, name)!r}"
    )
