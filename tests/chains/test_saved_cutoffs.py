"""A frame from `best_cutoff`, given to `tabulate` and `auc`."""

import io

import numpy as np
import pandas as pd
import pytest
from helpers import CELLS, close, subjects

import pvframe

PEOPLE = subjects(decimals=17).assign(site=[1, 2, 3, 3] * 30, old=lambda f: f["m2"] > 0.5)
MARKERS = ["m0", "m1"]


def by_hand(frame, marker, cutoff, direction=">="):
    called, ill = frame.eval(f"{marker} {direction} {cutoff!r}"), frame["ill"]
    return [
        (called & ill).sum(),
        (~called & ill).sum(),
        (called & ~ill).sum(),
        (~called & ~ill).sum(),
    ]


@pytest.mark.parametrize(
    "options",
    [{}, {"against": "old"}, {"cluster": "site"}, {"by": "site"}, {"unresolved": "errors"}],
)
def test_the_search_is_kept_on_its_own_subjects_and_dropped_on_new_ones(options):
    people = PEOPLE.assign(
        old=PEOPLE["old"].mask(PEOPLE.index < 9), m1=PEOPLE["m1"].mask(PEOPLE.index > 110)
    )
    cuts = people.pv.best_cutoff("ill", MARKERS)
    again = people.pv.tabulate("ill", cutoff=cuts, **options)
    assert set(again["effective_cutoffs"]) == set(cuts["effective_cutoffs"])
    new = subjects(seed=1).assign(site=people["site"], old=people["old"])
    assert "effective_cutoffs" not in new.pv.tabulate("ill", cutoff=cuts, **options)
    paired = people.pv.best_cutoff("ill", MARKERS, against="old")
    assert "effective_cutoffs" in people.pv.tabulate("ill", cutoff=paired, **options)


def test_an_argument_settles_the_other_cases():
    cuts = PEOPLE.pv.best_cutoff("ill", MARKERS)
    assert "effective_cutoffs" in PEOPLE[:90].pv.tabulate("ill", cutoff=cuts, same_subjects=True)
    assert "effective_cutoffs" not in PEOPLE.pv.tabulate("ill", cutoff=cuts, same_subjects=False)
    with pytest.warns(UserWarning, match="taken as new"):
        PEOPLE.pv.tabulate("ill", cutoff=cuts.drop(columns=CELLS))


def test_a_cutoff_whose_last_digit_was_misread_keeps_its_subject():
    cuts = PEOPLE.pv.best_cutoff("ill", MARKERS)
    misread = cuts.assign(cutoff=np.nextafter(cuts["cutoff"], np.inf))
    pd.testing.assert_frame_equal(PEOPLE.pv.tabulate("ill", cutoff=misread)[CELLS], cuts[CELLS])


@pytest.mark.parametrize("dtype", [str, "Int64", "string", "int64[pyarrow]", "category", float])
def test_strata_match_however_they_are_spelled(dtype):
    people = PEOPLE.assign(site=PEOPLE["site"].astype(dtype).mask(PEOPLE["site"] == 2))
    cuts = people.pv.best_cutoff("ill", MARKERS, by="site")
    for saved in (cuts, pd.read_csv(io.StringIO(cuts.to_csv(index=False))), cuts.set_index("site")):
        again = people.pv.tabulate("ill", cutoff=saved, by="site")
        pd.testing.assert_frame_equal(again[["site", *CELLS]], cuts[["site", *CELLS]])


def test_strata_that_do_not_match_are_told():
    cuts = PEOPLE.pv.best_cutoff("ill", "m0", by="site")
    with pytest.warns(UserWarning, match="no row for 'site' 3"):
        assert len(PEOPLE.pv.tabulate("ill", cutoff=cuts[:2], by="site")) == 2
    with pytest.raises(pvframe.ValidationError, match="no row for 'site' 1, 2, 3"):
        PEOPLE.pv.tabulate("ill", cutoff=cuts.assign(site=list("abc")), by="site")
    with pytest.warns(UserWarning, match="by='site'"):
        PEOPLE.pv.tabulate("ill", cutoff=cuts)


