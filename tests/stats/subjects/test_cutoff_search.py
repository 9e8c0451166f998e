"""Cutoffs, cross-validation and DeLong's variance, against plain slow calculations."""

import numpy as np
import pandas as pd
import pytest
from helpers import close, interval, subjects
from scipy import stats
from scipy.special import logit


def marker(cases, controls):
    ill = [True] * len(cases) + [False] * len(controls)
    return pd.DataFrame({"x": np.array([*cases, *controls], float), "ill": ill})


@pytest.mark.parametrize(
    ("cases", "controls", "options", "expected"),
    [
        # For m = 50, 16 and 2,000, the manual's 6 m^0.28 is 17.9, 13.04 and 50.4.
        (100, 100, {}, 18),
        (20, 80, {}, 13),
        (9000, 9000, {}, 50),
        (100, 100, {"direction": "auto"}, 36),
        (100, 100, {"at_least": {"sensitivity": 0.9}}, 2),
        (100, 100, {"at_least": {"ppv": 0.2}, "prevalence": 0.1}, 18),
        (100, 100, {"at_least": {"sensitivity": 0.5, "specificity": 0.5}}, 18),
        (3, 2, {}, 4),
    ],
)
def test_the_number_of_effective_cutoffs(cases, controls, options, expected):
    frame = marker(np.arange(cases) + controls, np.arange(controls))
    result = frame.pv.best_cutoff("ill", **{"direction": ">="} | options)
    assert result["effective_cutoffs"].item() == expected


@pytest.mark.parametrize(("sign", "direction"), [(1, ">="), (-1, "<=")])
def test_a_tie_between_directions_goes_to_the_fewer_false_positives(sign, direction):
    """Youden's index is 1/4 for the highest value alone, and for the lowest three."""
    frame = marker(sign * np.array([2, 3, 6, 9]), sign * np.array([1, 4, 5, 7]))
    result = frame.pv.best_cutoff("ill").iloc[0]
    assert result[["direction", "tp", "fp"]].tolist() == [direction, 1, 0]


def test_a_floor_counts_the_unresolved_controls_as_false_positives():
    frame = marker([2.5, 3.5, 4.5, 5], [1, 2, 3, 4, np.nan])
    result = frame.pv.best_cutoff("ill", at_least={"specificity": 0.8}, unresolved="errors")
    assert result[["cutoff", "tp", "fp"]].iloc[0].tolist() == [4.5, 2, 1]


def left_out_in_turn(frame, unresolved):
    """The sensitivity and specificity of calling each subject at the others' best cutoff."""
    x, ill, is_correct = frame["m0"].to_numpy(), frame["ill"].to_numpy(), []
    for row in range(len(frame)):
        others = np.arange(len(frame)) != row
        counted = others & (~np.isnan(x) | (unresolved == "errors"))
        cases, controls = x[counted & ill], x[counted & ~ill]
        _, cutoff = max(
            (round((cases >= c).mean() + (controls < c).mean(), 9), c)
            for c in x[others & ~np.isnan(x)]
        )
        is_correct.append(x[row] >= cutoff if ill[row] else x[row] < cutoff)
    counted = ~np.isnan(x) | (unresolved == "errors")
    return [np.array(is_correct)[counted & group].mean() for group in (ill, ~ill)]


@pytest.mark.parametrize("unresolved", ["exclude", "errors"])
def test_a_fold_for_each_subject_is_leave_one_out(unresolved):
    frame = subjects(30, 1, seed=1)
    frame.loc[[0, 1, 2], "m0"] = np.nan
    result = frame.pv.best_cutoff("ill", direction=">=", folds=30, unresolved=unresolved)
    close(result.filter(like="cross_validated").iloc[0], left_out_in_turn(frame, unresolved))


def test_weights_are_held_out_one_subject_at_a_time():
    """With this seed, no two of the subjects share one of the 1,000 folds."""
    frame = marker([2, 5], [1, 3]).rename(columns={"x": "m0"}).assign(n=[2, 2, 3, 2])
    result = frame.pv.best_cutoff("ill", direction=">=", folds=1000, weights="n")
    expected = left_out_in_turn(frame.loc[frame.index.repeat(frame["n"])], "exclude")
    close(result.filter(like="cross_validated").iloc[0], expected)


def test_the_folds_share_out_the_cases():
    """If both cases were in one fold, the other fold would have no cutoff."""
    frame = marker([9, 9], range(8))
    for seed in range(12):
        result = frame.pv.best_cutoff("ill", folds=2, seed=seed)
        assert result["sensitivity_cross_validated"].item() == 1


@pytest.mark.parametrize(("direction", "sign"), [(">=", 1), ("<=", -1)])
def test_delongs_variance_with_ties_weights_and_missing_values(direction, sign):
    frame = subjects(45, 1, decimals=0).assign(n=np.arange(45) % 4 + 1)
    frame.loc[[0, 1], "m0"] = np.nan
    rows = frame.loc[frame.index.repeat(frame["n"])].dropna()
    x, y = (sign * rows.loc[rows["ill"] == ill, "m0"].to_numpy() for ill in (True, False))
    psi = (x[:, None] > y) + 0.5 * (x[:, None] == y)
    area, se = psi.mean(), np.hypot(stats.sem(psi.mean(axis=1)), stats.sem(psi.mean(axis=0)))
    expected = stats.norm.interval(0.95, logit(area), se / (area * (1 - area)))
    result = frame.pv.auc("ill", weights="n", direction=direction)
    close(logit(interval(result, "auc")), [logit(area), *expected], 1e-9)


def test_a_scan_counts_each_row_as_its_weight():
    frame = subjects(45, 1, decimals=0).assign(n=np.arange(45) % 4 + 1)
    result = frame.pv.tabulate("ill", cutoff=[0, 1, 2], weights="n")
    expected = [frame.loc[frame["ill"] & (frame["m0"] >= c), "n"].sum() for c in (0, 1, 2)]
    assert result["tp"].tolist() == expected
