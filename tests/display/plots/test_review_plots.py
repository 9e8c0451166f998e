"""Deeks' funnel plot and the QUADAS-2 plot, from what reaches the page."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from drawn import drawn_text
from helpers import close, review, two_tests
from matplotlib import pyplot
from matplotlib.colors import to_rgb

import pvframe

WORDS = pd.DataFrame(
    {
        "Study": ["A $1", "B $2", "C"],
        "Index test": ["CT", "MRI", "CT"],
        "Applicability: index test": ["Low concern", "low", "?"],
        "Risk of bias - Patient selection": ["Low", " HIGH ", "Unclear risk"],
        "Risk of bias - Flow & timing": ["high", None, "H"],
    }
)
CODES = WORDS[["Study"]].assign(ac_IT=[1, 1, 3], rob_FT=[2, None, 2], rob_PS=["1", "2", "3"])


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


def marks(grid):
    """For each study, the first letter of each of its marks, from left to right."""
    by_place = sorted(
        (y, x, line.get_label()[0])
        for line in grid.lines
        if not line.get_label().startswith("_")
        for x, y in line.get_xydata()
    )
    names = [label.get_text() for label in grid.get_yticklabels()]
    return [
        (name, "".join(letter for y, _, letter in by_place if y == row))
        for row, name in enumerate(names)
    ]


def wording(axes, monkeypatch):
    """All the figure's text, with its lines joined, once it is known to fit."""
    drawn_text(axes, monkeypatch)
    texts = np.ravel(axes)[0].figure.findobj(pyplot.Text)
    return " ".join(word for text in texts for word in text.get_text().split())


def shares(summary):
    """By judgement (low, unclear, high, not assessed) and domain."""
    return np.array([bars.datavalues for bars in summary.containers])


@pytest.mark.parametrize("frame", [WORDS, CODES])
def test_judgements_as_words_or_as_codes(frame, monkeypatch):
    grid, summary = frame.pv.plot.risk_of_bias()
    assert marks(grid) == [("A $1", "LHL"), ("B $2", "HNL"), ("C", "UHU")]
    domains = [label.get_text() for label in grid.get_xticklabels()]
    assert domains == ["Patient selection", "Flow and timing", "Index test"]
    close(3 * shares(summary), [[1, 0, 2], [1, 0, 1], [1, 2, 0], [0, 1, 0]])
    assert ("MetaDTA" in wording(grid, monkeypatch)) == (frame is CODES)


def test_judgements_differ_without_colour():
    grid, _ = WORDS.pv.plot.risk_of_bias()
    lines = [line for line in grid.lines if line.get_label() in ("Low", "Unclear", "High")]
    greys = [np.dot(to_rgb(line.get_markerfacecolor()), [0.3, 0.59, 0.11]) for line in lines]
    assert len({line.get_marker() for line in lines}) == 3
    assert np.diff(greys).max() < -0.15


def test_columns_can_be_named():
    frame = pd.DataFrame({"name": ["A"], "Blinding": "high", "Setting": 3})
    grid, _ = frame.pv.plot.risk_of_bias("Blinding", ["Setting"])
    assert marks(grid) == [("A", "HU")]
    assert [label.get_text() for label in grid.get_xticklabels()] == ["Blinding", "Setting"]


def test_a_study_with_several_rows_counts_once(monkeypatch):
    frame = pd.DataFrame(
        {"study": list("AABBCC"), "test": list("xyxyxy"), "rob_IT": [1, 1, None, 3, 1, 2]}
    )
    grid, summary = frame.pv.plot.risk_of_bias(study="study")
    assert [judged for _, judged in marks(grid)] == list("LULH")
    close(3 * shares(summary)[:, 0], [1.5, 1, 0.5, 0])
    assert "try study=" in wording(frame.pv.plot.risk_of_bias(), monkeypatch)


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        (CODES.assign(rob_PS=[1, 0, 2]), "Row 1, column 'rob_PS': 0 is not"),
        (CODES.assign(rob_PS=["low", "low", "-"]), "Row 2, column 'rob_PS'"),
        (pd.DataFrame({"Index test": ["low", "high", "hihg"]}), "Row 2, column 'Index test'"),
        (pd.DataFrame({"Index test": [1, 2, 3]}), "No column holds"),
        (pd.DataFrame({"Index test": ["low"], "Index test 2": "high"}), "do not say which"),
        (review().pv.pool(), "pooled results"),
    ],
)
def test_what_is_no_judgement_is_refused(frame, words):
    with pytest.raises(pvframe.ValidationError, match=words):
        frame.pv.plot.risk_of_bias()


