"""The forest plot."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from pvframe import _labels, _registry, _results
from pvframe._engine.measure import Settings
from pvframe._inputs.prevalence import Rate
from pvframe._inputs.reader import Reader
from pvframe._inputs.roles import Columns
from pvframe._numerics import Array
from pvframe._plots import style
from pvframe._text import interval_text, percent
from pvframe._verbs.ci import ci
from pvframe._verbs.pool import pool

_MEASURES = ("ppv", "npv")
_MOST_METHODS = 7
_LINE = 0.19  # inches
_PANEL = 2.1
_SMALLEST_FONT = 5.0
_OWN = "\0"  # a prefix that no user's column has


@dataclass(frozen=True)
class _Panel:
    measure: str
    # Indexed by estimate, lower or upper; row; and method.
    values: Array
    pooled: Array | None

    def figures(self) -> list[str]:
        values = self.values.reshape(3, -1)
        if self.pooled is not None:
            values = np.column_stack([values, self.pooled])
        return [text or "no result" for text in interval_text(values)]


def forest(
    frame: pd.DataFrame,
    methods: _registry.Methods | None,
    label: object,
    pooled: bool | str,
    prevalence: "Rate | None",
    design: str,
    columns: Columns | None,
    confidence_level: float | None,
    errors: str,
    ax: Any,
) -> Array:
    style.check_count(len(frame), style.MOST_ROWS, "rows")
    level = 0.95 if confidence_level is None else confidence_level
    asked = any(one is not None for one in (methods, prevalence, confidence_level))
    found = {} if asked or design != "case-control" else _series(frame)
    limits = "confidence limits"
    if not found:
        settings = Settings(level, prefix=_OWN)
        results = ci(frame, methods, prevalence, design, columns, errors, settings)
        found = _series(results.iloc[:, frame.shape[1] :].rename(columns=lambda c: c.lstrip(_OWN)))
        limits = f"{percent(level)} limits"

    labels, summary = _labels.row_labels(frame, label, columns), None
    if pooled:
        model = "glmm" if pooled is True else str(pooled)
        shared = _one_prevalence(frame, prevalence, design, columns, errors)
        summary = pool(frame, None, model, shared, columns, level, errors)
        labels.append(
            f"{style.studies_text(summary['studies'].iloc[0])} pooled, at {percent(shared)}"
        )
    panels = [
        _Panel(
            measure,
            np.stack([one[measure] for one in found.values()], axis=2),
            None if summary is None else _values(summary, measure)[:, 0],
        )
        for measure in _MEASURES
    ]
    return np.array(_draw(panels, labels, list(found), limits, ax))


def _series(frame: pd.DataFrame) -> dict[str, dict[str, Array]]:
    """For each method's label, its PPVs and its NPVs."""
    found: dict[str, dict[str, Array]] = {}
    missing = dict.fromkeys(_MEASURES, np.full((3, len(frame)), np.nan))
    for stem, (prefix, measure, label) in _results.stems(frame).items():
        if measure in _MEASURES:
            found.setdefault(prefix + label, dict(missing))[measure] = _values(frame, stem)
    names = {_results.text_label(label) or "" for label in frame.columns}
    reshaped = {"measure", "method", "note"} <= names or any(
        name.startswith("pv_") and name.endswith("_note") for name in names
    )
    if reshaped and not found:
        raise ValueError(
            "A forest plot needs ci's numbers: plot before .pv.format(), in the wide layout."
        )
    if len(found) > _MOST_METHODS:
        raise ValueError(
            f"{len(found)} methods do not fit in one plot; choose up to {_MOST_METHODS}."
        )
    return found


def _values(frame: pd.DataFrame, stem: str) -> Array:
    return frame[[f"{stem}_{part}" for part in _results.PARTS]].to_numpy(float, na_value=np.nan).T


def _one_prevalence(
    frame: pd.DataFrame,
    prevalence: "Rate | None",
    design: str,
    columns: Columns | None,
    errors: str,
) -> float:
    reader = Reader(frame, columns)
    if reader.add_prevalence(prevalence, design) == "known":
        study = reader.validated(errors)
        values = np.unique(study.numbers.get("prevalence", study.constants.get("prevalence", ())))
        if len(values := values[values >= 0]) == 1:
            return float(values[0])
    raise ValueError("A pooled diamond needs one prevalence for all rows, such as prevalence='5%'.")