def test_two_measurements_are_compared_at_each_stratums_own_cutoffs():
    cuts = PEOPLE.pv.best_cutoff("ill", MARKERS, by="site").set_index(["site", "marker"])
    paired = PEOPLE.pv.best_cutoff("ill", "m0", against="m1", by="site")
    for row in paired.itertuples():
        part, own, other = (
            PEOPLE[PEOPLE["site"] == row.site],
            *(cuts.loc[row.site, one] for one in MARKERS),
        )
        assert [row.tp, row.fn, row.fp, row.tn] == by_hand(
            part, "m0", float(own["cutoff"]), own["direction"]
        )
        assert [row.comparator_tp, row.comparator_fp] == by_hand(
            part, "m1", float(other["cutoff"]), other["direction"]
        )[::2]
    again = PEOPLE.pv.tabulate("ill", cutoff=paired, against="m1", by="site")
    pd.testing.assert_frame_equal(again, paired)


def test_a_comparison_allows_for_both_searches_and_a_single_test_for_its_own():
    paired = PEOPLE.pv.best_cutoff("ill", "m0", against="m1")
    plain = paired.drop(columns=["effective_cutoffs", "comparator_effective_cutoffs"])
    own, other = paired["effective_cutoffs"].item(), paired["comparator_effective_cutoffs"].item()
    for verb, n in (("compare", own * other), ("ci", own)):
        found = getattr(paired.pv, verb)(prevalence=0.1).filter(like="lower")
        close(
            found,
            getattr(plain.pv, verb)(prevalence=0.1, confidence_level=1 - 0.05 / n)[found.columns],
            1e-8,
        )


def test_a_subjects_samples_are_held_out_together():
    once = PEOPLE[["ill", "m0"]].assign(who=range(120))
    rates = [
        frame.pv.best_cutoff("ill", folds=4, cluster="who").filter(like="cross_validated")
        for frame in (once, pd.concat([once] * 3))
    ]
    close(*rates)


def test_numbers_beside_grades_and_numeric_names_survive_a_file(tmp_path):
    grade = pd.cut(PEOPLE["m1"], 3, labels=["low", "mid", "high"])
    for people in (
        PEOPLE[["ill", "m0"]].assign(grade=grade),
        PEOPLE[["ill", *MARKERS]].set_axis(["ill", "1.10", "2.5"], axis=1),
    ):
        cuts = people.pv.best_cutoff("ill")
        pvframe.write_table(cuts, tmp_path / "cuts.csv")
        again = people.pv.tabulate("ill", cutoff=pvframe.read_table(tmp_path / "cuts.csv"))
        pd.testing.assert_frame_equal(again[["marker", *CELLS]], cuts[["marker", *CELLS]])


def test_areas_take_the_directions_and_give_their_numbers_of_subjects():
    people = PEOPLE.assign(m1=-PEOPLE["m1"].mask(PEOPLE.index >= 90))
    areas = people.pv.auc("ill", direction=people.pv.best_cutoff("ill", MARKERS))
    pd.testing.assert_frame_equal(areas, people.pv.auc("ill", MARKERS, direction={"m1": "<="}))
    assert areas[["cases", "controls"]].to_numpy().tolist() == [[40, 80], [30, 60]]
    assert "30 subjects left out" in people.pv.auc("ill", "m0", against="m1")["auc_note"].item()


def test_the_area_of_a_picked_marker_allows_for_the_others():
    people = subjects(markers=12)
    top = people.pv.best_cutoff("ill").pv.ci(prevalence=0.1, simultaneous=True).head(1)
    expected = people.pv.auc("ill", "m0", confidence_level=1 - 0.05 / 12)
    close(people.pv.auc("ill", direction=top)["auc_lower"], expected["auc_lower"])


def test_an_area_tells_of_partial_verification():
    skipped = (PEOPLE["m0"] < 0.5) & (PEOPLE.index % 5 > 0)
    frame = PEOPLE.assign(ill=PEOPLE["ill"].mask(skipped), noise=subjects(seed=4, shift=0)["m0"])
    assert ["verified" in note for note in frame.pv.auc("ill", ["m0", "noise"])["auc_note"]] == [
        True,
        False,
    ]


def test_the_searched_subjects_keep_their_design_effects():
    cuts = PEOPLE.pv.best_cutoff("ill", MARKERS, cluster="site")
    close(
        PEOPLE.pv.tabulate("ill", cutoff=cuts)["design_effect_cases"], cuts["design_effect_cases"]
    )


def test_odd_frames_of_cutoffs():
    cuts = PEOPLE.pv.best_cutoff("ill", MARKERS)
    two_levels = cuts.set_axis(pd.MultiIndex.from_product([cuts.columns, [""]]), axis=1)
    blank_row = cuts.convert_dtypes().reindex(range(3))
    for saved in (pd.concat([cuts, cuts], axis=1), two_levels, blank_row):
        close(PEOPLE.pv.tabulate("ill", cutoff=saved, against="old")[CELLS], cuts[CELLS])
