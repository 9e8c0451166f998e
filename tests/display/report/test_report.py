"""What a report on rows of counts says."""

import re

import pandas as pd
import pytest
from helpers import gene70, random_tables, subjects, tables, two_tests
from reports import assert_printed, page_of, read

import pvframe
from pvframe._core.references import cited_in
from pvframe.methods import Bayes

pytestmark = pytest.mark.usefixtures("without_figures")


def test_the_first_screen_answers_the_question():
    """The figures are those of Mercaldo's Table X."""
    report = read(gene70(marker="70-gene"), prevalence="7%")
    assert report.opening == (
        "For 70-gene, the sensitivity was 91.2% (95% CI 77.0% to 97.0%) and the specificity 72.7% "
        "(95% CI 58.2% to 83.7%). At a prevalence of 7%, the positive predictive value was 20.1% "
        "(95% CI 13.9% to 30.5%) and the negative predictive value 99.1% (95% CI 97.7% to 99.8%). "
        "Of 1,000 people tested, 64 with the condition would be detected, 6 would be missed, and "
        "254 without it would test positive."
    )
    assert re.findall(r"(?:Table|Figure) \d", report.sections["Findings"]) == [
        "Table 1",
        "Figure 1",
    ]
    for said in ("31/34", "32/44", "Gart JJ, Nam J", "doi:", pvframe.__version__, "tp true pos"):
        assert said in report.words
    for unsaid in ("Youden", "Rao", "Bonferroni", "Chu"):
        assert unsaid not in report.words


def test_many_rows_get_one_ranked_table_and_no_paragraph_each():
    frame = random_tables(25).assign(tp=lambda f: f["tp"] + 200, tn=lambda f: f["tn"] + 200)
    report, ranked = (
        read(frame, prevalence=0.1),
        frame.pv.ci(prevalence=0.1).nlargest(25, "ppv_lower"),
    )
    assert report.tables[0].cells["Test"].tolist() == [f"Row {row}" for row in ranked.index]
    assert_printed(report.tables[0].cells["PPV"], ranked, "ppv")
    assert report.opening.count("the sensitivity was") == 1
    assert "are not adjusted for that" in report.opening


