"""A report on the subjects of a panel of markers."""

import numpy as np
import pandas as pd
import pytest
from helpers import subjects
from reports import assert_printed, number, read

pytestmark = pytest.mark.usefixtures("undrawn")


@pytest.fixture
def curves(monkeypatch):
    from pvframe._display.plots.drawing import roc

    drawn, draw = [], roc.draw
    monkeypatch.setattr(roc, "draw", lambda *given: drawn.extend(given[0]) or draw(*given))
    return drawn


@pytest.mark.filterwarnings("ignore:Check these")
def test_a_large_panel_shows_its_top_rows_with_limits_that_allow_for_that():
    frame = subjects(90, 200, shift=0.5)
    report = read(frame, truth="ill", prevalence="1%")
    cuts = frame.pv.best_cutoff("ill").pv.ci(prevalence="1%", simultaneous=True)
    assert_printed(report.tables[0].cells["PPV"], cuts.nlargest(10, "ppv_lower"), "ppv")
    assert "30 with the condition and 60 without" in report.opening
    assert "picked from 200" in report.opening
    assert "200 columns" in report.words
    assert "by the skewness-corrected score method of Laud" in report.words
    areas = report.table("Areas under").cells
    expected = frame.pv.auc("ill", direction=cuts).set_index("marker").loc[areas["Marker"]]
    assert_printed(areas["AUC"], expected, "auc", 1)


def test_the_best_curves_are_drawn_and_it_says_so(curves):
    frame = subjects(300, 13, shift=0.3).assign(m12=lambda f: f["m12"] + 2 * f["ill"])
    assert "It shows 5 of 13 markers: those with the largest" in read(frame, truth="ill").words
    best = frame.pv.auc("ill").nlargest(5, "auc_estimate")["marker"]
    assert [curve.label.split(":")[0] for curve in curves] == best.tolist()


def test_a_cutoffs_mark_lies_on_its_curve_though_the_comparator_has_gaps(curves):
    frame = subjects(markers=2).assign(m1=lambda f: f["m1"].mask(f.index % 4 == 0))
    report = read(frame, truth="ill", against="m1")
    for curve in curves:
        assert np.abs(curve.points - curve.cutoff_points).sum(axis=0).min() == 0
    row = report.table("Areas under").cells.set_index("Marker").loc[["m0"]]
    assert_printed(
        row["Difference from m1"], frame.pv.auc("ill", "m0", against="m1"), "auc_difference", 1
    )
    assert "among the 30 cases and 60 controls with both values" in row["notes"].item()


def test_with_no_comparator_the_areas_are_compared_with_the_largest_and_adjusted_for_that():
    frame = subjects().assign(m1=lambda f: f["m1"] + f["ill"])
    areas = read(frame, truth="ill").table("Areas under").cells
    compared = frame.pv.auc("ill", ["m0", "m2"], against="m1", simultaneous=True).set_index(
        "marker"
    )
    shown = areas["Difference from m1, adjusted"]
    assert shown[0] == "Reference"
    assert_printed(shown[1:], compared.loc[areas["Marker"][1:]], "auc_difference", 1)


def test_each_group_of_cases_at_the_one_cutoff():
    frame = subjects(markers=1).assign(
        stage=lambda f: np.where(f["ill"], np.resize(["I", "II"], 120), None)
    )
    table = read(frame, truth="ill", case_groups="stage").table("Sensitivity by stage").cells
    expected = frame.pv.best_cutoff("ill", "m0", case_groups="stage").pv.accuracy()
    assert table["stage"].tolist() == ["I", "II"]
    assert_printed(table["Sensitivity"], expected, "sensitivity")


def test_the_cross_validated_rates_and_the_notes_on_the_search():
    frame, options = (
        subjects(markers=1),
        {"at_least": {"npv": 0.992}, "prevalence": "1%", "folds": 4},
    )
    report = read(frame, truth="ill", **options)
    assert "A poor test reaches this NPV floor" in report.tables[0].legend
    expected = frame.pv.best_cutoff("ill", **options)["specificity_cross_validated"].item()
    assert report.table("4-fold").cells["Specificity"].item() == f"{expected:.1%}"


def test_the_combined_score_leads_with_a_formula_that_can_be_applied():
    frame, options = subjects(300, 4, decimals=3), {"size": 2, "at_least": {"specificity": 0.9}}
    report = read(frame, truth="ill", combine=True, prevalence=0.1, **options)
    score = frame.pv.combine_markers("ill", **options)
    assert "regression on the best 2 of m0, m1, m2 and m3; its results are" in report.opening
    assert "those with specificity at least 90%" in report.opening
    assert_printed(report.tables[0].cells["PPV"][:1], score.pv.ci(prevalence=0.1), "ppv")
    formula = report.table("The formula").cells.set_index("Term")["Coefficient"].map(number)
    new = subjects(200, 4, seed=1, decimals=3)
    values = formula["Intercept"] + new[formula.index[1:]] @ formula[1:]
    is_positive = values >= number(report.table("The formula").legend.partition("A score ≥")[2])
    assert is_positive[new["ill"]].sum() == new.pv.tabulate("ill", cutoff=score)["tp"].item()

    for other in (read(score, prevalence=0.1), read(new, truth="ill", cutoff=score)):
        assert (
            other.table("The formula")
            .cells.iloc[:, :3]
            .equals(report.table("The formula").cells.iloc[:, :3])
        )
    assert "cross-validated area" in read(score).opening
    assert "cross-validated" not in other.opening


@pytest.mark.parametrize("cutoff", [None, {"m2": 0.5}])
def test_the_score_is_compared_with_the_comparator_at_its_own_cutoff(cutoff):
    frame = subjects(300).assign(m2=lambda f: f["m2"].mask(f.index % 7 == 0))
    report = read(frame, truth="ill", against="m2", cutoff=cutoff, combine=True)
    if cutoff is not None:
        frame = frame.assign(m2=pd.array(frame["m2"] >= 0.5, "boolean")).mask(frame.isna())
    expected = frame.pv.combine_markers("ill", ["m0", "m1"], against="m2").pv.compare(
        prevalence=0.1
    )
    shown = report.table("Comparison").cells["Difference (95% CI)"]
    assert_printed(shown[:1], expected, "sensitivity_difference")


def test_a_score_needs_two_markers():
    with pytest.raises(ValueError, match="at least two measurements"):
        subjects(markers=1).pv.report(truth="ill", combine=True)
    with pytest.raises(ValueError, match="pass combine=True"):
        subjects().pv.report(truth="ill", size=2)


def test_a_scores_row_is_reported_however_it_was_reshaped():
    scores = subjects(240).assign(sex=["F", "M"] * 120).pv.combine_markers("ill", by="sex")
    for frame in (
        scores,
        scores.set_index(["sex", "marker"]),
        scores.assign(direction=None),
        scores.drop(columns="cutoff"),
    ):
        assert "The formula of the combined score for M" in read(frame).words
