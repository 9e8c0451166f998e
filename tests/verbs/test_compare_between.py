"""`compare(between=, against=)`."""

import io

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from helpers import CELLS, close, interval, random_tables, subjects, tables
from scipy.stats import chi2_contingency, norm
from statsmodels.stats.proportion import confint_proportions_2indep

import pvframe
import pvframe.dask

SITES = tables((48, 32, 9, 91), (56, 14, 12, 68), (30, 20, 4, 56), site=["A", "B", "C"])
PEOPLE = subjects(600).assign(site=np.repeat(["A", "B", "C"], [150, 210, 240]))
MARKERS = ["m0", "m1", "m2"]
PAIRED_WITH = ["comparator_tp", "comparator_fp", "comparator_cases", "comparator_controls"]


def against_a(frame, **options):
    options = options if "design" in options else {"prevalence": 0.1, **options}
    return frame.pv.compare(between="site", against="A", **options)


def figures(result):
    return result.filter(regex="(difference|ratio)_|_p$").to_numpy(float)


def merged_by_hand(frame, on):
    """The other sites' rows, with site A's as their comparator's columns."""
    a = frame[frame["site"] == "A"]
    counts = [a["tp"], a["fp"], a["tp"] + a["fn"], a["fp"] + a["tn"]]
    comparator = a[on].assign(**dict(zip(PAIRED_WITH, counts, strict=True)))
    return frame[frame["site"] != "A"].merge(comparator, on=on, how="left")


def test_newcombes_example():
    """Newcombe (1998b) gives 0.0524 to 0.3339 for 56/70 against 48/80."""
    found = against_a(SITES)
    close(interval(found, "sensitivity_difference", 1), [0.2, 0.0524, 0.3339], 5e-5)
    expected = confint_proportions_2indep(56, 60, 91, 100, method="newcomb")
    close(interval(found, "specificity_difference", 2)[1:], expected, 1e-9)
    pearson = chi2_contingency([[56, 14], [48, 32]], correction=False).pvalue
    close(found["sensitivity_p"][1], pearson)
    assert np.isnan(figures(found)[0]).all()
    assert list(found["compare_note"]) == ["the reference row for 'site'", "", ""]


@pytest.mark.parametrize("scale", ["difference", "ratio"])
@pytest.mark.parametrize("options", [{"prevalence": 0.1}, {"design": "cohort"}])
@pytest.mark.parametrize("simultaneous", [False, True])
def test_it_equals_a_merge_by_hand_in_any_order(scale, options, simultaneous):
    labels = pd.MultiIndex.from_product([list("ABC"), list("wxyz"), [1, 2]])
    frame = labels.to_frame(False, ["site", "test", "visit"]).join(random_tables(24))
    frame = frame.assign(country=frame["site"].str.lower()).sample(frac=1, random_state=0)
    options = {**options, "scale": scale, "simultaneous": simultaneous}
    found = against_a(frame, **options)
    expected = merged_by_hand(frame, ["test", "visit"]).pv.compare(**options)
    assert list(found.columns) == list(expected.columns.drop(PAIRED_WITH))
    close(figures(found[found["site"] != "A"]), figures(expected))
    indexed = against_a(frame.set_index(["site", "test", "visit"]), **options)
    close(figures(indexed), figures(found))


def test_several_cutoffs_prevalences_and_the_long_layout_are_matched():
    counts = PEOPLE.pv.tabulate("ill", MARKERS, by="site", cutoff=[0.2, 0.9])
    copies = counts.pv.at_prevalence([0.01, 0.2]).pv.ci().pv.accuracy()
    found = copies.pv.compare(between="site", against="A")
    expected = merged_by_hand(copies, ["marker", "cutoff", "prevalence"]).pv.compare()
    close(figures(found[found["site"] != "A"]), figures(expected))
    long = against_a(SITES.pv.ci(prevalence=0.1, layout="long"))
    close(figures(long), figures(against_a(SITES)).repeat(2, axis=0))


def test_each_row_is_at_its_own_prevalence():
    frame = SITES.assign(prevalence=[0.05, 0.2, 0.05])
    found = frame.pv.compare(between="site", against="A")
    tp, fn, fp, tn = SITES[CELLS].to_numpy().T
    odds = frame["prevalence"].to_numpy() / (1 - frame["prevalence"].to_numpy())
    for name, odds_of, hits, wrong, own, other in (
        ("ppv", odds, tp, fp, tp + fn, fp + tn),
        ("npv", 1 / odds, tn, fn, fp + tn, tp + fn),
    ):
        after = odds_of * (hits / own) / (wrong / other)
        value, variance = after / (1 + after), 1 / hits - 1 / own + 1 / wrong - 1 / other
        close(found[f"{name}_difference_estimate"][1:], value[1:] - value[0])
        z = np.log(after[1:] / after[0]) / np.sqrt(variance[1:] + variance[0])
        close(found[f"{name}_p"][1:], 2 * norm.sf(abs(z)))
    assert list(found["compare_note"].str.contains("own prevalence")) == [False, True, False]