def test_tabulated_strata_are_no_contest():
    frame = subjects(40 * 30, markers=1).assign(site=lambda f: f.index // 30)
    report = read(frame.pv.tabulate("ill", cutoff=0.5, by="site"), prevalence=0.1)
    assert report.tables[0].cells["Test"].tolist() == [f"{site}, m0 at 0.5" for site in range(40)]
    assert "Bonferroni" not in report.words


def test_without_a_prevalence_it_gives_the_accuracy_and_says_what_is_missing():
    report = read(gene70())
    assert report.tables[0].cells.loc[0, "Sensitivity"] == "91.2% (77.0–97.0)"
    assert "Predictive values are not given" in report.opening
    assert "PPV" not in report.words


def test_agreement_has_no_accuracy_and_no_predictive_values():
    """Biswas (2016) gives 55.2% to 95.3% for 10 of 12, and 93.8% to 100% for 58 of 58."""
    frame = tables((10, 2, 0, 58))
    for report in (read(frame, agreement=True), read(frame.pv.agreement())):
        shown = report.tables[0].cells.loc[0, ["PPA", "NPA"]].tolist()
        assert shown == ["83.3% (55.2–95.3)", "100.0% (93.8–100.0)"]
        assert "no predictive values are given" in report.opening
        assert not re.search("ensitivity|pecificity|PPV", report.sections["Findings"])


@pytest.mark.parametrize(
    ("options", "method"),
    [
        ({"method": "clopper_pearson"}, None),
        ({"method": "melded", "rate_method": "clopper_pearson"}, "melded"),
    ],
)
def test_the_rates_may_have_exact_limits_beside_a_stated_prevalence(options, method):
    report = read(gene70(), prevalence="7%", **options)
    assert report.tables[0].cells.loc[0, "Sensitivity"] == "91.2% (76.3–98.1)"  # R's binom.test
    assert_printed(report.tables[0].cells["PPV"], gene70().pv.ci(method, prevalence="7%"), "ppv")
    assert "exact method of Clopper" in report.sections["Methods"]


@pytest.mark.parametrize(
    ("options", "people", "detected"),
    [
        ({"prevalence": "1%"}, "1,000", "9"),
        ({"prevalence": "0.2%"}, "10,000", "18"),
        ({"prevalence": "1/20000"}, "100,000", "5"),
        ({"prevalence": "1/250000"}, "1,000,000", "4"),
        ({"prevalence": "1/20000", "per": 1000}, "1,000", "<1"),
    ],
)
def test_a_rare_disease_is_counted_among_more_people(options, people, detected):
    assert f"Of {people} people tested, {detected} with" in read(gene70(), **options).opening


def test_a_column_has_the_same_decimals_throughout():
    frame = tables((999, 1, 12, 988), (31, 3, 12, 32))
    texts = read(frame, prevalence="1%").tables[0].cells["NPV"]
    assert {len(digits) for text in texts for digits in re.findall(r"\.(\d+)", text)} == {3}


@pytest.mark.parametrize(
    ("frame", "options", "where"),
    [
        (gene70(), {"design": "cohort"}, "the prevalence in the study sample"),
        (gene70().drop(columns="tn"), {"design": "cohort"}, "the prevalence in the study sample"),
        (gene70(), {"method": "standard", "prevalence": 0.1}, "a prevalence of 10%"),
        (gene70(prevalence_cases=10, prevalence_total=47), {}, "an estimated prevalence of 21.3%"),
    ],
)
@pytest.mark.filterwarnings("ignore:Check these")
def test_limits_that_cannot_follow_the_reader_say_which_prevalence_they_show(frame, options, where):
    assert "<script" not in page_of(frame.pv.report(**options))
    table = read(frame, **options).tables[0]
    assert f"at {where}" in table.caption
    assert_printed(table.cells["PPV"], frame.pv.ci(options.pop("method", None), **options), "ppv")


def test_an_estimate_that_is_not_the_plain_one_says_so():
    report = read(tables((45, 5, 0, 50), prevalence_cases=2, prevalence_total=50))
    assert "would test positive" not in report.opening
    assert "differ from those that Bayes' theorem gives" in report.tables[0].legend

    partly = tables((80, 5, 20, 45), unverified_positives=0, unverified_negatives=850)
    report = read(partly, design="cohort", correct_verification=True)
    assert "prevalence of 17.0%" in report.opening
    assert "80 with the condition would be detected, 90 would be missed" in report.opening
    assert "80/85 observed" in report.words
    assert "differs from the observed fraction" in report.table("likelihood ratios").legend


def test_a_prior_for_the_prevalence_is_not_called_a_sample():
    frame, prior = gene70(prevalence_cases=0, prevalence_total=0), pvframe.Beta(70, 930)
    report = read(frame, method=Bayes(prevalence_prior=prior))
    assert "at a prevalence given by a prior distribution" in report.tables[0].caption
    assert "with a Beta(70, 930) prevalence prior" in report.sections["Methods"]
    assert "separate sample" not in report.words


def test_advice_goes_to_the_author_and_its_fact_to_the_reader():
    partly = tables((80, 5, 20, 45), unverified_positives=0, unverified_negatives=850)
    with pytest.warns(UserWarning, match=r"Index test: .*\(try correct_verification=True\)"):
        report = read(partly, design="cohort")
    assert "biased by partial verification" in report.tables[0].legend
    assert "are biased by partial verification. See the notes to Table 1" in report.opening
    assert "correct_verification" not in report.words


def test_rows_left_out_are_listed_with_the_reason():
    frame = tables((31, 3, 12, 32), (None, 3, None, 32), (0, 0, 0, 0), (-1, 3, 12, 32))
    with pytest.raises(pvframe.ValidationError, match="row 3"):
        frame.pv.report(prevalence=0.1)
    for options in ({}, {"pool": True}):
        listed = read(frame, prevalence=0.1, errors="coerce", **options).table("left out, by").cells
        reasons = dict(zip(listed["Rows"], listed["Reason"], strict=True))
        for row, words in {
            "1": "A count is missing",
            "2": "No cases",
            "3": "Invalid input",
        }.items():
            assert reasons[row].startswith(words)


def test_every_method_has_a_reference():
    assert all(map(cited_in, pvframe.list_methods()["source"]))


@pytest.mark.parametrize(
    ("frame", "options", "words"),
    [
        (gene70(), {"by": "tp", "prevalence": 0.1}, "by= does not apply"),
        (gene70(), {"pool": True, "truth": "tp"}, "truth= does not apply"),
        (gene70(), {"small_sample": False}, "small_sample= does not apply"),
        (gene70(), {"agreement": True, "prevalence": 0.1}, "gives no predictive values"),
        (gene70(), {"rate_method": "logit"}, "rate_method"),
        (gene70()[:0], {"prevalence": 0.1}, "no rows"),
        (two_tests().pv.pool(), {"prevalence": 0.1}, "pooled already"),
        (subjects(), {"truth": "ill", "cutoff": 1, "folds": 5}, "no marker needs a cutoff"),
        (pd.DataFrame({"ill": [0, 1], "id": ["a", "b"]}), {"truth": "ill"}, "'id'"),
    ],
)
def test_bad_input(frame, options, words):
    with pytest.raises(ValueError, match=words):
        frame.pv.report(**options)


def test_earlier_results_do_not_name_a_row():
    earlier = gene70().pv.ci(prevalence=0.3, record=True).pv.format()
    assert read(earlier, prevalence=0.1).tables[0].cells["Test"].item() == "Index test"


def test_each_prevalence_of_a_list_has_its_own_method():
    report = read(gene70(), prevalence=iter(["7% (5–9)", 0.2]))
    assert "at an estimated prevalence of 7%" in report.tables[0].caption
    shown = report.table("Predictive values at a prevalence of 20%").cells["PPV"]
    assert_printed(shown, gene70().pv.ci(prevalence=0.2), "ppv")
    assert "without a confidence interval, they are by the skewness" in report.words


def test_copies_at_other_prevalences_are_one_test():
    copies = gene70().pv.at_prevalence([0.1, 0.2])
    assert [len(read(copies, prevalence=p).tables[0].cells) for p in (0.3, None)] == [1, 2]


def test_nothing_ranks_first_among_rows_with_no_result():
    assert "ranked first" not in read(random_tables(3).assign(tp=None), prevalence=0.1).opening
