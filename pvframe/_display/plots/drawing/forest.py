"""Draw a forest plot.

Lengths are in inches. The y axis counts lines of text downwards. `zoom` is the factor, at most 1,
by which text shrinks to fit the user's axes.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator
from matplotlib.transforms import TransformedPatchPath, offset_copy

from pvframe._core.numerics import Array
from pvframe._display.plots.drawing import style
from pvframe._display.plots.drawing.style import FONT_SIZE, LITERAL_TEXT, text_width
from pvframe._display.plots.drawing.table_text import TableText

_LINE_HEIGHT, _PANEL_WIDTH, _GAP, _MARGIN = 0.19, 2.1, 0.14, 0.12
_MIN_FONT_SIZE, _MIN_PANEL_WIDTH = 5.0, 1.1
# Up to this many lines, the labels are the y axis's own, which a user can restyle. Ticks and
# ordinary text are slow, so a longer plot, and any in a report, is written with `TableText`.
_MAX_TICKS = 100


class Line(NamedTuple):
    """A row of the data, a group's heading, or a pooled estimate, which is drawn as a diamond."""

    label: str
    kind: Literal["row", "heading", "diamond"] = "row"
    # The text between the label and the first panel, such as a study's counts.
    cells: Sequence[str] = ()


class Panel(NamedTuple):
    """The estimates and confidence intervals of one measure."""

    title: str
    # The shape is (3, lines, series), for the estimate and the lower and upper limits. A diamond
    # uses the first series.
    values: Array
    # The same as text, such as "20.1% (13.9–30.5)", with the shape (lines, series).
    texts: Array
    # "percent", "log" or "plain".
    scale: str = "percent"
    # The limits of the x axis. By default they fit the values.
    xlim: tuple[float, float] | None = None
    # The value that means no effect.
    null_value: float | None = None


@dataclass(frozen=True)
class Forest:
    lines: Sequence[Line]
    panels: Sequence[Panel]
    # The legend's labels, such as the names of several methods.
    series: Sequence[str]
    # The headings over the lines' cells.
    headings: Sequence[str] = ()
    caption: str = ""
    # The panels narrow, as far as they can, to keep a new figure within this.
    max_width: float = math.inf


class _TextWidths(NamedTuple):
    """The widths of the columns of text, at a zoom of 1."""

    labels: float
    cells: list[float]
    # For each panel, the width of its estimates and the width of their intervals.
    results: list[tuple[float, float]]

    @property
    def left(self) -> float:
        """The width of everything left of the first panel."""
        return self.labels + sum(self.cells) + _GAP


class _Writer:
    """Writes text beside one panel."""

    def __init__(self, ax: Axes, zoom: float, text_class: type[Text]) -> None:
        self.ax, self.zoom, self._text_class = ax, zoom, text_class
        self._transforms: dict[float, Any] = {}
        # Nothing is clipped, but Matplotlib would otherwise work out a path for each text.
        self._clip_path = TransformedPatchPath(ax.patch)

    def write(self, edge: int, offset: float, y: float, text: str, **options: Any) -> None:
        """Write text at an offset, before the zoom, from the left (0) or right (1) edge."""
        if offset not in self._transforms:
            base, figure = self.ax.get_yaxis_transform(), self.ax.figure.figure
            self._transforms[offset] = offset_copy(base, figure, self.zoom * offset)
        options |= {"fontsize": self.zoom * FONT_SIZE, "va": "center_baseline", **LITERAL_TEXT}
        options |= {"transform": self._transforms[offset], "clip_on": False}
        options["clip_path"] = self._clip_path
        self.ax.add_artist(self._text_class(edge, y, text, **options))


