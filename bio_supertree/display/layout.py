"""Where the nodes of a cladogram go."""

from bio_supertree.trees.topology import Taxon, Topology


def coordinates(tree: Topology[Taxon]) -> tuple[list[int], list[float]]:
    """For each node, its height above the tips and its row."""
    heights, rows = [0] * len(tree.taxa), [float(tip) for tip in range(len(tree.taxa))]
    for children in tree.children():
        heights.append(1 + max(heights[child] for child in children))
        rows.append((rows[children[0]] + rows[children[-1]]) / 2)
    return heights, rows
