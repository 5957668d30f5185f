"""One request, checked and made ready: the trees, the options and the problem that they pose."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypedDict

from bio_supertree.errors import InputError, VerificationError, some_of
from bio_supertree.plugins.hooks import Method
from bio_supertree.plugins.registry import registry
from bio_supertree.study.inputs import Taxa, decide_rooting
from bio_supertree.study.overlap import warn_of_poor_overlap
from bio_supertree.study.preparation import collapse_weak, root_by_outgroup
from bio_supertree.study.weights import Weights
from bio_supertree.trees.problem import Problem
from bio_supertree.trees.topology import Topology
from bio_supertree.trees.tree import Tree

Names = str | Iterable[Any]
WeightSource = Mapping[Any, Any] | str | os.PathLike[str]


class Steering(TypedDict, total=False):
    """The options that change the problem; see `supertree`."""

    require: Names | None
    exclude: Names | None
    weights: WeightSource | None
    outgroup: Names | None
    min_support: float | str | None


class Study:
    """Holds no host objects, so it can travel to another process or outlive the caller's trees."""

    def __init__(
        self,
        trees: Sequence[Tree],
        method: str,
        rooted: bool | None,
        *,
        require: Names | None = None,
        exclude: Names | None = None,
        weights: WeightSource | None = None,
        outgroup: Names | None = None,
        min_support: float | str | None = None,
    ) -> None:
        registry().methods.get(method)
        if outgroup is not None and rooted is not None and not rooted:
            raise InputError(
                "outgroup roots the trees, so it cannot be combined with rooted=False (--unrooted)"
            )
        rooted = outgroup is not None or decide_rooting(trees, rooted)
        if min_support is not None:
            trees = collapse_weak(trees, min_support, rooted and outgroup is None)
        self.trees = trees
        self.taxa = Taxa(trees)
        self.taxa.warn_of_lookalikes()
        self.topologies = self.taxa.topologies  # the inputs as prepared, with the excluded taxa still in
        if outgroup is not None:
            rooters = set(self.taxa.find(outgroup, "outgroup"))
            self.topologies = [
                root_by_outgroup(tree, topology, rooters) for tree, topology in zip(trees, self.topologies)
            ]
        self.required = frozenset(() if require is None else self.taxa.find(require, "require"))
        self.excluded = frozenset(() if exclude is None else self.taxa.find(exclude, "exclude"))
        if both := self.required & self.excluded:
            raise InputError(f"these taxa are both required and excluded: {some_of(self.labels(both))}")
        if len(self.excluded) == len(self.taxa.labels):
            raise InputError("exclude leaves no taxa")
        self.weights = Weights(self.taxa, _as_mapping(weights, self.taxa))
        self.problem = without(
            Problem(method, tuple(self.topologies), rooted, tuple(self.weights.of)), self.excluded
        )

    @property
    def method(self) -> Method:
        """The registered method."""
        return registry().methods.get(self.problem.method)

    def warn_of_poor_overlap(self) -> None:
        """Say so if parts of a supertree could only be put together arbitrarily."""
        warn_of_poor_overlap(self.trees, self.problem)

    def labels(self, taxa: Iterable[int]) -> tuple[str, ...]:
        """The labels of these taxa, sorted."""
        return tuple(sorted(map(self.taxa.labels.__getitem__, taxa)))

    def as_tree(self, topology: Topology[int], like: Tree | None = None) -> Tree:
        """A labelled tree with the study's rooting, and the name and source of an input if given."""
        named = self.taxa.name(topology)
        return replace(
            like or Tree((), ()), taxa=named.taxa, clades=named.clades, rooted=self.problem.rooted, support=()
        )

    def verify(self, supertree: Topology[str]) -> None:
        """Raise, naming the first input that a tree in the study's own spelling violates."""
        check = self.method.check
        for tree, topology in zip(self.trees, self.topologies):
            if reason := check(supertree, self.taxa.name(topology), self.problem.rooted):
                raise VerificationError(
                    f"not a valid {self.method.name} tree: it violates {tree.citation}: {reason}"
                )


def without(problem: Problem, taxa: frozenset[int]) -> Problem:
    """The problem on its other taxa. A tree may be left empty, so that each keeps its index."""
    if not taxa:
        return problem
    rest = problem.taxa - taxa
    return replace(problem, trees=tuple(tree.restrict(rest) for tree in problem.trees))


def _as_mapping(weights: WeightSource | None, taxa: Taxa) -> Mapping[Any, Any] | None:
    if isinstance(weights, str | os.PathLike):
        from bio_supertree.formats.tables import read_weights

        return read_weights(weights, taxa.unknown)
    if weights is not None and not hasattr(weights, "items"):
        raise InputError(
            f"weights must be a mapping from taxon to number, or a path, not a {type(weights).__name__}"
        )
    return weights