def _draw(
    panels: Sequence[_Panel], labels: list[str], methods: list[str], limits: str, ax: Any
) -> list[Axes]:
    several = len(methods) > 1
    rows = panels[0].values.shape[1]
    # In lines of text; half a line parts the rows that have several.
    places = np.arange(rows)[:, None] * (len(methods) + 0.5 * several) + np.arange(len(methods))
    diamond = [places.max() + 1.7] * (len(labels) > rows)
    lines = max([places.max(), *diamond]) + 1.6
    figures = [panel.figures() for panel in panels]
    names = [name or "default" for name in methods]

    size = style.FONT_SIZE
    width = style.inches(labels) + sum(map(style.inches, figures)) + 2 * _PANEL + 0.7
    per_line = max(min(len(names), int(width / (style.inches(names) + 0.8))), 1)
    if ax is None:
        legend = style.LEGEND_LINE * (-(-len(names) // per_line) + 0.5) * several
        axes = style.new_axes(width, lines * _LINE + 0.9 + legend, columns=2)
    else:
        axes = style.given_axes(ax, 1, 2)
        across, down = sum(style.room(one)[0] for one in axes), style.room(axes[0])[1]
        size *= min(1, down / lines / (0.85 * _LINE), across / (width - 2.4))
        if size < _SMALLEST_FONT:
            raise ValueError(
                f"These rows do not fit on the axes given. Make them about {width:.0f} by "
                f"{lines * _LINE + 1:.0f} inches in all, or leave ax out."
            )
        axes = axes if len(axes) == 2 else _split(axes[0])

    for one, panel, texts in zip(axes, panels, figures, strict=True):
        _draw_panel(one, panel, places, diamond, size)
        one.set_ylim(lines - 0.8, -0.8)
        one.set_title(f"{panel.measure.upper()} ({limits})", fontsize=size, fontweight="bold")
        side = one.secondary_yaxis("right")
        side.set_yticks([*places.ravel(), *diamond], texts, fontsize=size)
        side.tick_params(length=0, pad=8)
        side.spines["right"].set_visible(False)
    axes[0].set_yticks([*places.mean(axis=1), *diamond], labels, fontsize=size, **style.AS_TYPED)
    axes[1].set_yticks([])
    if several:
        handles = [
            Line2D([], [], markersize=4.5, **style.series_style(at)) for at in range(len(names))
        ]
        style.add_legend(axes[0].figure, handles, names, loc="outside lower center", ncols=per_line)
    return axes


def _split(ax: Axes) -> list[Axes]:
    if (place := ax.get_subplotspec()) is None:
        raise ValueError("These axes are not part of a grid, so pass two: one for each measure.")
    halves = place.subgridspec(1, 2)
    ax.set_subplotspec(halves[0])
    return [ax, ax.figure.add_subplot(halves[1])]


def _draw_panel(ax: Axes, panel: _Panel, places: Array, diamond: list[float], size: float) -> None:
    for at in range(places.shape[1]):
        estimate, lower, upper = panel.values[..., at]
        look = style.series_style(at)
        ax.hlines(places[:, at], lower, upper, look["color"], linewidth=1.3)
        ax.plot(estimate, places[:, at], linestyle="", markersize=size / 2, clip_on=False, **look)
    shown = panel.values.ravel()
    if panel.pooled is not None:
        estimate, lower, upper = panel.pooled
        ax.fill(
            [lower, estimate, upper, estimate], diamond[0] + np.array([0, 0.4, 0, -0.4]), "black"
        )
        ax.axvline(estimate, color="0.3", linewidth=0.7, linestyle=":", zorder=1)
        shown = np.append(shown, panel.pooled)
    shown = shown[np.isfinite(shown)]
    least, most = (shown.min(), shown.max()) if len(shown) else (0, 1)
    margin = 0.06 * (most - least) or 0.05
    ax.set_xlim(max(least - margin, min(least, 0)), min(most + margin, max(most, 1)))
    ax.xaxis.set_major_locator(
        MaxNLocator(4 if most - least > 0.01 else 2, steps=[1, 2, 2.5, 5, 10])
    )
    ax.xaxis.set_major_formatter(style.percent_ticks())
    style.tidy(ax)
    ax.spines["left"].set_visible(False)
    ax.tick_params(labelsize=size)
    ax.tick_params(axis="y", length=0, pad=8)
    ax.grid(axis="x", color="0.9")
