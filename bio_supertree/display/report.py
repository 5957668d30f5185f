"""The table of every taxon and its fate."""

from collections import Counter
from collections.abc import Callable, Collection

from bio_supertree.formats.newick_writing import quote
from bio_supertree.formats.tables import as_tsv
from bio_supertree.results.explanation import Explanation
from bio_supertree.study.study import Study

COLUMNS = ("taxon", "status", "weight", "input_trees", "conflicts_with", "evidence", "left_out_of")


def tabulate(study: Study, kept: Collection[str], explain: Callable[[str], Explanation]) -> str:
    """One row for each taxon, in order of label."""
    counts = Counter(taxon for topology in study.topologies for taxon in topology.taxa)
    kept = set(kept)
    rows: list[tuple[object, ...]] = [COLUMNS]
    for taxon, label in sorted(enumerate(study.taxa.labels), key=lambda entry: entry[1]):
        status = "kept" if label in kept else "excluded" if taxon in study.excluded else "dropped"
        others = evidence = ""
        if status == "dropped" and taxon in study.problem.taxa and study.method.diagnose:
            why = explain(label)
            others = ",".join(quote(other) for other in why.taxa if other != label)
            evidence = "; ".join(why.statements) or "none: the search was cut short"
        rows.append(
            (
                label,
                status,
                study.weights.in_user_terms(study.weights.of[taxon]),
                counts[taxon],
                others,
                evidence,
                ",".join(str(index + 1) for index in study.left_out.get(taxon, ())),
            )
        )
    return as_tsv(rows)
