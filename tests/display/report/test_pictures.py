"""Plots as a report draws them, to fit its page."""

import numpy as np
import pandas as pd
import pytest
from drawn import drawn_text
from matplotlib.backends.backend_agg import FigureCanvasAgg

from pvframe._display.report import pictures


@pytest.mark.parametrize("prevalence", [0.0005, 0.01, 0.3])
@pytest.mark.parametrize("most_detected", [270, 640, 1000])
def test_narrow_forest_panels_have_axis_labels_that_do_not_overlap(
    prevalence, most_detected, monkeypatch
):
    tp = np.array([most_detected, 200, 100])
    counts = pd.DataFrame({"tp": tp, "fn": 1000 - tp, "fp": 8, "tn": 804})
    counts.index = [f"Thrombospondin-{i} (pg/ml) ≥ 600" for i in range(3)]
    pages, draw = [], pictures.forest_pages

    def keep(content):
        figures = draw(content)
        if "ppv" in content.results:
            pages.extend(figures)
        return figures

    monkeypatch.setattr(pictures, "forest_pages", keep)
    counts.pv.report(prevalence=prevalence)
    (figure,) = pages
    FigureCanvasAgg(figure)
    assert figure.axes[0].get_window_extent().width / figure.dpi < 1.8
    drawn_text(figure.axes, monkeypatch)
    limits = counts.pv.ci(prevalence=prevalence)
    for ax, measure in zip(figure.axes, ["ppv", "npv"], strict=True):
        first, *_, last = ax.get_xticks()
        assert 0 <= first <= limits[f"{measure}_lower"].min()
        assert limits[f"{measure}_upper"].max() <= last <= 1