def test_the_funnel_shows_the_weighted_regression(monkeypatch):
    frame = review(12).assign(fn=lambda f: f["fn"].mask(f.index < 2, 0))
    cases, controls = frame["tp"] + frame["fn"], frame["fp"] + frame["tn"]
    size = 4 * cases * controls / (cases + controls)
    cells = frame.add(0.5 * (frame == 0).any(axis=1), axis=0)
    odds_ratio = cells["tp"] * cells["tn"] / cells["fp"] / cells["fn"]
    fit = sm.WLS(np.log(odds_ratio), sm.add_constant(size**-0.5), size).fit()

    ax = frame.pv.plot.funnel()
    points, (ratios, heights) = ax.lines[0].get_xydata().tolist(), ax.lines[1].get_data()
    close(sorted(points), sorted(zip(odds_ratio, size**-0.5, strict=True)), 1e-9)
    close(np.log(ratios), fit.predict(sm.add_constant(heights)))
    close(frame.pv.pool(details=True)["deeks_p"], fit.pvalues.iloc[1])
    assert f"Deeks' test: p = {fit.pvalues.iloc[1]:.2f}" in drawn_text(ax, monkeypatch)


def test_a_funnel_says_when_the_studies_are_few(monkeypatch):
    frame = review(9).assign(test=[*"aabbbbbb", "c"], tp=lambda f: f["tp"].mask(f.index == 8))
    axes = frame.pv.plot.funnel("test")
    assert [len(ax.lines) for ax in axes] == [1, 2, 1]
    text = wording(axes, monkeypatch)
    assert all(words in text for words in ("needs three", "little power", "c: 1 row left out"))


@pytest.mark.parametrize(("least_errors", "is_noted"), [(0, True), (1, False)])
def test_asymmetry_that_cells_of_0_can_explain_gets_a_note(least_errors, is_noted, monkeypatch):
    size, errors = 20 * np.arange(1, 13), least_errors + np.arange(12) % 2
    frame = pd.DataFrame({"tp": size, "fn": errors, "fp": 1, "tn": size})
    pooled = frame.pv.pool(details=True).iloc[0]
    assert pooled["deeks_p"] < 0.05
    assert ("cell of 0" in pooled["pv_note"]) == is_noted
    assert ("cell of 0" in wording(frame.pv.plot.funnel(), monkeypatch)) == is_noted


def test_a_study_is_one_point_of_the_funnel():
    frame = two_tests()
    by_row = np.log(frame["tp"] * frame["tn"] / frame["fp"] / frame["fn"])
    ratios = frame.pv.plot.funnel(study="paper").lines[0].get_xdata()
    close(np.sort(np.log(ratios)), np.sort(by_row.groupby(frame["paper"]).mean()))


def test_both_draw_on_the_users_axes():
    figure, axes = pyplot.subplots(2, 3, figsize=(12, 8))
    assert review().pv.plot.funnel(ax=axes[0, 0]) is axes[0, 0]
    assert list(two_tests().pv.plot.funnel("test", ax=axes[0, 1:])) == list(axes[0, 1:])
    assert list(WORDS.pv.plot.risk_of_bias(ax=axes[1, :2])) == list(axes[1, :2])
    assert pyplot.get_fignums() == [figure.number]
    assert [ax.has_data() for ax in axes.ravel()] == [True] * 5 + [False]
    with pytest.raises(ValueError, match="2"):
        WORDS.pv.plot.risk_of_bias(ax=axes[1, 2])


@pytest.mark.parametrize(
    ("line", "words"),
    [("funnel r.csv --by test", "B (8 studies)"), ("risk-of-bias r.csv --study paper", "of 8 stu")],
)
def test_each_is_a_command(line, words, shell):
    two_tests().assign(rob_PS=1).to_csv("r.csv", index=False)
    assert shell(f"{line} -o out.svg")[0] == 0
    assert words in Path("out.svg").read_text("utf-8")
