"""The first run after an install, over the second."""

import os
import tempfile

from tests.benchmarks.measure import COMMAND, collection, heading, row, whole_process

CASES = [
    ("seabirds", "mcsp", "--unrooted"),
    ("pythonidae_beast", "mcsp", "--rooted"),
    ("flu_h3n2_ha_na", "masp", "--unrooted"),
    ("roguenarok_150", "mcsp", "--unrooted"),
    ("birds_jetz_vs_opentree", "masp", "--rooted"),
]


def main():
    heading("Command", "Empty cache", "Again", "First over second")
    lines = [
        (f"{method} {name} {rooting}", method, collection(name), rooting) for name, method, rooting in CASES
    ]
    for title, *line in [*lines, ("--compile", "--compile")]:
        with tempfile.TemporaryDirectory() as cache:
            env = os.environ | {"NUMBA_CACHE_DIR": cache}
            first, second = (whole_process(COMMAND, *line, repeats=1, env=env)[0] for _ in range(2))
        row(f"`{title}`", f"{first:.1f} s", f"{second:.1f} s", f"{first / second:.1f}x")


if __name__ == "__main__":
    main()
