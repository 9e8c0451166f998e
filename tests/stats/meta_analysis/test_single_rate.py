"""Studies that report only a sensitivity or only a specificity."""

import numpy as np
import pandas as pd
import pytest
from helpers import close, interval, review
from scipy import optimize, stats
from scipy.special import expit


def with_gaps(count=14):
    """Three studies have blanks for their controls, and two have no cases."""
    frame = review(count, 3).astype(float)
    frame.loc[:2, ["fp", "tn"]] = np.nan
    frame.loc[3:4, ["tp", "fn"]] = 0
    return frame


def test_the_fit_maximizes_the_likelihood_of_what_was_reported():
    frame = with_gaps()
    tp, fn, fp, tn = frame.fillna(0).to_numpy().T[:, :, None, None]
    z = np.linspace(-5, 5, 61)
    u, v = z[:, None], z[None, :]

    def deviance(x):
        p, q = expit(x[0] + x[2] * u), expit(x[1] + x[3] * u + x[4] * v)
        terms = (
            stats.binom.pmf(tp, tp + fn, p) * q**tn * (1 - q) ** fp * np.exp(-(u * u + v * v) / 2)
        )
        return -np.log(terms.sum(axis=(1, 2))).sum()

    expected = optimize.minimize(deviance, [1.7, 2.2, 0.5, 0, 0.5]).x
    result = frame.pv.pool(single_rate=True, details=True).iloc[0]
    close(result[["logit_sensitivity", "logit_specificity"]], expected[:2], 1e-4)
    close(result["tau_specificity"], np.hypot(*expected[3:]), 1e-3)
    assert result[["studies", "controls"]].tolist() == [14, (fp + tn).sum()]
    assert "sensitivity: reported by 12 studies; specificity: reported by 11" in result["pv_note"]
    close(result["deeks_p"], frame[5:].pv.pool(details=True)["deeks_p"].item())


def test_the_default_leaves_them_out_and_names_the_argument():
    frame = with_gaps().assign(test=list("ab") * 7)
    result = frame.pv.pool()
    close(interval(result, "sensitivity"), interval(frame[5:].pv.pool(), "sensitivity"))
    assert "single_rate=True would include 5 rows" in result["pv_note"].item()
    assert "single_rate" not in frame.pv.pool(model="reitsma")["pv_note"].item()
    assert "single_rate" not in frame.pv.compare_pooled("test", against="a")["compare_note"].item()


@pytest.mark.parametrize("model", ["glmm", "fixed"])
@pytest.mark.parametrize("with_controls", [0, 1])
def test_a_rate_with_one_study_or_none(model, with_controls):
    whole = review(4)
    frame = whole.assign(tn=whole["tn"][:with_controls])
    options = {"model": model, "small_sample": True, "prevalence": 0.1, "details": True}
    result = frame.pv.pool(single_rate=True, **options)
    close(interval(result, "sensitivity"), interval(whole.pv.pool(**options), "sensitivity"), 1e-6)
    if with_controls:
        exact = stats.binomtest(whole["tn"][0], whole["tn"][0] + whole["fp"][0]).proportion_ci()
        close(interval(result, "specificity")[1:], exact, 1e-6)
    else:
        assert result.filter(regex="^(specificity|ppv|lr_|dor)").isna().all(axis=None)
        assert "specificity: reported by no study" in result["pv_note"].item()


@pytest.mark.parametrize("model", ["glmm", "fixed"])
def test_a_study_may_give_each_rate_its_own_row(model):
    whole = review(4).assign(paper=range(4))
    split = pd.concat([whole.assign(tp=0, fn=0), whole.assign(fp=0, tn=0)])
    options = {"model": model, "study": "paper", "small_sample": True}
    result, expected = split.pv.pool(single_rate=True, **options), whole.pv.pool(**options)
    close(interval(result, "lr_positive"), interval(expected, "lr_positive"), 1e-5)


def test_leave_one_out_takes_them():
    frame = with_gaps()
    result = frame.pv.leave_one_out(single_rate=True)
    expected = frame[1:].pv.pool(single_rate=True, small_sample=True)
    close(interval(result[:1], "lr_positive"), interval(expected, "lr_positive"), 1e-6)


def test_an_impossible_row_stays_out():
    frame = with_gaps()
    frame.loc[0, "tn"] = -1
    assert frame.pv.pool(single_rate=True, errors="coerce")["studies"].item() == 13


def test_reitsma_refuses_them():
    with pytest.raises(ValueError, match="needs a binomial model"):
        with_gaps().pv.pool(model="reitsma", single_rate=True)
