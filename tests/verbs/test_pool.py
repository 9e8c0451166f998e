"""Pooling, on synthetic studies."""

import numpy as np
import pandas as pd
import pytest
from helpers import close, interval, tables
from pandas.testing import assert_frame_equal
from scipy import linalg, optimize, special, stats
from statsmodels.tools.numdiff import approx_fprime, approx_hess

from pvframe import ValidationError
from pvframe._stats.meta_analysis import optimize as optimiser

Z = stats.norm.isf(0.025)
MEAN = special.logit([0.85, 0.9])
both_models = pytest.mark.parametrize("model", ["glmm", "reitsma"])


def review(studies, seed, most=60):
    rng = np.random.default_rng(seed)
    logits = rng.multivariate_normal(MEAN, [[0.8, -0.3], [-0.3, 0.7]], studies)
    sizes = rng.integers(10, most, (studies, 2))
    right = rng.binomial(sizes, special.expit(logits))
    return pd.DataFrame(np.hstack([right, sizes - right]), columns=["tp", "tn", "fn", "fp"])


def fitted(result):
    """The mean logits, the two taus and the correlation; and the means' standard errors."""
    logits = special.logit([interval(result, "sensitivity"), interval(result, "specificity")])
    spread = result.loc[0, ["tau_sensitivity", "tau_specificity", "correlation"]].to_numpy(float)
    return np.concatenate([logits[:, 0], spread]), (logits[:, 2] - logits[:, 0]) / Z


def between(one, two, correlation):
    return np.array([[one**2, one * two * correlation], [one * two * correlation, two**2]])


@pytest.mark.parametrize("seed", [1, 2])
def test_glmm_is_the_peak_of_the_likelihood_on_a_fine_grid(seed):
    studies = review(14, seed)
    assert (studies == 0).any(axis=None)
    grid = np.linspace(-7, 12, 381)
    one, two = (
        stats.binom.pmf(
            studies[[right]],
            studies[[right]].to_numpy() + studies[[wrong]].to_numpy(),
            special.expit(grid),
        )
        for right, wrong in (("tp", "fn"), ("tn", "fp"))
    )
    points = np.stack(np.meshgrid(grid, grid, indexing="ij"), axis=2)

    def log_likelihood(parameters):
        density = stats.multivariate_normal(parameters[:2], between(*parameters[2:])).pdf(points)
        return np.log(((one @ density) * two).sum(axis=1)).sum()

    result = studies.pv.pool(prevalence=0.05)
    parameters, errors = fitted(result)
    covariance = np.linalg.inv(-approx_hess(parameters, log_likelihood))
    close(covariance @ approx_fprime(parameters, log_likelihood, centered=True), 0, 1e-4)
    close(errors, np.sqrt(covariance.diagonal()[:2]), 1e-4)

    def log_odds(logits):
        se, sp = special.expit(logits)
        return np.log([se / (1 - sp) / 19, sp / (1 - se) * 19, se / (1 - sp), (1 - se) / sp])

    slopes = approx_fprime(parameters[:2], log_odds, centered=True)
    margins = Z * np.sqrt((slopes @ covariance[:2, :2] @ slopes.T).diagonal())
    expected = log_odds(parameters[:2])[:, None] + np.outer(margins, [0, -1, 1])
    close(special.logit([interval(result, "ppv"), interval(result, "npv")]), expected[:2], 2e-4)
    close(
        np.log([interval(result, "lr_positive"), interval(result, "lr_negative")]),
        expected[2:],
        2e-4,
    )


def test_reitsma_is_the_peak_of_the_restricted_likelihood():
    studies = review(14, 1)
    right, wrong = studies[["tp", "tn"]].to_numpy() + 0.5, studies[["fn", "fp"]].to_numpy() + 0.5
    logits, design = np.log(right / wrong).ravel(), np.tile(np.eye(2), (14, 1))
    contrasts = linalg.null_space(design.T)

    def covariance(spread):
        return np.kron(np.eye(14), between(*spread)) + np.diag((1 / right + 1 / wrong).ravel())

    def misfit(spread):
        return -stats.multivariate_normal(cov=contrasts.T @ covariance(spread) @ contrasts).logpdf(
            contrasts.T @ logits
        )

    spread = optimize.minimize(
        misfit, [1, 1, 0], method="Nelder-Mead", bounds=[(0, 5), (0, 5), (-1, 1)], tol=1e-9
    ).x
    weights = design.T @ np.linalg.inv(covariance(spread))
    parameters, errors = fitted(studies.pv.pool(model="reitsma"))
    close(parameters, [*np.linalg.solve(weights @ design, weights @ logits), *spread], 1e-5)
    close(errors, np.sqrt(np.linalg.inv(weights @ design).diagonal()), 1e-5)


@pytest.mark.parametrize("most", [10**9, 10**12])
def test_huge_studies_leave_only_the_variation_between_them(most):
    studies = review(12, 3, most)
    logits = np.log(studies[["tp", "tn"]].to_numpy() / studies[["fn", "fp"]].to_numpy())
    parameters, errors = fitted(studies.pv.pool())
    close(
        parameters, [*logits.mean(axis=0), *logits.std(axis=0), np.corrcoef(logits.T)[0, 1]], 1e-5
    )
    close(errors, logits.std(axis=0) / 12**0.5, 1e-5)


