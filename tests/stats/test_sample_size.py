import re

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from statsmodels.stats.proportion import proportion_confint, samplesize_proportions_2indep_onetail

from pvframe import sample_size
from pvframe._stats import sample_size as _planning

Z = stats.norm.isf(0.025)
STEINBERG = {"sensitivity": 0.8, "specificity": 0.95, "prevalence": 1 / 16, "alpha": 0.05}


def test_biswas_equation_7():
    assert sample_size.one_test(minimum=0.7, expected=0.8) == 153
    assert sample_size.enrolment(cases=153, controls=1500, prevalence=0.1) == 1667
    assert sample_size.enrolment(cases=21, prevalence=0.7) == 30  # 21 / 0.7 is 30.000000000000004


@pytest.mark.parametrize(
    ("measure", "minimum", "even", "best", "share"),
    [("ppv", 0.4, 1078, 661, 0.1029), ("npv", 0.98, 358, 220, 0.8971)],
)
def test_predictive_values_agree_with_bdpv(measure, minimum, even, best, share):
    assert (
        sample_size.predictive_value(measure, minimum=minimum, case_share=0.5, **STEINBERG).total
        == even
    )
    found = sample_size.predictive_value(measure, minimum=minimum, **STEINBERG)
    assert (found.total, round(found.case_share, 4)) == (best, share)
    assert best <= found.cases + found.controls <= best + 1


def test_parallel_superiority_agrees_with_statsmodels():
    expected = samplesize_proportions_2indep_onetail(
        0.1, 0.8, 0.8, alpha=0.025, alternative="larger"
    )
    assert sample_size.two_tests(new=0.9, comparator=0.8, design="parallel") == np.ceil(expected)


def test_paired_superiority_is_biswas_equations_13_to_15():
    psi = 0.9 + 0.8 - 2 * 0.8 * 0.95
    expected = (Z * psi**0.5 + stats.norm.ppf(0.8) * (psi - 0.01) ** 0.5) ** 2 / 0.01
    assert sample_size.two_tests(
        new=0.9, comparator=0.8, design="paired", concordance=0.95
    ) == np.ceil(expected)


@pytest.mark.parametrize(
    ("new", "concordance", "margin"),
    [(0.88, 0.95, 0), (0.88, None, 0), (0.8, 0.9, 0.07), (0.78, None, 0.1)],
)
def test_paired_sizes_have_their_power_in_a_simulation(new, concordance, margin):
    n = sample_size.two_tests(
        new=new, comparator=0.8, design="paired", concordance=concordance, margin=margin
    )
    both = 0.8 * (concordance or new)
    gained, lost, _ = (
        np.random.default_rng(0)
        .multinomial(n, [new - both, 0.8 - both, 0.2 - new + both], 20_000)
        .T
    )
    # Tango's score test, with the constrained estimate found by search.
    grid = np.linspace(margin + 1e-9, (1 + margin) / 2 - 1e-9, 500)[:, None]
    likelihood = (
        gained * np.log(grid - margin)
        + lost * np.log(grid)
        + (n - gained - lost) * np.log(1 + margin - 2 * grid)
    )
    variance = 2 * grid[likelihood.argmax(axis=0), 0] - margin * (1 + margin)
    assert 0.785 < ((gained - lost + n * margin) / np.sqrt(n * variance) > Z).mean() < 0.83


def test_parallel_non_inferiority_uses_the_constrained_variance():
    def misfit(rate):
        return -(
            stats.bernoulli.logpmf([1, 0], rate) + stats.bernoulli.logpmf([1, 0], rate + 0.1)
        ) @ [0.85, 0.15]

    rate = optimize.minimize_scalar(misfit, bounds=(0.5, 0.899)).x
    null = rate * (1 - rate) + (rate + 0.1) * (0.9 - rate)
    expected = (Z * null**0.5 + stats.norm.ppf(0.8) * (2 * 0.85 * 0.15) ** 0.5) ** 2 / 0.01
    assert sample_size.two_tests(
        new=0.85, comparator=0.85, margin=0.1, design="parallel"
    ) == np.ceil(expected)


def test_broadcasting():
    expected = pd.Series([0.8, np.nan], index=["a", "b"])
    pd.testing.assert_series_equal(
        sample_size.one_test(minimum=0.7, expected=expected), pd.Series([153, np.nan], ["a", "b"])
    )
    grid = sample_size.one_test(minimum=[[0.7], [0.6]], expected=[0.8, 0.9, 0.95])
    assert (grid.shape, grid[0, 0]) == ((2, 3), 153)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (
            lambda: sample_size.one_test(minimum=0.8, expected=pd.Series({"a": 0.9, "b": 0.7})),
            "row 'b'",
        ),
        (lambda: sample_size.one_test(minimum=70, expected=80), "between 0 and 1"),
        (lambda: sample_size.one_test(minimum=0.7, expected=0.8, alpha=0.95), "one-sided"),
        (
            lambda: sample_size.two_tests(new=0.8, comparator=0.8, design="paired"),
            "less any margin",
        ),
        (
            lambda: sample_size.two_tests(
                new=0.9, comparator=0.8, design="paired", concordance=0.5
            ),
            "no pair",
        ),
        (
            lambda: sample_size.predictive_value("ppv", minimum=0.6, **STEINBERG),
            "expected PPV is 0.516",
        ),
        (lambda: sample_size.enrolment(cases=10, prevalence=0), "between 0 and 1"),
    ],
)
def test_impossible_targets(call, words):
    with pytest.raises(ValueError, match=words):
        call()


