"""Two trees, and many trees on the same taxa, beside phangorn and RogueNaRok."""

import json
import math
import random
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import dendropy

import bio_supertree as bs
from tests import oracle
from tests.benchmarks.measure import COMMAND, best_time, collection, heading, process, row, whole_process
from tests.examples import FIXTURES, caterpillar, labels, moved, parse, random_newick, related_collection

PHANGORN = """
suppressMessages(library(phangorn))
arguments <- commandArgs(TRUE)
trees <- read.tree(arguments[1])
rooted <- arguments[2] == "True"
if (!rooted) trees <- lapply(trees, unroot)
seconds <- Inf
for (attempt in 1:as.integer(arguments[3])) {
  time <- system.time(kept <- mast(trees[[1]], trees[[2]], tree = TRUE, rooted = rooted))
  seconds <- min(seconds, time[["elapsed"]])
}
cat(seconds, Ntip(kept))
"""


def save(folder, trees):
    path = folder / "trees.nwk"
    bs.write_trees(trees, path, "plain")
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


def solve_time(trees, rooted, repeats, method="masp"):
    bs.supertree(trees, method, rooted)
    seconds, result = best_time(lambda: bs.supertree(trees, method, rooted), repeats)
    assert result.optimal
    return seconds, result.size


def has_phangorn():
    line = ["Rscript", "-e", "library(phangorn)"]
    return shutil.which("Rscript") and not subprocess.run(line, capture_output=True, check=False).returncode


def phangorn(folder, trees, rooted, repeats=3):
    """The seconds of its warm call, and the size that it finds."""
    (script := folder / "mast.R").write_text(PHANGORN)
    _, output = whole_process("Rscript", script, save(folder, trees), rooted, repeats, repeats=1)
    return tuple(map(float, output.split()))


def against_phangorn(folder):
    for title, trees, rooted in [
        ("Two random rooted trees, 1,000 tips", random_pair(1000), True),
        ("Two random unrooted trees, 200 tips", random_pair(200), False),
    ]:
        (ours, size), theirs, their_process = solve_time(trees, rooted, 30), None, None
        if has_phangorn():
            theirs, their_size = phangorn(folder, trees, rooted)
            assert size == their_size, (title, size, their_size)
            their_process, _ = best_time(partial(phangorn, folder, trees, rooted, repeats=1), 1)
        compare(f"{title}, warm call", ours, "phangorn", theirs)
        process_seconds, _ = whole_process(
            COMMAND, "masp", save(folder, trees), "--rooted" if rooted else "--unrooted", repeats=3
        )
        compare("The same, whole process", process_seconds, "phangorn", their_process)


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


def distances(folder):
    trees = bs.read_trees(collection("flu_h3n2_beast"))
    for rooted in (True, False):
        bs.distance_matrix(trees[:40], "masp", rooted)
        seconds, matrix = best_time(lambda rooted=rooted: bs.distance_matrix(trees, "masp", rooted), 2)
        theirs = None
        if has_phangorn():
            theirs, size = phangorn(folder, trees[:2], rooted)
            kept = len(trees[0].taxa) - matrix[0, 1]
            assert size == kept if rooted else size <= kept  # unrooted, phangorn can fall short
        title = f"Distances of flu_h3n2_beast, {'rooted' if rooted else 'unrooted'}, for each pair"
        compare(title, seconds / math.comb(len(trees), 2), "phangorn", theirs)


def soft_polytomies():
    heading("MCSP with few polytomies, warm call", "MCSP", "MASP", "MCSP over MASP")
    rng = random.Random(0)
    pair = [tree.collapse(rng.sample(tree.clades[:-1], 10)) for tree in random_pair(1000)]
    for title, trees, rooted in [
        ("Two random trees, 1,000 tips, 10 branches collapsed in each, rooted", pair, True),
        ("The same, unrooted", pair, False),
        ("flub_8seg_ml rooted, with three-child roots", bs.read_trees(collection("flub_8seg_ml")), True),
        ("roguenarok_150 rooted, with three-child roots", bs.read_trees(collection("roguenarok_150")), True),
    ]:
        soft, hard = (solve_time(trees, rooted, 2, method)[0] for method in ("mcsp", "masp"))
        row(title, f"{soft:.3g} s", f"{hard:.3g} s", f"{soft / hard:.1f}x")


def samples():
    heading("Unrooted samples of 500 taxa, warm call", "Kept", "Seconds")
    rng, segments = random.Random(0), bs.read_trees(collection("flub_8seg_ml"))
    some = set(rng.sample(segments[0].taxa, 500))
    for title, trees in [
        ("flub_8seg_ml on 500 of its taxa", [tree.restrict(some) for tree in segments]),
        ("100 trees, each with 10 tips moved", related_collection(rng, 100, 500, moves=10)),
        ("1,000 trees, each with 1 tip moved", related_collection(rng, 1000, 500, moves=1)),
    ]:
        result = bs.supertree(trees, "masp", False)
        row(title, result.size if result.optimal else f"{result.size}, unproven", f"{result.seconds:.1f}")


def optima():
    trees = bs.read_trees(collection("seabirds"))
    one, _ = best_time(lambda: bs.supertree(trees, rooted=False), 2)
    every, _ = best_time(lambda: bs.kernel(trees, "mcsp", False), 2)
    print(f"`kernel` on unrooted seabirds: {every:.2f} s, or {every / one:.1f} times one solve.")


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        heading("Input", "bio_supertree", "Peer", "Peer's time over ours")
        against_phangorn(folder)
        against_roguenarok(folder)
        against_reading(folder)
        against_importing()
        distances(folder)
        for table in (soft_polytomies, samples, optima, partial(growth, folder)):
            print()
            table()


if __name__ == "__main__":
    main()
