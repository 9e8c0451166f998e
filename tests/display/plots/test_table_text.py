"""The fast text of long forest plots, against Matplotlib's own."""

import io

import numpy as np
import pytest
from helpers import random_tables
from matplotlib import pyplot, rc_context
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from scipy.ndimage import gaussian_filter

from pvframe._display.plots.drawing.table_text import TableText


def ink(text_class, words, **options):
    figure = Figure(figsize=(4, 1), dpi=300)
    canvas = FigureCanvasAgg(figure)
    options = {"fontsize": 9, "va": "center_baseline", "parse_math": False} | options
    figure.add_artist(text_class(0.5, 0.5, words, **options))
    canvas.draw()
    return 1 - np.asarray(canvas.buffer_rgba())[..., :3] / 255


@pytest.mark.parametrize("words", ["−20.1% (13.9–∞)", "1,204", "Müller $5 or $6", "CA 125 ≥ 35"])
@pytest.mark.parametrize(
    "options", [{}, {"ha": "right", "fontweight": "bold"}, {"ha": "center", "color": "red"}]
)
def test_it_looks_like_matplotlibs_text(words, options):
    ours, theirs = (
        gaussian_filter(ink(text_class, words, **options), (4, 4, 0))
        for text_class in (TableText, Text)
    )
    assert np.corrcoef(ours.ravel(), theirs.ravel())[0, 1] > 0.93
    assert ours.sum() == pytest.approx(theirs.sum(), rel=0.12)


@pytest.mark.parametrize(
    ("words", "options"),
    [
        ("two\nlines", {}),
        ("שלום", {}),
        (" ", {}),
        ("", {}),
        ("turned", {"rotation": 20}),
        ("boxed", {"bbox": {"facecolor": "yellow"}}),
        ("hidden", {"visible": False}),
    ],
)
def test_other_text_is_exactly_matplotlibs(words, options):
    np.testing.assert_array_equal(ink(TableText, words, **options), ink(Text, words, **options))


def test_a_long_forest_plot_has_every_row_as_real_text_in_its_place():
    frame = random_tables(120).assign(study=[f"Study {number}" for number in range(120)])
    figure = frame.pv.plot.forest(prevalence=0.1)[0].figure
    file = io.StringIO()
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(file, format="svg")
    figure.canvas.draw()
    boxes = {text.get_text(): text.get_window_extent() for text in figure.findobj(TableText)}
    pyplot.close(figure)
    for study, ppv in frame.pv.ci(prevalence=0.1).pv.format()[["study", "ppv"]].to_numpy():
        assert f">{study}<" in file.getvalue()
        assert f">{ppv}<" in file.getvalue()
        assert 0 < boxes[study].x0 < boxes[study].x1 < figure.axes[0].bbox.x0
        assert boxes[study].y0 == pytest.approx(boxes[ppv].y0, abs=2)
