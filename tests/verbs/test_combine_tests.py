"""Two tests used as one."""

import io

import dask.dataframe as dd
import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import close, gene70, interval, tables
from matplotlib import pyplot
from matplotlib.text import Text
from scipy.stats import binomtest

import pvframe.dask

MEASURES = ["sensitivity", "specificity", "ppv", "npv"]
PAIRED = gene70(comparator_tp=25, comparator_fp=10, both_tp=24, both_fp=6)
SEPARATE = gene70(comparator_tp=45, comparator_cases=50, comparator_fp=8, comparator_controls=200)
# The cells of each rule for PAIRED, counted by hand.
CELLS_OF = {"both": (24, 10, 6, 38), "either": (32, 2, 16, 28)}


def figures(result, prefix="combined_", row=0):
    return np.array([interval(result, prefix + name, row) for name in MEASURES])


def independent(frame, rule="both", **options):
    return frame.pv.combine_tests(rule, assume_independent=True, **{"prevalence": 0.07} | options)


def predictive_values(sensitivity, false_rate, prevalence=0.07):
    tp, fp = prevalence * sensitivity, (1 - prevalence) * false_rate
    return [tp / (tp + fp), (1 - prevalence - fp) / (1 - tp - fp)]


@pytest.mark.parametrize("rule", CELLS_OF)
@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({}, {"prevalence": 0.07}),
        ({"prevalence": 0.2}, {}),
        ({"prevalence_cases": 12, "prevalence_total": 150}, {}),
        ({}, {"design": "cohort"}),
    ],
)
def test_paired_counts_are_a_table_of_their_own(rule, columns, options):
    shared = {"confidence_level": 0.9, "alternative": "greater"}
    combined = PAIRED.assign(**columns).pv.combine_tests(rule, **options, **shared)
    method = "clopper_pearson" if "design" in options else "melded"
    direct = tables(CELLS_OF[rule], **columns).pv.ci(method, **options, **shared)
    direct = direct.pv.accuracy("clopper_pearson", **shared)
    close(figures(combined), figures(direct, ""))
    assert combined["combined_note"].item() == ""
    assert combined["combined_method"].item().startswith(f"{rule} positive")


def test_the_limits_are_exact():
    combined = PAIRED.pv.combine_tests("both", design="cohort")
    close(interval(combined, "combined_ppv")[1:], binomtest(24, 30).proportion_ci(), 1e-9)


def test_both_searches_and_the_selection_widen_the_limits():
    searched = pd.concat([PAIRED] * 2).assign(effective_cutoffs=4, comparator_effective_cutoffs=5)
    for simultaneous, n_comparisons in ((False, 20), (True, 40)):
        combined = searched.pv.combine_tests("both", prevalence=0.07, simultaneous=simultaneous)
        level = {"confidence_level": 1 - 0.05 / n_comparisons}
        direct = tables(CELLS_OF["both"]).pv.ci("melded", prevalence=0.07, **level)
        close(figures(combined), figures(direct.pv.accuracy("clopper_pearson", **level), ""), 1e-9)
        assert "search of the comparator" in combined["combined_note"].iloc[0]
    close(
        figures(independent(SEPARATE.assign(effective_cutoffs=4, comparator_effective_cutoffs=5))),
        figures(independent(SEPARATE, confidence_level=1 - 0.05 / 20)),
        1e-9,
    )


@pytest.mark.parametrize(("rule", "tp", "fp"), [("both", 640, 90), ("either", 960, 1710)])
def test_the_correction_for_verification_recovers_the_cohort(rule, tp, fp):
    """Of 1,000 cases and 9,000 controls, a tenth of the first test's negatives were verified."""
    verified = tables((800, 20, 900, 810), comparator_tp=656, comparator_fp=171, both_tp=640)
    verified = verified.assign(both_fp=90, unverified_positives=0, unverified_negatives=7470)
    plain = verified.pv.combine_tests(rule, design="cohort")
    assert "try correct_verification" in plain["combined_note"].item()
    corrected = verified.pv.combine_tests(rule, design="cohort", correct_verification=True)
    close(
        figures(corrected)[:, 0],
        [tp / 1000, 1 - fp / 9000, *predictive_values(tp / 1000, fp / 9000, 0.1)],
    )
    inherited = verified.pv.accuracy(correct_verification=True).pv.combine_tests(
        rule, design="cohort"
    )
    close(figures(inherited), figures(corrected))

    # The spread of the weighted sensitivity over repeated cohorts should match the interval.
    rng = np.random.default_rng(0)
    both, first, second, neither = rng.multinomial(
        10000, [0.064, 0.016, 0.016, 0.004, 0.9], 20000
    ).T[:4]
    second, neither = 10 * rng.binomial([second, neither], 0.1)
    positives = both if rule == "both" else both + first + second
    spread = (positives / (both + first + second + neither)).std()
    _, lower, upper = interval(corrected, "combined_sensitivity")
    assert 0.95 < (upper - lower) / (2 * 1.96 * spread) < 1.3


