"""`bayes`, `melded`, priors and `first_positive`, against slow quadrature."""

import itertools

import numpy as np
import pandas as pd
import pytest
from helpers import close, gene70, interval, same_results, tables
from scipy import integrate, special, stats

from pvframe import Beta, ValidationError
from pvframe._core.numerics import posterior
from pvframe.methods import Bayes

DEVIATES = np.linspace(-8, 8, 3201)


def quantiles_of(shapes, step=1):
    """A rate's values at normal scores, their complements, and weights for averaging over them."""
    z = DEVIATES[::step]
    rate = np.where(
        z < 0, stats.beta.ppf(special.ndtr(z), *shapes), stats.beta.isf(special.ndtr(-z), *shapes)
    )
    rest = np.where(
        z < 0,
        stats.beta.isf(special.ndtr(z), *shapes[::-1]),
        stats.beta.ppf(special.ndtr(-z), *shapes[::-1]),
    )
    return rate, rest, stats.norm.pdf(z) / stats.norm.pdf(z).sum()


def ratio_at_most(ratio, top, bottom):
    """P(top / bottom <= ratio), by adaptive quadrature over the narrower of the two rates."""
    spread = [special.polygamma(1, a) - special.polygamma(1, a + b) for a, b in (top, bottom)]
    outer, inner, scale = (
        (top, bottom, 1 / ratio) if spread[0] < spread[1] else (bottom, top, ratio)
    )
    tail = special.betaincc if outer is top else special.betainc

    def integrand(z):
        return stats.norm.pdf(z) * tail(
            *inner, min(scale * special.betaincinv(*outer, special.ndtr(z)), 1)
        )

    kink = np.clip(special.ndtri(special.betainc(*outer, min(1 / scale, 1))), -7, 7)
    return integrate.quad(
        integrand, -8, 8, points=[kink], epsabs=1e-12, limit=200, full_output=True
    )[0]


def odds_at_most(odds, top, bottom, prevalence):
    """The same with prior odds from a third rate, which is integrated exactly."""
    (one, _, one_weights), (two, _, two_weights) = quantiles_of(top, 8), quantiles_of(bottom, 8)
    needed = odds * two[:, None] / one
    return two_weights @ special.betainc(*prevalence, needed / (1 + needed)) @ one_weights


def assert_quantiles(distribution, limits, level):
    """Each limit is within 1e-6 of the true quantile on the log-odds scale."""
    for limit, probability in zip(limits, ((1 - level) / 2, (1 + level) / 2), strict=True):
        assert distribution(limit * (1 - 1e-6)) < probability < distribution(limit * (1 + 1e-6))


HARD = [
    (31, 3, 12, 32),
    (31, 3, 0, 44),
    (0, 10, 3, 7),
    (10, 0, 0, 10),
    (1, 0, 0, 1),
    (0, 1, 1, 0),
    (4_000_000, 1_000_000, 3, 9_000_000),
    (5, 1, 2_000_000, 7_000_000),
]


@pytest.mark.parametrize("counts", HARD)
@pytest.mark.parametrize("level", [0.5, 0.95, 0.9999])
@pytest.mark.parametrize("prior", [Beta(0.5, 0.5), Beta(40, 2000)])
def test_bayes_with_a_known_prevalence(counts, level, prior):
    found = tables(counts).pv.accuracy(
        ratio_method=Bayes(false_positive_prior=prior), confidence_level=level
    )
    tp, fn, fp, tn = counts
    top, bottom = (tp + 0.5, fn + 0.5), (fp + prior.a, tn + prior.b)
    assert_quantiles(
        lambda x: ratio_at_most(x, top, bottom), interval(found, "lr_positive")[1:], level
    )
    assert_quantiles(
        lambda x: ratio_at_most(x, top[::-1], bottom[::-1]),
        interval(found, "lr_negative")[1:],
        level,
    )


