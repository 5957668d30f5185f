"""A tree drawn with box characters, one tip to a line."""

from bio_supertree.display.layout import coordinates
from bio_supertree.trees.tree import Tree

UP, DOWN, LEFT, RIGHT = 1, 2, 4, 8
_GLYPHS = " │││─┘┐┤─└┌├─┴┬┼"  # indexed by the directions that a cell links
AS_ASCII = str.maketrans("│─┘┐┤└┌├┴┬┼", "|-+++++++++")


def draw(tree: Tree, width: int) -> str:
    """The tree within `width` columns. Levels share a column only if it is too deep to fit."""
    heights, centres = coordinates(tree)
    room = max(10, width - max(map(len, tree.taxa)) - 2)
    step = min(3, (room - 2) / max(1, heights[-1]))
    columns = [1 + int((heights[-1] - height) * step) for height in heights]
    rows = [int(centre) for centre in centres]
    edge = columns[0] + 1
    grid = [bytearray(edge) for _ in tree.taxa]
    for tip, line in enumerate(grid):
        line[columns[tip]] |= RIGHT
    if tree.rooted:
        grid[rows[-1]][0] |= RIGHT
        grid[rows[-1]][1] |= LEFT
    for node, children in enumerate(tree.children(), len(tree.taxa)):
        for row in range(rows[children[0]], rows[children[-1]]):
            grid[row][columns[node]] |= DOWN
            grid[row + 1][columns[node]] |= UP
        for child in children:
            for column in range(columns[node], columns[child]):
                grid[rows[child]][column] |= RIGHT
                grid[rows[child]][column + 1] |= LEFT
    lines = [f"{''.join(_GLYPHS[cell] for cell in line)} {label}" for line, label in zip(grid, tree.taxa)]
    if step < 1:
        lines.append("(too deep for this width: some levels are drawn as one)")
    return "\n".join(lines)