def draw(forest: Forest, ax: Any) -> list[Axes]:
    y, y_range = _y_positions(forest)
    widths = _measure_text(forest)
    if ax is None:
        axes, zoom = _new_axes(forest, widths, y_range), 1.0
    else:
        axes, zoom = _fit_user_axes(forest, widths, y_range, ax)
    is_long = y_range > _MAX_TICKS or style.IS_FOR_REPORT.get()
    writers = [_Writer(item, zoom, TableText if is_long else Text) for item in axes]
    for writer, panel, (width, _) in zip(writers, forest.panels, widths.results, strict=True):
        _draw_panel(writer.ax, panel, forest.lines, y, zoom)
        _write_results(writer, panel, y, width)
        writer.ax.set_ylim(y_range - 0.8, -0.8)
    lines_y = np.nanmean(y, axis=1).tolist()
    (_write_labels if is_long else _label_ticks)(writers[0], forest.lines, lines_y, widths.left)
    _write_cells(writers[0], forest, lines_y, widths)
    return axes


def _y_positions(forest: Forest) -> tuple[Array, float]:
    """Return y by line and series, with NaN where nothing is drawn, and the y axis's range."""
    y, next_y = np.full((len(forest.lines), len(forest.series)), np.nan), 0.0
    for i, line in enumerate(forest.lines):
        n_series = len(forest.series) if line.kind == "row" else 1
        next_y += 0.5 if line.kind != "row" and i > 0 else 0
        y[i, :n_series] = next_y + np.arange(n_series)
        next_y += n_series + (0.5 if n_series > 1 else 0)
    return y, float(np.nanmax(y)) + 1.6


def _measure_text(forest: Forest) -> _TextWidths:
    labels = max(text_width([line.label], bold=line.kind != "row") for line in forest.lines)
    table = [forest.headings, *(line.cells for line in forest.lines if line.cells)]
    cells = [_GAP + text_width(column, bold=True) for column in zip(*table, strict=False)]
    results = []
    for panel in forest.panels:
        estimates, intervals = zip(*map(_split_result, panel.texts.ravel().tolist()), strict=True)
        results.append((text_width(estimates), text_width(intervals)))
    return _TextWidths(labels, cells, results)


def _split_result(text: str) -> tuple[str, str]:
    """Split "20% (14–31)" into the estimate and the interval."""
    estimate, bracket, interval = text.partition(" (")
    return (estimate, bracket + interval) if bracket else ("", text)


def _new_axes(forest: Forest, widths: _TextWidths, y_range: float) -> list[Axes]:
    """Place the axes by hand, because a layout engine takes minutes over hundreds of rows."""
    text = _MARGIN + widths.left + sum(sum(results) + 3 * _GAP for results in widths.results)
    room = (forest.max_width - text) / len(forest.panels)
    axes_width = min(max(room, _MIN_PANEL_WIDTH), _PANEL_WIDTH)
    panel_widths = [
        max(axes_width + sum(results) + _GAP, text_width([panel.title], bold=True)) + 2 * _GAP
        for panel, results in zip(forest.panels, widths.results, strict=True)
    ]
    width = _MARGIN + widths.left + sum(panel_widths)
    caption = style.wrap(forest.caption, width - 2 * _MARGIN)
    n_series, ncols = len(forest.series), _n_legend_columns(forest.series, width)
    legend_lines = math.ceil(n_series / ncols) + 0.5 if n_series > 1 else 0
    caption_top = _MARGIN + _LINE_HEIGHT * len(caption.splitlines())
    bottom = caption_top + style.LEGEND_LINE_HEIGHT * legend_lines + 0.3
    height = bottom + y_range * _LINE_HEIGHT + 0.35
    figure = style.new_figure(width, height)
    lefts = _MARGIN + widths.left + np.cumsum([0, *panel_widths[:-1]])
    size = axes_width / width, y_range * _LINE_HEIGHT / height
    axes = [figure.add_axes((left / width, bottom / height, *size)) for left in lefts]
    if caption:
        figure.text(_MARGIN / width, _MARGIN / height, caption, **style.CAPTION_TEXT)
    anchor = 0.5, (caption_top - _MARGIN / 2) / height
    _add_legend(figure, forest.series, loc="lower center", bbox_to_anchor=anchor, ncols=ncols)
    return axes


