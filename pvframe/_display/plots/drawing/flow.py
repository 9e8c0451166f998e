"""Draw the flow of participants, as STARD 2015 lays it out. Lengths are in inches."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes

from pvframe._display.plots.drawing import style

_WIDTH, _LINE_HEIGHT, _GAP = 6.6, 0.16, 0.5
_LINE: dict[str, Any] = {"color": "0.25", "linewidth": 0.8}


class Flow(NamedTuple):
    """Each is the text of a box, from the top down."""

    everyone: str
    # This stands beside the first arrow, unless it is empty.
    excluded: str
    tested: str
    # For each result of the index test: its box, and that of the reference standard under it.
    branches: Sequence[tuple[str, str]]


def draw(flow: Flow) -> Axes:
    results, references = zip(*flow.branches, strict=True)
    tested = "\n".join(style.wrap(line, _WIDTH - 0.5) for line in flow.tested.splitlines())
    rows = [[flow.everyone], [flow.excluded], [tested], results, references]
    tops, bottoms = [0.1], list[float]()
    for texts in rows:
        height = _LINE_HEIGHT * max(len(text.splitlines()) for text in texts)
        bottoms.append(tops[-1] + height + 0.12 * bool(height))
        tops.append(bottoms[-1] + (_GAP if len(tops) > 2 else _GAP / 3))
    figure = style.new_figure(_WIDTH, bottoms[-1] + 0.1)
    ax: Axes = figure.add_axes((0, 0, 1, 1), xlim=(0, _WIDTH), ylim=(bottoms[-1] + 0.1, 0))
    ax.set_axis_off()

    def box(x: float, row: int, text: str, **options: str) -> None:
        outline = {
            "boxstyle": "square,pad=0.5",
            "facecolor": "white",
            "edgecolor": "0.25",
            "linewidth": 0.8,
        }
        placement: dict[str, Any] = {"ha": "center", "va": "center", **options}
        y = (tops[row] + bottoms[row]) / 2
        ax.text(
            x, y, text, bbox=outline, fontsize=style.FONT_SIZE, **placement, **style.LITERAL_TEXT
        )

    def arrow(start: tuple[float, float], end: tuple[float, float]) -> None:
        look = {"arrowstyle": "-|>", "shrinkA": 0, "shrinkB": 0, **_LINE}
        ax.annotate("", end, start, arrowprops=look, zorder=1)

    middle, fork = _WIDTH / 2, (bottoms[2] + tops[3]) / 2
    box(middle, 0, flow.everyone)
    box(middle, 2, tested)
    arrow((middle, tops[0]), (middle, tops[2]))
    if flow.excluded:
        y = (tops[1] + bottoms[1]) / 2
        box(middle + 0.6, 1, flow.excluded, ha="left")
        arrow((middle, y), (middle + 0.54, y))
    columns = [_WIDTH * (i + 0.5) / len(results) for i in range(len(results))]
    ax.plot([middle, middle], [tops[2], fork], **_LINE)
    ax.plot([columns[0], columns[-1]], [fork, fork], **_LINE)
    for x, (result, reference) in zip(columns, flow.branches, strict=True):
        box(x, 3, result)
        box(x, 4, reference, multialignment="left")
        arrow((x, fork), (x, tops[3]))
        arrow((x, tops[3]), (x, tops[4]))
    return ax
