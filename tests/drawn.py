"""What a figure shows."""

import numpy as np
import pytest
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.transforms import Bbox


def drawn_text(axes, monkeypatch):
    """Every text that reaches the page, once it is known that none is clipped or overlaps."""
    figure, drawn = np.ravel(axes)[0].figure, []
    figure.canvas.draw()

    def record(renderer, context, x, y, words, font, angle, ismath=False, mtext=None):
        assert not ismath
        if mtext is not None:
            drawn.append(mtext)

    with monkeypatch.context() as patch:
        patch.setattr(RendererAgg, "draw_text", record)
        figure.canvas.draw()
    drawn = list(dict.fromkeys(drawn))
    boxes = [one.get_window_extent().padded(-0.5) for one in drawn]
    assert Bbox.union([figure.bbox, *boxes]).bounds == pytest.approx(figure.bbox.bounds)
    assert [
        one.get_text()
        for one, box in zip(drawn, boxes, strict=True)
        if box.count_overlaps(boxes) > 1
    ] == []
    return [one.get_text() for one in drawn]
