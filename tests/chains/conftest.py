import pytest


@pytest.fixture(autouse=True)
def _nothing_is_drawn(monkeypatch):
    """Each plot returns what it was about to draw, which is far quicker to check."""
    for kind in ("forest", "funnel", "prevalence", "risk_of_bias", "roc", "sroc"):
        monkeypatch.setattr(
            f"pvframe._display.plots.drawing.{kind}.draw", lambda *shown: [Shown(shown)]
        )
    monkeypatch.setattr("pvframe._display.report.pictures.detached", lambda axes: None)


class Shown:
    def __init__(self, arguments):
        self.arguments = arguments