@pytest.mark.parametrize("counts", HARD[:7])
@pytest.mark.parametrize(("sample", "level"), [((0, 1), 0.5), ((0, 20), 0.95), ((3, 50), 0.9999)])
def test_bayes_with_a_sampled_prevalence(counts, sample, level):
    frame = tables(counts, prevalence_cases=sample[0], prevalence_total=sample[1])
    tp, fn, fp, tn = np.add(counts, 0.5)
    shapes = (tp, fn), (fp, tn), (sample[0] + 0.5, sample[1] - sample[0] + 0.5)
    limits = interval(frame.pv.ci(confidence_level=level))[1:]
    for limit, probability in zip(limits, ((1 - level) / 2, (1 + level) / 2), strict=True):
        below, above = np.clip([limit - 1e-7, limit + 1e-7], 0, 1 - 1e-16)
        assert odds_at_most(below / (1 - below), *shapes) < probability
        assert odds_at_most(above / (1 - above), *shapes) > probability


def test_the_estimate_is_at_the_posterior_means():
    method = Bayes(
        sensitivity_prior=Beta(9, 1), false_positive_prior=Beta(1, 4), prevalence_prior=Beta(2, 48)
    )
    found = gene70(prevalence_cases=10, prevalence_total=50).pv.ci(method)
    se, fpr, p = 40 / 44, 13 / 49, 12 / 100
    close(found["ppv_estimate"], se * p / (se * p + fpr * (1 - p)))
    close(found["npv_estimate"], (1 - fpr) * (1 - p) / ((1 - fpr) * (1 - p) + (1 - se) * p))


def test_a_prior_for_each_row():
    frame = pd.concat([gene70(a=1, b=9), gene70(a=30, b=2), gene70(a=np.nan, b=2)])
    found = frame.pv.ci(Bayes(prior=Beta("a", "b")), prevalence=0.07)
    one_by_one = [
        gene70().pv.ci(Bayes(prior=one), prevalence=0.07) for one in (Beta(1, 9), Beta(30, 2))
    ]
    same_results(found[:2], pd.concat(one_by_one))
    assert found["pv_note"].iloc[2] == "a prior's shape is missing"
    with pytest.raises(ValidationError, match="column 'a': 0 is not a prior's shape"):
        gene70(a=0, b=1).pv.ci(Bayes(prior=Beta("a", "b")), prevalence=0.07)


def test_limits_that_cannot_be_verified_are_missing_with_a_note(monkeypatch):
    monkeypatch.setattr(posterior, "_PATHS", ((0.3, 2.0),))  # far too coarse a rule
    found = gene70().pv.ci("bayes", prevalence=0.07)
    assert found[["ppv_lower", "ppv_upper"]].isna().all(axis=None)
    assert "stated accuracy" in found["pv_note"][0]


@pytest.mark.parametrize(
    ("counts", "level"),
    [((1786, 0, 61, 1), 0.95), ((75, 0, 39, 1), 0.5), ((31, 3, 12, 32), 0.9999)],
)
def test_melded_even_where_a_limit_is_next_to_a_ratio_of_1(counts, level):
    tp, fn, fp, tn = counts
    lower = tables(counts).pv.accuracy(ratio_method="melded", confidence_level=level)[
        "lr_positive_lower"
    ][0]
    close(ratio_at_most(lower, (tp, fn + 1), (fp + 1, tn)), (1 - level) / 2, 1e-7)


@pytest.mark.parametrize("sample", [{}, {"prevalence_total": 8}])
def test_melded_covers_at_least_nominally(sample):
    names = ["cases", "controls", "sensitivity", "specificity", "prevalence"]
    grid = itertools.product([1, 5, 12], [2, 12], [0.1, 0.6, 0.97], [0.3, 0.8, 0.99], [0.05, 0.5])
    found = pd.DataFrame(list(grid), columns=names).assign(**sample).pv.coverage("melded")
    assert found.filter(regex="too_(high|low)").max(axis=None) <= 0.025
    assert (found.filter(like="undefined") == 0).all(axis=None)


