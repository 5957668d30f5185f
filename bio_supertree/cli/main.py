"""The entry point: turns warnings into lines and errors into exit statuses."""

import gc
import os
import signal
import sys
import threading
import time
import warnings
from typing import NoReturn

from bio_supertree.cli.console import Console, OutputError, hush_notices
from bio_supertree.cli.tasks import Command
from bio_supertree.cli.usage import parse
from bio_supertree.errors import (
    IncompleteSearchError,
    PluginError,
    SupertreeError,
    SupertreeWarning,
    VerificationError,
)

FAILED, BAD_INPUT, INTERRUPTED, PIPE_CLOSED, TERMINATED = 1, 2, 130, 141, 143


class _Terminated(BaseException):
    """Unwinds the command on SIGTERM, so that its processes and half-written files go with it."""


def _unwind(*_: object) -> NoReturn:
    raise _Terminated


def run(argv: list[str] | None = None) -> int:
    """Run the command and return its exit status."""
    began, console = time.monotonic(), Console()
    with warnings.catch_warnings():
        warnings.simplefilter("default", SupertreeWarning)
        warnings.showwarning = lambda message, *_, **__: console.say(f"warning: {message}")
        try:
            options = parse(argv)
            if options.quiet:
                console.quiet = True
                hush_notices()
            getattr(Command(options, console, began), options.task)()
        except SupertreeError as error:
            console.say(f"error: {error}")
            return (
                FAILED
                if isinstance(error, OutputError | IncompleteSearchError | PluginError | VerificationError)
                else BAD_INPUT
            )
        except MemoryError:
            console.say("error: out of memory")
            return FAILED
        except KeyboardInterrupt:
            console.say("interrupted")
            return INTERRUPTED
        except BrokenPipeError:
            return PIPE_CLOSED
    return 0


def main() -> NoReturn:
    """Run the command and exit."""
    signal.signal(signal.SIGTERM, _unwind)
    try:
        status = run()
    except _Terminated:
        status = TERMINATED
    if any(not thread.daemon for thread in threading.enumerate()[1:]):
        os._exit(status)  # a compile must not outlast Ctrl-C; all output is flushed
    gc.freeze()  # or leaving would take a third of a second, to sort through Numba's objects
    sys.exit(status)
