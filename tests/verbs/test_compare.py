"""`compare`, and the counts for it."""

import itertools

import numpy as np
import pandas as pd
import pytest
from helpers import DATA, close, gene70, interval, subjects
from statsmodels.stats.proportion import confint_proportions_2indep, proportion_confint

import pvframe

REFERENCE = pd.read_csv(DATA / "paired.csv")
COUNTS = REFERENCE.iloc[:, :8]
PAIR = {"comparator_tp": 25, "comparator_fp": 10, "both_tp": 24, "both_fp": 6}


def test_against_dtcompair():
    differences = COUNTS.pv.compare(design="cohort")
    ratios = COUNTS.pv.compare(design="cohort", scale="ratio")
    for name in REFERENCE.columns[8:]:
        known = REFERENCE[name].notna()
        if name.startswith(("ppv", "npv")) and name.endswith(("lower", "upper")):
            # With under five wrong results its limits are too narrow, and ours differ.
            wrong = COUNTS[["fp", "comparator_fp"]]
            if name.startswith("npv"):
                wrong = COUNTS[["tp", "comparator_tp"]].rsub(COUNTS["cases"], axis=0)
            known &= wrong.min(axis=1) >= 5
        found = differences if name.startswith(("sens", "spec")) else ratios
        close(found[name][known], REFERENCE[name][known], 1e-6)


def test_at_a_known_prevalence():
    found = COUNTS.pv.compare(prevalence=0.03)
    close(found[["ppv_p", "npv_p"]], REFERENCE[["lr_positive_p", "lr_negative_p"]], 1e-6)
    own, other = (
        0.03
        / (
            0.03
            + 0.97 * COUNTS[f"{who}fp"] / COUNTS["controls"] / COUNTS[f"{who}tp"] * COUNTS["cases"]
        )
        for who in ("", "comparator_")
    )
    close(found["ppv_difference_estimate"], own - other)


def test_independent_groups():
    frame = gene70(comparator_tp=40, comparator_cases=60, comparator_fp=9, comparator_controls=80)
    found = frame.pv.compare(prevalence=0.07)
    expected = confint_proportions_2indep(31, 34, 40, 60, method="newcomb")
    close(interval(found, "sensitivity_difference")[1:], expected)
    other = pd.DataFrame({"tp": [40], "cases": 60, "fp": 9, "controls": 80})
    (a, low, _), (b, _, high) = (interval(one.pv.ci(prevalence=0.07)) for one in (gene70(), other))
    close(found["ppv_difference_lower"], [a - b - np.hypot(a - low, high - b)], 1e-9)


def every_pair(size):
    cells = [one for one in itertools.product(range(size + 1), repeat=3) if sum(one) <= size]
    groups = [(both + own, both + other, both) for both, own, other in cells]
    names = [who + cell for cell in ("tp", "fp") for who in ("", "comparator_", "both_")]
    rows = [one + two for one, two in itertools.product(groups, groups)]
    return pd.DataFrame(rows, columns=names).assign(cases=size, controls=size)


@pytest.mark.parametrize("scale", ["difference", "ratio"])
@pytest.mark.parametrize("options", [{"design": "cohort"}, {"prevalence": 0.02}])
def test_every_small_table_has_ordered_limits_or_a_note(scale, options):
    found = every_pair(4).pv.compare(scale=scale, **options)
    for stem in found.filter(like="_estimate").columns.str.removesuffix("_estimate"):
        estimate, lower, upper = (
            found[f"{stem}_{part}"] for part in ("estimate", "lower", "upper")
        )
        sound = (lower <= estimate + 1e-12) & (estimate <= upper + 1e-12) & (lower < upper)
        assert (sound | (estimate.isna() & (found["compare_note"] != ""))).all(), stem
    assert not ((found.filter(regex="_p$") > 1) | (found.filter(regex="_p$") < 0)).any(axis=None)


def test_exchanging_the_tests_changes_the_sign():
    pairs = every_pair(3)
    names = {"tp": "comparator_tp", "fp": "comparator_fp"}
    turned = pairs.rename(columns=names | {new: old for old, new in names.items()})
    one, two = (frame.pv.compare(prevalence=0.1) for frame in (pairs, turned))
    close(one.filter(like="lower"), -two.filter(like="upper"), 1e-9)
    close(one.filter(regex="_p$"), two.filter(regex="_p$"), 1e-9)


def test_one_sided_and_simultaneous_limits():
    def lower(frame, **options):
        return frame.pv.compare(prevalence=0.1, **options).filter(like="lower").iloc[0]

    one = gene70(**PAIR)
    close(lower(one, alternative="greater"), lower(one, confidence_level=0.9))
    close(lower(pd.concat([one] * 5), simultaneous=True), lower(one, confidence_level=0.99))
    close(lower(one.assign(effective_cutoffs=5)), lower(one, confidence_level=0.99))


@pytest.mark.parametrize(
    "wrong", [{"both_tp": 26}, {"both_tp": 21}, {"both_fp": 11}, {"comparator_tp": 35}]
)
def test_an_impossible_overlap(wrong):
    with pytest.raises(pvframe.ValidationError, match=next(iter(wrong))):
        gene70(**PAIR | wrong).pv.compare(prevalence=0.1)


def test_an_overlap_is_never_assumed():
    with pytest.raises(pvframe.ValidationError, match=r"(?s)paired.*independent"):
        gene70(comparator_tp=25, comparator_fp=10).pv.compare(prevalence=0.1)


def test_tabulate_counts_the_subjects_with_both_results():
    frame = subjects()
    frame.loc[:10, "m0"], frame.loc[8:20, "m1"] = np.nan, np.nan
    found = frame.pv.tabulate("ill", "m0", against="m1", cutoff=0.5).iloc[0]
    both = frame.dropna()
    new, old = both["m0"] >= 0.5, both["m1"] >= 0.5
    for cell, group in (("tp", both["ill"]), ("fp", ~both["ill"])):
        expected = [(group & called).sum() for called in (new, old, new & old)]
        assert found[[cell, f"comparator_{cell}", f"both_{cell}"]].tolist() == expected
    assert found["tp"] + found["fn"] + found["missing_cases"] == frame["ill"].sum()


def test_a_cohorts_ratio_with_few_wrong_results_is_the_mover_rules():
    """For independent groups, its lower limit R makes that of NPV1 - R NPV2 equal to 0."""
    second = {
        "comparator_tp": 25,
        "comparator_fp": 10,
        "comparator_cases": 34,
        "comparator_controls": 44,
    }
    found = gene70(**second).pv.compare(design="cohort", scale="ratio")
    lower, upper = (
        proportion_confint(32, 35, method="wilson")[0],
        proportion_confint(34, 43, method="wilson")[1],
    )
    ratio = found["npv_ratio_lower"].item()
    close(32 / 35 - ratio * 34 / 43, np.hypot(32 / 35 - lower, ratio * (upper - 34 / 43)), 1e-9)
    assert found["compare_note"].item().startswith("LR-: with so few")


def test_a_note_says_where_tangos_limits_and_mcnemars_p_disagree():
    found = gene70(**(PAIR | {"comparator_tp": 26, "both_tp": 26})).pv.compare(prevalence=0.1)
    assert found["sensitivity_difference_lower"].item() > 0
    close(found["sensitivity_p"], 2 / 2**5)
    assert "sensitivity: the interval and p disagree" in found["compare_note"].item()
