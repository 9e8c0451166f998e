"""Draw a summary ROC plot. `level` is the confidence level as text, such as "95%"."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from pvframe._core.numerics import Array
from pvframe._display.plots.drawing import style

# With more groups on the same axes, their prediction regions would hide everything else.
_MAX_PREDICTION_REGIONS = 3


@dataclass(frozen=True, kw_only=True)
class Group:
    """Arrays of points have the shape (2, n): the false-positive rates, then the sensitivities."""

    title: str
    name: str
    # Such as "corrected for partial verification". It is empty if there are none.
    adjustments: str
    # Each study's point, and its number of subjects.
    studies: Array
    sizes: Array
    # The summary false-positive rate and sensitivity, each as estimate, lower and upper limit.
    false_positive_rate: Array
    sensitivity: Array
    # The outlines of the confidence and prediction regions, and the summary curve.
    confidence_region: Array | None
    prediction_region: Array | None
    curve: Array | None


class _GroupStyle(NamedTuple):
    study_colour: str = "0.45"
    summary_colour: str = style.COLOURS[1]
    curve_colour: str = style.COLOURS[0]
    study_marker: str = "o"
    summary_marker: str = "D"
    alpha: float = 1.0


def draw(groups: Sequence[Group], level: str, ax: Any) -> list[Axes]:
    """Draw each group on its own axes."""
    n_groups = len(groups)
    n_columns = min(math.ceil(math.sqrt(n_groups)), 4)
    n_rows, side = math.ceil(n_groups / n_columns), 4.8 if n_groups == 1 else 2.9
    if ax is None:
        caption = style.wrap(_caption(groups), side * n_columns - 0.4)
        height = (side + 0.2) * n_rows + 0.6 + style.LEGEND_LINE_HEIGHT * len(caption.splitlines())
        axes = style.new_axes(side * n_columns, height, n_rows, n_columns)
        for unused in axes[n_groups:]:
            unused.remove()
        axes = axes[:n_groups]
    else:
        axes = style.user_axes(ax, n_groups)
        caption = style.wrap(_caption(groups), 0.9 * min(style.axes_size(axes[0])) * n_columns)

    legend: dict[str, Any] = {}
    for group_ax, group in zip(axes, groups, strict=True):
        _draw_group(group_ax, group, level, _GroupStyle())
        if group.curve is None:
            message = "Too few studies, or too little\nvariation, for a curve"
            group_ax.text(0.98, 0.4, message, ha="right", va="top", **style.CAPTION_TEXT)
        title = textwrap.fill(group.title, int(side * 9))
        group_ax.set_title(title, fontsize=style.FONT_SIZE, fontweight="bold", **style.LITERAL_TEXT)
        style.format_roc_axes(group_ax)
        handles, labels = group_ax.get_legend_handles_labels()
        legend |= zip(labels, handles, strict=True)
    if n_groups == 1 and ax is not None:
        style.add_legend(axes[0], list(legend.values()), list(legend), caption, loc="lower right")
    else:
        placement = {"loc": "outside lower center", "ncols": 2 if n_groups == 1 else 3}
        style.add_legend(axes[0].figure, list(legend.values()), list(legend), caption, **placement)
    return axes


def draw_overlay(groups: Sequence[Group], level: str, ax: Any) -> Axes:
    """Overlay all the groups on the same axes."""
    is_crowded = len(groups) > _MAX_PREDICTION_REGIONS
    labels = [group.title for group in groups]
    axes = style.roc_axes(ax, [*labels, f"{level} confidence region"], _caption(groups))
    handles = []
    max_size = max(group.sizes.max(initial=1) for group in groups)
    for i, group in enumerate(groups):
        colour, marker = style.series_style(i).values()
        group_style = _GroupStyle(
            colour, colour, colour, marker, marker, 0.45 if is_crowded else 0.7
        )
        if is_crowded:
            # The region of a group that is too small for a curve can fill the whole axes.
            region = None if group.curve is None else group.confidence_region
            group = replace(group, confidence_region=region, prediction_region=None)
        _draw_group(axes, group, level, group_style, max_size)
        handles.append(Line2D([], [], color=colour, marker=marker, markersize=5))
    grey: dict[str, Any] = {"color": "0.3"}
    symbols = {
        "Study, by size": Line2D([], [], linestyle="", marker="o", fillstyle="none", **grey),
        "Summary point": Line2D([], [], linestyle="", marker="o", **grey),
        "Summary curve": Line2D([], [], **grey),
        f"{level} limits": Line2D([], [], linestyle="", marker="+", markersize=10, **grey),
        f"{level} confidence region": Patch(alpha=0.3, **grey),
        f"{level} prediction region": Line2D([], [], linestyle="--", **grey),
    }
    drawn = [label for label in symbols if label in axes.get_legend_handles_labels()[1]]
    all_handles = [*handles, *map(symbols.get, drawn)]
    style.add_roc_legend(axes, all_handles, [*labels, *drawn], inside=ax is not None)
    return axes


def _caption(groups: Sequence[Group]) -> str:
    """State each set of adjustments once, and name its groups unless it holds for all."""
    names: dict[str, list[str]] = {}
    for group in groups:
        names.setdefault(group.adjustments, []).append(group.name)
    subjects = {text: ", ".join(names[text]) if len(names) > 1 else "Results" for text in names}
    return " ".join(f"{subject}: {text}." for text, subject in subjects.items() if text)


def _draw_group(
    ax: Axes, group: Group, level: str, group_style: _GroupStyle, max_size: float = 1
) -> None:
    ax.scatter(
        group.studies[0],
        group.studies[1],
        s=12 + 70 * np.sqrt(group.sizes / group.sizes.max(initial=max_size)),
        marker=group_style.study_marker,
        facecolors="none",
        edgecolors=group_style.study_colour,
        linewidths=0.7,
        alpha=group_style.alpha,
        clip_on=False,
        label="Study, by size",
    )
    (x, x_lower, x_upper), (y, y_lower, y_upper) = group.false_positive_rate, group.sensitivity
    colour, marker = group_style.summary_colour, group_style.summary_marker
    point: dict[str, Any] = {"markersize": 6, "markeredgecolor": "white", "markeredgewidth": 0.6}
    ax.plot(x, y, marker, color=colour, zorder=5, clip_on=False, label="Summary point", **point)
    if group.confidence_region is None:
        cross = [x_lower, x_upper, np.nan, x, x], [y, y, np.nan, y_lower, y_upper]
        ax.plot(*cross, color=colour, linewidth=1, label=f"{level} limits")
    else:
        label = f"{level} confidence region"
        ax.fill(*group.confidence_region, color=colour, alpha=0.3 * group_style.alpha, label=label)
    if group.prediction_region is not None:
        label = f"{level} prediction region"
        ax.plot(*group.prediction_region, "--", color=colour, linewidth=1.1, label=label)
    if group.curve is not None:
        ax.plot(*group.curve, color=group_style.curve_colour, label="Summary curve")
