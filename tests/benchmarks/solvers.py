"""Each solver forced by name, on inputs where a different one wins each time."""

import bio_supertree as bs
from tests.benchmarks.measure import collection, heading, row

SECONDS = 15
SOLVERS = "search", "hitting-set", "cliques", "two-trees", "same-taxa", "portfolio"
CASES = [
    ("wol_10k", "mcsp", True),
    ("primates_vos", "mcsp", True),
    ("onekp", "masp", False),
    ("plants_2011_vs_2022", "masp", False),
    ("roguenarok_150", "masp", False),
    ("legumes_mcmahon", "masp", True),
]


def attempt(trees, method, rooted, solver):
    try:
        result = bs.supertree(trees, method, rooted, solver, SECONDS)
    except bs.InputError:
        return "", None
    return f"{result.seconds:.1f} s" if result.optimal else f"{result.size}-{result.upper_bound}", result


def main():
    heading("Input", *SOLVERS)
    for name, method, rooted in CASES:
        trees = bs.read_trees(collection(name))
        cells, results = zip(*(attempt(trees, method, rooted, solver) for solver in SOLVERS))
        results = list(filter(None, results))
        assert max(result.size for result in results) <= min(result.upper_bound for result in results)
        row(f"{name}, {method} {'rooted' if rooted else 'unrooted'}", *cells)


if __name__ == "__main__":
    main()
