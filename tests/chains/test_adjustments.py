"""The right value for each way in which a chain can lose what its rows know."""

import io

import numpy as np
import pandas as pd
import pytest
from helpers import CELLS, close, gene70, interval, review, subjects, tables
from scipy.stats import binomtest, false_discovery_control

import pvframe

# Weighting each verified negative by 800/80 gives 80 true positives and 40 false negatives.
PARTLY = tables((80, 4, 40, 76), unverified_positives=0, unverified_negatives=720)


def through_csv(frame):
    return pd.read_csv(io.StringIO(frame.to_csv(index=False)))


@pytest.mark.parametrize(
    "first",
    [
        lambda: PARTLY.pv.ci(["logit", "bayes"], prevalence=0.1, correct_verification=True),
        lambda: PARTLY.pv.accuracy(correct_verification=True, layout="long"),
        lambda: through_csv(PARTLY.pv.accuracy(correct_verification=True).pv.format()),
        lambda: PARTLY.pv.accuracy().pv.ci(prevalence=0.1, correct_verification=True),
    ],
)
def test_findings_keep_the_correction(first):
    close(first().pv.findings(prevalence=0.1)["expected_fn_estimate"].unique(), [100 * 40 / 120])


def test_the_correction_in_each_verb_that_takes_it():
    options = {"correct_verification": True}
    close(PARTLY.pv.agreement(**options)["ppa_estimate"], 80 / 120)
    close(PARTLY.pv.pool(**options)["sensitivity_estimate"], 80 / 120)
    close(PARTLY.pv.findings(design="cohort", **options)["expected_fn_estimate"], 1000 * 40 / 920)
    lower = PARTLY.pv.accuracy("clopper_pearson", **options)["sensitivity_lower"].item()
    close(PARTLY.pv.meets(sensitivity=lower, **options)["goal_p"], 0.025, 1e-8)
    lower = PARTLY.pv.ci("melded", prevalence=0.1, **options)["npv_lower"].item()
    close(PARTLY.pv.meets(npv=lower, prevalence=0.1, **options)["goal_p"], 0.025, 1e-5)
    with pytest.raises(ValueError, match="kappa"):
        PARTLY.pv.agreement(kappa=True, **options)


def test_corrected_and_plain_rows_stay_apart_after_a_concat():
    both = pd.concat(
        [PARTLY.pv.ci(prevalence=0.1, correct_verification=True), PARTLY]
    ).pv.accuracy()
    close(both["sensitivity_estimate"], [80 / 120, 80 / 84])
    assert "try correct_verification" in both["accuracy_note"].iloc[1]


def test_a_verb_beside_its_own_results_does_what_its_arguments_say():
    both = PARTLY.pv.accuracy(correct_verification=True).pv.accuracy(prefix="plain_")
    close(both["plain_sensitivity_estimate"], 80 / 84)
    assert "not corrected" in both["plain_accuracy_note"].item()


def test_a_few_unverified_subjects_raise_no_alarm():
    few = tables(
        (2, 1, 0, 35), (40, 5, 10, 200), unverified_positives=[1, 4], unverified_negatives=[0, 6]
    )
    assert (few.pv.accuracy()["accuracy_note"].str.count("verif") == 0).all()


def two_tests_verified(verified):
    """Tests A and B, equally good and independent: 80% sensitive, and 90% specific."""
    cells = [(ill, a, b) for ill in (1, 0) for a in (1, 0) for b in (1, 0)]
    frame = pd.DataFrame(cells, columns=["ill", "A", "B"]).assign(
        n=[640, 160, 160, 40, 90, 810, 810, 7290]
    )
    share = np.where(verified(frame), 1, 0.1)
    return pd.concat(
        [
            frame.assign(n=(frame["n"] * share).round()),
            frame.assign(ill=None, n=(frame["n"] * (1 - share)).round()),
        ]
    )


@pytest.mark.parametrize(("test", "against"), [("A", "B"), ("B", "A")])
def test_no_comparison_where_one_test_chose_who_was_verified(test, against):
    counts = two_tests_verified(lambda f: f["A"]).pv.tabulate(
        "ill", test, against=against, weights="n"
    )
    compared = counts.pv.compare(design="cohort")
    assert compared.filter(regex="difference|_p$").isna().all(axis=None)
    assert "verified" in compared["compare_note"].item()


def test_ratios_that_hold_when_all_positives_were_verified():
    frame = two_tests_verified(lambda f: f["A"] | f["B"])
    compared = frame.pv.tabulate("ill", "A", against="B", weights="n").pv.compare(
        design="cohort", scale="ratio"
    )
    close(compared[["sensitivity_ratio_estimate", "ppv_ratio_estimate"]], 1)
    assert compared["npv_ratio_estimate"].isna().all()


def test_a_correction_by_the_wrong_test_has_a_note():
    counts = two_tests_verified(lambda f: f["A"]).pv.tabulate("ill", weights="n")
    corrected = counts.pv.accuracy(correct_verification=True)
    close(corrected["sensitivity_estimate"][0], 0.8)
    assert ["another test" in note for note in corrected["accuracy_note"]] == [False, True]


