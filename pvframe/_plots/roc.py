"""Draw ROC curves."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from pvframe._numerics import Array
from pvframe._plots import style


class Curve(NamedTuple):
    """Points and marks are a row of false-positive rates over a row of sensitivities."""

    label: str
    points: Array
    marks: Array


def draw(curves: Sequence[Curve], caption: str, ax: Any) -> Axes:
    names = [curve.label for curve in curves]
    axes = style.roc_axes(ax, names)
    axes.plot([0, 1], [0, 1], ":", color="0.6", linewidth=0.8)
    handles = []
    for at, curve in enumerate(curves):
        look = style.series_style(at)
        axes.plot(*curve.points, color=look["color"], linewidth=1.3)
        axes.plot(
            *curve.marks,
            linestyle="",
            markeredgecolor="white",
            markersize=8,
            zorder=5,
            clip_on=False,
            **look,
        )
        handles.append(Line2D([], [], markersize=5, **look))
    axes.set_title(caption, loc="left", **style.CAPTION)
    style.roc_legend(axes, handles, names, inside=ax is not None)
    return axes
