"""A report on the subjects of an evaluation."""

import re

import numpy as np
import pandas as pd
import pytest
from helpers import subjects
from reports import assert_printed, number, read

pytestmark = pytest.mark.usefixtures("undrawn")


def people(*rows, columns=("ill", "new")):
    """Each row is a count, and then that many people's values."""
    frame = pd.DataFrame([row[1:] for row in rows], columns=columns)
    return frame.loc[frame.index.repeat([row[0] for row in rows])].reset_index(drop=True)


EQUIVOCAL = people(
    (70, 1, "pos"), (10, 1, "neg"), (20, 1, "equivocal"),
    (5, 0, "pos"), (165, 0, "neg"), (30, 0, "equivocal"), (4, 0, None),
    (2, None, "pos"), (11, None, "neg"),
)  # fmt: skip
PAIRS = people(
    (40, 1, 1, 1), (10, 1, 0, 1), (5, 1, 0, 0), (30, 1, None, 0),
    (90, 0, 0, 0), (3, 0, 1, 0), (5, 0, 0, 1), (2, 0, 1, 1),
    columns=("ill", "new", "old"),
)  # fmt: skip


def test_nobody_vanishes():
    report = read(EQUIVOCAL, truth="ill", prevalence="7%")
    assert (
        "317 participants: 100 with the condition, 204 without it and 13 with no" in report.opening
    )
    assert re.findall(
        r"(\d+),? (?:with the condition |without it |with or without it, )?would", report.opening
    ) == [
        "49",
        "7",
        "23",
        "154",
    ]
    assert "For new, among the 250 with a clear result, the sensitivity" in report.opening
    assert report.table("against the reference").cells.iloc[:, :5].to_numpy().tolist() == [
        ["Positive", "70", "5", "2", "77"],
        ["Negative", "10", "165", "11", "186"],
        ["Indeterminate", "20", "30", "0", "50"],
        ["Missing", "0", "4", "0", "4"],
        ["Total", "100", "204", "13", "317"],
    ]


def test_results_that_count_as_wrong_are_still_shown_as_they_were():
    report = read(EQUIVOCAL, truth="ill", prevalence="7%", unresolved="errors")
    assert report.table("against the reference").cells["Total"].tolist()[:3] == ["77", "186", "50"]
    assert "70/100" in report.words
    assert "indeterminate result" not in report.opening


def test_the_flow_of_participants(monkeypatch):
    from pvframe._display.plots.drawing import flow

    drawn, draw = [], flow.draw
    monkeypatch.setattr(flow, "draw", lambda diagram: drawn.append(diagram) or draw(diagram))
    frame = EQUIVOCAL.assign(ill=EQUIVOCAL["ill"].map({1: "cancer", 0: "healthy"}).fillna("benign"))
    codes = {"positive": "cancer", "negative": "healthy", "indeterminate": "benign"}
    report = read(frame, truth="ill", **codes)
    boxes = [*drawn[0][:3], *(box for branch in drawn[0].branches for box in branch)]
    assert [re.findall(r"\d+", box) for box in boxes] == [
        ["317"], ["13"], ["304"], ["75"], ["70", "5"], ["175"], ["10", "165"], ["54"], ["20", "34"]
    ]  # fmt: skip
    assert "Those in whom it was benign were left out" in report.sections["Methods"]


def test_a_difference_stands_beside_its_own_parts():
    report = read(PAIRS, truth="ill", against="old", prevalence="5%")
    assert report.table("likelihood ratios").cells["Cases, n/N"].tolist() == ["40/55", "50/85"]
    assert "in the 155 participants with both results" in report.opening
    assert "−18.2 percentage points (72.7% against 90.9%; 95% CI" in report.opening
    assert report.table("Comparison").cells.iloc[0, 1:3].tolist() == [
        "72.7% (40/55)",
        "90.9% (50/55)",
    ]
    crossed = report.table("Paired results").cells.iloc[:, 1:5].to_numpy().tolist()
    assert crossed == [["40", "0", "2", "3"], ["10", "5", "5", "90"]]


