"""MASP, MCSP and their solvers, registered as any plugin's would be."""

from bio_supertree.plugins.hooks import Method, Solver, hookimpl
from bio_supertree.solvers import auto
from bio_supertree.solvers.core.assembly import least_resolved
from bio_supertree.solvers.diagnosis import diagnose
from bio_supertree.trees.definitions import disagreement, incompatibility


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
        "auto": auto.auto,
        "search": auto.search,
        "hitting-set": auto.hitting_set,
        "nested": auto.nested,
        "cliques": auto.cliques,
        "portfolio": auto.portfolio,
        "two-trees": auto.for_two_trees,
        "same-taxa": auto.for_same_taxa,
        "hoang-sung": auto.hoang_sung,
        "choices": auto.choices,
        "growth": auto.growth,
    }
    return [
        Solver(name, ("masp", "mcsp"), solve, weighted=True, overrules=name in ("auto", "choices", "growth"))
        for name, solve in solvers.items()
    ]
