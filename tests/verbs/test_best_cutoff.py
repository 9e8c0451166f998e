"""`best_cutoff`, and the limits after it."""

import numpy as np
import pandas as pd
import pytest
from helpers import CELLS, DATA, METHODS, RESULTS, close, gene70, interval, run, subjects
from scipy.stats import norm

import pvframe

ROC, SUBJECTS = pd.read_csv(DATA / "roc.csv"), pd.read_csv(DATA / "subjects.csv")


def test_the_counts_are_procs():
    found = SUBJECTS.pv.best_cutoff("ill").set_index("marker").loc[ROC["marker"]]
    assert found["direction"].tolist() == ROC["direction"].tolist()
    assert found[["tp", "fp"]].to_numpy().tolist() == ROC.iloc[:, -2:].to_numpy().tolist()


def by_brute_force(values, ill, floor):
    """The best counts, or None."""
    tried = []
    for cutoff in np.unique(values[~np.isnan(values)]):
        for called in (values >= cutoff, values <= cutoff):
            tp, fp = (called & ill).sum(), (called & ~ill).sum()
            cases, controls = ((~np.isnan(values) & group).sum() for group in (ill, ~ill))
            se, sp = tp / cases, 1 - fp / controls
            figures = {"sensitivity": se, "specificity": sp, "ppv": se / (se + 9 * (1 - sp))}
            figures["npv"] = 9 * sp / (9 * sp + 1 - se) if sp + 1 - se else 0
            if all(figures[name] >= least - 1e-12 for name, least in floor.items()):
                aim = (se, sp) if floor.keys() & {"specificity", "ppv"} else (sp, se)
                tried.append((aim if floor else (round(se + sp, 12), -fp), [tp, fp]))
    return max(tried)[1] if tried else None


@pytest.mark.parametrize(
    "floor", [{}, {"sensitivity": 0.9}, {"specificity": 0.85}, {"ppv": 0.3}, {"npv": 0.97}]
)
def test_against_trying_every_cutoff(floor):
    frame = subjects(60, 40, shift=1.0)
    frame.iloc[:, :20] *= -1
    frame.iloc[::7, :40:3] = np.nan
    found = frame.pv.best_cutoff("ill", at_least=floor, prevalence=0.1)
    for row in found.itertuples():
        expected = by_brute_force(frame[row.marker].to_numpy(), frame["ill"].to_numpy(), floor)
        assert (None if np.isnan(row.cutoff) else [row.tp, row.fp]) == expected


@pytest.mark.parametrize("dtype", ["float64", "float32", "Float32", "object"])
def test_tabulate_gives_the_same_counts_at_the_cutoff(dtype):
    frame = subjects().assign(site=[0, 1] * 60)
    frame.loc[:3, "m0"], frame.loc[4:9, "m1"] = [np.inf, -np.inf, np.nan, 0.7], 0.7
    frame = frame.astype(dict.fromkeys(["m0", "m1", "m2"], dtype))
    chosen = frame.pv.best_cutoff("ill", by="site")
    again = frame.pv.tabulate("ill", cutoff=chosen, by="site")
    pd.testing.assert_frame_equal(again, chosen[again.columns], check_dtype=False)
    assert again["effective_cutoffs"].tolist() == chosen["effective_cutoffs"].tolist()


def test_weights_are_repeated_rows():
    frame = subjects(40).assign(count=np.arange(40) % 4)
    repeated = frame.loc[frame.index.repeat(frame["count"])].drop(columns="count")
    for verb in ("best_cutoff", "auc"):
        weighted = getattr(frame.pv, verb)("ill", weights="count")
        pd.testing.assert_frame_equal(weighted, getattr(repeated.pv, verb)("ill"))


def test_markers_with_no_cutoff_get_a_note():
    frame = pd.DataFrame({"ill": [1, 1, 0, 0], "flat": 3.0, "poor": [1, 3, 1, 3], "lone": 2.0})
    frame.loc[:1, "lone"] = np.nan
    found = frame.pv.best_cutoff("ill", at_least={"specificity": 0.9})
    assert found[["cutoff", *CELLS]].isna().all(axis=None)
    assert found["cutoff_note"].tolist() == [
        "the marker is constant",
        "no cutoff reaches specificity 90%",
        "no cases with a value",
    ]
    assert found.pv.ci(prevalence=0.1)[RESULTS].isna().all(axis=None)


def test_an_easy_npv_floor_is_pointed_out():
    found = subjects().pv.best_cutoff("ill", at_least={"npv": 0.992}, prevalence="1%")
    assert found["cutoff_note"].str.contains("99% with no test").all()


def test_a_yes_or_no_marker_is_one_look():
    frame = subjects().assign(m0=lambda frame: frame["m0"] > 0.5)
    assert frame.pv.best_cutoff("ill", "m0", direction=">=")["effective_cutoffs"].item() == 1


