"""Exact maximum agreement (MASP) and maximum compatible (MCSP) supertrees.

The names in ``__all__`` are the whole public interface.
"""

from bio_supertree.api import masp, mcsp, methods, solver_names, supertree, verify, write_trees
from bio_supertree.batch import distance_matrix, solve_many
from bio_supertree.errors import (
    IncompleteSearchError,
    InputError,
    SupertreeError,
    SupertreeWarning,
    VerificationError,
)
from bio_supertree.explanation import Explanation
from bio_supertree.formats.reading import read_trees
from bio_supertree.optima import all_supertrees, kernel
from bio_supertree.plugins.hooks import Adapter, Method, Solver, hookimpl
from bio_supertree.problem import Problem, Tracker
from bio_supertree.result import Result
from bio_supertree.running import Progress
from bio_supertree.topology import Topology
from bio_supertree.tree import Tree

__all__ = [
    "Adapter",
    "Explanation",
    "IncompleteSearchError",
    "InputError",
    "Method",
    "Problem",
    "Progress",
    "Result",
    "Solver",
    "SupertreeError",
    "SupertreeWarning",
    "Topology",
    "Tracker",
    "Tree",
    "VerificationError",
    "all_supertrees",
    "distance_matrix",
    "hookimpl",
    "kernel",
    "masp",
    "mcsp",
    "methods",
    "read_trees",
    "solve_many",
    "solver_names",
    "supertree",
    "verify",
    "write_trees",
]
