"""Reading Newick beside Bio.Phylo, and the memory that many trees take."""

import random
import re
import sys
import tempfile
from pathlib import Path

from Bio import Phylo

import bio_supertree as bs
from tests.benchmarks.measure import best_time, heading, process, row
from tests.examples import caterpillar, labels, random_newick


def with_lengths(rng, text, comment=""):
    text = re.sub(r"(?<=\))(?!;)", lambda _: str(rng.randint(1, 100)), text)
    return re.sub(r"(?=[,)])", lambda _: f"{comment}:{rng.random():.6f}", text)


def main():
    rng = random.Random(0)
    many = "".join(random_newick(rng, labels(150)) + "\n" for _ in range(10_000))
    some = "".join(many.splitlines(keepends=True)[:1000])
    inputs = {
        "1,000 trees of 150 tips": some,
        "the same with lengths and support": with_lengths(rng, some),
        "the same with a comment on every node": with_lengths(rng, some, "[&rate=0.5]"),
        "the same with quoted labels": re.sub(r"t(\d+)", r"'t \1'", some),
        "a caterpillar of 10,000 tips": caterpillar(labels(10_000)),
        "a caterpillar of 100,000 tips": caterpillar(labels(100_000)),
    }
    heading("Newick", "`read_trees`", "Bio.Phylo", "Their time over ours")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "trees.nwk")
        for title, text in inputs.items():
            path.write_text(text)
            ours, _ = best_time(lambda: len(bs.read_trees(path)), 3)
            theirs, _ = best_time(lambda: len(list(Phylo.parse(path, "newick"))), 3)
            row(title, f"{ours:.3f} s", f"{theirs:.3f} s", f"{theirs / ours:.1f}x")
        path.write_text(with_lengths(rng, many))
        run = process(
            sys.executable, "-c", "import sys, bio_supertree; bio_supertree.read_trees(sys.argv[1])", path
        )
    print(
        f"\n10,000 trees of 150 tips, with lengths and support: {run.seconds:.1f} s, {run.megabytes:.0f} MB."
    )


if __name__ == "__main__":
    main()
