"""Draw ROC curves."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from pvframe._core.numerics import Array
from pvframe._display.plots.drawing import style


class Curve(NamedTuple):
    label: str
    # The curve's points, and those at the chosen cutoffs. Each array has the shape (2, n): the
    # false-positive rates, then the sensitivities.
    points: Array
    cutoff_points: Array


def draw(curves: Sequence[Curve], caption: str, ax: Any) -> Axes:
    labels = [curve.label for curve in curves]
    axes = style.roc_axes(ax, labels, caption)
    axes.plot([0, 1], [0, 1], ":", color="0.6", linewidth=0.8)
    cutoff_style: dict[str, Any] = {"markeredgecolor": "white", "markersize": 8, "zorder": 5}
    handles = []
    for i, curve in enumerate(curves):
        series_style = style.series_style(i)
        axes.plot(*curve.points, color=series_style["color"], linewidth=1.3)
        axes.plot(*curve.cutoff_points, linestyle="", clip_on=False, **series_style, **cutoff_style)
        handles.append(Line2D([], [], markersize=5, **series_style))
    style.add_roc_legend(axes, handles, labels, inside=ax is not None)
    return axes
