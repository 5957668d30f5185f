"""Where the nodes of a cladogram go."""

from bio_supertree.trees.tree import Tree

Line = tuple[tuple[float, float], tuple[float, float]]


def coordinates(tree: Tree) -> tuple[list[int], list[float]]:
    """For each node, its height above the tips and its row."""
    heights, rows = [0] * len(tree.taxa), [float(tip) for tip in range(len(tree.taxa))]
    for children in tree.children():
        heights.append(1 + max(heights[child] for child in children))
        rows.append((rows[children[0]] + rows[children[-1]]) / 2)
    return heights, rows


def branches(tree: Tree) -> list[tuple[int, Line]]:
    """The lines of the drawing, from the root at x = 0 to the tips at 1, each with the node it leads to."""
    heights, rows = coordinates(tree)
    xs = [1 - height / max(1, heights[-1]) for height in heights]
    lines = []
    for node, children in enumerate(tree.children(), len(tree.taxa)):
        lines.append((node, ((xs[node], rows[children[0]]), (xs[node], rows[children[-1]]))))
        lines += [(child, ((xs[node], rows[child]), (xs[child], rows[child]))) for child in children]
    return lines