def test_picked_rows_keep_the_correction_for_all_the_rows():
    panel = review(20)
    top = through_csv(panel.pv.ci(prevalence=0.1, simultaneous=True).nlargest(2, "ppv_lower"))
    rates = top.pv.accuracy("clopper_pearson")
    exact = binomtest(top["tp"][0], top["tp"][0] + top["fn"][0]).proportion_ci(1 - 0.05 / 20)
    close(interval(rates, "sensitivity")[1:], exact, 1e-9)
    assert top.pv.accuracy(simultaneous=True)["simultaneous_comparisons"].tolist() == [20, 20]


@pytest.mark.parametrize("control", ["fdr", "familywise"])
def test_goals_of_picked_rows_count_the_rows_that_were_dropped(control):
    panel = review(20).pv.accuracy(simultaneous=True).pv.meets(sensitivity=0.7, control=None)
    best = panel.nsmallest(1, "goal_p")
    found = best.pv.meets(sensitivity=0.7, control=control, overwrite=True)["goal_adjusted_p"]
    close(found, false_discovery_control([best["goal_p"].item(), *[1] * 19])[0])


@pytest.mark.parametrize(
    "copy",
    [
        lambda frame: frame.pv.at_prevalence([0.01, 0.05, 0.1]).pv.ci().pv.format(),
        lambda frame: frame.pv.at_prevalence([0.01, 0.1]).pv.at_prevalence([0.2, 0.3]),
        lambda frame: frame.pv.at_prevalence([0.01, 0.1]).pv.ci(["logit", "bayes"], layout="long"),
        lambda frame: frame.pv.accuracy(layout="long", prefix="a_").sample(frac=1, random_state=0),
        lambda frame: pd.concat([frame.pv.ci(prevalence=one) for one in (0.01, 0.1)]),
        lambda frame: frame.merge(
            pd.DataFrame({"prevalence": [0.01, 0.1], "care": ["a", "b"]}), how="cross"
        ),
    ],
)
def test_copies_are_pooled_once_and_twins_twice(copy):
    studies = pd.concat([review(), review().head(1)], ignore_index=True)
    pooled = through_csv(copy(studies)).pv.pool()
    assert pooled["studies"].item() == 9
    close(interval(pooled, "sensitivity"), interval(studies.pv.pool(), "sensitivity"), 1e-6)


def test_studies_with_a_prevalence_of_their_own_are_no_copies():
    studies = pd.concat([review(11), review(11).head(1)], ignore_index=True)
    pooled = studies.assign(prevalence=np.linspace(0.1, 0.5, 12)).pv.pool()
    assert pooled[["studies", "pv_note"]].iloc[0].tolist() == [12, ""]


PAIR = gene70(
    comparator_tp=25, comparator_fp=10, both_tp=24, both_fp=6, ppv="72% (57–83)", name="a"
)


@pytest.mark.parametrize(
    "first",
    [
        lambda: PAIR.pv.findings(prevalence=0.05, record=True).drop(
            columns=["confidence_level", "alternative"]
        ),
        lambda: PAIR.pv.meets(ppv=0.2, prevalence=0.05),
        lambda: PAIR.pv.ci(["logit", "bayes"], prevalence=0.05, layout="long"),
        lambda: PAIR.pv.ci(["logit"], prevalence=0.05).pv.format(),
        lambda: PAIR.pv.ci(prevalence=0.05).drop(columns="pv_note"),
        lambda: PAIR.pv.coverage(prevalence=0.05),
        lambda: PAIR.pv.at_prevalence([0.05, 0.1]).pv.ci(),
    ],
)
def test_a_new_prevalence_removes_the_old_results(first):
    moved = first().pv.at_prevalence(0.001)
    expected = PAIR.assign(prevalence=0.001)
    pd.testing.assert_frame_equal(
        moved.drop(columns="ppv", errors="ignore"), expected.drop(columns="ppv")
    )


def test_a_new_prevalence_keeps_the_rest_with_its_notes():
    first = (
        PAIR.drop(columns="ppv")
        .assign(ppv=0.72, ppv_lower=0.57)
        .pv.meets(sensitivity=0.5)
        .pv.compare(prevalence=0.05)
    )
    moved = first.pv.at_prevalence(0.001)
    assert {"ppv", "ppv_lower", "goal_met", "sensitivity_p", "compare_note"} <= set(moved)
    assert not {"ppv_difference_estimate", "npv_p"} & set(moved)
    pooled = review(3).pv.pool(prevalence=[0.05, 0.1]).pv.at_prevalence(0.001)
    assert (len(pooled), "ppv_lower" in pooled, bool(pooled["pv_note"].item())) == (1, False, True)
    aside = gene70().pv.ci(prevalence=0.05, prefix="old_").pv.at_prevalence(0.001)
    assert "earlier prevalence" in aside["old_pv_note"].item()