@pytest.mark.parametrize(("width", "level"), [(0.08, 0.95), (0.6, 0.999999)])
def test_precision_of_a_rate_is_the_first_size_with_that_width(width, level):
    size = sample_size.precision(
        "specificity", width=width, specificity=0.95, confidence_level=level
    )
    before, at = (
        np.ptp(proportion_confint(0.95 * n, n, 1 - level, "wilson")) for n in (size - 1, size)
    )
    assert at <= width < before


@pytest.mark.parametrize("measure", ["ppv", "npv"])
def test_precision_of_a_predictive_value(measure):
    plan = sample_size.precision(
        measure, width=0.01, sensitivity=0.8, specificity=0.9, prevalence=0.3
    )
    study = {"cases": plan.cases, "controls": plan.controls}
    study |= {"tp": round(0.8 * plan.cases), "tn": round(0.9 * plan.controls)}
    found = pd.DataFrame([study]).pv.ci(prevalence=0.3).iloc[0]
    assert found[f"{measure}_upper"] - found[f"{measure}_lower"] == pytest.approx(0.01, rel=0.002)


def test_a_plan_too_small_for_its_formula_warns_with_its_exact_power():
    with pytest.warns(UserWarning, match="exact power is 4.7%"):
        sample_size.predictive_value(
            "npv", minimum=0.995, sensitivity=0.9, specificity=0.99, prevalence=0.01
        )


def size_and_exact_power(monkeypatch, function, *measure, **plan):
    """The warning is made to fire for every small plan, as it states the power."""
    monkeypatch.setattr(_planning, "_ALLOWED_SHORTFALL", -1)
    with pytest.warns(UserWarning, match="exact power") as caught:
        size = function(*measure, **plan)
    return size, float(re.search(r"exact power is ([\d.]+)%", str(caught[0].message))[1]) / 100


def test_exact_power_of_a_parallel_study(monkeypatch):
    plan = {"new": 0.9, "comparator": 0.85, "margin": 0.2, "design": "parallel"}
    n, power = size_and_exact_power(monkeypatch, sample_size.two_tests, **plan)
    x1, x2 = np.arange(n + 1)[:, None], np.arange(n + 1)
    # The constrained estimates, by search.
    grid = np.linspace(1e-9, 0.8 - 1e-9, 2001)
    loglik = stats.binom.logpmf(x1[..., None], n, grid) + stats.binom.logpmf(x1, n, grid + 0.2)
    rate = grid[loglik.argmax(axis=2)]
    variance = rate * (1 - rate) + (rate + 0.2) * (0.8 - rate)
    rejected = (x1 - x2) / n + 0.2 > Z * np.sqrt(variance / n)
    expected = (stats.binom.pmf(x1, n, 0.9) * stats.binom.pmf(x2, n, 0.85))[rejected].sum()
    assert power == pytest.approx(expected, abs=5e-4)


def test_exact_power_of_a_paired_study(monkeypatch):
    plan = {"new": 0.8, "comparator": 0.4, "design": "paired"}
    n, power = size_and_exact_power(monkeypatch, sample_size.two_tests, **plan)
    # With no margin, the score test is McNemar's.
    expected = sum(
        stats.multinomial.pmf([b, c, n - b - c], n, [0.8 * 0.6, 0.2 * 0.4, 0.44])
        for b in range(n + 1)
        for c in range(n + 1 - b)
        if b - c > Z * np.sqrt(b + c)
    )
    assert power == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize(("measure", "minimum"), [("ppv", 0.3), ("npv", 0.85)])
def test_exact_power_of_a_predictive_value(monkeypatch, measure, minimum):
    plan = {"minimum": minimum, "sensitivity": 0.8, "specificity": 0.85, "prevalence": 0.2}
    size, power = size_and_exact_power(monkeypatch, sample_size.predictive_value, measure, **plan)
    tp, tn = (grid.ravel() for grid in np.mgrid[: size.cases + 1, : size.controls + 1])
    studies = pd.DataFrame({"tp": tp, "fn": size.cases - tp, "fp": size.controls - tn, "tn": tn})
    rejected = studies.pv.ci(prevalence=0.2)[f"{measure}_lower"] > minimum
    chance = stats.binom.pmf(tp, size.cases, 0.8) * stats.binom.pmf(tn, size.controls, 0.85)
    assert power == pytest.approx(chance[rejected].sum(), abs=5e-4)
