"""Draw a summary ROC plot."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from pvframe._numerics import Array
from pvframe._plots import style

_SUMMARY, _CURVE = style.COLOURS[1], style.COLOURS[0]
# With more groups on one axes, their prediction regions would hide all else.
_MOST_PREDICTED = 3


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


class _Look(NamedTuple):
    studies: str
    summary: str
    curve: str
    study_marker: str
    summary_marker: str
    opacity: float = 1.0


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
        _draw_group(one, group, level, _Look("0.45", _SUMMARY, _CURVE, "o", "D"))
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


def draw_together(groups: Sequence[Group], level: str, ax: Any) -> Axes:
    is_crowded = len(groups) > _MOST_PREDICTED
    names = [group.title for group in groups]
    axes, handles = style.roc_axes(ax, [*names, f"{level} confidence region"]), []
    largest = max(group.sizes.max(initial=1) for group in groups)
    for at, group in enumerate(groups):
        colour, marker = style.series_style(at).values()
        look = _Look(colour, colour, colour, marker, marker, 0.45 if is_crowded else 0.7)
        if is_crowded:
            # The region of a group that is too small for a curve can fill the whole axes.
            region = None if group.curve is None else group.confidence
            group = replace(group, confidence=region, prediction=None)
        _draw_group(axes, group, level, look, largest)
        handles.append(Line2D([], [], color=colour, marker=marker, markersize=5))
    grey: dict[str, Any] = {"color": "0.3"}
    keys = {
        "Study, by size": Line2D([], [], linestyle="", marker="o", fillstyle="none", **grey),
        "Summary point": Line2D([], [], linestyle="", marker="o", **grey),
        "Summary curve": Line2D([], [], **grey),
        f"{level} limits": Line2D([], [], linestyle="", marker="+", markersize=10, **grey),
        f"{level} confidence region": Patch(alpha=0.3, **grey),
        f"{level} prediction region": Line2D([], [], linestyle="--", **grey),
    }
    drawn = [name for name in keys if name in axes.get_legend_handles_labels()[1]]
    style.roc_legend(axes, [*handles, *map(keys.get, drawn)], [*names, *drawn], ax is not None)
    return axes


def _draw_group(ax: Axes, group: Group, level: str, look: _Look, largest: float = 1) -> None:
    ax.scatter(
        group.studies[0],
        group.studies[1],
        s=12 + 70 * np.sqrt(group.sizes / group.sizes.max(initial=largest)),
        marker=look.study_marker,
        facecolors="none",
        edgecolors=look.studies,
        linewidths=0.7,
        alpha=look.opacity,
        clip_on=False,
        label="Study, by size",
    )
    x, y, colour = group.false_rate, group.sensitivity, look.summary
    point: dict[str, Any] = {"markersize": 6, "markeredgecolor": "white", "markeredgewidth": 0.6}
    ax.plot(
        x[0],
        y[0],
        look.summary_marker,
        color=colour,
        zorder=5,
        clip_on=False,
        label="Summary point",
        **point,
    )
    if group.confidence is None:
        cross = [x[1], x[2], np.nan, x[0], x[0]], [y[0], y[0], np.nan, y[1], y[2]]
        ax.plot(*cross, color=colour, linewidth=1, label=f"{level} limits")
    else:
        label = f"{level} confidence region"
        ax.fill(*group.confidence, color=colour, alpha=0.3 * look.opacity, label=label)
    if group.prediction is not None:
        label = f"{level} prediction region"
        ax.plot(*group.prediction, "--", color=colour, linewidth=1.1, label=label)
    if group.curve is not None:
        ax.plot(*group.curve, color=look.curve, label="Summary curve")