@pytest.mark.parametrize("stated", [{}, {"m0": 0.5}, {"m1": 0.5}, {"m0": 0.5, "m1": 0.5}])
def test_a_comparison_allows_for_both_searches(stated):
    frame = subjects(markers=2)
    report = read(frame, truth="ill", against="m1", cutoff=stated, prevalence=0.1)
    found = frame.pv.best_cutoff("ill").set_index("marker").drop(index=list(stated))
    counts = frame.pv.tabulate("ill", against="m1", cutoff=stated | found["cutoff"].to_dict())
    expected = counts.assign(effective_cutoffs=found["effective_cutoffs"].prod())
    shown = report.table("Comparison").cells["Difference (95% CI)"]
    assert_printed(shown[2:3], expected.pv.compare(prevalence=0.1), "ppv_difference")
    assert ("for the comparator's cutoff search" in report.words) == ("m1" not in stated)


def test_agreement_of_subjects():
    report = read(PAIRS, truth="old", markers="new", agreement=True)
    assert_printed(
        report.tables[0].cells["PPA"], PAIRS.pv.tabulate("old", "new").pv.agreement(), "ppa"
    )
    results = " ".join(
        text for name, text in report.sections.items() if name not in ("Methods", "References")
    )
    assert not re.search("ensitivity|the condition|PPV", results)


def test_all_subgroups_stand_beside_the_overall_row_and_are_compared():
    frame = subjects(35 * 30, markers=1).assign(site=lambda f: [f"S{i // 30:02}" for i in f.index])
    report = read(frame, truth="ill", cutoff=0.5, by="site", against="S03", prevalence=0.1)
    overall, by_site = (frame.pv.tabulate("ill", "m0", cutoff=0.5, by=by) for by in (None, "site"))
    assert_printed(report.tables[0].cells["PPV"], overall.pv.ci(prevalence=0.1), "ppv")
    table = report.table("overall and by site").cells
    assert table["site"].tolist() == ["Overall", *by_site["site"]]
    assert_printed(table["Sensitivity"], pd.concat([overall, by_site]).pv.accuracy(), "sensitivity")
    compared = by_site.pv.compare(between="site", against="S03", prevalence=0.1).drop(index=3)
    shown = report.table("minus the subgroup S03").cells["Specificity: difference"]
    assert_printed(shown, compared, "specificity_difference")


