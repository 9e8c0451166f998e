"""The summary ROC plot."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy.special import expit, fdtri

from pvframe import _labels
from pvframe._arguments import tail_of
from pvframe._inputs.roles import Columns
from pvframe._numerics import Array
from pvframe._plots import style
from pvframe._pooling import summary
from pvframe._pooling.model import Fit
from pvframe._pooling.search import observed_logits
from pvframe._pooling.summary import SENSITIVITY, SPECIFICITY
from pvframe._text import percent
from pvframe._verbs.pool import fit_groups

_MOST_GROUPS = 24
_SUMMARY, _CURVE = style.COLOURS[1], style.COLOURS[0]


def sroc(
    frame: pd.DataFrame,
    by: object,
    model: str,
    columns: Columns | None,
    confidence_level: float,
    errors: str,
    ax: Any,
) -> Axes | Array:
    tail = tail_of(confidence_level)
    pooled = fit_groups(frame, by, model, columns, errors)
    count = len(pooled.fits) * any(fit.studies for fit in pooled.fits)
    style.check_count(count, _MOST_GROUPS, "groups of studies")
    across = min(int(np.ceil(np.sqrt(count))), 4)
    down, side = -(-count // across), 4.8 if count == 1 else 2.9
    if ax is None:
        axes = style.new_axes(side * across, (side + 0.2) * down + 0.6, down, across)
        for spare in axes[count:]:
            spare.remove()
        axes = axes[:count]
    else:
        axes = style.given_axes(ax, count)

    names = _labels.joined([column for _, column in pooled.keys.items()]) or [""]
    drawn: dict[str, Any] = {}
    for one, fit, name in zip(axes, pooled.fits, names, strict=True):
        with np.errstate(all="ignore"):
            _draw_group(one, fit, tail)
        size = style.studies_text(fit.studies).replace(" ", "\N{NO-BREAK SPACE}")
        title = textwrap.fill(f"{name} ({size})" if name else size, int(side * 9))
        one.set_title(title, fontsize=style.FONT_SIZE, fontweight="bold", **style.AS_TYPED)
        handles, labels = one.get_legend_handles_labels()
        drawn |= zip(labels, handles, strict=True)
    if count == 1 and ax is not None:
        style.add_legend(axes[0], list(drawn.values()), list(drawn), loc="lower right")
    else:
        placement = {"loc": "outside lower center", "ncols": 2 if count == 1 else 3}
        style.add_legend(axes[0].figure, list(drawn.values()), list(drawn), **placement)
    return np.array(axes) if len(pooled.keys.columns) else axes[0]


def _draw_group(ax: Axes, fit: Fit, tail: float) -> None:
    sizes = fit.right + fit.wrong
    false_rate, sensitivity = fit.wrong[1] / sizes[1], fit.right[0] / sizes[0]
    area = 12 + 70 * np.sqrt(sizes.sum(axis=0) / sizes.sum(axis=0).max(initial=1))
    look: dict[str, Any] = {"facecolors": "none", "edgecolors": "0.45", "linewidths": 0.7}
    ax.scatter(false_rate, sensitivity, area, label="Study, by size", clip_on=False, **look)
    x, y = (
        summary.rate(fit, SPECIFICITY, tail, complement=True),
        summary.rate(fit, SENSITIVITY, tail),
    )
    ax.plot(
        x[0],
        y[0],
        "D",
        color=_SUMMARY,
        markersize=5,
        zorder=5,
        clip_on=False,
        label="Summary point",
    )

    level = percent(1 - 2 * tail)
    if np.isnan(fit.mean).any():
        cross = [x[1], x[2], np.nan, x[0], x[0]], [y[0], y[0], np.nan, y[1], y[2]]
        ax.plot(*cross, color=_SUMMARY, linewidth=1, label=f"{level} limits")
    else:
        region = summary.ellipse(fit.mean, fit.covariance, np.sqrt(-2 * np.log(2 * tail)), 400)
        ax.fill(
            *_in_roc_space(region), color=_SUMMARY, alpha=0.3, label=f"{level} confidence region"
        )
    if np.isnan(fit.correlation):
        words = "Too few studies, or too little\nvariation, for a curve"
        ax.text(0.98, 0.4, words, fontsize=style.FONT_SIZE - 1, color="0.3", ha="right", va="top")
    else:
        radius = np.sqrt(2 * fdtri(2, fit.studies - 2, 1 - 2 * tail))
        region = summary.ellipse(fit.mean, fit.covariance + fit.between, radius, 800)
        label = f"{level} prediction region"
        ax.plot(*_in_roc_space(region), "--", color=_SUMMARY, linewidth=1.1, label=label)
        # Rutter and Gatsonis's curve, over the false-positive rates that were seen.
        seen = observed_logits(fit.right, fit.wrong)[SPECIFICITY]
        specificity = np.linspace(seen.max(), seen.min(), 300)
        curve = fit.mean[0] - fit.tau[0] / fit.tau[1] * (specificity - fit.mean[1])
        ax.plot(*_in_roc_space(np.array([curve, specificity])), color=_CURVE, label="Summary curve")

    ticks = np.linspace(0, 1, 5)
    ax.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02), xticks=ticks, yticks=ticks, aspect="equal")
    ax.set_xlabel("1 − specificity", fontsize=style.FONT_SIZE)
    ax.set_ylabel("Sensitivity", fontsize=style.FONT_SIZE)
    ax.xaxis.set_major_formatter(style.percent_ticks())
    ax.yaxis.set_major_formatter(style.percent_ticks())
    style.tidy(ax)


def _in_roc_space(logits: Array) -> tuple[Array, Array]:
    return expit(-logits[SPECIFICITY]), expit(logits[SENSITIVITY])
