"""Pictures that belong to a document, and not among the user's own figures."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg

from pvframe._display.plots import forest

_LINES_PER_PAGE = 54
_DOTS_PER_INCH = 170


@contextmanager
def house_style() -> Iterator[None]:
    """Matplotlib's defaults, but for the fonts, which the user may have chosen for their script."""
    fonts = {name: pyplot.rcParams[name] for name in ("font.family", "font.sans-serif")}
    look: list[Any] = ["default", fonts, {"svg.fonttype": "none", "svg.hashsalt": "pvframe"}]
    with pyplot.style.context(look), pyplot.ioff(), warnings.catch_warnings():
        # Text is only measured here, or left to a browser, which has the glyphs.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def detached(axes: Any) -> Any:
    """Their figure, which pyplot then no longer shows or holds on to."""
    figure = np.ravel(axes)[0].figure
    pyplot.close(figure)
    FigureCanvasAgg(figure)
    return figure


def forest_pages(shown: forest.Shown) -> list[Any]:
    return [detached(axes) for axes in forest.draw_pages(shown, _LINES_PER_PAGE)]


def as_svg(figure: Any) -> bytes:
    file = io.BytesIO()
    with house_style():
        figure.savefig(file, format="svg", metadata={"Date": None, "Creator": None})
    return file.getvalue()


def as_png(figure: Any) -> io.BytesIO:
    file = io.BytesIO()
    figure.savefig(
        file, format="png", dpi=_DOTS_PER_INCH, facecolor="white", bbox_inches=figure.bbox_inches
    )
    return file
