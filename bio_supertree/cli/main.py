"""The entry point: turns warnings into lines and errors into exit statuses."""

import os
import sys
import threading
import time
import warnings
from typing import NoReturn

from bio_supertree.cli.arguments import parse
from bio_supertree.cli.console import Console, OutputError
from bio_supertree.cli.tasks import Command
from bio_supertree.errors import IncompleteSearchError, SupertreeError, SupertreeWarning

FAILED, BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141


def run(argv: list[str] | None = None) -> int:
    """Run the command and return its exit status."""
    began, console = time.monotonic(), Console()
    with warnings.catch_warnings():
        warnings.simplefilter("default", SupertreeWarning)
        warnings.showwarning = lambda message, *_, **__: console.say(f"warning: {message}")
        try:
            options = parse(argv)
            getattr(Command(options, console, began), options.task)()
        except SupertreeError as error:
            console.say(f"error: {error}")
            return FAILED if isinstance(error, OutputError | IncompleteSearchError) else BAD_INPUT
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
    status = run()
    if any(not thread.daemon for thread in threading.enumerate()[1:]):
        os._exit(status)  # a first compile must not keep us past the time limit; all output is flushed
    sys.exit(status)
