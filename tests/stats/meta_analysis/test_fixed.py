"""The fixed-effect model, against logistic regression and the tests of a contingency table."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import close, interval, review
from scipy import stats
from scipy.special import expit


@pytest.mark.parametrize("small_sample", [False, True])
def test_it_is_logistic_regression(small_sample):
    frame = review(3)
    result = frame.pv.pool(model="fixed", small_sample=small_sample, prevalence=0.1, details=True)
    for rate, cells in (("sensitivity", ["tp", "fn"]), ("specificity", ["tn", "fp"])):
        fit = sm.GLM(frame[cells].to_numpy(), np.ones(3), sm.families.Binomial()).fit(tol=1e-12)
        close(interval(result, rate), expit([*fit.params, *fit.conf_int()[0]]), 1e-6)
    summed = sm.stats.Table2x2(frame.sum().to_numpy().reshape(2, 2))
    close(interval(result, "lr_positive"), [summed.riskratio, *summed.riskratio_confint()])
    assert result["pv_method"].item() == "fixed"
    assert result.filter(regex="tau|prediction|i_squared").isna().all(axis=None)


def test_the_note_follows_the_tests_of_homogeneity():
    frame = review(120).assign(group=np.arange(40).repeat(3))
    expected = [
        all(stats.chi2_contingency(rows[["tp", "fn"]], lambda_=power)[1] < 0.01 for power in (0, 1))
        for _, rows in frame.groupby("group")
    ]
    notes = frame.pv.pool("group", model="fixed")["pv_note"]
    assert notes.str.contains("sensitivity: the studies clearly differ").tolist() == expected
    assert 0 < sum(expected) < 40


def test_a_rate_of_100_percent_and_repeated_rows():
    frame = review(3).assign(fp=0, paper=range(3))
    result = pd.concat([frame, frame]).pv.pool(model="fixed", study="paper")
    close(result["specificity_lower"], [0.025 ** (1 / frame["tn"].sum())])
    close(interval(result, "sensitivity"), interval(frame.pv.pool(model="fixed"), "sensitivity"))


def test_the_plots_take_it():
    try:
        assert review(3).pv.plot.sroc(model="fixed").has_data()
        figure = review(3).pv.plot.forest(prevalence=0.1, pooled="fixed")[0].figure
        assert any("fixed-effect" in text.get_text() for text in figure.findobj(plt.Text))
    finally:
        plt.close("all")
