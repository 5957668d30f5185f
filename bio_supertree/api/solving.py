"""The functions that most users call."""

import time
from collections.abc import Callable, Iterable
from typing import Any, Unpack

from bio_supertree.errors import InputError, VerificationError, warn
from bio_supertree.formats.writing import PathName, as_text, format_of, write_file
from bio_supertree.plugins.registry import registry
from bio_supertree.results.result import Result, conclude
from bio_supertree.results.running import Progress, allowance, run
from bio_supertree.study.inputs import collect, convert, is_tree
from bio_supertree.study.study import Names, Steering, Study, WeightSource
from bio_supertree.trees.topology import Topology


class Options(Steering, total=False):
    """The keyword options of `supertree`."""

    rooted: bool | None
    solver: str
    time_limit: float | None
    progress: Callable[[Progress], object] | None


def supertree(
    trees: Iterable[Any],
    method: str = "mcsp",
    rooted: bool | None = None,
    solver: str = "auto",
    time_limit: float | None = 60,
    *,
    require: Names | None = None,
    exclude: Names | None = None,
    weights: WeightSource | None = None,
    outgroup: Names | None = None,
    min_support: float | str | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Find the largest tree that agrees with, or is compatible with, all the inputs.

    Parameters
    ----------
    trees
        Bio.Phylo trees or clades, DendroPy trees, or what `read_trees` returns, in any mix.
        They are never changed.
    method
        ``"masp"`` reads a polytomy as a fact, ``"mcsp"`` as ignorance; see `methods`.
    rooted
        Overrides what the trees say. Trees that do not say are unrooted.
    solver
        ``"auto"`` picks the fastest exact one; see `solver_names`.
    time_limit
        Seconds, or None. At the limit, or on Ctrl-C, the best tree so far is returned.
    require, exclude
        Taxa that must stay, and taxa that must go.
    weights
        Maximise total weight: a mapping from taxon to a positive number, or the path of a
        two-column file. Unlisted taxa weigh 1.
    outgroup
        Root each input on the branch that leads to this taxon or these taxa.
    min_support
        First collapse branches with less support: a number on the trees' own scale, or a
        percentage such as ``"70%"``, which suits both 0-1 and 0-100.
    progress
        Called with a `Progress` a few times a second, and at the end.

    Returns
    -------
    Result
        Its tree is verified, and no more resolved than the inputs demand.

    References
    ----------
    V. T. Hoang and W.-K. Sung (2008). Fixed parameter polynomial time algorithms for maximum
    agreement and compatible supertrees. STACS 2008, 361-372.

    Examples
    --------
    >>> import io, bio_supertree as bs
    >>> trees = bs.read_trees(io.StringIO("((a,b),c); (a,b,c,d);"))
    >>> [bs.supertree(trees, method, rooted=True).size for method in ("masp", "mcsp")]
    [3, 4]
    """
    began, seconds = time.monotonic(), allowance(time_limit)
    converted, to_host = collect(trees)
    study = Study(
        converted,
        method,
        rooted,
        require=require,
        exclude=exclude,
        weights=weights,
        outgroup=outgroup,
        min_support=min_support,
    )
    study.warn_of_poor_overlap()
    return conclude(study, run(study, solver, seconds, time.monotonic() - began, progress), to_host)


def masp(trees: Iterable[Any], **options: Unpack[Options]) -> Any:
    """The maximum agreement supertree, with a warning if unproven. Options as for `supertree`."""
    return _tree_of(supertree(trees, "masp", **options))


def mcsp(trees: Iterable[Any], **options: Unpack[Options]) -> Any:
    """The maximum compatible supertree, with a warning if unproven. Options as for `supertree`."""
    return _tree_of(supertree(trees, "mcsp", **options))


def _tree_of(result: Result) -> Any:
    if not result.optimal:
        warn(
            f"the tree is valid but not proven maximum: it reaches {result.weight} of at most "
            f"{result.weight_bound}; raise time_limit, or call supertree() for the details"
        )
    return result.tree


def verify(
    tree: Any,
    trees: Iterable[Any],
    method: str,
    rooted: bool | None = None,
    *,
    outgroup: Names | None = None,
    min_support: float | str | None = None,
) -> bool:
    """Check a tree against the definition of a method. This says nothing of whether it is largest.

    Returns True, or raises `VerificationError` with the first input that the tree violates.
    `outgroup` and `min_support` prepare the inputs as in `supertree`.
    """
    candidate = convert(tree, "the tree to verify")
    candidate.check()
    study = Study(collect(trees)[0], method, rooted, outgroup=outgroup, min_support=min_support)
    try:
        numbers = study.taxa.find(candidate.taxa, "not a supertree of these trees")
    except InputError as error:
        raise VerificationError(str(error)) from None
    study.verify(study.taxa.name(Topology(tuple(numbers), candidate.clades)))
    return True


def write_trees(trees: Any, path: PathName, format: str | None = None) -> None:
    """Write one tree or several, of any host, as ``newick``, ``nexus``, ``phyloxml`` or ``nexml``.

    The format defaults to the one that the extension names, else Newick. Topology, labels and
    rooting are written. The file is replaced in one step, and gzipped if it ends in ``.gz``.
    """
    converted, _ = collect([trees] if is_tree(trees) else trees)
    for tree in converted:
        tree.check()
    write_file(path, as_text(converted, format or format_of(path)))


def methods() -> list[str]:
    """The names of the registered methods."""
    return registry().methods.names()


def solver_names(method: str) -> list[str]:
    """The names of a method's solvers."""
    return registry().solvers(registry().methods.get(method).name).names()
