"""Prediction limits for the rates, I² and Deeks' test, as `pool` gives them."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import close, review
from scipy import stats
from scipy.special import expit

# The ten studies of urinary telomerase in Glas et al. (2003).
TELOMERASE = pd.DataFrame(
    {
        "tp": [25, 17, 88, 16, 40, 38, 23, 27, 14, 37],
        "fp": [1, 3, 16, 3, 1, 6, 0, 2, 3, 22],
        "fn": [8, 4, 16, 10, 17, 9, 19, 6, 3, 7],
        "tn": [25, 11, 31, 80, 137, 24, 12, 18, 29, 7],
    }
)


def test_i_squared_is_that_of_statas_metadta():
    result = TELOMERASE.pv.pool(details=True).iloc[0]
    expected = [0.0001, 0.5062, 0.6030]
    assert result.filter(like="i_squared").tolist() == pytest.approx(expected, abs=5e-4)
    assert "i_squared is 0" in result["pv_note"]
    assert "Deeks" not in result["pv_note"]


def test_the_bivariate_i_squared_allows_for_the_correlation():
    result = review(12).pv.pool(details=True).iloc[0]
    both, first, second = (value / (1 - value) for value in result.filter(like="i_squared"))
    close(both**2, first * second * (1 - result["correlation"] ** 2))
    assert result["pv_note"] == ""


def test_prediction_limits_in_huge_studies_are_those_of_a_normal_sample():
    logits = np.random.default_rng(0).normal([1, 2], 0.7, (9, 2))
    counts = np.rint(1e9 * expit(np.hstack([logits, -logits])))
    result = pd.DataFrame(counts, columns=["tp", "tn", "fn", "fp"]).pv.pool(details=True)
    margin = stats.t.isf(0.025, 7) * logits.std(axis=0) * np.sqrt(1 + 1 / 9)
    expected = expit(logits.mean(axis=0) + np.outer([-1, 1], margin)).T.ravel()
    close(result.filter(like="prediction").iloc[0], expected, 1e-5)


def test_deeks_p_is_from_weighted_least_squares():
    frame = review(8) + 1
    cases, controls = frame["tp"] + frame["fn"], frame["fp"] + frame["tn"]
    size = 4 * cases * controls / (cases + controls)
    log_odds_ratio = np.log(frame["tp"] * frame["tn"] / frame["fp"] / frame["fn"])
    fit = sm.WLS(log_odds_ratio, sm.add_constant(size**-0.5), size).fit()
    result = frame.pv.pool(details=True).iloc[0]
    close(result["deeks_p"], fit.pvalues.iloc[1])
    assert "under 10 studies, Deeks" in result["pv_note"]


def test_the_columns_stand_last_and_are_formatted():
    result = review().pv.pool(details=True, prevalence=[0.1, 0.2], record=True)
    assert list(result.columns[-9:-7]) == ["alternative", "sensitivity_prediction_lower"]
    lower, upper = 100 * result.filter(like="sensitivity_prediction").iloc[1]
    assert result.pv.format()["sensitivity_prediction"][1] == f"{lower:.1f}%–{upper:.1f}%"


def test_what_cannot_be_estimated_is_missing():
    frame = review(8).assign(group=list("abbccccc"), fp=0)
    result = frame.pv.pool("group", details=True, small_sample=True)
    assert result["sensitivity_prediction_lower"].isna().tolist() == [True, True, False]
    assert result["deeks_p"].isna().tolist() == [True, True, False]
    assert result[["i_squared", "specificity_prediction_lower"]].isna().all(axis=None)
