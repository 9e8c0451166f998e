"""Few studies, repeated studies, the comparison of pooled tests, and findings."""

import numpy as np
import pandas as pd
import pytest
from helpers import CELLS, DATA, close, gene70, interval, review, two_tests
from scipy.special import expit, logit
from scipy.stats import chi2, norm, t
from statsmodels.stats.proportion import proportion_confint

import pvframe


@pytest.mark.parametrize("count", [6, 8])
def test_small_sample_limits_use_t(count):
    usual, wide = (review(count).pv.pool(small_sample=one) for one in (False, True))
    centre, lower, _ = logit(interval(usual, "sensitivity"))
    factor = t.isf(0.025, count - 1) / norm.isf(0.025) * np.sqrt(count / (count - 1))
    close(wide["sensitivity_lower"], [expit(centre - factor * (centre - lower))], 1e-9)
    assert "small_sample=True" in usual["pv_note"].item()
    assert "small_sample" not in wide["pv_note"].item()


def test_small_sample_limits_hold():
    frame = review(3 * 500).assign(group=np.arange(500).repeat(3))
    found = frame.pv.pool("group", small_sample=True)
    truth = expit(1.7) / expit(-2.2)
    assert (
        (found["lr_positive_lower"] <= truth) & (truth <= found["lr_positive_upper"])
    ).mean() > 0.93


def test_a_group_is_fitted_as_it_would_be_alone():
    frame = two_tests()
    together = frame.pv.pool("test", prevalence=0.1).select_dtypes("number")
    alone = frame[frame["test"] == "B"].pv.pool(prevalence=0.1).select_dtypes("number")
    close(together.iloc[1], alone.iloc[0], 1e-7)


def test_copies_of_a_study_do_not_narrow_the_limits():
    once = review(12).assign(Study=range(12))
    copies = pd.concat([once] * 4, ignore_index=True)
    found, naive = copies.pv.pool(study="Study"), copies.pv.pool()
    assert [found["studies"].item(), naive["studies"].item()] == [12, 48]
    assert "study='Study'" in naive["pv_note"].item()
    expected = interval(once.pv.pool(small_sample=True), "sensitivity")
    close(interval(found, "sensitivity"), expected, 0.005)


def test_details():
    frame = review()
    found = frame.pv.pool(details=True).iloc[0]
    assert found["cases"] == frame[["tp", "fn"]].to_numpy().sum()
    close(
        found["dor_estimate"], found["lr_positive_estimate"] / found["lr_negative_estimate"], 1e-9
    )
    margin = norm.isf(0.025) * found["se_logit_specificity"]
    close(expit(found["logit_specificity"] - margin), found["specificity_lower"])
    close(found["var_logit_sensitivity"], found["tau_sensitivity"] ** 2)


def test_reitsma_warns_on_a_very_specific_test():
    assert "reitsma is biased" in review(specificity=4.5).pv.pool(model="reitsma")["pv_note"].item()


def test_compare_pooled_against_glmer():
    """lme4 1.1-31 with a mean per test. Its Laplace fit differs a little from quadrature."""
    frame = pd.read_csv(DATA / "two_tests.csv")
    theirs = pd.read_csv(DATA / "two_tests_glmer.csv").iloc[0]
    found = frame.pv.compare_pooled("test", against="B", small_sample=False).iloc[0]
    for rate in ("sensitivity", "specificity"):
        expected = expit(theirs[f"{rate}_A"]) - expit(theirs[f"{rate}_B"])
        close(found[f"{rate}_difference_estimate"], expected, 0.002)
    assert chi2.isf(found["overall_p"], 2) == pytest.approx(theirs["chi_squared"], rel=0.05)


def test_direct_comparisons_use_only_the_studies_with_both():
    frame = two_tests().drop(index=[0, 1])
    options = {"against": "B", "study": "paper", "prevalence": 0.1}
    direct = frame.pv.compare_pooled("test", direct=True, **options)
    assert direct[["studies", "comparator_studies"]].iloc[0].tolist() == [6, 6]
    by_hand = frame[frame["paper"] > 1].pv.compare_pooled("test", **options)
    close(direct.select_dtypes("number"), by_hand.select_dtypes("number"), 1e-7)


