"""MCSP with an allowance on public collections, through the command line."""

import argparse
import csv
import json
import warnings

import bio_supertree as bs
from tests.benchmarks.measure import COMMAND, collection, heading, process, row
from tests.examples import parse

LARGE = [(name, "unrooted", share, "", "") for name in ("onekp", "placentals") for share in ("5%", "50%")]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="default: all collections")
    parser.add_argument("--time-limit", default="60")
    options = parser.parse_args()
    warnings.simplefilter("ignore", bs.SupertreeWarning)
    with collection("seabirds").with_name("overruled.tsv").open() as table:
        _, *cases = csv.reader(table, delimiter="\t")
    heading("Collection", "Allowance", "Size", "Bound", "Known", "Solver", "Seconds", "MB")
    for name, rooting, allowance, lower, upper in [*cases, *LARGE]:
        if name in options.names or not options.names:
            settings = f"--{rooting}", "--overrule", allowance, "--time-limit", options.time_limit
            run = process(COMMAND, "mcsp", collection(name), "--json", *settings)
            result = json.loads(run.output)
            trees = bs.read_trees(collection(name))
            bs.verify(parse(result["newick"])[0], trees, "mcsp", rooting == "rooted", overrule=allowance)
            assert result["upper_bound"] >= int(lower or 0), f"{name}: our bound is below a known tree"
            bound = "proven" if result["optimal"] else result["upper_bound"]
            known = upper or (lower and f"at least {lower}")
            cells = (
                result["size"],
                bound,
                known,
                result["solver"],
                f"{run.seconds:.1f}",
                f"{run.megabytes:.0f}",
            )
            row(f"{name}, {rooting}", allowance, *cells)


if __name__ == "__main__":
    main()
