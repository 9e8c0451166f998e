import pytest


@pytest.fixture
def undrawn(monkeypatch):
    """Most of a report's time goes to its figures, so a test of its text leaves them blank."""
    monkeypatch.setattr("pvframe._display.report.pictures.forest_pages", lambda content: [])
    monkeypatch.setattr("pvframe._display.report.pictures.as_svg", lambda figure: b"<svg/>")


@pytest.fixture
def without_figures(undrawn, monkeypatch):
    """Nothing is even laid out."""
    for kind in ("flow", "funnel", "prevalence", "roc", "sroc"):
        monkeypatch.setattr(f"pvframe._display.plots.drawing.{kind}.draw", lambda *shown: [None])
    monkeypatch.setattr("pvframe._display.plots.drawing.sroc.draw_overlay", lambda *shown: None)
    monkeypatch.setattr("pvframe._display.report.pictures.detached", lambda axes: None)
    monkeypatch.setattr("pvframe._display.report.formats.page._image", lambda figure: {})