def test_overwriting_a_recorded_prevalence_removes_what_was_at_the_old_one():
    first = gene70().pv.ci(prevalence=0.05, record=True).pv.findings()
    assert not first.pv.ci(prevalence=0.2, overwrite=True).filter(like="expected").shape[1]


def test_later_verbs_keep_to_the_prevalence_that_ci_was_given(shell):
    at_5 = review().assign(prevalence=0.3).pv.ci(prevalence=0.05)
    found = through_csv(at_5).pv.findings()
    close(found["expected_tp_estimate"] + found["expected_fn_estimate"], 50, 1e-9)
    assert "earlier results" in found["findings_note"][0]
    assert "pv_prevalence" not in at_5.pv.ci(overwrite=True)

    pvframe.write_table(gene70(), "a.csv")
    _, printed, _ = shell(
        "ci a.csv --prevalence 5% | ci - --prevalence 20% --overwrite | findings -"
    )
    close(pd.read_csv(io.StringIO(printed))["expected_tp_estimate"], 200 * 31 / 34, 1e-9)


def test_a_diamond_is_at_the_prevalence_of_its_studies():
    at_5 = review().assign(prevalence=0.3).pv.ci(prevalence=0.05)
    (drawn,) = at_5.pv.plot.forest(measures="ppv", pooled=True)
    close(
        drawn.arguments[0].panels[0].values[:, -1, 0], interval(review().pv.pool(prevalence=0.05))
    )
    with pytest.raises(ValueError, match="not those for its prevalence"):
        at_5.drop(columns="pv_prevalence").pv.plot.forest(pooled=True)


def test_a_report_says_that_it_computed_other_results():
    def says_so(frame):
        return "computed anew" in str(frame.pv.report(prevalence=0.1)._document.methods)

    assert says_so(gene70().pv.ci("logit", prevalence=0.1))
    assert not says_so(gene70().pv.ci(prevalence=0.1).pv.accuracy())


def test_a_plain_call_records_nothing():
    plain = gene70().pv.ci(prevalence="5%")
    assert list(plain)[len(CELLS) :][-2:] == ["pv_method", "pv_note"]
    assert plain.shape[1] == len(CELLS) + 8


def test_a_reversed_comparator_has_a_note():
    frame = subjects(markers=2).assign(m1=lambda f: -f["m1"])
    counts = frame.pv.tabulate("ill", against="m1", cutoff={"m0": 0.6, "m1": -0.6})
    assert "comparator" in counts.pv.compare(prevalence=0.1)["compare_note"].item()
    assert "comparator" in frame.pv.auc("ill", against="m1")["auc_note"].item()


def test_a_merge_of_two_results_keeps_their_adjustments():
    people = subjects().assign(who=np.arange(120) // 2)
    for counts in (people.pv.best_cutoff("ill", cluster="who"), PARTLY.assign(marker="a")):
        merged = counts.merge(counts, on=["marker", *CELLS])
        expected = counts.pv.accuracy().iloc[:, counts.shape[1] :]
        pd.testing.assert_frame_equal(merged.pv.accuracy()[expected.columns], expected)
    cuts = people.pv.best_cutoff("ill", "m0")
    assert "effective_cutoffs" in people.pv.tabulate("ill", cutoff=cuts.merge(cuts, on="marker"))
    at_5 = gene70(prevalence=0.3).pv.ci(prevalence=0.05)
    found = at_5.merge(at_5, on=[*CELLS, "prevalence"]).pv.findings()
    close(found["expected_tp_estimate"], 50 * 31 / 34)


@pytest.mark.parametrize(
    "change",
    [
        lambda rates: rates.groupby(np.arange(8) % 2).sum(numeric_only=True),
        lambda rates: rates.assign(fn=40),
        lambda rates: pd.concat([rates, review(2, seed=1)]),
        lambda rates: rates.assign(design_effect_cases=4, design_effect_controls=4),
    ],
)
def test_findings_do_not_follow_rates_that_the_counts_have_left_behind(change):
    changed = change(review().pv.accuracy())
    counts = changed.filter(regex="^[tf][pn]$|design_effect")
    found, expected = (
        one.pv.findings(prevalence=0.1).filter(like="expected") for one in (changed, counts)
    )
    close(found, expected)


def test_findings_say_if_the_predictive_values_are_at_another_prevalence():
    for method in ("gart_nam", "bayes", "adjusted"):
        at_5 = review().pv.ci(method, prevalence=0.05)
        assert (at_5.pv.findings(prevalence=0.05)["findings_note"] == "").all()
        assert at_5.pv.findings(prevalence=0.3)["findings_note"].str.contains("another").all()


def test_limits_whose_estimate_was_renamed_go_with_the_old_prevalence():
    renamed = gene70().pv.ci(prevalence=0.05).rename(columns={"ppv_estimate": "PPV"})
    assert "ppv_lower" not in renamed.pv.at_prevalence(0.3)