def test_format_joins_the_prediction_limits():
    result = review(10, 1).pv.pool(prevalence=0.05)
    limits = result.loc[0, ["ppv_prediction_lower", "ppv_prediction_upper"]]
    assert result.pv.format().loc[0, "ppv_prediction"] == "{:.1%}–{:.1%}".format(*limits)


def test_prediction_limits_hold_most_new_studies():
    result = review(150, 4, most=400).pv.pool(prevalence=0.05)
    parameters, _ = fitted(result)
    se, sp = special.expit(
        np.random.default_rng(0).multivariate_normal(
            parameters[:2], between(*parameters[2:]), 20_000
        )
    ).T
    for measure, odds in (("ppv", se / (1 - sp) / 19), ("npv", sp / (1 - se) * 19)):
        lower, upper = result.loc[0, [f"{measure}_prediction_lower", f"{measure}_prediction_upper"]]
        assert 0.945 < pd.Series(odds / (1 + odds)).between(lower, upper).mean() < 0.965


@both_models
def test_study_order_changes_nothing(model):
    studies = review(9, 5)
    shuffled = studies.sample(frac=1, random_state=0)
    assert_frame_equal(
        *(one.pv.pool(model=model, prevalence=0.1) for one in (studies, shuffled)), check_exact=True
    )


HARD = {
    "one study": [(31, 3, 12, 32)],
    "fewer than 5 studies": [(31, 3, 12, 32), (10, 8, 0, 40)],
    "variance is estimated as 0": [(40, 10, 5, 45)] * 6,
    "bound of -1": [
        (50 - x, x, y, 50 - y)
        for x, y in zip((2, 5, 10, 18, 25, 33), (30, 22, 14, 8, 4, 1), strict=True)
    ],
    "bound of +1": [(50 - x, x, x, 50 - x) for x in (2, 5, 10, 18, 25, 33)],
    "sensitivity: every study is at 100%": [(20, 0, x, 50 - x) for x in (2, 5, 10, 18, 25, 33)],
    "specificity: every study is at 100%": [(20, 0, 0, 50)] * 3,
}


@both_models
def test_hard_groups_get_sane_limits_and_a_note(model):
    frame = pd.concat(tables(*rows, kind=kind) for kind, rows in HARD.items())
    found = frame.pv.pool("kind", model=model, prevalence=[0.01, "20%"])
    assert list(found["kind"]) == sorted([*HARD] * 2)
    assert all(kind in note for kind, note in zip(found["kind"], found["pv_note"], strict=True))
    for measure in ("sensitivity", "specificity", "lr_positive", "lr_negative", "ppv", "npv"):
        lower, upper = found[f"{measure}_lower"], found[f"{measure}_upper"]
        assert (found[f"{measure}_estimate"].between(lower, upper) & (lower < upper)).all()


def test_simpler_models_give_their_textbook_answers():
    identical = tables(*HARD["variance is estimated as 0"]).pv.pool()
    close(fitted(identical)[1], np.sqrt([1 / 240 + 1 / 60, 1 / 270 + 1 / 30]), 1e-6)
    perfect = tables(*HARD["specificity: every study is at 100%"]).pv.pool()
    close(interval(perfect, "specificity"), [1, 0.025 ** (1 / 150), 1])


def test_a_likelihood_with_no_peak_gives_no_number():
    found = tables((9, 0, 3, 20), (0, 7, 6, 20), (8, 0, 1, 20)).pv.pool(prevalence=0.1)
    assert found.filter(regex="^(sensitivity|lr_|.pv_)").isna().all(axis=None)
    assert "either 0% or 100%" in found["pv_note"][0]
    assert found["specificity_lower"].notna().all()


@both_models
def test_a_fit_that_fails_is_not_passed_off(model, monkeypatch):
    monkeypatch.setattr(optimiser, "minimize", lambda _, fits, __: (fits.free * 40.0, fits.sizes))
    frame = pd.concat([review(8, 1).assign(group="a"), review(1, 1).assign(group="b")])
    found = frame.pv.pool("group", model=model)
    assert "did not converge" in found["pv_note"][0]
    assert list(found["sensitivity_estimate"].isna()) == [True, False]


def test_rows_left_out_are_counted():
    frame = pd.concat([review(8, 1), tables((np.nan, 1, 2, 3), (0, 0, 2, 3), (-1, 1, 1, 1))])
    with pytest.raises(ValidationError, match="negative"):
        frame.pv.pool()
    found = frame.pv.pool(errors="coerce")
    assert "3 rows left out (invalid input, a count is missing, no cases)" in found["pv_note"][0]
    assert_frame_equal(found.iloc[:, :-1], review(8, 1).pv.pool().iloc[:, :-1])


def test_no_studies():
    empty = review(1, 1)[:0].assign(group="a")
    assert empty.pv.pool(prevalence=0.1).loc[0, ["studies", "pv_note"]].tolist() == [
        0,
        "no study to pool",
    ]
    assert empty.pv.pool("group").empty


@both_models
def test_random_small_reviews_never_give_nonsense(model):
    rng = np.random.default_rng(7)
    frame = pd.DataFrame(rng.poisson([8, 0.7, 0.7, 15], (90, 4)), columns=["tp", "fn", "fp", "tn"])
    found = frame.assign(group=rng.integers(0, 18, 90)).pv.pool(
        "group", model=model, prevalence=0.1
    )
    assert found["ppv_estimate"].between(found["ppv_lower"], found["ppv_upper"]).all()
    assert not (found["ppv_prediction_lower"] > found["ppv_lower"]).any()