def _fit_user_axes(
    forest: Forest, widths: _TextWidths, y_range: float, ax: Any
) -> tuple[list[Axes], float]:
    """Return axes for each panel, splitting the user's if there is only one, and the zoom."""
    n_panels = len(forest.panels)
    axes = style.user_axes(ax, *{1, n_panels})
    needed = widths.left + sum(map(sum, widths.results)) + n_panels * (_PANEL_WIDTH / 2 + _GAP)
    width, height = sum(style.axes_size(item)[0] for item in axes), style.axes_size(axes[0])[1]
    zoom = min(1, height / y_range / (0.85 * _LINE_HEIGHT), width / needed)
    if zoom * FONT_SIZE < _MIN_FONT_SIZE:
        raise ValueError(
            f"These rows do not fit on the axes given. Make them about {needed + n_panels:.0f} by "
            f"{y_range * _LINE_HEIGHT + 1:.0f} inches in all, or leave ax out."
        )
    if len(axes) < n_panels:
        if (subplotspec := axes[0].get_subplotspec()) is None:
            raise ValueError("These axes are not part of a grid, so pass one for each measure.")
        gridspec = subplotspec.subgridspec(1, n_panels)
        axes[0].set_subplotspec(gridspec[0])
        axes += [axes[0].figure.add_subplot(gridspec[i]) for i in range(1, n_panels)]
    caption = style.wrap(forest.caption, width / zoom / 2)
    axes[0].set_xlabel(caption, loc="left", fontsize=zoom * FONT_SIZE, **LITERAL_TEXT)
    ncols = _n_legend_columns(forest.series, width)
    _add_legend(axes[0].figure, forest.series, loc="outside lower center", ncols=ncols)
    return axes, zoom


def _n_legend_columns(series: Sequence[str], width: float) -> int:
    return max(int(width / (text_width(series) + 0.8)), 1)


def _add_legend(figure: Any, series: Sequence[str], **options: Any) -> None:
    if (n_series := len(series)) > 1:
        handles = [Line2D([], [], markersize=4.5, **style.series_style(i)) for i in range(n_series)]
        style.add_legend(figure, handles, series, **options)


def _draw_panel(ax: Axes, panel: Panel, lines: Sequence[Line], y: Array, zoom: float) -> None:
    size = zoom * FONT_SIZE
    values = panel.values.clip(*_set_x_axis(ax, panel))  # a limit of 0 or infinity runs to the edge
    if panel.null_value is not None:
        ax.axvline(panel.null_value, color="0.3", linewidth=0.7, zorder=1)
    is_row = np.array([line.kind == "row" for line in lines])
    for series in range(y.shape[1]):
        estimate, lower, upper = values[:, is_row, series]
        series_style, rows_y = style.series_style(series), y[is_row, series]
        ax.hlines(rows_y, lower, upper, series_style["color"], linewidth=1.3)
        ax.plot(estimate, rows_y, linestyle="", markersize=size / 2, clip_on=False, **series_style)
    diamonds = [i for i, line in enumerate(lines) if line.kind == "diamond"]
    for i in diamonds:
        estimate, lower, upper = values[:, i, 0]
        corners_y = y[i, 0] + np.array([0, 0.4, 0, -0.4])
        ax.fill([lower, estimate, upper, estimate], corners_y, "black", clip_on=False)
        if len(diamonds) == 1:
            ax.axvline(estimate, color="0.3", linewidth=0.7, linestyle=":", zorder=1)

    # Fixed positions for the title and the y label spare Matplotlib from measuring every row label.
    ax.set_title(panel.title, loc="left", y=1, fontsize=size, fontweight="bold")
    ax.yaxis.set_label_coords(0, 0.5)
    style.format_spines_and_ticks(ax)
    ax.spines["left"].set_visible(False)
    ax.tick_params(labelsize=size)
    ax.set_yticks([])
    ax.grid(axis="x", color="0.9")