def test_each_sites_own_search_is_allowed_for_and_a_common_one_once():
    cuts = PEOPLE.pv.best_cutoff("ill", "m1", by="site")
    assert cuts["cutoff"][0] != cuts["cutoff"][1]
    common = PEOPLE.pv.tabulate("ill", by="site", cutoff=PEOPLE.pv.best_cutoff("ill", "m1"))
    for frame, searches in ((cuts, [0, 1]), (common, [1])):
        found, plain = against_a(frame), against_a(frame[["site", *CELLS]])
        tries = frame["effective_cutoffs"][searches].prod()
        assert tries > 1
        level = 1 - 0.05 / tries
        wide = against_a(frame[["site", *CELLS]], confidence_level=level)
        close(interval(found, "ppv_difference", 1), interval(wide, "ppv_difference", 1), 1e-3)
        close(found["ppv_p"][1], min(plain["ppv_p"][1] * tries, 1), 1e-3)
        assert ("another cutoff" in found["compare_note"][1]) == (frame is cuts)


def test_cross_validated_counts_are_worth_half():
    found = against_a(SITES.assign(cross_validation_effect=[2, 1, 1]))
    expected = confint_proportions_2indep(28, 35, 24, 40, method="newcomb")
    close(interval(found, "sensitivity_difference", 1)[1:], expected, 1e-9)


def test_uneven_verification_in_the_reference_row_leaves_a_cohorts_predictive_values():
    frame = SITES.assign(unverified_positives=0, unverified_negatives=[900, 0, 0])
    assert np.isnan(figures(against_a(frame))).all()
    found = against_a(frame, design="cohort")
    assert found["sensitivity_p"].isna().all()
    close(found[["ppv_p", "npv_p"]], against_a(SITES, design="cohort")[["ppv_p", "npv_p"]])
    assert "left out" in found["compare_note"][1]


def test_groups_that_are_not_independent_get_a_note():
    stages = PEOPLE.pv.tabulate("ill", MARKERS, cutoff=0.5, case_groups="site")
    assert against_a(stages)["compare_note"].str.contains("share their controls").sum() == 6
    by_site = PEOPLE.pv.tabulate("ill", MARKERS, cutoff=0.5, by="site")
    assert not against_a(by_site)["compare_note"].str.contains("independent").any()
    markers = by_site.pv.compare(between="marker", against="m0", prevalence=0.1)
    assert markers["compare_note"].str.contains("same subjects").sum() == 6
    with_total = pd.concat([SITES, tables(SITES[CELLS].sum().tolist(), site="All")])
    assert list(against_a(with_total)["compare_note"].str.contains("total")) == [0, 0, 0, 1]


def test_an_absent_reference_row():
    counts = PEOPLE.pv.tabulate("ill", MARKERS, by="site", cutoff=0.5)
    with pytest.raises(pvframe.ValidationError, match=r"Row 4 .* 'site' 'A' and 'marker' 'm1'"):
        against_a(counts.drop(1))
    with pytest.raises(pvframe.ValidationError, match="no reference row"):
        against_a(counts.loc[[0, 4]])
    found = against_a(counts.drop(1), errors="coerce")
    assert list(found.index[found["ppv_p"].notna()]) == [3, 5, 6, 8]
    assert found["compare_note"][4] == "no reference row has the same labels"


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (SITES.assign(site=["A", "A", "B"]), {}, "Rows 0, 1 all have 'site' 'A'"),
        (SITES, {"against": "D"}, "is not in column 'site'.* 'A', 'B', 'C'"),
        (SITES[:0], {}, "no rows"),
        (SITES, {"between": "sites"}, "not there"),
        (SITES, {"against": None}, "Give both"),
        (SITES.assign(design_effect_cases=2, design_effect_controls=2), {}, "one sample"),
        (
            SITES[["site"]].assign(sensitivity="91% (77-97)", specificity="73% (58-84)"),
            {},
            "numbers of subjects",
        ),
    ],
)
def test_refusals(frame, options, message):
    with pytest.raises(ValueError, match=message):
        frame.pv.compare(**{"between": "site", "against": "A", "prevalence": 0.1, **options})


def test_the_command_takes_a_numbered_group(shell):
    SITES.assign(site=[1, 2, 3]).to_csv("sites.csv", index=False)
    status, output, _ = shell("compare sites.csv --between site --against 1 --prevalence 10%")
    assert status == 0
    close(figures(pd.read_csv(io.StringIO(output))), figures(against_a(SITES)))


def test_dask_refuses():
    with pytest.raises(ValueError, match="another partition"):
        against_a(dd.from_pandas(SITES, npartitions=2))
