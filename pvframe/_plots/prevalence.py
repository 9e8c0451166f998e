"""Draw predictive values against prevalence."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from pvframe._numerics import Array
from pvframe._plots import style

_LINES: dict[str, Any] = {"PPV": "-", "NPV": "--"}
_MARKS_PER_LINE = 5
_LEGEND_LINES = 32


@dataclass(frozen=True, kw_only=True)
class Curves:
    grid: Array
    # The places in the grid that are evenly spaced on the axis.
    marks: Array
    # Indexed by PPV or NPV; estimate, lower or upper; row; and prevalence.
    values: Array
    names: list[str]
    limits: str


def draw(curves: Curves, log: bool, ax: Any) -> Axes:
    grid, marks, count = curves.grid, curves.marks, curves.values.shape[2]
    names = [*_LINES, curves.limits, *curves.names]
    legend_columns = -(-len(names) // _LEGEND_LINES)
    wide = legend_columns * (style.inches(names) + 0.75)
    tall = style.LEGEND_LINE * -(-len(names) // legend_columns)
    if ax is None:
        height = max(3.8, tall + 0.7)
        (ax,) = style.new_axes(1.25 * height + wide, height)
    else:
        (ax,) = style.given_axes(ax, 1)
        if tall > style.room(ax)[1] or wide > 0.7 * style.room(ax)[0]:
            raise ValueError(
                "The legend does not fit on the axes given. Enlarge them, or leave ax out."
            )

    handles: list[Any] = [Line2D([], [], color="0.2", linestyle=line) for line in _LINES.values()]
    handles.append(Patch(color="0.2", alpha=0.2, linewidth=0))
    for row in range(count):
        look = style.series_style(row)
        look["marker"] = look["marker"] if count > 1 else ""
        # Each row's marks are shifted, so that they do not hide one another.
        every = marks[
            (row * 7 + 3) % (len(marks) // _MARKS_PER_LINE) :: len(marks) // _MARKS_PER_LINE
        ]
        for (estimate, lower, upper), line in zip(
            curves.values[:, :, row], _LINES.values(), strict=True
        ):
            opacity = min(0.2, 0.5 / count + 0.01)
            ax.fill_between(grid, lower, upper, color=look["color"], alpha=opacity, linewidth=0)
            ax.plot(
                grid, estimate, line, linewidth=1.3, markersize=4, markevery=list(every), **look
            )
        handles.append(Line2D([], [], markersize=4, **look))
    _decorate(ax, [grid[0], grid[-1]], log)
    placement = {"loc": "upper left", "bbox_to_anchor": (1.03, 1), "borderaxespad": 0}
    style.add_legend(ax, handles[: len(names)], names, ncols=legend_columns, **placement)
    assert isinstance(ax, Axes)
    return ax


def _decorate(ax: Axes, ends: list[float], log: bool) -> None:
    if log:
        ax.set_xscale("log")
        decades = np.log10(ends[1] / ends[0])
        ticks = LogLocator(
            subs=(1, 2, 5) if decades < 2 else (1,), numticks=6 if decades < 6 else 4
        )
        ax.xaxis.set_major_locator(ticks if decades >= 1 else MaxNLocator(4))
        ax.xaxis.set_minor_formatter(NullFormatter())
    else:
        ax.xaxis.set_major_locator(
            MaxNLocator(5 if ends[1] > 0.01 else 3, steps=[1, 2, 2.5, 5, 10])
        )
    ax.set(xlim=ends, ylim=(-0.02, 1.02))
    ax.set_xlabel("Prevalence", fontsize=style.FONT_SIZE)
    ax.set_ylabel("Predictive value", fontsize=style.FONT_SIZE)
    ax.xaxis.set_major_formatter(style.percent_ticks())
    ax.yaxis.set_major_formatter(style.percent_ticks())
    ax.grid(color="0.92")
    style.tidy(ax)
