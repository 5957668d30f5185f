"""A result as HTML, with no need for matplotlib."""

from collections.abc import Sequence
from html import escape

from bio_supertree.display.layout import branches
from bio_supertree.errors import some_of
from bio_supertree.trees.tree import Tree

MOST_TIPS = 500
ROW, WIDTH, LETTER = 15, 240, 7  # pixels


def as_html(headline: str, tree: Tree, dropped: Sequence[str]) -> str:
    """The summary, the dropped taxa, and the tree if it is small enough to scroll through."""
    picture = (
        _svg(tree)
        if len(tree.taxa) <= MOST_TIPS
        else "<p>Too large to show here; see <code>plot()</code>.</p>"
    )
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><strong>{escape(headline)}</strong></p>'
        f"<p>Dropped: {escape(some_of(dropped, 50)) or 'none'}</p>"
        f'<div style="max-height:30em;overflow:auto">{picture}</div></div>'
    )


def _svg(tree: Tree) -> str:
    def point(x: float, row: float) -> str:
        return f"{2 + x * WIDTH:.1f} {(row + 0.5) * ROW:.1f}"

    path = "".join(f"M{point(*start)}L{point(*end)}" for _, (start, end) in branches(tree))
    labels = "".join(
        f'<text x="{WIDTH + 8}" y="{(row + 0.8) * ROW:.1f}">{escape(label)}</text>'
        for row, label in enumerate(tree.taxa)
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH + 20 + LETTER * max(map(len, tree.taxa))}" '
        f'height="{ROW * len(tree.taxa)}" font-family="sans-serif" font-size="12" fill="currentColor">'
        f'<path d="{path}" fill="none" stroke="currentColor"/>{labels}</svg>'
    )
