"""Draw QUADAS-2 judgements: a grid by study, and bars that sum them up. Lengths are in inches."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from pvframe._core.numerics import Array
from pvframe._core.text import counted
from pvframe._display.plots.drawing import style


@dataclass(frozen=True, kw_only=True)
class Assessment:
    names: Sequence[str]
    # By domain. Those on the risk of bias come first.
    domains: Sequence[str]
    is_applicability: Array
    # By line and domain, a position in `_LOOKS`.
    judgements: Array
    # By domain and judgement, the number of studies.
    values: Array
    caption: str


class _Look(NamedTuple):
    word: str
    # The shapes differ, and the fills run from light to dark, so that both survive in greyscale.
    marker: str
    fill: str
    ink: str


_LOOKS = (
    _Look("Low", "o", "#CDE8F6", "black"),
    _Look("Unclear", "D", "#E69F00", "black"),
    _Look("High", "s", "#7A1F00", "white"),
    _Look("Not assessed", "_", "white", "black"),
)
_LETTERS = "L?H"
_KINDS = ("Risk of bias", "Applicability concerns")
_LINE_HEIGHT, _COLUMN_WIDTH, _BAR_HEIGHT, _BARS_WIDTH = 0.24, 0.42, 0.3, 3.0
_TEXT: dict[str, Any] = {"fontsize": style.FONT_SIZE, **style.LITERAL_TEXT}


def draw(content: Assessment, ax: Any) -> list[Axes]:
    # Each domain's place. A blank one parts the two kinds.
    positions = np.arange(len(content.domains)) + content.is_applicability
    positions = positions - positions.min()
    grid, bars = _new_axes(content, positions.max() + 1) if ax is None else style.user_axes(ax, 2)
    _draw_grid(grid, content, positions)
    _draw_bars(bars, content, positions)
    shown = _LOOKS if content.values[:, -1].any() else _LOOKS[:-1]
    handles = [Line2D([], [], **_marker_style(look, 9)) for look in shown]
    placement = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 3.6}
    caption = style.wrap(content.caption, style.axes_size(bars)[0])
    words = [look.word for look in shown]
    style.add_legend(
        bars, handles, words, caption, ncols=len(shown), columnspacing=0.8, **placement
    )
    return [grid, bars]


def _new_axes(content: Assessment, n_places: int) -> list[Axes]:
    """The axes are placed by hand, so that the marks keep their spacing in a long review."""
    titles_width = style.text_width(content.domains)
    grid_left, grid_width = style.text_width(content.names) + 0.4, n_places * _COLUMN_WIDTH
    bars_left = grid_left + grid_width + titles_width + 0.7
    grid_height, bars_height = len(content.names) * _LINE_HEIGHT, (n_places + 1) * _BAR_HEIGHT
    caption_lines = len(style.wrap(content.caption, _BARS_WIDTH).splitlines())
    legend_height = 0.9 + style.LEGEND_LINE_HEIGHT * caption_lines
    width, top = bars_left + _BARS_WIDTH + 0.5, 0.15
    grid_top = top + titles_width + 0.5
    height = max(grid_top + grid_height, top + bars_height + legend_height) + 0.15
    figure = style.new_figure(width, height)
    boxes = (
        (grid_left, height - grid_top - grid_height, grid_width, grid_height),
        (bars_left, height - top - bars_height, _BARS_WIDTH, bars_height),
    )
    return [figure.add_axes((x / width, y / height, w / width, h / height)) for x, y, w, h in boxes]


def _marker_style(look: _Look, size: float) -> dict[str, Any]:
    return {
        "linestyle": "",
        "marker": look.marker,
        "markersize": size * (0.85 if look.marker == "D" else 1),
        "markerfacecolor": look.fill,
        "markeredgecolor": "0.2",
        "markeredgewidth": 0.6,
    }


def _draw_grid(ax: Axes, content: Assessment, positions: Array) -> None:
    n_lines = len(content.names)
    for judgement, look in enumerate(_LOOKS):
        lines, domains = np.nonzero(content.judgements == judgement)
        ax.plot(positions[domains], lines, label=look.word, **_marker_style(look, 13))
        for letter in _LETTERS[judgement : judgement + 1]:
            letters: dict[str, Any] = {"markersize": 6, "markeredgewidth": 0.2, "color": look.ink}
            ax.plot(positions[domains], lines, ls="", marker=rf"$\mathrm{{{letter}}}$", **letters)
    ax.set(xlim=(-0.5, positions.max() + 0.5), ylim=(n_lines - 0.5, -0.5))
    ax.set_yticks(range(n_lines), content.names, **_TEXT)
    ax.xaxis.tick_top()
    ax.set_xticks(positions, content.domains, rotation=90, **_TEXT)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    ax.grid(axis="y", color="0.9", linewidth=0.6)
    ax.set_axisbelow(True)
    above_titles = (0, 72 * style.text_width(content.domains) + 6)
    for is_applicability in np.unique(content.is_applicability).tolist():
        ax.annotate(
            _KINDS[is_applicability].replace(" concerns", "\nconcerns"),
            (positions[content.is_applicability == is_applicability].mean(), 1),
            above_titles,
            xycoords=("data", "axes fraction"),
            textcoords="offset points",
            ha="center",
            va="bottom",
            fontweight="bold",
            **_TEXT,
        )


def _draw_bars(ax: Axes, content: Assessment, positions: Array) -> None:
    n_studies = round(content.values[0].sum())
    shares = content.values / n_studies
    starts = shares.cumsum(axis=1) - shares
    for judgement, look in enumerate(_LOOKS):
        widths, counts = shares[:, judgement], content.values[:, judgement]
        outline: dict[str, Any] = {"edgecolor": "0.2", "linewidth": 0.6, "clip_on": False}
        bars = ax.barh(positions, widths, 0.75, starts[:, judgement], color=look.fill, **outline)
        texts = [f"{round(count, 1):g}" for count in counts.tolist()]
        fits = [style.text_width([text]) for text in texts] < widths * style.axes_size(ax)[0]
        ax.bar_label(bars, np.where(fits, texts, ""), label_type="center", color=look.ink, **_TEXT)
    ax.set(xlim=(0, 1), ylim=(positions.max() + 0.6, -1.4), xticks=np.linspace(0, 1, 5))
    ax.set_yticks(positions, content.domains, **_TEXT)
    ax.xaxis.set_major_formatter(style.percent_formatter())
    ax.set_xlabel(f"Share of {counted(n_studies, 'study', 'studies')}", **_TEXT)
    style.format_spines_and_ticks(ax)
    ax.spines["left"].set_visible(False)
    ax.tick_params(axis="y", length=0)
    for is_applicability in np.unique(content.is_applicability).tolist():
        above = positions[content.is_applicability == is_applicability].min() - 0.55
        ax.text(0, above, _KINDS[is_applicability], va="bottom", fontweight="bold", **_TEXT)
