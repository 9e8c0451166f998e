"""Draw a summary ROC plot."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pvframe._numerics import Array
from pvframe._plots import style

_SUMMARY, _CURVE = style.COLOURS[1], style.COLOURS[0]


@dataclass(frozen=True, kw_only=True)
class Group:
    """Points and outlines are a row of false-positive rates over a row of sensitivities."""

    title: str
    studies: Array
    sizes: Array
    # The estimate and limits of each.
    false_rate: Array
    sensitivity: Array
    confidence: Array | None
    prediction: Array | None
    curve: Array | None


def draw(groups: Sequence[Group], level: str, ax: Any) -> list[Axes]:
    count = len(groups)
    across = min(int(np.ceil(np.sqrt(count))), 4)
    down, side = -(-count // across), 4.8 if count == 1 else 2.9
    if ax is None:
        axes = style.new_axes(side * across, (side + 0.2) * down + 0.6, down, across)
        for spare in axes[count:]:
            spare.remove()
        axes = axes[:count]
    else:
        axes = style.given_axes(ax, count)

    drawn: dict[str, Any] = {}
    for one, group in zip(axes, groups, strict=True):
        _draw_group(one, group, level)
        if group.curve is None:
            words = "Too few studies, or too little\nvariation, for a curve"
            one.text(0.98, 0.4, words, ha="right", va="top", **style.CAPTION)
        title = textwrap.fill(group.title, int(side * 9))
        one.set_title(title, fontsize=style.FONT_SIZE, fontweight="bold", **style.AS_TYPED)
        style.roc_space(one)
        handles, labels = one.get_legend_handles_labels()
        drawn |= zip(labels, handles, strict=True)
    if count == 1 and ax is not None:
        style.add_legend(axes[0], list(drawn.values()), list(drawn), loc="lower right")
    else:
        placement = {"loc": "outside lower center", "ncols": 2 if count == 1 else 3}
        style.add_legend(axes[0].figure, list(drawn.values()), list(drawn), **placement)
    return axes


def _draw_group(ax: Axes, group: Group, level: str) -> None:
    area = 12 + 70 * np.sqrt(group.sizes / group.sizes.max(initial=1))
    look: dict[str, Any] = {"facecolors": "none", "edgecolors": "0.45", "linewidths": 0.7}
    ax.scatter(
        group.studies[0], group.studies[1], area, label="Study, by size", clip_on=False, **look
    )
    x, y = group.false_rate, group.sensitivity
    look = {"color": _SUMMARY, "markersize": 5, "zorder": 5, "clip_on": False}
    ax.plot(x[0], y[0], "D", label="Summary point", **look)
    if group.confidence is None:
        cross = [x[1], x[2], np.nan, x[0], x[0]], [y[0], y[0], np.nan, y[1], y[2]]
        ax.plot(*cross, color=_SUMMARY, linewidth=1, label=f"{level} limits")
    else:
        ax.fill(*group.confidence, color=_SUMMARY, alpha=0.3, label=f"{level} confidence region")
    if group.prediction is not None:
        label = f"{level} prediction region"
        ax.plot(*group.prediction, "--", color=_SUMMARY, linewidth=1.1, label=label)
    if group.curve is not None:
        ax.plot(*group.curve, color=_CURVE, label="Summary curve")
