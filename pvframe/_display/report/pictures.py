"""Pictures that belong to a document, and not among the user's own figures."""

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg

from pvframe._display.plots import forest, prevalence
from pvframe._display.plots.drawing import style
from pvframe._display.report import numbers
from pvframe._frames.results.result import Result

_LINES_PER_PAGE, _LONGEST_NAME = 50, 32
# In inches. Scaled down to the width of a page, the text is still over 7 points.
_MAX_WIDTH = 7.6
_DOTS_PER_INCH = 150
# Matplotlib's settings are shared by all threads, so reports take turns to change them.
_STYLE_LOCK = threading.RLock()


@contextmanager
def default_style() -> Iterator[None]:
    """Use Matplotlib's defaults, but keep the fonts, which the user's language may need."""
    with _STYLE_LOCK, warnings.catch_warnings():
        # Text is only measured here, or left to a browser, which has the glyphs.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        fonts = {name: pyplot.rcParams[name] for name in ("font.family", "font.sans-serif")}
        styles: list[Any] = ["default", fonts, {"svg.fonttype": "none", "svg.hashsalt": "pvframe"}]
        token = style.IS_FOR_REPORT.set(True)
        try:
            with pyplot.style.context(styles):
                yield
        finally:
            style.IS_FOR_REPORT.reset(token)


def detached(axes: Any) -> Any:
    """Return the axes' figure, which pyplot then no longer shows or keeps."""
    figure = np.ravel(axes)[0].figure
    pyplot.close(figure)
    FigureCanvasAgg(figure)
    return figure


def new_axes(width: float, height: float, n_columns: int = 1) -> list[Any]:
    """Axes of a size that fits a page, for a plot that would otherwise be wider."""
    return style.new_axes(width, height, 1, n_columns)


def forest_pages(content: forest.ForestContent) -> list[Any]:
    named = replace(
        content, names=[*map(shortened, content.names or ())], as_text=numbers.intervals
    )
    return [detached(axes) for axes in forest.draw_pages(named, _LINES_PER_PAGE, _MAX_WIDTH)]


def shortened(name: str, longest: int = _LONGEST_NAME) -> str:
    """The end of a name stays if it is a year or a cutoff. The tables have all of it."""
    n_last = longest * 2 // 5 if name[-1:].isdigit() else 0
    return (
        name
        if len(name) <= longest
        else f"{name[: longest - n_last - 1]}…{name[len(name) - n_last :]}"
    )


def prevalence_curves(rates: Result, names: list[str], *, log: bool) -> Any:
    """Each row's predictive values at every prevalence, from its likelihood ratios."""
    named = replace(rates, rows=pd.DataFrame({"test": [*map(shortened, names)]}), is_summary=True)
    return detached(prevalence.from_ratios(named, log=log))


def as_svg(figure: Any) -> bytes:
    file = io.BytesIO()
    with default_style():
        figure.savefig(file, format="svg", metadata={"Date": None, "Creator": None})
    return file.getvalue()


def as_png(figure: Any) -> io.BytesIO:
    file = io.BytesIO()
    with default_style():
        # The usual level of compression takes longer than the drawing, and saves little.
        options = {"facecolor": "white", "pil_kwargs": {"compress_level": 2}}
        figure.savefig(file, format="png", dpi=_DOTS_PER_INCH, **options)
    return file
