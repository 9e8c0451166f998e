"""Pictures that belong to a document, and not among the user's own figures."""

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg

from pvframe._display.plots import forest
from pvframe._display.plots.drawing.style import IS_FOR_REPORT

_LINES_PER_PAGE = 54
_DOTS_PER_INCH = 170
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
        token = IS_FOR_REPORT.set(True)
        try:
            with pyplot.style.context(styles):
                yield
        finally:
            IS_FOR_REPORT.reset(token)


def detached(axes: Any) -> Any:
    """Return the axes' figure, which pyplot then no longer shows or keeps."""
    figure = np.ravel(axes)[0].figure
    pyplot.close(figure)
    FigureCanvasAgg(figure)
    return figure


def forest_pages(content: forest.Shown) -> list[Any]:
    return [detached(axes) for axes in forest.draw_pages(content, _LINES_PER_PAGE)]


def as_svg(figure: Any) -> bytes:
    file = io.BytesIO()
    with default_style():
        figure.savefig(file, format="svg", metadata={"Date": None, "Creator": None})
    return file.getvalue()


def as_png(figure: Any) -> io.BytesIO:
    file = io.BytesIO()
    with default_style():
        figure.savefig(file, format="png", dpi=_DOTS_PER_INCH, facecolor="white")
    return file