@pytest.mark.parametrize("rule", CELLS_OF)
def test_cross_validated_counts_are_worth_half(rule):
    partly_verified = PAIRED.assign(unverified_positives=2, unverified_negatives=150)
    for frame, options in (
        (PAIRED, {"prevalence": 0.07}),
        (PAIRED, {"design": "cohort"}),
        (partly_verified, {"prevalence": 0.07, "correct_verification": True}),
    ):
        doubled = (2 * frame).assign(cross_validation_effect=2).pv.combine_tests(rule, **options)
        close(figures(doubled), figures(frame.pv.combine_tests(rule, **options)), 1e-9)
        assert "cross-validat" in doubled["combined_note"].item()
    doubled = SEPARATE.assign(tp=62, fn=6, fp=24, tn=64, cross_validation_effect=2)
    close(figures(independent(doubled, rule)), figures(independent(SEPARATE, rule)))


def test_design_effects_serve_separate_studies_only():
    effects = {"design_effect_cases": 2, "design_effect_controls": 2}
    with pytest.raises(pvframe.ValidationError, match="first test alone"):
        PAIRED.assign(**effects).pv.combine_tests("both", prevalence=0.07)
    doubled = SEPARATE.assign(tp=62, fn=6, fp=24, tn=64, **effects)
    close(figures(independent(doubled)), figures(independent(SEPARATE)))


def test_a_second_test_given_only_to_the_positives_has_a_note():
    confirmed = PAIRED.assign(fn=0, tn=0, comparator_tp=24, comparator_fp=6)
    note = confirmed.pv.combine_tests("both", prevalence=0.07)["combined_note"].item()
    assert "those subjects alone" in note


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (SEPARATE, {"prevalence": 0.1}, "assume_independent=True"),
        (SEPARATE, {"design": "cohort", "assume_independent": True}, "share no prevalence"),
        (PAIRED, {"prevalence": 0.1, "assume_independent": True}, "Leave out"),
        (PAIRED.assign(both_tp=26), {"prevalence": 0.1}, "both_tp"),
        (PAIRED.drop(columns=["both_tp", "both_fp"]), {"prevalence": 0.1}, "never assumed"),
        (gene70(), {"prevalence": 0.1}, "combine_tests needs the second test"),
        (PAIRED, {"prevalence": 0.1, "rule": "and"}, "either"),
    ],
)
def test_refusals(frame, options, message):
    with pytest.raises(ValueError, match=message):
        frame.pv.combine_tests(**{"rule": "both"} | options)


def test_separate_studies_multiply():
    both, either = (independent(SEPARATE, rule) for rule in ("both", "either"))
    for result, sensitivity, false_rate in (
        (both, 31 / 34 * 0.9, 12 / 44 * 0.04),
        (either, 1 - 3 / 34 * 0.1, 1 - 32 / 44 * 0.96),
    ):
        expected = [sensitivity, 1 - false_rate, *predictive_values(sensitivity, false_rate)]
        close(figures(result)[:, 0], expected)
    ppv = predictive_values(31 / 34 * 0.9, 0.04)[0]
    assert f"positives overlapped fully, the PPV would be {ppv:.1%}" in both["combined_note"].item()
    npv = predictive_values(31 / 34, 1 - 32 / 44 * 0.96)[1]
    assert (
        f"negatives overlapped fully, the NPV would be {npv:.1%}" in either["combined_note"].item()
    )


def test_the_limits_for_separate_studies_by_hand():
    rates = np.array([31 / 34, 45 / 50, 12 / 44, 8 / 200])
    counts = [(31, 34), (45, 50), (12, 44), (8, 200)]
    below, above = np.abs(
        np.log([binomtest(*pair).proportion_ci() for pair in counts] / rates[:, None])
    ).T
    odds = 0.07 / 0.93 * rates[0] * rates[1] / rates[2] / rates[3]
    lower = odds / np.exp(np.linalg.norm([*below[:2], *above[2:]]))
    upper = odds * np.exp(np.linalg.norm([*above[:2], *below[2:]]))
    expected = [value / (1 + value) for value in (odds, lower, upper)]
    close(interval(independent(SEPARATE), "combined_ppv"), expected, 1e-9)


