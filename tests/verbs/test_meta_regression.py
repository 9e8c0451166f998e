"""`meta_regression`, against a likelihood on a grid, and against least squares in huge studies."""

import io

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import close, interval, review
from pandas.testing import assert_frame_equal
from scipy import linalg, stats
from scipy.special import expit, logit
from statsmodels.tools.numdiff import approx_fprime, approx_hess

from pvframe import ValidationError
from pvframe._stats.meta_analysis import regression_fit

RATES = ("sensitivity", "specificity")
SPREAD = ["tau_sensitivity", "tau_specificity", "correlation"]


def with_age(count=8, seed=0):
    return review(count, seed).assign(age=np.linspace(40, 75, count))


def huge(x, shifts=0):
    """Studies so large that their logits are known, which makes the model a linear one."""
    noise = np.random.default_rng(0).normal([1, 2], 0.5, (len(x), 2))
    logits = np.outer(x, [0.2, -0.1]) + noise + shifts
    counts = np.rint(1e9 * expit(np.hstack([logits, -logits])))
    return pd.DataFrame(counts, columns=["tp", "tn", "fn", "fp"]).assign(x=x), logits


def test_it_is_the_peak_of_the_likelihood_on_a_fine_grid():
    rng, x = np.random.default_rng(4), np.linspace(-1, 1, 12)
    logits = rng.normal([2, 2], 0.9, (12, 2)) + np.outer(x, [0.8, -0.5])
    sizes = rng.integers(10, 60, (12, 2))
    right = rng.binomial(sizes, expit(logits))
    frame = pd.DataFrame(np.hstack([right, sizes - right]), columns=["tp", "tn", "fn", "fp"])
    assert (frame == 0).any(axis=None)
    grid = np.linspace(-6, 6, 121)
    points = np.stack(np.meshgrid(grid, grid, indexing="ij"), axis=2)

    def log_likelihood(parameters):
        intercepts, slopes, taus, (r,) = np.split(parameters, [2, 4, 6])
        rates = expit((intercepts + np.outer(x, slopes))[..., None] + grid)
        first, second = stats.binom.pmf(right[..., None], sizes[..., None], rates).swapaxes(0, 1)
        between = np.outer(taus, taus) * [[1, r], [r, 1]]
        density = stats.multivariate_normal(cov=between).pdf(points)
        return np.log(((first @ density) * second).sum(axis=1)).sum()

    def parameters_of(result, slopes):
        return np.r_[
            [logit(interval(result, rate)[0]) for rate in RATES], slopes, *result[SPREAD].values
        ]

    result = frame.assign(x=x).pv.meta_regression("x", at=0, small_sample=False)
    slopes = np.array([interval(result, f"{rate}_slope") for rate in RATES])
    parameters = parameters_of(result, slopes[:, 0])
    covariance = np.linalg.inv(-approx_hess(parameters, log_likelihood))
    close(covariance @ approx_fprime(parameters, log_likelihood, centered=True), 0, 1e-4)
    margins = stats.norm.isf(0.025) * np.sqrt(covariance.diagonal()[2:4])
    close(slopes[:, 2] - slopes[:, 0], margins, 1e-4)
    ratio = 2 * (
        log_likelihood(parameters) - log_likelihood(parameters_of(frame.pv.pool(), [0, 0]))
    )
    close(stats.chi2.isf(result["overall_p"], 2), ratio, 1e-3)
    assert "too narrow" in result["pv_note"].item()


def test_small_sample_in_huge_studies_is_least_squares():
    x = np.array([0, 1, 1, 2, 4, 5, 7, 8, 12.0])
    frame, logits = huge(x)
    result = frame.pv.meta_regression("x", at=[3, 9], prevalence=[0.1, 0.3], confidence_level=0.9)
    assert result[["x", "prevalence"]].values.tolist() == [[3, 0.1], [3, 0.3], [9, 0.1], [9, 0.3]]
    fits = [sm.OLS(column, sm.add_constant(x)).fit() for column in logits.T]
    for rate, fit in zip(RATES, fits, strict=True):
        close(interval(result, f"{rate}_slope"), [fit.params[1], *fit.conf_int(0.1)[1]], 1e-5)
        close(result[f"{rate}_slope_p"], fit.pvalues[1], 1e-5)
        at_9 = fit.get_prediction([[1, 9]]).conf_int(alpha=0.1)[0]
        close(logit(interval(result, rate, 2))[1:], at_9, 1e-5)
    sensitivity, specificity = (expit(fit.params @ [1, 9]) for fit in fits)
    ppv = 0.3 * sensitivity / (0.3 * sensitivity + 0.7 * (1 - specificity))
    close(result["ppv_estimate"][3], ppv, 1e-6)
    # Bartlett's approximation to Wilks's lambda, for two responses and one covariate.
    wilks = linalg.det(np.cov([fit.resid for fit in fits])) / linalg.det(np.cov(logits.T))
    close(result["overall_p"], stats.chi2.sf(-(9 - 3) * np.log(wilks), 2), 1e-5)