def test_priors_from_a_mean_and_from_quantiles():
    assert Beta.from_mean(0.25, 8) == Beta(2, 6)
    assert Beta(2, 6).mean() == 0.25
    rng = np.random.default_rng(0)
    for a, b in 10 ** rng.uniform(-0.5, 4, (10, 2)):
        prior = Beta.from_quantiles({level: stats.beta.ppf(level, a, b) for level in (0.5, 0.95)})
        assert (prior.a, prior.b) == pytest.approx((a, b), rel=1e-4)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Beta(0, 1), "above 0"),
        (lambda: Beta(1, -2), "above 0"),
        (lambda: Beta(1, np.nan), "above 0"),
        (lambda: Beta.from_mean(1.2, 10), "between 0 and 1"),
        (lambda: Beta.from_quantiles({0.5: 0.2, 0.95: 0.1}), "out of order"),
        (lambda: Beta.from_quantiles({0.5: 0.2}), "at least two"),
        (lambda: Beta("a", 1).mean(), "differs by row"),
        (lambda: Bayes(prior=(1, 1)), "pvframe.Beta"),
        (lambda: gene70().pv.ci(Bayes(prevalence_prior=Beta(1, 9)), prevalence=0.1), "ignored"),
    ],
)
def test_bad_priors(make, words):
    with pytest.raises(ValueError, match=words):
        make()


SCREEN = pd.DataFrame({"false_positives": [0, 2], "controls": [13_000, 500]})


@pytest.mark.parametrize("sensitivity", [1.0, 0.8])
def test_first_positive_limits_follow_the_false_positive_rate(sensitivity):
    found = SCREEN.pv.first_positive(prior=Beta(1, 999), sensitivity=sensitivity, prevalence=1e-4)
    rate = stats.beta(3, 1497)
    rates = np.array([rate.mean(), rate.isf(0.025), rate.ppf(0.025)])
    close(interval(found, row=1), 1 / (1 + rates * 9999 / sensitivity))
    close(interval(found, "false_positive_rate", 1), rates[[0, 2, 1]])


def test_first_positive_compares_priors_and_methods():
    priors = {"base": Beta(1, 999), "firm": Beta(10, 9990)}
    found = SCREEN.pv.first_positive(
        ["bayes", "rule_of_three"], prior=priors, prevalence="1/250000"
    )
    close(found.loc[0, ["ppv_base_estimate", "ppv_firm_estimate"]], [0.05303, 0.00912], 5e-6)
    assert np.isnan(found["ppv_rule_of_three_lower"][1])
    assert "try exact" in found["pv_rule_of_three_note"][1]


def test_first_positive_with_cases_and_a_sample_is_bayes():
    frame = tables((9, 1, 0, 900), prevalence_cases=2, prevalence_total=4000)
    priors = {"sensitivity_prior": Beta(8, 2), "prevalence_prior": Beta(1, 500)}
    found = frame.pv.first_positive(prior=Beta(1, 999), **priors)
    close(
        interval(found), interval(frame.pv.ci(Bayes(false_positive_prior=Beta(1, 999), **priors)))
    )


def test_first_positive_with_priors_alone():
    found = SCREEN.pv.first_positive(
        prior=Beta(1, 999), sensitivity_prior=Beta(9, 1), prevalence=0.5
    )
    limits = 1 / (1 / interval(found, row=1)[1:] - 1)
    assert_quantiles(lambda x: ratio_at_most(x, (9, 1), (3, 1497)), limits, 0.95)
    found = SCREEN.pv.first_positive(prior=Beta(1, 999), prevalence_prior=Beta(2, 2000))
    rng = np.random.default_rng(0)
    p, rate = rng.beta(2, 2000, 400_000), rng.beta(3, 1497, 400_000)
    close(interval(found, row=1)[1:], np.quantile(p / (p + (1 - p) * rate), [0.025, 0.975]), 3e-3)