@pytest.mark.parametrize("rule", CELLS_OF)
def test_a_second_test_as_fractions_gives_what_its_counts_give(rule):
    fractions = gene70(comparator_sensitivity="45/50", comparator_specificity="192/200")
    close(figures(independent(fractions, rule)), figures(independent(SEPARATE, rule)))


# These are Wilson's intervals for 45 of 50, and for 192 of 200.
TEXTS = ["90.0% (78.6–95.7)", "96.0% (92.3–98.0)"]


@pytest.mark.parametrize(
    ("second", "columns"),
    [
        ({"comparator_sensitivity": TEXTS[0], "comparator_specificity": TEXTS[1]}, None),
        ({"Comparator sens (95% CI)": TEXTS[0], "Comparator spec (95% CI)": TEXTS[1]}, None),
        (
            {"a": TEXTS[0], "b": TEXTS[1]},
            {"comparator_sensitivity": "a", "comparator_specificity": "b"},
        ),
        (
            {
                "comparator_sensitivity": 0.9,
                "comparator_sensitivity_lower": 0.786,
                "comparator_sensitivity_upper": 0.957,
                "comparator_fp": 8,
                "comparator_controls": 200,
            },
            None,
        ),
    ],
)
@pytest.mark.parametrize(
    "first",
    [gene70(), pd.DataFrame({"sensitivity": ["91.2% (77.0–97.0)"], "specificity": "32/44"})],
)
def test_published_limits_give_nearly_what_the_counts_give(first, second, columns):
    result = independent(first.assign(**second), columns=columns)
    close(figures(result), figures(independent(SEPARATE)), 0.006)
    assert "for the comparator, effective counts" in result["combined_note"].item()


def test_the_second_tests_rounding_widens_the_limits():
    coarse, fine = (
        interval(
            independent(gene70(comparator_sensitivity="45/50", comparator_specificity=text)),
            "combined_ppv",
        )
        for text in ("99% (98–100)", "99.000% (98.000–100.000)")
    )
    assert coarse[1] < fine[1] < fine[2] < coarse[2]


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ({"comparator_sensitivity": 0.9, "comparator_specificity": 0.9}, "second study needs"),
        ({"comparator_sensitivity": "45/50"}, "second study needs"),
        (
            {"comparator_sensitivity": "70% (80-90)", "comparator_specificity": "9/10"},
            "'comparator_sensitivity'.*not between",
        ),
    ],
)
def test_unusable_published_figures(second, message):
    with pytest.raises(pvframe.ValidationError, match=message):
        independent(gene70(**second))


def test_a_large_prevalence_sample_is_as_good_as_a_known_one():
    known = figures(independent(SEPARATE))
    large, small = (
        figures(
            independent(
                SEPARATE.assign(prevalence_cases=7 * n, prevalence_total=100 * n), prevalence=None
            )
        )
        for n in (10**7, 1)
    )
    close(large, known, 1e-6)
    assert (small[2:, 1] < known[2:, 1]).all()
    assert (small[2:, 2] > known[2:, 2]).all()


@pytest.mark.parametrize("rule", CELLS_OF)
@pytest.mark.parametrize(
    "sample", [{"prevalence": 0.1}, {"prevalence_cases": 0, "prevalence_total": 9}]
)
def test_zero_cells_in_separate_studies(rule, sample):
    names = ["tp", "fp", "comparator_tp", "comparator_fp"]
    frame = pd.MultiIndex.from_product([[0, 1, 9, 10]] * 4, names=names).to_frame(index=False)
    frame = frame.assign(cases=10, controls=10, comparator_cases=10, comparator_controls=10)
    result = independent(frame.assign(**sample), rule, prevalence=None)
    for name in MEASURES:
        estimate, lower, upper = result.filter(like=f"combined_{name}_").to_numpy().T
        assert ((lower >= 0) & (lower < upper) & (upper <= 1)).all()
        assert not ((estimate < lower) | (estimate > upper)).any()
        assert result["combined_note"][np.isnan(estimate)].str.contains("no estimate").all()


