"""The size of the tree against the allowance."""

from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bio_supertree.display.style import DROPPED, FAINT, INK

SIZE = 6.0, 4.0


class Step(NamedTuple):
    """One point of the curve."""

    allowance: int | str
    size: int
    bound: int
    optimal: bool


def draw(steps: Sequence[Step], title: str, size: tuple[float, float] | None) -> Figure:
    """The steps stand evenly apart, which for their ladder is about a logarithmic scale."""
    figure = Figure(figsize=size or SIZE, facecolor="white", layout="constrained")
    axes, places = figure.add_subplot(), range(len(steps))
    sizes = [step.size for step in steps]
    axes.plot(places, sizes, color=INK, linewidth=1)
    if not all(step.optimal for step in steps):
        axes.fill_between(
            places,
            sizes,
            [step.bound for step in steps],
            color=FAINT,
            alpha=0.4,
            linewidth=0,
            label="not ruled out",
        )
    for optimal, label, colour in ((True, "proven maximum", INK), (False, "best found", DROPPED)):
        if chosen := [at for at in places if steps[at].optimal == optimal]:
            axes.plot(chosen, [sizes[at] for at in chosen], "o", color=colour, label=label)
    axes.set_xticks(places, [str(step.allowance) for step in steps])
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="Trees that may be overruled", ylabel="Taxa kept")
    axes.set_title(title, parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    return figure
