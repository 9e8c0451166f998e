"""Draw predictive values against prevalence."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from pvframe._core.numerics import Array
from pvframe._display.plots.drawing import style

_LINESTYLES: dict[str, Any] = {"PPV": "-", "NPV": "--"}
_MARKERS_PER_CURVE = 5
_MAX_LEGEND_LINES = 32


@dataclass(frozen=True, kw_only=True)
class Curves:
    # The prevalences, and the indices of those that are evenly spaced on the axis.
    prevalences: Array
    marker_indices: Array
    # The shape is (2, 3, rows, prevalences): PPV and NPV; the estimate, lower and upper limits.
    values: Array
    # The legend's labels for the rows, and for the confidence band.
    labels: list[str]
    interval_label: str


def draw(curves: Curves, log: bool, ax: Any) -> Axes:
    x, n_rows = curves.prevalences, curves.values.shape[2]
    labels = [*_LINESTYLES, curves.interval_label, *curves.labels]
    ncols = math.ceil(len(labels) / _MAX_LEGEND_LINES)
    legend_width = ncols * (style.text_width(labels) + 0.75)
    n_lines = math.ceil(len(labels) / ncols) + curves.interval_label.count("\n")
    legend_height = style.LEGEND_LINE_HEIGHT * n_lines
    if ax is None:
        height = max(3.8, legend_height + 0.7)
        (axes,) = style.new_axes(1.25 * height + legend_width, height)
    else:
        (axes,) = style.user_axes(ax, 1)
        width, height = style.axes_size(axes)
        if legend_height > height or legend_width > 0.7 * width:
            raise ValueError(
                "The legend does not fit on the axes given. Enlarge them, or leave ax out."
            )

    handles: list[Any] = [Line2D([], [], color="0.2", linestyle=ls) for ls in _LINESTYLES.values()]
    handles.append(Patch(color="0.2", alpha=0.2, linewidth=0))
    alpha, step = min(0.2, 0.5 / n_rows + 0.01), len(curves.marker_indices) // _MARKERS_PER_CURVE
    for row in range(n_rows):
        row_style: dict[str, Any] = style.series_style(row) | {"markersize": 4}
        if n_rows == 1:
            row_style["marker"] = ""
        # Each row's markers start at a different point, so that they do not hide one another.
        markevery = list(curves.marker_indices[(row * 7 + 3) % step :: step])
        for measure, linestyle in enumerate(_LINESTYLES.values()):
            estimate, lower, upper = curves.values[measure, :, row]
            axes.fill_between(x, lower, upper, color=row_style["color"], alpha=alpha, linewidth=0)
            axes.plot(x, estimate, linestyle, linewidth=1.3, markevery=markevery, **row_style)
        handles.append(Line2D([], [], **row_style))
    _format_axes(axes, x[0], x[-1], log)
    placement: dict[str, Any] = {
        "loc": "upper left",
        "bbox_to_anchor": (1.03, 1),
        "borderaxespad": 0,
    }
    style.add_legend(axes, handles[: len(labels)], labels, ncols=ncols, **placement)
    return axes


def _format_axes(ax: Axes, low: float, high: float, log: bool) -> None:
    if log:
        ax.set_xscale("log")
        decades = np.log10(high / low)
        subs = (1, 2, 5) if decades < 2 else (1,)
        log_locator = LogLocator(subs=subs, numticks=6 if decades < 6 else 4)
        ax.xaxis.set_major_locator(log_locator if decades >= 1 else MaxNLocator(4))
        ax.xaxis.set_minor_formatter(NullFormatter())
    else:
        ax.xaxis.set_major_locator(MaxNLocator(5 if high > 0.01 else 3, steps=[1, 2, 2.5, 5, 10]))
    ax.set(xlim=(low, high), ylim=(-0.02, 1.02))
    ax.grid(color="0.92")
    style.format_percent_axes(ax, "Prevalence", "Predictive value")
