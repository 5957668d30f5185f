"""Timing, memory and tables, for all the benchmarks."""

import gc
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from tests.examples import SHARED

COMMAND = Path(sys.executable).with_name("bio-supertree")


class Run(NamedTuple):
    output: str
    seconds: float
    megabytes: float


def collection(name):
    path = SHARED / "trees" / f"{name}.nwk"
    if not path.exists():
        sys.exit("this benchmark needs the public tree collections in ../shared/trees")
    return path


def process(*line, **settings):
    """Run a command. Its memory is the peak sum over all its processes, sampled as it runs."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        began, peak = time.perf_counter(), 0
        child = psutil.Popen(list(map(str, line)), stdout=output, stderr=errors, **settings)
        while True:
            with suppress(psutil.Error):
                peak = max(
                    peak, sum(each.memory_info().rss for each in [child, *child.children(recursive=True)])
                )
            with suppress(psutil.TimeoutExpired):
                status = child.wait(min(0.2, 0.01 + (time.perf_counter() - began) / 50))
                break
        seconds = time.perf_counter() - began
        output.seek(0)
        errors.seek(0)
        if status:
            sys.exit(f"{line} failed: {errors.read()}")
        return Run(output.read(), seconds, peak / 1e6)


def best_time(action, repeats=5):
    """The shortest of several timings, and the action's result."""
    times = []
    for _ in range(repeats):
        gc.collect()
        began = time.perf_counter()
        result = action()
        times.append(time.perf_counter() - began)
    return min(times), result


def whole_process(*line, repeats=5, **settings):
    """The shortest wall time of a command, with no sampling to disturb it, and its output."""
    line = list(map(str, line))
    seconds, done = best_time(
        lambda: subprocess.run(line, capture_output=True, text=True, check=True, **settings), repeats
    )
    return seconds, done.stdout


def heading(*columns):
    row(*columns)
    print("|---" * len(columns) + "|")


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)
