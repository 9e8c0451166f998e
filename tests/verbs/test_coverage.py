import itertools

import numpy as np
import pandas as pd
import pytest
from helpers import CELLS, DATA, close, gene70, tables
from scipy import stats

from pvframe import Beta, methods

FIGURES = ["coverage", "too_high", "too_low", "length", "undefined"]
MERCALDO = ["standard", "logit", "adjusted", "adjusted_logit"]
PLAN = pd.DataFrame(
    {"cases": [7], "controls": 9, "sensitivity": 0.83, "specificity": 0.9, "prevalence": 0.3}
)
TRUTHS = {"ppv": 0.249 / (0.249 + 0.07), "npv": 0.63 / (0.63 + 0.051)}


@pytest.fixture(scope="module")
def mercaldo():
    rates, sizes = [(0.55, 0.70), (0.75, 0.85), (0.85, 0.90), (0.90, 0.70)], [25, 50, 100, 400]
    rows = [
        (p, *pair, *groups)
        for p, pair, *groups in itertools.product([0.05, 0.3, 0.5], rates, sizes, sizes)
    ]
    designs = pd.DataFrame(
        rows, columns=["prevalence", "sensitivity", "specificity", "controls", "cases"]
    )
    return designs.pv.coverage(MERCALDO, clip=False)


def test_mercaldo_tables_iv_to_vii(mercaldo):
    for _, row in pd.read_csv(DATA / "mercaldo_simulation.csv").iterrows():
        part = (
            mercaldo
            if row["fixed"] == "overall"
            else mercaldo[mercaldo[row["fixed"]] == row["value"]]
        )
        measure, figure = row["figure"].split("_")
        for method in MERCALDO:
            exact = part[f"{measure}_{method}_{figure}"]
            # A length's standard deviation is below the length itself.
            variance = exact * (1 - exact) if figure == "coverage" else exact**2
            error = np.sqrt(variance.sum() / 10_000) / len(part)
            close(exact.mean(), row[method], 3.5 * error + 5e-5)


def test_mercaldo_overall_rows_exactly(mercaldo):
    expected = {
        "ppv_{}_coverage": [0.9336, 0.9540, 0.9212, 0.9203],
        "ppv_{}_length": [0.1880, 0.1879, 0.1708, 0.1694],
        "npv_{}_coverage": [0.9333, 0.9538, 0.9525, 0.9207],
        "npv_{}_length": [0.0827, 0.0863, 0.0838, 0.0850],
    }
    for name, values in expected.items():
        close(mercaldo[list(map(name.format, MERCALDO))].mean(), values, 1e-4)


def test_mossman_and_berger_error_rates():
    found = tables((15, 5, 5, 15), prevalence_cases=5, prevalence_total=20).pv.coverage(
        "log_odds_half", confidence_level=0.99
    )
    close(found[["ppv_too_high", "ppv_too_low"]], [[0.0012, 0.0003]], 5e-5)


def assert_sums(found, every, weights, truths=TRUTHS):
    for measure, truth in truths.items():
        lower, upper = every[f"{measure}_lower"], every[f"{measure}_upper"]
        defined = lower.notna()
        given = [(lower <= truth) & (truth <= upper), lower > truth, upper < truth, upper - lower]
        expected = [np.average(one[defined], weights=weights[defined]) for one in given]
        close(
            found[[f"{measure}_{one}" for one in FIGURES]],
            [[*expected, weights[~defined].sum()]],
            2e-9,
        )


class Wide(methods.Method):
    designs = ("known", "cohort")

    def interval(self, table, tail):
        share = (table.tp + 1) / (table.tp + table.fp + table.fn + 2)
        return share, share / 2, np.where(table.tn > 0, share**0.5, np.nan)


@pytest.mark.parametrize("method", ["logit", "gart_nam", Wide(), methods.Bayes(prior=Beta("a", 1))])
def test_known_prevalence_against_a_plain_sum(method):
    every = tables(*((x, 7 - x, y, 9 - y) for x in range(8) for y in range(10)), a=2)
    weights = stats.binom.pmf(every["tp"], 7, 0.83) * stats.binom.pmf(every["fp"], 9, 0.1)
    assert_sums(PLAN.assign(a=2).pv.coverage(method), every.pv.ci(method, prevalence=0.3), weights)


def test_sampled_prevalence_against_a_plain_sum():
    every = pd.DataFrame(
        [(x, 7 - x, y, 9 - y, z, 5) for x, y, z in np.ndindex(8, 10, 6)],
        columns=[*CELLS, "prevalence_cases", "prevalence_total"],
    )
    weights = stats.binom.pmf(
        every[["tp", "fp", "prevalence_cases"]], [7, 9, 5], [0.83, 0.1, 0.3]
    ).prod(axis=1)
    assert_sums(PLAN.assign(prevalence_total=5).pv.coverage(), every.pv.ci(), weights)


@pytest.mark.parametrize("method", ["wilson", "wald", Wide()])
def test_cohort_against_a_plain_sum(method):
    every = tables(
        *((*cells, 16 - sum(cells)) for cells in np.ndindex(17, 17, 17) if sum(cells) <= 16)
    )
    weights = stats.multinomial.pmf(every.to_numpy(), 16, [0.249, 0.051, 0.07, 0.63])
    assert_sums(
        PLAN.pv.coverage(method, design="cohort"), every.pv.ci(method, design="cohort"), weights
    )


def test_observed_counts_stand_for_their_rates():
    plan = pd.DataFrame(
        {"cases": [34], "controls": 44, "sensitivity": 31 / 34, "specificity": 32 / 44}
    )
    for options in ({"prevalence": 0.07}, {"design": "cohort"}):
        close(*(one.pv.coverage(**options).filter(regex="^.pv_") for one in (gene70(), plan)), 1e-9)


def test_rows_with_nothing_to_sum():
    frame = tables((0, 0, 1, 5), (3, np.nan, 1, 5), (3, 1, 0, 5), (3, -1, 1, 5), (3, 1, 1, 5))
    found = frame.pv.coverage("logit", prevalence=0.1, errors="coerce")
    assert list(found["ppv_coverage"].notna()) == [False] * 4 + [True]
    assert list(found["coverage_note"]) == [
        *(
            "no cases",
            "a count is missing ('fn')",
            "a true rate of 0 or 1 is a degenerate design, whose count never varies (try 0.99); "
            "PPV: this method has no interval for any likely table",
        ),
        *("invalid input: 'fn' is negative", ""),
    ]
    assert frame[:0].pv.coverage(prevalence=0.1).empty


def test_too_large_a_study_is_refused():
    with pytest.raises(ValueError, match=r"Row 0 is too large.*5,000,000"):
        (gene70() * 10**7).pv.coverage(prevalence=0.1)
