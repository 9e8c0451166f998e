import pytest


@pytest.fixture
def undrawn(monkeypatch):
    """Most of a report's time goes to its figures, so a test of its text leaves them blank."""
    monkeypatch.setattr("pvframe._display.report.pictures.forest_pages", lambda content: [])
    monkeypatch.setattr("pvframe._display.report.pictures.as_svg", lambda figure: b"<svg/>")
