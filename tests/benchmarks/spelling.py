"""The pairs of labels that draw the warning on misspellings, in every public collection."""

import bio_supertree as bs
from bio_supertree.study.spelling import misspellings
from bio_supertree.study.taxa import Taxa
from tests.benchmarks.measure import collection, heading, row


def main():
    heading("Collection", "Taxa", "Pairs", "Of those, with another first word")
    for path in sorted(collection("seabirds").parent.glob("*.nwk")):
        taxa = Taxa(bs.read_trees(path))
        if pairs := [
            (taxa.keys[one], taxa.keys[other]) for one, other in misspellings(taxa.keys, taxa.topologies)
        ]:
            row(path.stem, len(taxa.keys), len(pairs), sum(a.split()[0] != b.split()[0] for a, b in pairs))


if __name__ == "__main__":
    main()
