"""Draw a forest plot."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator
from matplotlib.transforms import offset_copy

from pvframe._numerics import Array
from pvframe._plots import style

# In inches.
_LINE, _PANEL, _GAP, _MARGIN = 0.19, 2.1, 0.14, 0.12
_SMALLEST_FONT = 5.0


class Line(NamedTuple):
    label: str
    kind: Literal["row", "heading", "diamond"] = "row"
    # What stands between the label and the first panel, such as a study's counts.
    cells: Sequence[str] = ()


class Panel(NamedTuple):
    title: str
    # Indexed by estimate, lower or upper; line; and series. A diamond uses the first series.
    values: Array
    # Indexed by line and series.
    texts: Array
    # "percent", "log" or "plain".
    scale: str = "percent"
    # The whole range to show; by default, the values' own.
    span: tuple[float, float] | None = None
    # The value that means no effect.
    null: float | None = None


@dataclass(frozen=True)
class Forest:
    lines: Sequence[Line]
    panels: Sequence[Panel]
    series: Sequence[str]
    headings: Sequence[str] = ()
    caption: str = ""


class _Widths(NamedTuple):
    """In inches, at the usual size of font."""

    labels: float
    cells: list[float]
    # For each panel, of its estimates and of their limits.
    figures: list[tuple[float, float]]

    @property
    def left(self) -> float:
        return self.labels + sum(self.cells) + _GAP


def draw(forest: Forest, ax: Any) -> list[Axes]:
    places, depth = _places(forest)
    widths = _widths(forest)
    if ax is None:
        axes, scale = _new_axes(forest, widths, depth), 1.0
    else:
        axes, scale = _given_axes(forest, widths, depth, ax)
    for one, panel, (estimates, _) in zip(axes, forest.panels, widths.figures, strict=True):
        _draw_panel(one, panel, forest.lines, places, scale)
        _write_figures(one, panel, places, estimates, scale)
        one.set_ylim(depth - 0.8, -0.8)
    _write_labels(axes[0], forest, places, widths, scale)
    return axes


def _places(forest: Forest) -> tuple[Array, float]:
    """Each line's and series' depth in lines of text, or NaN; and the whole depth."""
    count, depth = len(forest.series), 0.0
    places = np.full((len(forest.lines), count), np.nan)
    for at, line in enumerate(forest.lines):
        used = count if line.kind == "row" else 1
        depth += 0.5 if line.kind != "row" and at else 0
        places[at, :used] = depth + np.arange(used)
        depth += used + (0.5 if used > 1 else 0)
    return places, float(np.nanmax(places)) + 1.6


def _widths(forest: Forest) -> _Widths:
    labels = max(style.inches([one.label], one.kind != "row") for one in forest.lines)
    cells = [
        _GAP + style.inches([heading, *(one.cells[at] for one in forest.lines if one.cells)], True)
        for at, heading in enumerate(forest.headings)
    ]
    figures = []
    for panel in forest.panels:
        halves = [_halves(text) for text in panel.texts.ravel().tolist()]
        figures.append((style.inches(a for a, _ in halves), style.inches(b for _, b in halves)))
    return _Widths(labels, cells, figures)


def _halves(text: str) -> tuple[str, str]:
    estimate, bracket, limits = text.partition(" (")
    return (estimate, bracket + limits) if bracket else ("", text)


def _new_axes(forest: Forest, widths: _Widths, depth: float) -> list[Axes]:
    """Placed by arithmetic, as a layout engine takes minutes over hundreds of rows."""
    spans = [
        max(_PANEL + sum(figures) + _GAP, style.inches([panel.title], True)) + 2 * _GAP
        for panel, figures in zip(forest.panels, widths.figures, strict=True)
    ]
    width = _MARGIN + widths.left + sum(spans)
    caption = style.wrapped(forest.caption, width - 2 * _MARGIN)
    per_line = max(int(width / (style.inches(forest.series) + 0.8)), 1)
    legend_lines = -(-len(forest.series) // per_line) + 0.5 if len(forest.series) > 1 else 0
    below = _MARGIN + _LINE * len(caption.splitlines())
    bottom = below + style.LEGEND_LINE * legend_lines + 0.3
    height = bottom + depth * _LINE + 0.35
    figure = pyplot.figure(figsize=(width, height), layout="none")
    lefts = _MARGIN + widths.left + np.cumsum([0, *spans[:-1]])
    size = _PANEL / width, depth * _LINE / height
    axes = [figure.add_axes((left / width, bottom / height, *size)) for left in lefts]
    if caption:
        figure.text(_MARGIN / width, _MARGIN / height, caption, **style.CAPTION)
    anchor = 0.5, (below - _MARGIN / 2) / height
    _add_legend(figure, forest.series, loc="lower center", bbox_to_anchor=anchor, ncols=per_line)
    return axes


def _given_axes(forest: Forest, widths: _Widths, depth: float, ax: Any) -> tuple[list[Axes], float]:
    count = len(forest.panels)
    axes = style.given_axes(ax, *{1, count})
    width = widths.left + sum(map(sum, widths.figures)) + count * (_PANEL / 2 + _GAP)
    across, down = sum(style.room(one)[0] for one in axes), style.room(axes[0])[1]
    scale = min(1, down / depth / (0.85 * _LINE), across / width)
    if scale * style.FONT_SIZE < _SMALLEST_FONT:
        raise ValueError(
            f"These rows do not fit on the axes given. Make them about {width + count:.0f} by "
            f"{depth * _LINE + 1:.0f} inches in all, or leave ax out."
        )
    if len(axes) < count:
        if (place := axes[0].get_subplotspec()) is None:
            raise ValueError("These axes are not part of a grid, so pass one for each measure.")
        cells = place.subgridspec(1, count)
        axes[0].set_subplotspec(cells[0])
        axes += [axes[0].figure.add_subplot(cells[at]) for at in range(1, count)]
    caption = style.wrapped(forest.caption, across / scale / 2)
    axes[0].set_xlabel(caption, loc="left", fontsize=scale * style.FONT_SIZE, **style.AS_TYPED)
    per_line = max(int(across / (style.inches(forest.series) + 0.8)), 1)
    _add_legend(axes[0].figure, forest.series, loc="outside lower center", ncols=per_line)
    return axes, scale


def _add_legend(figure: Any, series: Sequence[str], **placement: Any) -> None:
    if len(series) > 1:
        looks = map(style.series_style, range(len(series)))
        handles = [Line2D([], [], markersize=4.5, **look) for look in looks]
        style.add_legend(figure, handles, series, **placement)


def _draw_panel(ax: Axes, panel: Panel, lines: Sequence[Line], places: Array, scale: float) -> None:
    size = scale * style.FONT_SIZE
    values = panel.values.clip(*_scale_axis(ax, panel))  # a limit of 0 or infinity runs to the edge
    if panel.null is not None:
        ax.axvline(panel.null, color="0.3", linewidth=0.7, zorder=1)
    rows = np.array([line.kind == "row" for line in lines])
    for at in range(places.shape[1]):
        estimate, lower, upper = values[:, rows, at]
        look, depths = style.series_style(at), places[rows, at]
        ax.hlines(depths, lower, upper, look["color"], linewidth=1.3)
        ax.plot(estimate, depths, linestyle="", markersize=size / 2, clip_on=False, **look)
    diamonds = [at for at, line in enumerate(lines) if line.kind == "diamond"]
    for at in diamonds:
        estimate, lower, upper = values[:, at, 0]
        corners = places[at, 0] + np.array([0, 0.4, 0, -0.4])
        ax.fill([lower, estimate, upper, estimate], corners, "black", clip_on=False)
        if len(diamonds) == 1:
            ax.axvline(estimate, color="0.3", linewidth=0.7, linestyle=":", zorder=1)

    # Stated places spare Matplotlib from measuring every row's label.
    ax.set_title(panel.title, loc="left", y=1, fontsize=size, fontweight="bold")
    ax.yaxis.set_label_coords(0, 0.5)
    style.tidy(ax)
    ax.spines["left"].set_visible(False)
    ax.tick_params(labelsize=size)
    ax.set_yticks([])
    ax.grid(axis="x", color="0.9")


def _scale_axis(ax: Axes, panel: Panel) -> tuple[float, float]:
    """Returns its ends."""
    shown = np.append(panel.values, np.nan if panel.null is None else panel.null)
    shown = shown[np.isfinite(shown)]
    if panel.scale == "log":
        least, most = shown[shown > 0].min() / 1.2, shown.max() * 1.2
        ax.set_xscale("log")
        wide = LogLocator(subs=(1, 2, 5) if most < 50 * least else (1,), numticks=5)
        ax.xaxis.set_major_locator(wide if most > 5 * least else MaxNLocator(3))
        ax.xaxis.set_minor_locator(NullLocator())
        ax.xaxis.set_major_formatter("{x:g}")
        return ax.set_xlim(least, most)
    least, most = panel.span or ((shown.min(), shown.max()) if len(shown) else (0, 1))
    margin = 0 if panel.span else 0.06 * (most - least) or 0.05
    ticks = MaxNLocator(4 if most - least > 0.01 else 2, steps=[1, 2, 2.5, 5, 10])
    ax.xaxis.set_major_locator(ticks)
    top, bottom = most + margin, least - margin
    if panel.scale == "percent":
        ax.xaxis.set_major_formatter(style.percent_ticks())
        top = min(top, max(most, 1))
    return ax.set_xlim(max(bottom, 0) if least >= 0 and panel.null is None else bottom, top)


def _write(ax: Axes, edge: int, inches: float, depth: float, text: str, **look: Any) -> None:
    """Text at a distance from the axes' left (0) or right (1) edge."""
    shifted = offset_copy(ax.get_yaxis_transform(), ax.figure.figure, inches)
    ax.text(edge, depth, text, transform=shifted, va="center_baseline", **look, **style.AS_TYPED)


