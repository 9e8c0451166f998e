"""What the plots share: colours, text as typed, and room for it."""

import textwrap
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FuncFormatter

# Okabe and Ito's colours, less the yellow that fades on white. Shapes tell series apart in grey.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "osD^vPX<>"
FONT_SIZE = 9.0
AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}
CAPTION: dict[str, Any] = {"fontsize": FONT_SIZE - 1, "color": "0.25", **AS_TYPED}
LEGEND_LINE = 0.2  # inches
SLACK = 1.06
_ZEROS = str.maketrans("123456789", "0" * 9)


def series_style(number: int) -> dict[str, Any]:
    return {"color": COLOURS[number % len(COLOURS)], "marker": MARKERS[number % len(MARKERS)]}


def percent_ticks() -> FuncFormatter:
    return FuncFormatter(
        lambda value, _: np.format_float_positional(100 * value, 12, trim="-") + "%"
    )


def inches(texts: Iterable[str], bold: bool = False) -> float:
    """The width of the widest, with a little to spare for hinting."""
    # Digits are all one width, so most figures need measuring once.
    lines = (line for text in texts for line in text.splitlines())
    return SLACK * max((_width(text.translate(_ZEROS), bold) for text in lines), default=0)


@lru_cache(maxsize=4096)
def _width(text: str, bold: bool) -> float:
    font = FontProperties(size=FONT_SIZE, weight="bold" if bold else "normal")
    return float(text_to_path.get_text_width_height_descent(text, font, False)[0]) / 72


def wrapped(text: str, width: float) -> str:
    """In lines of at most this many inches."""
    return textwrap.fill(text, int(0.95 * len(text) * width / inches([text]))) if text else ""


def roc_space(ax: Axes) -> None:
    ticks = np.linspace(0, 1, 5)
    ax.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02), xticks=ticks, yticks=ticks, aspect="equal")
    ax.set_xlabel("1 − specificity", fontsize=FONT_SIZE)
    ax.set_ylabel("Sensitivity", fontsize=FONT_SIZE)
    ax.xaxis.set_major_formatter(percent_ticks())
    ax.yaxis.set_major_formatter(percent_ticks())
    tidy(ax)


def roc_axes(ax: Any, legend: Sequence[str]) -> Axes:
    """A new figure has room for the legend beside it. A layout engine misplaces square axes."""
    if ax is None:
        width, height = 5.6 + inches(legend), 4.9
        figure = pyplot.figure(figsize=(width, height), layout="none")
        axes = figure.add_axes((0.8 / width, 0.55 / height, 4 / width, 4 / height))
    else:
        (axes,) = given_axes(ax, 1)
    roc_space(axes)
    return axes


def roc_legend(ax: Axes, handles: Sequence[Any], labels: Sequence[str], inside: bool) -> None:
    if inside:
        add_legend(ax, handles, labels, loc="lower right")
    else:
        add_legend(ax, handles, labels, loc="center left", bbox_to_anchor=(1.02, 0.5))


def new_axes(width: float, height: float, rows: int = 1, columns: int = 1) -> list[Axes]:
    _, axes = pyplot.subplots(rows, columns, figsize=(width, height), layout="constrained")
    return list(np.ravel(axes))


def given_axes(ax: Any, *counts: int) -> list[Axes]:
    axes = list(np.ravel(ax))
    if len(axes) not in counts or not all(isinstance(one, Axes) for one in axes):
        raise ValueError(f"ax must be {' or '.join(map(str, counts))} Matplotlib axes; got {ax!r}.")
    # With no layout engine, text beside the axes would run off the figure.
    figure = axes[0].figure.figure
    if figure.get_layout_engine() is None and len(figure.axes) == len(axes):
        figure.set_layout_engine("constrained")
    return axes


def room(ax: Axes) -> tuple[float, float]:
    """The axes' width and height in inches."""
    return ax.bbox.width / ax.figure.dpi, ax.bbox.height / ax.figure.dpi


def tidy(ax: Axes) -> None:
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=FONT_SIZE)
    ax.set_axisbelow(True)


def add_legend(owner: Any, handles: Sequence[Any], labels: Sequence[str], **placement: Any) -> None:
    # Matplotlib would drop a label that starts with "_", so the words go in afterwards.
    legend = owner.legend(
        handles, ["."] * len(labels), frameon=False, fontsize=FONT_SIZE, **placement
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, **AS_TYPED)