def test_cross_validation_takes_the_flattery_out():
    noise = subjects(90, 300, shift=0, decimals=6)
    found = noise.pv.best_cutoff("ill", folds=5, prevalence=0.1)
    youden = found["tp"] / 30 - found["fp"] / 60
    held_out = found["sensitivity_cross_validated"] + found["specificity_cross_validated"] - 1
    assert youden.mean() > 0.15
    assert abs(held_out.mean()) < 0.03
    se, sp = found["sensitivity_cross_validated"], found["specificity_cross_validated"]
    close(found["ppv_cross_validated"], se / (se + 9 * (1 - sp)))
    pd.testing.assert_frame_equal(found, noise.pv.best_cutoff("ill", folds=5, prevalence=0.1))


@pytest.mark.parametrize(("method", "design"), METHODS)
def test_a_search_divides_the_tail(method, design):
    found = run(gene70(effective_cutoffs=1000), method, design)
    stricter = run(gene70(), method, design, confidence_level=1 - 0.05 / 1000)
    close(found[RESULTS], stricter[RESULTS], 1e-9)
    assert "search" in found["pv_note"].item()


@pytest.mark.parametrize(("method", "design"), METHODS)
def test_every_method_has_limits_at_a_panels_tail_or_says_so(method, design):
    found, usual = (run(gene70(effective_cutoffs=one), method, design) for one in (1e6, 1))
    (_, lower, upper), (_, nearer, _) = interval(found), interval(usual)
    assert (0 <= lower <= nearer < upper <= 1) or "PPV:" in found["pv_note"].item()


def test_simultaneous_limits_count_the_rows_that_have_a_result():
    rows = pd.concat([gene70()] * 3).assign(effective_cutoffs=[10, 30, 50], tp=[31, 31, None])
    for verb, options, stem in (
        ("ci", {"prevalence": 0.1}, "ppv"),
        ("accuracy", {"method": "scas"}, "sensitivity"),
    ):
        found = getattr(rows.pv, verb)(simultaneous=True, **options)
        alone = getattr(gene70().pv, verb)(confidence_level=1 - 0.05 / 40, **options)
        close(interval(found, stem), interval(alone, stem), 1e-9)


def test_the_allowance_can_be_switched_off():
    found = gene70(effective_cutoffs=9).pv.ci(prevalence=0.07, columns={"effective_cutoffs": None})
    close(interval(found), [0.2010444, 0.1391548, 0.3049051], 2e-6)


def test_limits_hold_after_a_search_of_noise():
    cuts = subjects(90, 2000, shift=0, decimals=6).pv.best_cutoff("ill")

    def held(**options):
        found = cuts.pv.ci(prevalence=0.05, **options)
        return ((found["ppv_lower"] <= 0.05) & (found["ppv_upper"] >= 0.05)).mean()

    assert 0.94 < held() < 0.99
    assert held(columns={"effective_cutoffs": None}) < 0.8
    assert cuts.pv.ci(prevalence=0.05, simultaneous=True)["ppv_lower"].max() < 0.05


def test_auc_is_procs():
    directions = dict(zip(ROC["marker"], ROC["direction"], strict=True))
    found = SUBJECTS.pv.auc("ill", ROC["marker"], direction=directions)
    area, error = ROC["auc"], np.sqrt(ROC["auc_variance"])
    close(found["auc_estimate"], area, 1e-8)
    odds = area / (1 - area) * np.exp(-norm.isf(0.025) * error / (area * (1 - area)))
    close(found["auc_lower"], odds / (1 + odds), 1e-8)
    paired = SUBJECTS.pv.auc("ill", ROC["marker"][1:], direction=directions, against="smooth")
    close(paired["auc_p"], ROC["p_against_smooth"][1:], 1e-8)
    close(paired["auc_difference_estimate"], area[1:] - area[0], 1e-8)


def test_a_perfect_marker_has_limits_and_a_note():
    found = pd.DataFrame({"ill": [0] * 10 + [1] * 10, "level": range(20)}).pv.auc("ill")
    estimate, lower, upper = interval(found, "auc")
    assert 0.7 < lower < 0.95 < estimate == upper == 1
    assert "Newcombe" in found["auc_note"].item()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"at_least": {"ppv": 0.5}}, "need a prevalence"),
        ({"at_least": {"sensitivty": 0.5}}, "Did you mean 'sensitivity'"),
        ({"at_least": {"sensitivity": 95}}, "write 0.95"),
        ({"folds": 1}, "folds must be"),
        ({"direction": "up"}, "direction must be"),
    ],
)
def test_bad_arguments(options, words):
    with pytest.raises(ValueError, match=words):
        subjects().pv.best_cutoff("ill", **options)


def test_fewer_than_one_look_is_impossible():
    with pytest.raises(pvframe.ValidationError, match="effective_cutoffs"):
        gene70(effective_cutoffs=0.5).pv.ci(prevalence=0.1)
