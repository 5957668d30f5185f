"""Each solver forced by name, on inputs where a different one wins each time."""

import warnings

import bio_supertree as bs
from tests.benchmarks.measure import collection, heading, row

SECONDS = 10
SOLVERS = "search", "hitting-set", "nested", "cliques", "two-trees", "same-taxa", "portfolio"
CASES = [
    ("wol_10k", "mcsp", True),
    ("primates_vos", "mcsp", True),
    ("fossil_primates", "masp", True),
    ("onekp", "masp", False),
    ("plants_2011_vs_2022", "masp", False),
    ("roguenarok_150", "masp", False),
    ("legumes_mcmahon", "masp", True),
]


OVERRULING_SOLVERS = "choices", "growth", "auto"
OVERRULING_CASES = [("seabirds", "mcsp", True, 1), ("song_mammals", "mcsp", False, 4)]


def attempt(trees, method, rooted, solver, overrule):
    try:
        result = bs.supertree(trees, method, rooted, solver, SECONDS, overrule=overrule)
    except bs.InputError:
        return "", None
    return f"{result.seconds:.1f} s" if result.optimal else f"{result.size}-{result.upper_bound}", result


def compare(solvers, cases):
    heading("Input", *solvers)
    for name, method, rooted, overrule in cases:
        trees = bs.read_trees(collection(name))
        cells, results = zip(*(attempt(trees, method, rooted, solver, overrule) for solver in solvers))
        results = list(filter(None, results))
        assert max(result.size for result in results) <= min(result.upper_bound for result in results)
        allowance = f", overrule {overrule}" if overrule else ""
        row(f"{name}, {method} {'rooted' if rooted else 'unrooted'}{allowance}", *cells)


def main():
    warnings.simplefilter("ignore", bs.SupertreeWarning)
    compare(SOLVERS, [(*case, 0) for case in CASES])
    print()
    compare(OVERRULING_SOLVERS, OVERRULING_CASES)


if __name__ == "__main__":
    main()