@pytest.mark.parametrize("rule", CELLS_OF)
def test_coverage_for_a_small_study_beside_a_large_one(rule):
    rng, sizes = np.random.default_rng(1), [20, 1000, 30, 1000]
    rates = np.array([0.9, 0.8, 0.03, 0.02])
    frame = pd.DataFrame(
        rng.binomial(sizes, rates, (2000, 4)),
        columns=["tp", "comparator_tp", "fp", "comparator_fp"],
    )
    result = independent(
        frame.assign(cases=20, comparator_cases=1000, controls=30, comparator_controls=1000), rule
    )
    by_group = rates.reshape(2, 2)
    positive = by_group.prod(axis=1) if rule == "both" else 1 - (1 - by_group).prod(axis=1)
    for name, truth in zip(
        MEASURES, [positive[0], 1 - positive[1], *predictive_values(*positive)], strict=True
    ):
        _, lower, upper = result.filter(like=f"combined_{name}_").to_numpy().T
        assert ((lower <= truth) & (truth <= upper)).mean() >= 0.93


@pytest.mark.parametrize("frame", [PAIRED, SEPARATE])
def test_missing_and_impossible_rows_stay_apart(frame):
    rows = pd.concat([frame] * 3, ignore_index=True).assign(
        comparator_fp=[frame["comparator_fp"][0], None, 999]
    )
    options = {"prevalence": 0.07, "assume_independent": frame is SEPARATE}
    result = rows.pv.combine_tests("either", errors="coerce", **options)
    close(figures(result), figures(frame.pv.combine_tests("either", **options)))
    assert np.isnan([figures(result, row=1), figures(result, row=2)]).all()
    assert result["combined_note"][1].startswith("a count is missing")
    assert result["combined_note"][2].startswith("invalid input: 'comparator_fp'")


@pytest.mark.parametrize("reshape", [lambda frame: frame, lambda frame: frame.pv.format()])
def test_a_new_prevalence_removes_the_predictive_values(reshape):
    combined = reshape(independent(SEPARATE.assign(prevalence=0.5), "either"))
    moved = pd.read_csv(io.StringIO(combined.to_csv(index=False))).pv.at_prevalence([0.01, 0.2])
    assert not list(moved.filter(regex="pv|combined_prevalence"))
    assert list(moved.filter(regex="combined_s")) == list(combined.filter(regex="combined_s"))
    assert set(moved["combined_note"]) == {"the two tests are assumed to err independently"}


def test_another_verbs_results_under_the_prefix_combined_stay_its_own():
    aside = gene70().pv.ci(prevalence=0.07, prefix="combined_")
    assert "earlier prevalence" in aside.pv.at_prevalence([0.2])["combined_pv_note"].item()
    assert "combined_ppv_lower" in aside.pv.at_prevalence([0.2])
    assert "PPV (" in shown(aside.pv.plot.forest())
    assert "Combined" not in shown(aside.pv.plot.forest())


def shown(axes):
    figure = axes[0].figure
    texts = [text.get_text() for text in figure.findobj(Text)]
    pyplot.close(figure)
    return " ".join(" ".join(texts).split())


def test_a_forest_plot_shows_the_combination_and_its_assumption():
    combined = independent(SEPARATE.assign(prevalence=0.5))
    text = shown(combined.pv.plot.forest())
    assert combined.pv.format()["combined_ppv"].item() in text
    assert "at a prevalence of 7%" in text
    assert "err independently" in text


def test_a_workbook_shows_percentages(tmp_path):
    pvframe.write_table(independent(SEPARATE), tmp_path / "combined.xlsx")
    header, row = openpyxl.load_workbook(tmp_path / "combined.xlsx").active.rows
    is_percent = {
        name.value for name, cell in zip(header, row, strict=True) if "%" in cell.number_format
    }
    assert is_percent == {
        f"combined_{name}_{part}" for name in MEASURES for part in ("estimate", "lower", "upper")
    }


def test_dask_gives_what_pandas_gives():
    frame = pd.concat([SEPARATE] * 4, ignore_index=True).assign(comparator_fp=[0, 3, 8, 20])
    lazy = independent(dd.from_pandas(frame, npartitions=2)).pv.at_prevalence([0.1]).compute()
    expected = independent(frame).pv.at_prevalence([0.1])
    pd.testing.assert_frame_equal(lazy, expected, check_categorical=False, check_dtype=False)


def test_the_command(shell):
    pvframe.write_table(SEPARATE, "tests.csv")
    status, _, error = shell("combine-tests tests.csv --rule both --prevalence 7%")
    assert (status, "--assume-independent" in error) == (1, True)
    _, output, _ = shell("combine-tests tests.csv --rule both --prevalence 7% --assume-independent")
    close(figures(pd.read_csv(io.StringIO(output))), figures(independent(SEPARATE)))