def test_several_rows_a_study_in_huge_studies_is_bell_and_mccaffreys_regression():
    rng, study = np.random.default_rng(1), np.arange(7).repeat([1, 2, 6, 3, 1, 2, 4])
    x = rng.normal(size=len(study)) + study
    frame, logits = huge(x, rng.normal(size=(7, 2))[study])
    result = frame.assign(paper=study).pv.meta_regression("x", study="paper")

    design = sm.add_constant(x)
    solver = np.linalg.pinv(design)
    to_residuals = np.eye(len(x)) - design @ solver
    # For each study, its term of the slope's sandwich as a linear function of all the logits.
    terms = np.array(
        [
            solver[1, rows]
            @ linalg.inv(linalg.sqrtm(to_residuals[np.ix_(rows, rows)])).real
            @ to_residuals[rows]
            for rows in (study == number for number in range(7))
        ]
    )
    eigenvalues = linalg.eigvalsh(terms @ terms.T)
    dof = eigenvalues.sum() ** 2 / (eigenvalues**2).sum()
    slopes, covariance = solver[1] @ logits, (terms @ logits).T @ (terms @ logits)
    for rate, slope, variance in zip(RATES, slopes, covariance.diagonal(), strict=True):
        limits = stats.t.interval(0.95, dof, slope, np.sqrt(variance))
        close(interval(result, f"{rate}_slope"), [slope, *limits], 1e-5)
    f = slopes @ linalg.solve(covariance, slopes) * (dof - 1) / (2 * dof)
    close(result["overall_p"], stats.f.sf(f, 2, dof - 1), 1e-5)
    assert result["studies"].item() == 7


@pytest.mark.parametrize(("scale", "shift"), [(1, 1960), (-1e-9, 0), (1e12, 0)])
def test_the_covariates_units_and_the_rows_order_do_not_matter(scale, shift):
    frame = with_age()
    expected = frame.pv.meta_regression("age", at=50)
    moved = frame.assign(age=frame["age"] * scale + shift)[::-1]
    result = moved.pv.meta_regression("age", at=50 * scale + shift)
    close(
        result.filter(like="slope_estimate") * scale, expected.filter(like="slope_estimate"), 1e-8
    )
    close(*(one.filter(regex="_p$|^lr") for one in (result, expected)), 1e-6)


def test_a_row_with_no_covariate_or_no_count_is_left_out():
    frame = with_age(10).astype({"age": object, "tp": float})
    expected = frame.drop([0, 3, 5]).pv.meta_regression("age").drop(columns="pv_note")
    frame.loc[0, "tp"], frame.loc[3, "age"], frame.loc[5, "age"] = np.nan, None, "adults"
    with pytest.raises(ValidationError, match=r"Row 5, column 'age'.*coerce"):
        frame.pv.meta_regression("age")
    result = frame.pv.meta_regression("age", errors="coerce")
    assert "2 rows left out (no value of the covariate)" in result.pop("pv_note").item()
    assert_frame_equal(result, expected)


HARD = {
    "needs 4 studies": with_age(3),
    "has one value": with_age().assign(age=60),
    "no value of the covariate": with_age().assign(age=np.nan),
    "in one study only": pd.concat([with_age(5)] * 2).assign(age=[0] * 9 + [1], tn=range(50, 60)),
    "no finite slope": with_age().assign(fn=0, fp=0),
}


def test_a_group_that_fails_never_stops_the_rest():
    groups = HARD | {"sound": with_age()}
    frame = pd.concat(groups, names=["test", "paper"]).reset_index()
    result = frame.pv.meta_regression("age", by="test", study="paper", at=50).set_index("test")
    for words in HARD:
        assert words in result.loc[words, "pv_note"]
    assert result.loc[list(HARD)].filter(regex="estimate|_p$").isna().all(axis=None)
    alone = with_age().pv.meta_regression("age", at=50)
    assert_frame_equal(result.loc[["sound"]].reset_index(drop=True), alone, check_categorical=False)
    assert alone["pv_note"].item() == ""


