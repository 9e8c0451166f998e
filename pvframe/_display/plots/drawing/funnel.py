"""Draw Deeks' funnel plot."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, NullFormatter

from pvframe._core.numerics import Array
from pvframe._display.plots.drawing import style

_STUDY: dict[str, Any] = {"linestyle": "", "marker": "o", "fillstyle": "none", "color": "0.3"}
_LINE: dict[str, Any] = {"linestyle": "--", "color": style.COLOURS[0]}


class Panel(NamedTuple):
    title: str
    # The result of the test, in words.
    verdict: str
    # Each has the shape (2, n): the diagnostic odds ratios, then 1 / sqrt(effective sample size).
    studies: Array
    line: Array | None


def draw(panels: Sequence[Panel], caption: str, ax: Any) -> list[Axes]:
    n_columns = min(math.ceil(math.sqrt(len(panels))), 4)
    n_rows, side = math.ceil(len(panels) / n_columns), 4.8 if len(panels) == 1 else 3.4
    if ax is None:
        caption = style.wrap(caption, side * n_columns - 0.4)
        height = side * n_rows + 0.4 + style.LEGEND_LINE_HEIGHT * len(caption.splitlines())
        axes = style.new_axes(side * n_columns, height, n_rows, n_columns)
        for unused in axes[len(panels) :]:
            unused.remove()
        axes = axes[: len(panels)]
    else:
        axes = style.user_axes(ax, len(panels))
        side = style.axes_size(axes[0])[0]
        caption = style.wrap(caption, 0.9 * side * n_columns)

    # All panels have the same scales, with whole powers of ten at the ends.
    ratios, heights = np.hstack([panel.studies for panel in panels])
    xlim = 10 ** np.floor(np.log10(ratios.min() / 1.1)), 10 ** np.ceil(np.log10(ratios.max() * 1.1))
    # The titles stand level, above the longest verdict.
    n_lines = max(len(style.wrap(panel.verdict, side - 0.8).splitlines()) for panel in panels)
    for panel_ax, panel in zip(axes, panels, strict=True):
        panel_ax.set(xscale="log", xlim=xlim, ylim=(1.08 * heights.max(), 0))
        _draw_panel(panel_ax, panel, side - 0.8, pad=8 + 10 * n_lines)
    handles, words = [Line2D([], [], **_STUDY)], ["Study"]
    if any(panel.line is not None for panel in panels):
        handles, words = [*handles, Line2D([], [], **_LINE)], [*words, "Regression line"]
    if len(panels) == 1 and ax is not None:
        style.add_legend(axes[0], handles, words, caption, loc="best")
    else:
        style.add_legend(
            axes[0].figure, handles, words, caption, loc="outside lower center", ncols=2
        )
    return axes


def _draw_panel(ax: Axes, panel: Panel, width: float, pad: float) -> None:
    ax.plot(*panel.studies, markersize=5, markeredgewidth=0.8, **_STUDY)
    if panel.line is not None:
        ax.plot(*panel.line, **_LINE)
    verdict = style.wrap(panel.verdict, width)
    above: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
    ax.annotate(verdict, (0.5, 1), (0, 3), ha="center", va="bottom", **above, **style.CAPTION_TEXT)
    heading: dict[str, Any] = {"fontsize": style.FONT_SIZE, "fontweight": "bold"}
    ax.set_title(style.wrap(panel.title, 0.9 * width), pad=pad, **heading, **style.LITERAL_TEXT)
    ax.set_xlabel("Diagnostic odds ratio", fontsize=style.FONT_SIZE)
    ax.set_ylabel("1 / √(effective sample size)", fontsize=style.FONT_SIZE)
    ax.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:,g}"))
    ax.xaxis.set_minor_formatter(NullFormatter())
    style.format_spines_and_ticks(ax)