def _write_figures(ax: Axes, panel: Panel, places: Array, widest: float, scale: float) -> None:
    """The brackets stand under one another, so the estimates end in line too."""
    for text, depth in zip(panel.texts.ravel().tolist(), places.ravel().tolist(), strict=True):
        if text and depth == depth:
            indent = _GAP + widest - style.inches([_halves(text)[0]]) / style.SLACK
            _write(ax, 1, scale * indent, depth, text, fontsize=scale * style.FONT_SIZE)


def _write_labels(ax: Axes, forest: Forest, places: Array, widths: _Widths, scale: float) -> None:
    size, depths = scale * style.FONT_SIZE, np.nanmean(places, axis=1).tolist()
    ax.tick_params(axis="y", length=0, pad=72 * scale * widths.left)
    ax.set_yticks(depths, [line.label for line in forest.lines], ha="left", **style.AS_TYPED)
    for text, line in zip(ax.get_yticklabels(), forest.lines, strict=True):
        text.set_fontweight("normal" if line.kind == "row" else "bold")
    ends = (scale * (np.cumsum(widths.cells) + widths.labels - widths.left)).tolist()
    for end, heading in zip(ends, forest.headings, strict=True):
        _write(ax, 0, end, -1.45, heading, ha="right", fontsize=size, fontweight="bold")
    for line, depth in zip(forest.lines, depths, strict=True):
        for end, cell in zip(ends, line.cells, strict=False):
            _write(ax, 0, end, depth, cell, ha="right", fontsize=size)
