"""The answer: the tree, what was dropped, and how much is proven."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from bio_supertree.errors import InputError, SupertreeError, some_of
from bio_supertree.formats import newick_writing
from bio_supertree.results.explanation import Explanation, describe
from bio_supertree.results.running import Outcome
from bio_supertree.study.collapsing import NO_LENGTH, count_lengthless
from bio_supertree.study.inputs import Hosts
from bio_supertree.study.options import spelt
from bio_supertree.study.study import Study
from bio_supertree.trees.topology import Topology
from bio_supertree.trees.tree import Tree

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from bio_supertree.formats.writing import PathName


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """A verified supertree.

    Attributes
    ----------
    tree
        The supertree, of the same type as the first input.
    kept, dropped, excluded
        Sorted labels. Every taxon is kept or dropped; the excluded count as dropped.
    method, rooted, solver
        What was solved, and the solver that did the work.
    optimal
        True only when no larger tree exists (no heavier one, with weights).
    upper_bound
        No valid tree has more taxa than this.
    weight, weight_bound
        The total weight of the kept taxa and a bound on it. Without weights, each taxon weighs 1.
    interrupted
        Whether Ctrl-C ended the search.
    """

    tree: Any
    kept: tuple[str, ...]
    dropped: tuple[str, ...]
    excluded: tuple[str, ...]
    method: str
    rooted: bool
    solver: str
    optimal: bool
    upper_bound: int
    weight: float
    weight_bound: float
    seconds: float
    interrupted: bool
    _tree: Tree = field(kw_only=True)
    _study: Study = field(kw_only=True)

    @property
    def size(self) -> int:
        """The number of taxa kept."""
        return len(self.kept)

    @property
    def newick(self) -> str:
        """The tree as Newick, with its rooting marked."""
        return newick_writing.write([self._tree]).rstrip("\n")

    def explain(self, taxon: Any) -> Explanation:
        """A minimal conflict between a dropped taxon and kept ones."""
        number = self._study.taxa.one(taxon, "explain")
        if number in self._kept_numbers:
            label = self._study.taxa.labels[number]
            raise InputError(f"explain: {label!r} was kept, so there is no conflict to explain")
        return describe(
            self._study, number, self._blame(number) if number in self._study.problem.taxa else {}
        )

    @cached_property
    def _kept_numbers(self) -> frozenset[int]:
        return frozenset(self._study.taxa.find(self.kept, "explain"))

    @cached_property
    def _blame(self) -> Callable[[int], Mapping[int, Topology[int]]]:
        if not (diagnose := self._study.method.diagnose):
            raise SupertreeError(f"the method {self.method} cannot explain its results")
        return diagnose(self._study.problem, self._kept_numbers)

    def report(self) -> str:
        """A tab-separated table with a row for every taxon: its fate, and the conflict behind it."""
        from bio_supertree.display.report import tabulate

        return tabulate(self._study, self.kept, self.explain)

    def draw(self, width: int = 100) -> str:
        """The tree as text, for a terminal."""
        from bio_supertree.display.text import draw

        return draw(self._tree, width)

    def plot(self, path: PathName | None = None) -> Figure:
        """Draw the supertree beside the inputs, with dropped taxa marked; save it if given a path."""
        from bio_supertree.display.figure import plot, save

        inputs = [
            self._study.as_tree(topology, like=tree)
            for tree, topology in zip(self._study.trees, self._study.topologies)
            if topology.taxa
        ]
        figure = plot(self._tree, inputs, self._headline())
        if path is not None:
            save(figure, path)
        return figure

    def _headline(self) -> str:
        rooting, weighted = "rooted" if self.rooted else "unrooted", self._study.weights.given
        kept = f"kept {self.size} of {self.size + len(self.dropped)} taxa"
        if weighted:
            kept += f", weight {self.weight}"
        most = f"weight {self.weight_bound}" if weighted else self.upper_bound
        proof = "proven maximum" if self.optimal else f"not proven maximum: at most {most}"
        return f"{self.method.upper()}, {rooting}: {kept} ({proof})"

    def __str__(self) -> str:
        lines = [
            self._headline(),
            f"solver: {self.solver}, {self.seconds:.2f} s" + (", interrupted" if self.interrupted else ""),
        ]
        return "\n".join([*lines, f"dropped: {some_of(self.dropped, 12) or 'none'}", *self._notes()])

    def _notes(self) -> list[str]:
        study, notes = self._study, list(self._study.notes)
        lost = self.size < len(study.problem.taxa)
        if lost and "min_length" not in study.given and (count := count_lengthless(study.trees)):
            notes.append(
                f"{count} inner branches of the inputs have next to no length, as between identical "
                f"sequences; "
                f"{spelt('min_length')} {NO_LENGTH:g} collapses them"
            )
        return notes

    __repr__ = __str__

    def _repr_html_(self) -> str:
        from bio_supertree.display.notebook import as_html

        return as_html(self._headline(), self._tree, self.dropped)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_blame"}


def conclude(study: Study, outcome: Outcome, hosts: Hosts) -> Result:
    """Simplify and verify a solver's tree, and put it in the caller's terms."""
    began = time.monotonic() - outcome.seconds
    problem, method, weights = study.problem, study.method, study.weights
    topology = method.simplify(outcome.tree, problem) if method.simplify else outcome.tree
    kept = set(topology.taxa)
    if len(kept) < len(topology.taxa) or not study.required <= kept <= problem.taxa:
        raise SupertreeError(f"the solver {outcome.solver!r} returned a tree with the wrong taxa")
    tree = study.as_tree(topology)
    study.verify(tree)
    weight = problem.weigh(kept)
    return Result(
        tree=hosts.like_first(tree),
        kept=study.labels(kept),
        dropped=study.labels(set(range(len(study.taxa.labels))) - kept),
        excluded=study.labels(study.excluded),
        method=method.name,
        rooted=problem.rooted,
        solver=outcome.solver,
        optimal=weight == outcome.bound,
        upper_bound=weights.most_taxa(problem.taxa, outcome.bound),
        weight=weights.in_user_terms(weight),
        weight_bound=weights.in_user_terms(outcome.bound),
        seconds=time.monotonic() - began,
        interrupted=outcome.interrupted,
        _tree=tree,
        _study=study,
    )