def test_a_covariate_that_separates_one_rate_leaves_the_other():
    x = np.arange(8.0)
    frame, logits = huge(x)
    frame = frame.assign(tp=[0, 0, 0, 4, 9, 9, 9, 9], fn=[9, 9, 9, 5, 0, 0, 0, 0])
    result = frame.pv.meta_regression("x", at=2, prevalence=0.1)
    assert result.filter(regex="sensitivity|lr_|[pn]pv").isna().all(axis=None)
    assert "sensitivity: no estimate" in result["pv_note"].item()
    fit = sm.OLS(logits[:, 1], sm.add_constant(x)).fit()
    close(interval(result, "specificity_slope")[1:], fit.conf_int()[1], 1e-5)


@pytest.mark.parametrize("count", [5, 8])
def test_with_few_studies_or_no_convergence_the_correlation_is_dropped(count, monkeypatch):
    solve = regression_fit._solve

    def fails_if_bivariate(problems):
        params, inverse_hessian, neg_loglik = solve(problems)
        return params, inverse_hessian, np.where(problems.free[:, -2], np.nan, neg_loglik)

    monkeypatch.setattr(regression_fit, "_solve", fails_if_bivariate)
    frame, logits = huge(np.arange(count))
    result = frame.pv.meta_regression("x")
    assert ("did not converge" in result["pv_note"].item()) == (count == 8)
    assert "no correlation" in result["pv_note"].item()
    assert result[["correlation", "overall_p"]].isna().values.tolist() == [[True, False]]
    fit = sm.OLS(logits[:, 0], sm.add_constant(frame["x"].to_numpy())).fit()
    close(interval(result, "sensitivity_slope")[1:], fit.conf_int()[1], 1e-5)


def test_weak_spots_get_notes():
    result = with_age().pv.meta_regression("age", at=[40, 90])
    assert result["pv_note"].tolist() == [
        "",
        "extrapolated, as the studies' covariate runs from 40 to 75",
    ]
    outlier = with_age().assign(age=[*range(7), 999]).pv.meta_regression("age")
    assert "rest on one study" in outlier["pv_note"].item()


@pytest.mark.parametrize(
    ("covariate", "options", "words"),
    [
        ("age", {"prevalence": 0.1}, "needs at"),
        ("age", {"at": "old"}, "as numbers"),
        ("agee", {}, "'age'"),
        ("setting", {}, "compare_pooled"),
        ("date", {}, "dates"),
        (["age", "tp"], {}, "one column"),
    ],
)
def test_bad_input(covariate, options, words):
    frame = with_age().assign(setting="clinic", date=pd.Timestamp("2020-01-01"))
    with pytest.raises(ValueError, match=words):
        frame.pv.meta_regression(covariate, **options)


def test_a_covariate_named_prevalence_is_not_taken_for_the_results_prevalence():
    frame = review().assign(prevalence=np.linspace(0.1, 0.6, 8))
    result = frame.pv.meta_regression("prevalence", at=0.5, prevalence=0.02).pv.findings()
    assert result[["at_prevalence", "prevalence"]].values.tolist() == [[0.5, 0.02]]
    close(result["expected_tp_lower"], 20 * result["sensitivity_lower"])


def test_a_prevalences_limits_widen_the_predictive_values():
    options = {"covariate": "age", "at": [50, 60]}
    known = with_age().pv.meta_regression(prevalence=[0.1, 0.3], **options)
    sampled = with_age().pv.meta_regression(prevalence=["10% (5-19)", 0.3], **options)
    close(sampled["ppv_estimate"], known["ppv_estimate"])
    assert (sampled["ppv_lower"] < known["ppv_lower"] - 1e-9).tolist() == [True, False] * 2


def test_the_command(shell):
    with_age().to_csv("in.csv", index=False)
    _, output, _ = shell("meta-regression in.csv --covariate age --at 50 60 --prevalence 5%")
    expected = with_age().pv.meta_regression("age", at=[50, 60], prevalence=0.05)
    expected = expected.select_dtypes("number")
    close(pd.read_csv(io.StringIO(output))[expected.columns], expected)
