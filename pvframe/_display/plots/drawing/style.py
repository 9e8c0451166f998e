"""What the plots share: colours, text measurement, axes and legends. Lengths are in inches."""

import textwrap
from collections.abc import Iterable, Sequence
from contextvars import ContextVar
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FuncFormatter

# Okabe and Ito's colours, without the yellow that fades on white. Markers serve in greyscale.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "osD^vPX<>"
FONT_SIZE = 9.0
# Keeps Matplotlib from reading a user's label, such as "$5 test", as mathematics.
LITERAL_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
CAPTION_TEXT: dict[str, Any] = {"fontsize": FONT_SIZE - 1, "color": "0.25", **LITERAL_TEXT}
LEGEND_LINE_HEIGHT, CAPTION_LINE_HEIGHT = 0.2, 0.14
# Font hinting can make drawn text a little wider than measured.
HINTING_FACTOR = 1.06
_DIGITS_TO_ZERO = str.maketrans("123456789", "0" * 9)
# Whether this thread is drawing for a report.
IS_FOR_REPORT = ContextVar("is_for_report", default=False)


def new_figure(width: float, height: float, layout: Any = "none") -> Figure:
    """A report's figure is kept from pyplot, whose backend may need the main thread."""
    if not IS_FOR_REPORT.get():
        return pyplot.figure(figsize=(width, height), layout=layout)
    figure = Figure(figsize=(width, height), layout=layout)
    FigureCanvasAgg(figure)
    return figure


def series_style(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "marker": MARKERS[index % len(MARKERS)]}


def percent_formatter() -> FuncFormatter:
    return FuncFormatter(lambda x, _: np.format_float_positional(100 * x, 12, trim="-") + "%")


def text_width(texts: Iterable[str], bold: bool = False) -> float:
    """Return the width of the widest text."""
    # All digits are equally wide, so numbers of the same shape share one cached measurement.
    lines = (line for text in texts for line in text.splitlines())
    widths = (_measure(line.translate(_DIGITS_TO_ZERO), bold) for line in lines)
    return HINTING_FACTOR * max(widths, default=0)


@lru_cache(maxsize=4096)
def _measure(text: str, bold: bool) -> float:
    font = FontProperties(size=FONT_SIZE, weight="bold" if bold else "normal")
    return float(text_to_path.get_text_width_height_descent(text, font, False)[0]) / 72


def wrap(text: str, width: float) -> str:
    """Break the text into lines that fit this width."""
    return textwrap.fill(text, int(0.95 * len(text) * width / text_width([text]))) if text else ""


def format_roc_axes(ax: Axes) -> None:
    ticks = np.linspace(0, 1, 5)
    ax.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02), xticks=ticks, yticks=ticks, aspect="equal")
    format_percent_axes(ax, "1 − specificity", "Sensitivity")


def format_percent_axes(ax: Axes, xlabel: str, ylabel: str) -> None:
    ax.set_xlabel(xlabel, fontsize=FONT_SIZE)
    ax.set_ylabel(ylabel, fontsize=FONT_SIZE)
    ax.xaxis.set_major_formatter(percent_formatter())
    ax.yaxis.set_major_formatter(percent_formatter())
    format_spines_and_ticks(ax)


def format_spines_and_ticks(ax: Axes) -> None:
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=FONT_SIZE)
    ax.set_axisbelow(True)


def roc_axes(ax: Any, legend_labels: Sequence[str], caption: str) -> Axes:
    """Format the user's axes for a ROC plot, or make a figure with room for the text."""
    if ax is None:
        # The axes are placed by hand, because a layout engine misplaces square ones.
        width = 5.6 + text_width(legend_labels)
        caption = wrap(caption, width - 1)
        height = 4.9 + CAPTION_LINE_HEIGHT * caption.count("\n")
        figure = new_figure(width, height)
        axes = figure.add_axes((0.8 / width, 0.55 / height, 4 / width, 4 / height))
    else:
        (axes,) = user_axes(ax, 1)
        caption = wrap(caption, min(axes_size(axes)))
    axes.set_title(caption, loc="left", **CAPTION_TEXT)
    format_roc_axes(axes)
    return axes


def add_roc_legend(ax: Axes, handles: Sequence[Any], labels: Sequence[str], inside: bool) -> None:
    if inside:
        add_legend(ax, handles, labels, loc="lower right")
    else:
        add_legend(ax, handles, labels, loc="center left", bbox_to_anchor=(1.02, 0.5))


def new_axes(width: float, height: float, n_rows: int = 1, n_columns: int = 1) -> list[Axes]:
    figure = new_figure(width, height, "constrained")
    return list(figure.subplots(n_rows, n_columns, squeeze=False).flat)


def user_axes(ax: Any, *counts: int) -> list[Axes]:
    """Check that the argument `ax` holds one of these numbers of axes, and list them."""
    axes = list(np.ravel(ax))
    if len(axes) not in counts or not all(isinstance(item, Axes) for item in axes):
        raise ValueError(f"ax must be {' or '.join(map(str, counts))} Matplotlib axes; got {ax!r}.")
    # With no layout engine, text beside the axes would run off the figure.
    figure = axes[0].figure.figure
    if figure.get_layout_engine() is None and len(figure.axes) == len(axes):
        figure.set_layout_engine("constrained")
    return axes


def axes_size(ax: Axes) -> tuple[float, float]:
    return ax.bbox.width / ax.figure.dpi, ax.bbox.height / ax.figure.dpi


def add_legend(
    parent: Any, handles: Sequence[Any], labels: Sequence[str], caption: str = "", **options: Any
) -> None:
    """Add a legend to a figure or to axes, with any caption above it."""
    # Matplotlib would drop a label that starts with "_", so the labels are set afterwards.
    placeholders = ["."] * len(labels)
    legend = parent.legend(handles, placeholders, frameon=False, fontsize=FONT_SIZE, **options)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, **LITERAL_TEXT)
    legend.set_title(caption)
    legend.get_title().set(**CAPTION_TEXT)
