"""The lines of a summary that follow the counts: what was done to the inputs, and what to try next."""

from bio_supertree.results.evidence import Evidence
from bio_supertree.study.collapsing import NO_LENGTH, count_lengthless
from bio_supertree.study.options import spelt


def notes_on(evidence: Evidence) -> list[str]:
    """Each costs a moment at most."""
    study, answer = evidence.study, evidence.answer
    notes = [*study.notes, *(evidence.fit.notes if evidence.fit else ())]
    arbitrary, total = evidence.forced.glance(), len(answer.inner)
    undecided = total - len(evidence.forced.verdicts)
    if "forced_only" in study.given:
        cause = f", {undecided} of them only undecided when time ran out" if undecided else ""
        notes.append(f"forced branches only: {total - len(evidence.shown)} of {total} were collapsed{cause}")
    elif arbitrary:
        notes.append(
            f"{'at least ' if undecided else ''}{arbitrary} of {total} branches are arbitrary: another valid "
            f"tree on these taxa lacks them; {spelt('forced_only')} leaves them out"
        )
    lost = len(study.problem.taxa) - len(answer.kept)
    if lost and "min_length" not in study.given and (count := count_lengthless(study.trees)):
        notes.append(
            f"{count} inner branches of the inputs have next to no length, as between identical sequences; "
            f"{spelt('min_length')} {NO_LENGTH:g} collapses them"
        )
    return notes
