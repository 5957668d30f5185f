"""Everything the package raises or warns about."""

import sys
import warnings
from collections.abc import Sequence
from types import FrameType


class SupertreeError(Exception):
    """The base of every error that this package raises."""


class InputError(SupertreeError, ValueError):
    """A file, tree or option cannot be used. The message names it and the cause."""


class VerificationError(SupertreeError):
    """A tree does not meet the definition of its method."""


class IncompleteSearchError(SupertreeError):
    """The time limit cut short an answer that is only true when it is complete."""


class SupertreeWarning(UserWarning):
    """The work went on, but the input or the answer deserves a look."""


def warn(message: str) -> None:
    """Warn at the caller's line, however deep in the package the cause was found."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SupertreeWarning, stacklevel=level)


def some_of(names: Sequence[str], most: int = 8) -> str:
    """List the first names, and count the rest."""
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
