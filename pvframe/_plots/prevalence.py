"""Predictive values against prevalence."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter
from scipy.special import expit, logit

from pvframe import _labels, _registry, _results
from pvframe._engine.measure import Settings, predictive_values
from pvframe._engine.run import evaluate
from pvframe._inputs.prevalence import several_values
from pvframe._inputs.reader import Reader
from pvframe._inputs.roles import Columns
from pvframe._numerics import Array
from pvframe._plots import style
from pvframe._text import percent
from pvframe.methods import Method

_LINES: dict[str, Any] = {"PPV": "-", "NPV": "--"}
_MARKS_PER_LINE = 5
_LEGEND_LINES = 32


def prevalence(
    frame: pd.DataFrame,
    method: str | Method | None,
    label: object,
    log: bool,
    between: tuple[float | str, float | str] | None,
    columns: Columns | None,
    confidence_level: float,
    errors: str,
    ax: Any,
) -> Axes:
    ends = several_values((1e-4 * log, 1) if between is None else between, "between")
    if len(ends) != 2 or ends[0] >= ends[1] or (log and not ends[0]):
        raise ValueError(
            f"between must be two rising prevalences, above 0 if log=True; got {between!r}."
        )
    chosen = _registry.choose(None if method is None else _registry.find(method), "known")[""]
    frame, labels = _distinct_tests(frame, label, columns)
    style.check_count(len(frame), style.MOST_ROWS, "rows")
    grid, marks = _grid(ends, log)
    curves = _curves(frame, chosen, grid, columns, errors, Settings(confidence_level))

    names = [*_LINES, f"{percent(confidence_level)} limits"]
    names += labels * (len(labels) > 1 or label is not None)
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
    for row in range(len(frame)):
        look = style.series_style(row)
        look["marker"] *= len(frame) > 1
        # Each row's marks are shifted, so that they do not hide one another.
        every = marks[
            (row * 7 + 3) % (len(marks) // _MARKS_PER_LINE) :: len(marks) // _MARKS_PER_LINE
        ]
        for (estimate, lower, upper), line in zip(curves[:, :, row], _LINES.values(), strict=True):
            opacity = min(0.2, 0.5 / len(frame) + 0.01)
            ax.fill_between(grid, lower, upper, color=look["color"], alpha=opacity, linewidth=0)
            ax.plot(
                grid, estimate, line, linewidth=1.3, markersize=4, markevery=list(every), **look
            )
        handles.append(Line2D([], [], markersize=4, **look))
    _decorate(ax, ends, log)
    placement = {"loc": "upper left", "bbox_to_anchor": (1.03, 1), "borderaxespad": 0}
    style.add_legend(ax, handles[: len(names)], names, ncols=legend_columns, **placement)
    assert isinstance(ax, Axes)
    return ax


def _distinct_tests(
    frame: pd.DataFrame, label: object, columns: Columns | None
) -> tuple[pd.DataFrame, list[str]]:
    """A row that `at_prevalence` repeated is drawn once."""
    counts = Reader(frame, columns).columns.values()
    keys = [*counts, *_labels.label_columns(frame, label, columns)]
    frame = frame[
        ~pd.DataFrame(dict(enumerate(key.to_numpy() for key in keys))).duplicated().to_numpy()
    ]
    return frame, _labels.row_labels(frame.head(style.MOST_ROWS), label, columns)


def _grid(ends: list[float], log: bool) -> tuple[Array, Array]:
    """Points, denser near 0 and 1 where curves are steep, and the evenly spaced ones' places."""
    even = (np.geomspace if log else np.linspace)(ends[0], ends[1], 100)
    inner = np.clip(ends, min(1e-6, ends[0] or ends[1] / 1e4), 1 - 1e-6)
    steep = expit(np.linspace(logit(inner[0]), logit(inner[1]), 200))
    grid = np.union1d(even, np.clip(steep, ends[0], ends[1]))
    return grid, np.searchsorted(grid, even)


def _curves(
    frame: pd.DataFrame,
    method: Method,
    grid: Array,
    columns: Columns | None,
    errors: str,
    settings: Settings,
) -> Array:
    """Indexed by measure; estimate, lower or upper; row; and prevalence."""
    Reader(frame, columns).validated(errors)  # so that an error names each row once
    repeated = _results.repeat_rows(frame, len(grid))
    reader = Reader(repeated, columns)
    reader.add_prevalence(pd.Series(np.tile(grid, len(frame)), repeated.index))
    reader.add_prior_columns(_registry.prior_columns([method]))
    results = evaluate(
        reader.validated(errors), predictive_values(method, "known", settings.tail), settings
    )
    return results.values.reshape(2, 3, len(frame), len(grid))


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