def test_samples_are_not_called_people():
    frame = subjects(markers=1).assign(who=lambda f: f.index // 6, Cases=["x", "y"] * 60)
    options = {"truth": "ill", "cluster": "who", "by": "Cases"}
    report = read(frame, prevalence=0.1, **options)
    assert "120 samples from 20 participants" in report.opening
    assert "Of 1,000 samples tested" in report.opening
    counts = frame.pv.best_cutoff(markers="m0", **options).drop(columns="Cases")
    assert_printed(
        report.table("overall and by").cells["PPV"][1:], counts.pv.ci(prevalence=0.1), "ppv"
    )
    assert "subgroups are not compared" in report.words
    assert "Rao JNK" in report.words


@pytest.mark.parametrize(
    ("kept", "size"), [(["sample"], "120 participants"), ([], "360 test results")]
)
def test_a_long_table_of_assays_has_no_overall_row(kept, size):
    wide = subjects().assign(sample=lambda f: [f"S{i}" for i in f.index])
    report = read(
        wide.melt(["ill", *kept], ["m0", "m1", "m2"], "assay"),
        truth="ill",
        markers="value",
        by="assay",
    )
    assert f"The data cover {size}" in report.opening
    assert "Overall" not in report.words
    assert sorted(name[:2] for name in report.tables[0].cells["Test"]) == ["m0", "m1", "m2"]


@pytest.mark.filterwarnings("ignore:Check these")
def test_cutoffs_that_were_saved_for_each_stratum_are_all_shown():
    frame = subjects(35 * 60, markers=1, shift=2).assign(site=lambda f: f.index // 60)
    cuts = frame.pv.best_cutoff("ill", "m0", by="site")
    report = read(frame, truth="ill", cutoff=cuts, by="site", prevalence=0.1)
    assert_printed(report.tables[0].cells["PPV"], cuts.pv.ci(prevalence=0.1), "ppv")


def test_markers_of_every_kind_together():
    frame = subjects().assign(
        swab=lambda f: np.where(f["m2"] > 0.4, "pos", "neg"), m2=lambda f: (f["m2"] > 1) + 1
    )
    frame.loc[[5, 6, 7], "m0"] = np.nan
    codes = {"positive": {"m2": 2}, "negative": {"m2": 1}}
    report = read(frame, truth="ill", cutoff={"m1": 0.5}, prevalence=0.1, **codes)
    stated = frame.pv.tabulate("ill", ["m1", "m2", "swab"], cutoff={"m1": 0.5}, **codes)
    counts = pd.concat([stated.astype(object), frame.pv.best_cutoff("ill", "m0").astype(object)])
    assert_printed(
        report.tables[0].cells["PPV"], counts.pv.ci(prevalence=0.1).nlargest(4, "ppv_lower"), "ppv"
    )
    assert "For m1, the cutoff was taken as fixed" in report.words
    assert "For m0, the cutoff and its direction were chosen in the same data" in report.words
    assert "No clear result for m0, so left out of its estimates. 5–7" in report.words


@pytest.mark.parametrize("marks", ["", "*"])
def test_a_printed_cutoff_is_short_and_gives_the_printed_counts(marks):
    frame = subjects(markers=1, decimals=12)
    report = read(
        frame.assign(m0=[f"{marks}{x}" for x in frame["m0"]]) if marks else frame, truth="ill"
    )
    name, fraction = report.tables[0].cells.loc[0, ["Test", "Cases, n/N"]]
    cutoff = name.removeprefix("m0 ≥ ")
    assert len(cutoff) <= 6
    assert f"{(frame['m0'][frame['ill']] >= number(cutoff)).sum()}/40" == fraction


def test_a_doubtful_code_is_a_footnote_and_its_remedy_a_warning():
    frame = subjects(markers=1)
    frame.loc[:4, "m0"] = 999
    with pytest.warns(UserWarning, match=r"pass indeterminate=\{'m0': 999\}"):
        report = read(frame, truth="ill", cutoff=0.5, prevalence=0.1)
    assert "5 values were 999, far from the rest, and taken as measured." in report.tables[0].legend


def test_subgroups_of_two_columns_and_a_reference_that_is_not_there():
    frame = subjects(240, 1).assign(site=["N", "S"] * 120, sex=["", None, "F", "F"] * 60)
    options = {"truth": "ill", "cutoff": 0.5}
    assert read(frame, by=["site", "sex"], against=("S", "F"), **options).table("subgroup S, F")
    assert (
        len(read(frame, markers="m0", by="sex", **options).table("minus the subgroup").cells) == 2
    )
    with pytest.raises(ValueError, match=r"neither a column nor a subgroup\. Did you mean 'm0'"):
        frame.pv.report(markers="m0", by="site", against="M0", **options)
    with pytest.raises(ValueError, match="one prevalence for everyone"):
        frame.pv.report(prevalence=pd.Series(0.1, frame.index), **options)


def test_a_comparator_with_no_cutoff_is_not_compared():
    report = read(subjects(markers=1).assign(k=5.5), truth="ill", against="k")
    assert "no cutoff could be found for the comparator" in report.sections["Comparison"]
    assert "For m0, the cutoff" in report.words
    assert "'tp'" not in report.words