def _set_x_axis(ax: Axes, panel: Panel) -> tuple[float, float]:
    """Set the scale, the ticks and the limits of the x axis. Return the limits."""
    x = np.append(panel.values, np.nan if panel.null_value is None else panel.null_value)
    x = x[np.isfinite(x)]
    if panel.scale == "log":
        low, high = x[x > 0].min() / 1.2, x.max() * 1.2
        ax.set_xscale("log")
        log_locator = LogLocator(subs=(1, 2, 5) if high < 50 * low else (1,), numticks=5)
        ax.xaxis.set_major_locator(log_locator if high > 5 * low else MaxNLocator(3))
        ax.xaxis.set_minor_locator(NullLocator())
        ax.xaxis.set_major_formatter("{x:g}")
        return ax.set_xlim(low, high)
    low, high = panel.xlim or ((x.min(), x.max()) if len(x) else (0, 1))
    margin = 0 if panel.xlim else 0.06 * (high - low) or 0.05
    ax.xaxis.set_major_locator(MaxNLocator(4 if high - low > 0.01 else 2, steps=[1, 2, 2.5, 5, 10]))
    left, right = low - margin, high + margin
    if panel.scale == "percent":
        ax.xaxis.set_major_formatter(style.percent_formatter())
        right = min(right, max(high, 1))
    left, right = ax.set_xlim(
        max(left, 0) if low >= 0 and panel.null_value is None else left, right
    )
    if style.axes_size(ax)[0] < _PANEL_WIDTH - 0.3 and style.IS_FOR_REPORT.get():
        # A narrow panel has room for a label at each end, and for 50% between 0% and 100%.
        if panel.xlim is None:
            ticks = ax.get_xticks().round(14)  # the locator can miss 1 by a rounding error
            left, right = ax.set_xlim(ticks[0], ticks[-1])
        ax.set_xticks([0, 0.5, 1] if (left, right) == (0, 1) else [left, right])
    return left, right


def _write_results(writer: _Writer, panel: Panel, y: Array, estimates_width: float) -> None:
    """Write each estimate and interval right of the panel, aligned on the opening bracket."""
    for text, text_y in zip(panel.texts.ravel().tolist(), y.ravel().tolist(), strict=True):
        if text and not math.isnan(text_y):
            width = text_width([_split_result(text)[0]]) / style.HINTING_FACTOR
            writer.write(1, _GAP + estimates_width - width, text_y, text)


def _weight(line: Line) -> str:
    return "normal" if line.kind == "row" else "bold"


def _label_ticks(writer: _Writer, lines: Sequence[Line], lines_y: list[float], left: float) -> None:
    ax = writer.ax
    ax.tick_params(axis="y", length=0, pad=72 * writer.zoom * left)  # the pad is in points
    ax.set_yticks(lines_y, [line.label for line in lines], ha="left", **LITERAL_TEXT)
    for label, line in zip(ax.get_yticklabels(), lines, strict=True):
        label.set_fontweight(_weight(line))


def _write_labels(
    writer: _Writer, lines: Sequence[Line], lines_y: list[float], left: float
) -> None:
    for line, line_y in zip(lines, lines_y, strict=True):
        writer.write(0, -left, line_y, line.label, fontweight=_weight(line))


def _write_cells(
    writer: _Writer, forest: Forest, lines_y: list[float], widths: _TextWidths
) -> None:
    """Write each line's cells, and their headings, between the labels and the first panel."""
    offsets = (np.cumsum(widths.cells) + widths.labels - widths.left).tolist()
    for offset, heading in zip(offsets, forest.headings, strict=True):
        writer.write(0, offset, -1.45, heading, ha="right", fontweight="bold")
    for line, line_y in zip(forest.lines, lines_y, strict=True):
        for offset, cell in zip(offsets, line.cells, strict=False):
            writer.write(0, offset, line_y, cell, ha="right")
