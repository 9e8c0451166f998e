import numpy as np
import pandas as pd
import pytest
from helpers import CELLS, close, gene70, interval, random_tables, tables
from scipy import stats
from statsmodels.stats.inter_rater import cohens_kappa
from statsmodels.stats.proportion import confint_proportions_2indep, proportion_confint

MEASURES = ["sensitivity", "specificity", "lr_positive", "lr_negative"]


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("wilson", "wilson"),
        ("clopper_pearson", "beta"),
        ("jeffreys", "jeffreys"),
        ("wald", "normal"),
    ],
)
def test_rates_agree_with_statsmodels(ours, theirs):
    frame = random_tables(50)
    found = frame.pv.accuracy(ours).pv.agreement(ours)
    for names, right, wrong in (
        (["sensitivity", "ppa"], "tp", "fn"),
        (["specificity", "npa"], "tn", "fp"),
    ):
        expected = proportion_confint(frame[right], frame[right] + frame[wrong], method=theirs)
        for name in names:
            close(found[[f"{name}_lower", f"{name}_upper"]].T, expected, 1e-10)


def test_ratios_agree_with_statsmodels():
    found = gene70().pv.accuracy(ratio_method="logit")
    for name, counts in (("lr_positive", (31, 34, 12, 44)), ("lr_negative", (3, 34, 32, 44))):
        close(
            interval(found, name)[1:],
            confint_proportions_2indep(*counts, compare="ratio", method="log"),
        )


def test_one_sided_bounds_each_measure_from_the_side_asked_for():
    both, greater = (
        gene70().pv.accuracy(confidence_level=0.9),
        gene70().pv.accuracy(alternative="greater"),
    )
    for name, most in zip(MEASURES, [1, 1, np.inf, np.inf], strict=True):
        close(interval(greater, name)[1:], [interval(both, name)[1], most], 1e-9)


def test_one_empty_group_leaves_the_other_rate():
    found = tables((0, 0, 12, 32)).pv.accuracy()
    assert found["specificity_estimate"][0] == 32 / 44
    assert found.filter(regex="^(sensitivity|lr)").isna().all(axis=None)
    assert found["accuracy_note"][0] == "no cases"


def test_a_method_of_the_wrong_kind():
    with pytest.raises(ValueError, match="Methods that do: agresti_coull"):
        gene70().pv.accuracy("logit")
    with pytest.raises(ValueError, match="no limits for a ratio"):
        gene70().pv.accuracy(ratio_method="standard")


def test_overall_agreement_and_kappa_only_on_request():
    assert gene70().pv.agreement().filter(regex="kappa|overall").empty
    found = gene70().pv.agreement(overall=True, kappa=True)
    close(
        interval(found, "overall_agreement"),
        [63 / 78, *proportion_confint(63, 78, method="wilson")],
    )
    expected = cohens_kappa(np.array([[31, 12], [3, 32]]))
    close(interval(found, "kappa"), [expected.kappa, expected.kappa_low, expected.kappa_upp])


def test_with_everyone_verified_the_correction_changes_nothing():
    frame = (random_tables(60, most=4) - 1).query("tp + fn > 0 and fp + tn > 0")
    frame = frame.assign(unverified_positives=0, unverified_negatives=0)
    plain, corrected = (
        frame.pv.accuracy(correct_verification=one).select_dtypes(float) for one in (False, True)
    )
    np.testing.assert_allclose(corrected, plain, rtol=1e-9)


def test_the_correction_has_begg_and_greenes_variance():
    found = tables((80, 10, 40, 90), unverified_positives=30, unverified_negatives=400).pv.accuracy(
        "wald", correct_verification=True
    )
    se = 100 / (100 + 50)
    variance = (se * (1 - se)) ** 2 * (650 / (150 * 500) + 40 / (80 * 120) + 90 / (10 * 100))
    close(
        interval(found, "sensitivity"),
        se + np.array([0, -1, 1]) * stats.norm.isf(0.025) * variance**0.5,
    )


def test_corrected_limits_cover_in_a_simulation():
    rng, se, sp, p = np.random.default_rng(0), 0.8, 0.85, 0.25
    everyone = rng.multinomial(2000, [p * se, p * (1 - se), (1 - p) * (1 - sp), (1 - p) * sp], 4000)
    verified = rng.binomial(everyone, [0.8, 0.25, 0.8, 0.25])
    left = everyone - verified
    frame = pd.DataFrame(verified, columns=CELLS).assign(
        unverified_positives=left[:, 0] + left[:, 2], unverified_negatives=left[:, 1] + left[:, 3]
    )
    corrected, plain = frame.pv.accuracy(correct_verification=True), frame.pv.accuracy()
    for name, truth in zip(MEASURES, [se, sp, se / (1 - sp), (1 - se) / sp], strict=True):
        rates = [
            ((one[f"{name}_lower"] < truth) & (truth < one[f"{name}_upper"])).mean()
            for one in (corrected, plain)
        ]
        assert 0.938 < rates[0] < 0.962
        assert rates[1] < 0.5


def test_no_correction_without_a_verified_negative():
    frame = tables((80, 0, 40, 0), unverified_positives=0, unverified_negatives=400)
    found = frame.pv.accuracy(correct_verification=True)
    assert found.select_dtypes(float).isna().all(axis=None)
    assert "was verified" in found["accuracy_note"][0]


@pytest.mark.parametrize("layout", ["wide", "long"])
def test_the_default_is_scas_in_the_rows_that_were_searched(layout):
    frame = pd.DataFrame({"tp": 2, "fn": 18, "fp": 1, "tn": 479, "effective_cutoffs": [100, None]})
    chosen = [
        frame[:1].iloc[:, :4].pv.accuracy("scas", confidence_level=1 - 0.05 / 100, layout=layout),
        frame[1:].iloc[:, :4].pv.accuracy("wilson", layout=layout),
    ]
    found, expected = frame.pv.accuracy(layout=layout), pd.concat(chosen)
    close(found.filter(like="lower"), expected.filter(like="lower"), 1e-9)
    assert (
        found.filter(like="method").astype(str).equals(expected.filter(like="method").astype(str))
    )
    cohort = frame.pv.ci(design="cohort")
    assert cohort["pv_method"].tolist() == ["scas", "wilson"]
    noted = frame.pv.ci("wilson", design="cohort")["pv_note"]
    assert ["try scas" in note for note in noted] == [True, False]