def test_ratios_are_reciprocal_when_the_tests_change_places():
    one, two = (
        two_tests().pv.compare_pooled("test", against=name, scale="ratio", prevalence=[0.01, 0.2])
        for name in "AB"
    )
    close(one.filter(like="lower"), 1 / two.filter(like="upper"), 1e-7)


def test_one_hopeless_test_does_not_stop_the_comparison():
    frame = pd.concat([two_tests(), pd.DataFrame({"test": ["C"]})], ignore_index=True)
    found = frame.pv.compare_pooled("test", against="B")
    assert found["sensitivity_p"].notna().tolist() == [True, False]
    assert "no study" in found["compare_note"][1]


@pytest.mark.parametrize(
    ("options", "words"),
    [({"against": "b"}, "They are 'A', 'B'"), ({"against": "B", "direct": True}, "needs study=")],
)
def test_bad_comparisons(options, words):
    with pytest.raises(ValueError, match=words):
        two_tests().pv.compare_pooled("test", **options)


def test_findings_from_counts():
    found = gene70().pv.findings(500, prevalence="10%")
    lower, upper = proportion_confint(31, 34, method="wilson")
    close(interval(found, "expected_tp"), 50 * np.array([31 / 34, lower, upper]))
    close(interval(found, "expected_fn"), 50 * np.array([3 / 34, 1 - upper, 1 - lower]))


def test_findings_agree_with_the_pooled_predictive_values():
    found = two_tests().pv.pool("test", prevalence=["1%", "5%"]).pv.findings()
    tp, fn, fp, tn = (found[f"expected_{cell}_estimate"] for cell in CELLS)
    close(tp + fn + fp + tn, [1000] * 4, 1e-9)
    close(tp / (tp + fp), found["ppv_estimate"])
    with pytest.raises(pvframe.ValidationError, match="leave prevalence= out"):
        two_tests().pv.pool(prevalence=0.1).pv.findings(prevalence=0.2)


@pytest.mark.parametrize(
    ("shift", "options", "paired", "words"),
    [
        (0, {"study": "paper"}, 6, None),
        (2, {"study": "paper"}, 4, None),
        (4, {"study": "paper"}, 2, "mostly indirect: 2 of 10 studies"),
        (4, {"study": "paper", "direct": True}, 2, None),
        (6, {"study": "paper"}, 0, "indirect: no study"),
        (6, {}, 0, "indirect: no study"),
        (4, {}, pd.NA, None),
    ],
)
def test_a_comparison_counts_the_studies_of_both_tests(shift, options, paired, words):
    frame = two_tests(6).assign(paper=[*range(6), *range(shift, shift + 6)])
    result = frame.pv.compare_pooled("test", against="B", prevalence=[0.1, 0.2], **options)
    assert result.columns[-1] == "paired_studies"
    assert result["paired_studies"].tolist() == [paired] * 2
    note = result["compare_note"][1]
    assert words in note if words else "indirect" not in note


def test_a_studys_several_cutoffs_are_not_pooled_in_silence():
    frame = review(12).assign(paper=[*range(6)] * 2, Cutoff=[10] * 6 + [20] * 6)
    assert "several cutoffs were pooled as one" in frame.pv.pool(study="paper")["pv_note"].item()
    at_one_each = frame.assign(Cutoff=frame["paper"]).pv.pool(study="paper")
    modelled = frame.pv.meta_regression("Cutoff", study="paper")
    for result in (at_one_each, frame.pv.pool("Cutoff", study="paper"), modelled):
        assert "cutoffs" not in str(result.filter(like="note").to_numpy())


@pytest.mark.parametrize("small_sample", [True, False])
def test_one_group_with_data_gives_no_overall_p(small_sample):
    frame = two_tests().assign(tp=lambda f: f["tp"].where(f["test"] == "A"))
    compared = frame.pv.compare_pooled("test", against="B", small_sample=small_sample)
    assert compared[["studies", "comparator_studies"]].iloc[0].tolist() == [8, 0]
    assert compared["overall_p"].isna().all()
