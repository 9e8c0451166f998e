"""A report on a review."""

import re

import numpy as np
import pandas as pd
import pytest
from helpers import review, two_tests
from reports import assert_printed, assert_rounded, read

pytestmark = pytest.mark.usefixtures("without_figures")
OPTIONS = {"pool": True, "by": "test", "study": "paper"}


@pytest.mark.parametrize("small_sample", [True, False])
@pytest.mark.filterwarnings("ignore:Check these")
def test_the_summary_of_findings_and_the_comparison(small_sample):
    frame, options = two_tests(), {"study": "paper", "small_sample": small_sample}
    report = read(frame, pool=True, by="test", against="B", prevalence=["5%", "20%"], **options)
    pooled = frame.pv.pool("test", prevalence="20%", **options).pv.findings()
    assert_printed(report.table("values at a prevalence of 20%").cells["PPV"], pooled, "ppv")
    expected = report.table("tested at a prevalence of 20%").cells
    assert_printed(expected["False positives"], pooled, "expected_fp", 1)
    assert expected["Studies"].tolist() == ["8", "8"]
    compared = frame.pv.compare_pooled("test", against="B", prevalence="5%", **options)
    shown = report.table("Comparison of A with B").cells["Difference (95% CI)"]
    assert_printed(shown[2:3], compared, "ppv_difference")
    assert ("allow for few studies" in report.words) == small_sample
    assert ("conventional Wald intervals" in report.words) != small_sample


def test_heterogeneity_and_the_range_without_each_study():
    frame = review(12)
    report, pooled = read(frame, pool=True), frame.pv.pool(small_sample=True, details=True).iloc[0]
    prediction = re.search(r"95% prediction interval is (.*?) for sensitivity", report.opening)[1]
    assert_rounded(
        prediction, 100 * pooled[["sensitivity_prediction_lower", "sensitivity_prediction_upper"]]
    )
    variation = report.table("Variation between").cells.iloc[0]
    assert_rounded(variation["Specificity: I²"], [100 * pooled["i_squared_specificity"]])
    without = pd.concat(frame.drop(index=row).pv.pool(small_sample=True) for row in frame.index)
    shown = report.table("left out in turn").cells["Sensitivity: range without one"].item()
    assert_rounded(shown, 100 * without["sensitivity_estimate"].agg(["min", "max"]))
    assert_rounded(
        report.sections["Small-study effects"].partition("Figure")[0], [pooled["deeks_p"]]
    )


def test_what_is_left_out_is_explained():
    report = read(review(2), pool=True)
    assert "no funnel plot" in report.sections["Small-study effects"]
    assert "needs three studies" in report.sections["Leave-one-out analysis"]
    assert "no assessment" in report.sections["Risk of bias"]
    assert "too few or too alike to predict" in report.opening
    assert (
        "too many for a forest plot" in read(review(501), pool=True).sections["Individual studies"]
    )


@pytest.mark.filterwarnings("ignore:Check these")
@pytest.mark.parametrize(
    ("papers", "direct", "words"),
    [
        (range(8), False, "is direct, as every study is in both"),
        (range(8, 16), False, "is indirect: none of the 16 studies"),
        (range(5, 13), False, "mostly indirect: 3 of the 13 studies"),
        (range(3, 11), True, "is direct, as it uses only"),
    ],
)
def test_it_says_whether_a_comparison_is_direct(papers, direct, words):
    frame = two_tests().assign(paper=[*range(8), *papers])
    report = read(frame, against="B", direct=direct, **OPTIONS)
    assert words in report.opening
    used = frame[frame["paper"].duplicated(keep=False)] if direct else frame
    parts = " ".join(report.table("Comparison").cells.iloc[0, 1:3])
    assert_rounded(parts, 100 * used.pv.pool("test", small_sample=True)["sensitivity_estimate"])


def test_subgroups_are_not_called_tests_and_all_are_shown():
    frame = review(36).assign(Country=[f"C{row // 3:02}" for row in range(36)])
    report = read(frame, pool=True, by="Country", prevalence=0.1)
    ranked = frame.pv.pool("Country", prevalence=0.1, small_sample=True).nlargest(12, "ppv_lower")
    assert report.tables[0].cells["Country"].tolist() == ranked["Country"].tolist()
    assert_printed(report.tables[0].cells["NPV"], ranked, "npv")
    assert not re.search(r"\bTest\b|\btests\b|each test", report.words.partition("References")[0])


@pytest.mark.parametrize("n_studies", [8, 40])
def test_the_risk_of_bias_where_the_sheet_has_it(n_studies):
    frame = review(n_studies).assign(
        QUADAS_patientbias=np.resize(["Low", "High", "High", "High"], n_studies), rob_RS=1
    )
    report = read(frame, pool=True)
    assert "high risk of bias was patient selection (75% of studies)" in report.opening
    assert ("Figure" in report.sections["Risk of bias"]) == (n_studies == 8)
    if n_studies == 40:
        assert report.table("shares of 40 studies").cells["High"].tolist() == ["75.0%", "0.0%"]


def test_a_misspelt_judgement_is_reported_to_the_author():
    with pytest.warns(UserWarning, match="Row 0, column 'rob_PS': 'lo' is not"):
        assert (
            "could not be read"
            in read(review().assign(rob_PS=["lo", *["low"] * 7]), pool=True).words
        )


def test_studies_go_by_their_own_names():
    frame = review(3).assign(extractor="AB", trial=["First", "Second", "Third"])
    names = read(frame, pool=True, study="trial").table("counts of each study").cells["Study"]
    assert names.tolist() == ["First", "Second", "Third"]


def test_deeks_test_is_qualified_where_cells_of_0_may_explain_it():
    sizes = np.geomspace(10, 1000, 12).astype(int)
    frame = pd.DataFrame({"tp": sizes, "fn": [0, 0, 1] * 4, "fp": [0, 1, 0] * 4, "tn": sizes})
    report = read(frame, pool=True)
    assert "The funnel plot is asymmetric" in report.opening
    assert "Many studies have a cell of 0" in report.sections["Small-study effects"]


def test_a_column_named_like_one_of_our_headings_keeps_its_groups():
    frame = two_tests().rename(columns={"test": "Participants"})
    assert read(frame, pool=True, by="Participants").tables[0].cells.iloc[:, 0].tolist() == [
        "A",
        "B",
    ]


def test_groups_with_no_shared_study_are_not_said_to_be_compared():
    report = read(two_tests().assign(paper=range(16)), against="B", direct=True, **OPTIONS)
    assert "direct" not in report.opening
    assert "No study evaluated both" in report.sections["Comparison"]
