"""Two trees, and many trees on the same taxa, beside phangorn and RogueNaRok."""

import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import dendropy

import bio_supertree as bs
from tests import oracle
from tests.benchmarks.measure import COMMAND, best_time, collection, heading, process, row, whole_process
from tests.examples import FIXTURES, caterpillar, labels, moved, parse, random_newick

PHANGORN = """
suppressMessages(library(phangorn))
arguments <- commandArgs(TRUE)
trees <- read.tree(arguments[1])
rooted <- arguments[2] == "True"
if (!rooted) trees <- lapply(trees, unroot)
seconds <- Inf
for (attempt in 1:3) {
  time <- system.time(kept <- mast(trees[[1]], trees[[2]], tree = TRUE, rooted = rooted))
  seconds <- min(seconds, time[["elapsed"]])
}
cat(seconds, Ntip(kept))
"""


def save(folder, trees):
    path = folder / "trees.nwk"
    bs.write_trees(trees, path)
    return path


def random_pair(size):
    rng = random.Random(size)
    return parse(random_newick(rng, labels(size)) + random_newick(rng, labels(size)))


def caterpillar_pair(size):
    return parse(caterpillar(labels(size)) + caterpillar(random.Random(size).sample(labels(size), size)))


def compare(title, ours, peer, theirs):
    if theirs is None:
        row(title, f"{ours:.3g} s", f"{peer}: missing", "")
    else:
        row(title, f"{ours:.3g} s", f"{peer}: {theirs:.3g} s", f"{theirs / ours:,.1f}x")


def solve_time(trees, rooted, repeats):
    bs.supertree(trees, "masp", rooted)
    seconds, result = best_time(lambda: bs.supertree(trees, "masp", rooted), repeats)
    assert result.optimal
    return seconds, result.size


def against_phangorn(folder):
    installed = (
        shutil.which("Rscript")
        and not subprocess.run(
            ["Rscript", "-e", "library(phangorn)"], capture_output=True, check=False
        ).returncode
    )
    for title, trees, rooted in [
        ("Two random rooted trees, 1,000 tips", random_pair(1000), True),
        ("First two trees of wol_1k, rooted", bs.read_trees(collection("wol_1k"))[:2], True),
        ("Two random unrooted trees, 200 tips", random_pair(200), False),
    ]:
        (ours, size), theirs = solve_time(trees, rooted, 30), None
        if installed:
            (script := folder / "mast.R").write_text(PHANGORN)
            _, output = whole_process("Rscript", script, save(folder, trees), rooted, repeats=1)
            theirs, their_size = map(float, output.split())
            assert size == their_size, (title, size, their_size)
        compare(f"{title}, warm call", ours, "phangorn", theirs)


def against_roguenarok(folder):
    title, path = "roguenarok_150, whole process", collection("roguenarok_150")
    (ours, output), theirs = whole_process(COMMAND, "masp", path, "--unrooted", "--json"), None
    if peer := shutil.which("rnr-mast"):
        theirs, _ = whole_process(peer, "-i", path, "-n", "peer", "-w", folder, repeats=1)
        their_size = len(bs.read_trees(next(folder.glob("*MaximumAgreementSubtree*")))[0].taxa)
        [tree] = parse(json.loads(output)["newick"])
        assert len(tree.taxa) >= their_size
        if len(tree.taxa) > their_size:
            # Then the peer missed a tree, provided that ours stands by the definition itself.
            assert oracle.is_valid(oracle.plain(tree), map(oracle.plain, bs.read_trees(path)), "masp", False)
            title += f" (we keep {len(tree.taxa)} taxa, the peer {their_size})"
    compare(title, ours, "rnr-mast", theirs)


def against_reading(folder):
    one, other = random_pair(100_000)
    for title, trees in [
        ("random", [one, other]),
        ("5% of tips moved", [one, moved(random.Random(0), one, 5000)]),
    ]:
        path = save(folder, trees)
        reading, _ = best_time(lambda path=path: dendropy.TreeList.get(path=path, schema="newick"), 1)
        memory = process(COMMAND, "masp", path, "--rooted").megabytes
        title = f"Two rooted trees, 100,000 tips, {title}, warm call ({memory:.0f} MB as a command)"
        compare(title, solve_time(trees, True, 3)[0], "DendroPy reading them", reading)


def against_importing():
    ours, _ = whole_process(COMMAND, "mcsp", FIXTURES / "apes.nwk", repeats=15)
    theirs, _ = whole_process(sys.executable, "-c", "import Bio.Phylo", repeats=15)
    compare("The README example, whole process", ours, "`import Bio.Phylo`", theirs)


def growth(folder):
    heading("Two rooted trees, from 10,000 to 100,000 tips", "Random", "Caterpillars")
    figures = {}
    for pair in (random_pair, caterpillar_pair):
        for size in (10_000, 100_000):
            path = save(folder, pair(size))
            run = process(COMMAND, "masp", path, "--rooted")
            both, _ = best_time(lambda path=path: bs.supertree(bs.read_trees(path), "masp", True))
            figures[pair, size] = (
                solve_time(bs.read_trees(path), True, 5)[0],
                both,
                run.seconds,
                run.megabytes,
            )
    measures = "Warm call (s)", "Warm reading and call (s)", "Whole process (s)", "Peak memory (MB)"
    for at, measure in enumerate(measures):
        ends = [
            (figures[pair, 10_000][at], figures[pair, 100_000][at])
            for pair in (random_pair, caterpillar_pair)
        ]
        row(measure, *(f"{small:.3g} to {large:.3g}: {large / small:.1f}x" for small, large in ends))


def first_compile(folder):
    heading("Kernels", "First run", "Cached")
    for title, path, *options in [
        ("Two rooted binary trees", None, "--rooted"),
        ("Two trees in general", None, "--unrooted"),
        ("Same taxa", collection("song_mammals"), "--unrooted"),
        ("Pairwise conflicts", collection("grasses"), "--rooted", "--solver", "hitting-set"),
    ]:
        line = COMMAND, "masp", path or save(folder, random_pair(200)), *options
        with tempfile.TemporaryDirectory() as cache:
            times = [
                whole_process(*line, repeats=1, env=os.environ | {"NUMBA_CACHE_DIR": cache})[0]
                for _ in range(2)
            ]
        row(title, *(f"{seconds:.1f} s" for seconds in times))


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        heading("Input", "bio_supertree", "Peer", "Peer's time over ours")
        against_phangorn(folder)
        against_roguenarok(folder)
        against_reading(folder)
        against_importing()
        print()
        growth(folder)
        print()
        first_compile(folder)


if __name__ == "__main__":
    main()
