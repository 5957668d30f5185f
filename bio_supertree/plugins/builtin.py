"""MASP, MCSP and their solvers, registered as any plugin's would be."""

from bio_supertree.definitions import disagreement, incompatibility
from bio_supertree.plugins.hooks import Method, Solver, hookimpl
from bio_supertree.solvers import strategies
from bio_supertree.solvers.assembly import least_resolved
from bio_supertree.solvers.diagnosis import diagnose


@hookimpl
def supertree_methods() -> list[Method]:
    definitions = {
        "masp": ("maximum agreement supertree", disagreement),
        "mcsp": ("maximum compatible supertree", incompatibility),
    }
    return [
        Method(name, *rest, simplify=least_resolved, diagnose=diagnose) for name, rest in definitions.items()
    ]


@hookimpl
def supertree_solvers() -> list[Solver]:
    solvers = {
        "auto": strategies.auto,
        "search": strategies.search,
        "hitting-set": strategies.hitting_set,
        "cliques": strategies.cliques,
        "portfolio": strategies.portfolio,
        "two-trees": strategies.for_two_trees,
        "same-taxa": strategies.for_same_taxa,
        "hoang-sung": strategies.hoang_sung,
    }
    return [Solver(name, ("masp", "mcsp"), solve, weighted=True) for name, solve in solvers.items()]
