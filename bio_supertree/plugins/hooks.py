"""What a plugin can add, and the hooks that it adds them through."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import pluggy

from bio_supertree.trees.problem import Problem, Tracker
from bio_supertree.trees.topology import Topology
from bio_supertree.trees.tree import Tree

PROJECT = "bio_supertree"

hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)


@dataclass(frozen=True)
class Method:
    """A definition of which supertrees are valid.

    Attributes
    ----------
    check
        ``check(supertree, input_tree, rooted)`` says why that input is violated, or None.
    simplify
        Optional. ``simplify(tree, problem)`` tidies a solver's tree, keeping its taxa.
    diagnose
        Optional, for `Result.explain`. ``diagnose(problem, kept)`` returns a function from a
        taxon to the trees that keep it out, by index and cut down to the taxa in conflict.
    """

    name: str
    summary: str
    check: Callable[[Topology[str], Topology[str], bool], str | None]
    _: KW_ONLY
    simplify: Callable[[Topology[int], Problem], Topology[int]] | None = None
    diagnose: Callable[[Problem, Collection[int]], Callable[[int], Mapping[int, Topology[int]]]] | None = None


@dataclass(frozen=True)
class Solver:
    """An algorithm for one or more methods. A method's default is ``"auto"``, or its only solver.

    Attributes
    ----------
    solve
        ``solve(problem, tracker)`` reports its trees and bounds to the tracker.
    weighted
        Whether it maximises `Problem.weights`. If not, options that need them are refused.
    overrules
        Whether it heeds `Problem.costs` and `Problem.allowance`. If not, `overrule` is refused.
    """

    name: str
    methods: Collection[str]
    solve: Callable[[Problem, Tracker], None]
    _: KW_ONLY
    weighted: bool = False
    overrules: bool = False


@dataclass(frozen=True)
class Adapter:
    """A bridge to the trees of another library.

    Attributes
    ----------
    accepts
        Whether an object is one tree of that library.
    read
        Converts such an object, without changing it.
    write
        ``write(tree, originals)`` converts a result back. `originals` are the caller's trees
        of this library, in order.
    tips
        Optional. The labels at or below a node of that library, so that options can take nodes;
        None for any other object.
    """

    name: str
    accepts: Callable[[object], bool]
    read: Callable[[Any], Tree]
    write: Callable[[Tree, Sequence[Any]], Any]
    _: KW_ONLY
    tips: Callable[[Any], Sequence[str] | None] | None = None


@dataclass(frozen=True)
class Format:
    """A file format, which may be read, written or both.

    Attributes
    ----------
    extensions
        Endings of a file's name, such as ``".nex"``, that choose it for writing.
    recognises
        Whether some decoded text is in this format. It is needed with `read`.
    read
        ``read(text, source)`` gives the trees. `source` names the file, for messages.
    write
        Gives the text of some trees.
    """

    name: str
    _: KW_ONLY
    extensions: Sequence[str] = ()
    recognises: Callable[[str], bool] | None = None
    read: Callable[[str, str], Iterable[Tree]] | None = None
    write: Callable[[Sequence[Tree]], str] | None = None


@hookspec
def supertree_formats() -> Iterable[Format]:
    """The file formats that a plugin adds."""
    raise NotImplementedError


@hookspec
def supertree_methods() -> Iterable[Method]:
    """The methods that a plugin adds."""
    raise NotImplementedError


@hookspec
def supertree_solvers() -> Iterable[Solver]:
    """The solvers that a plugin adds, for its own methods or for others'."""
    raise NotImplementedError


@hookspec
def supertree_adapters() -> Iterable[Adapter]:
    """The tree libraries that a plugin adds."""
    raise NotImplementedError
