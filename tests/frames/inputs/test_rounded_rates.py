"""Limits and p-values from rates that several counts round to."""

import itertools

import numpy as np
import pandas as pd
import pytest

import pvframe  # noqa: F401

ROUNDED = pd.DataFrame({"cases": [200], "controls": 2000, "sensitivity": 0.91, "specificity": 0.98})
# 181 to 183 of 200 round to 0.91, and 1950 to 1970 of 2000 to 0.98.
ALIKE = pd.DataFrame(itertools.product(range(181, 184), range(1950, 1971)), columns=["tp", "tn"])
ALIKE = ALIKE.assign(cases=200, controls=2000)


@pytest.mark.parametrize(
    "call",
    [
        lambda frame: frame.pv.ci(prevalence=0.02),
        lambda frame: frame.pv.ci("logit", prevalence=0.02, alternative="greater"),
        lambda frame: frame.pv.ci(design="cohort"),
        lambda frame: frame.pv.accuracy(),
        lambda frame: frame.pv.agreement(overall=True, kappa=True),
        lambda frame: frame.pv.findings(prevalence=0.02),
    ],
)
def test_the_limits_are_the_outermost_over_the_counts_that_round_alike(call):
    result, each = call(ROUNDED), call(ALIKE)
    nearest = each.query("tp == 182 and tn == 1960")
    for part, expected in (("lower", each.min), ("upper", each.max), ("estimate", nearest.max)):
        names = result.filter(regex=f"_{part}$").columns
        assert len(names)
        np.testing.assert_allclose(result[names].iloc[0], expected(numeric_only=True)[names])


def test_a_rate_that_one_count_fits_is_as_good_as_the_count():
    rates = ROUNDED.assign(cases=34, controls=44, specificity=0.73).pv.ci(prevalence=0.07)
    counts = pd.DataFrame({"tp": [31], "fn": 3, "fp": 12, "tn": 32}).pv.ci(prevalence=0.07)
    pd.testing.assert_frame_equal(rates.filter(like="pv_lower"), counts.filter(like="pv_lower"))


def test_a_goal_has_the_largest_p_value():
    result, each = (frame.pv.meets(ppv=0.35, prevalence=0.02) for frame in (ROUNDED, ALIKE))
    assert result["goal_p"][0] == pytest.approx(each["goal_p"].max())


def test_the_verbs_that_use_the_nearest_count_say_so():
    second = {"comparator_tp": 170, "comparator_fp": 50}
    compared = ROUNDED.assign(**second, comparator_cases=200, comparator_controls=2000)
    review = pd.concat([ROUNDED.assign(sensitivity=rate) for rate in (0.8, 0.85, 0.91)])
    assert "do not allow for" in compared.pv.compare(prevalence=0.02)["compare_note"][0]
    assert "in 3 rows, more than one count" in review.pv.pool()["pv_note"][0]
