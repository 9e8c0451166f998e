"""Subjects as laboratories and studies code them. Expected values are counted by hand."""

import io
import unicodedata

import numpy as np
import pandas as pd
import pytest
from helpers import two_tests
from scipy.stats import mannwhitneyu

import pvframe
from pvframe import ValidationError

CELLS = ["tp", "fn", "fp", "tn"]
CASES = [5, 6, 7, 8, 9, 10, 11, 12, 1.2, 1.4]


def detected(code="<1"):
    return pd.DataFrame({"ill": [1] * 10 + [0] * 10, "x": [*CASES, *[code] * 8, 2, 3]})


def cells(frame):
    return frame[CELLS].to_numpy().tolist()


def notes_of_each_verb(frame, truth="ill", **arguments):
    return [
        frame.pv.tabulate(truth, "x", cutoff=4, **arguments)["reading_note"].item(),
        frame.pv.best_cutoff(truth, "x", **arguments)["reading_note"].item(),
        frame.pv.auc(truth, "x", **arguments)["auc_note"].item(),
    ]


def through_csv(frame):
    return pvframe.read_table(io.StringIO(frame.to_csv(index=False)))


@pytest.mark.parametrize(
    ("code", "arguments"), [("<1", {}), ("ND", {"below": "ND"}), (-1, {"below": -1})]
)
def test_censored_values_count_and_get_no_note(code, arguments):
    frame = detected(code)
    area = frame.pv.auc("ill", "x", **arguments).iloc[0]
    assert (area["auc_estimate"], area["auc_note"]) == (pytest.approx(0.96), "")
    counts = frame.pv.tabulate("ill", "x", cutoff=[1, 2.5], **arguments)
    assert cells(counts) == [[10, 0, 2, 8], [8, 2, 1, 9]]
    assert "reading_note" not in counts


def test_censoring_gives_what_numbers_beyond_the_limits_give():
    rng = np.random.default_rng(1)
    ill = np.arange(80) % 2
    clipped = np.clip(rng.normal(ill, 1).round(2), -0.501, 1.501)
    text = np.where(clipped < -0.5, "<-0.5", np.where(clipped > 1.5, ">1.5", clipped.astype(str)))
    frame = pd.DataFrame({"ill": ill, "numbers": clipped, "text": text})
    expected = mannwhitneyu(clipped[ill == 1], clipped[ill == 0]).statistic / 1600
    assert frame.pv.auc("ill", "text")["auc_estimate"].item() == pytest.approx(expected)
    best = frame.pv.best_cutoff("ill", folds=4).drop(columns="marker")
    assert best.iloc[0].tolist() == best.iloc[1].tolist()


@pytest.mark.parametrize(
    ("values", "rule"),
    [
        (["<0.5", "<0.5", "2", "3"], [0.5, "<"]),
        ([">9", ">9", "2", "3"], [9, ">"]),
        ([">9", ">9", "2", "12"], [12, ">"]),
        (["ND", "ND", "2", "3"], [2, "<"]),
    ],
)
def test_a_rule_on_censored_values_alone_has_a_finite_cutoff(values, rule):
    frame = pd.DataFrame({"ill": [1, 1, 0, 0], "x": values})
    best = frame.pv.best_cutoff("ill", below="ND")
    assert best[["cutoff", "direction"]].iloc[0].tolist() == rule
    again = frame.pv.tabulate("ill", cutoff=through_csv(best), below="ND")
    assert cells(best) == cells(again) == [[2, 0, 0, 2]]


@pytest.mark.parametrize(
    ("code", "arguments", "words"),
    [
        ("ND", {}, "8 values were 'ND' and taken as missing"),
        ("*1", {}, "8 values were read as measured, despite a footnote mark (*)"),
        ("<2.5", {}, "<2.5 were tied below all measured values, though 3 of those are below 2.5"),
        ("<1", {"indeterminate": "<1"}, "8 values were censored and left out"),
        (999, {}, "8 values were 999, far from the rest"),
        (-99, {}, "indeterminate={'x': -99}"),
    ],
)
def test_each_verb_says_how_a_column_was_read(code, arguments, words):
    assert all(words in note for note in notes_of_each_verb(detected(code), **arguments))


def test_a_note_stays_with_the_counts_through_a_file_and_later_verbs():
    counts = through_csv(detected(999).pv.tabulate("ill", "x", cutoff=4))
    later = counts.pv.accuracy().pv.ci(prevalence=0.05).iloc[0]
    assert "far from the rest" in later["accuracy_note"]
    assert "far from the rest" in later["pv_note"]
    studies = pd.concat([counts.assign(tp=tp) for tp in (6, 7, 8)], ignore_index=True)
    assert "{'x': 999}" in studies.pv.pool()["pv_note"].item()


def test_a_cutoff_in_the_censored_range_gets_a_note():
    frame = pd.DataFrame({"ill": [1, 1, 1, 0, 0], "x": ["<5", "7", ">20", "<1", "6"]})
    counts = frame.pv.tabulate("ill", "x", cutoff=[0.5, 1, 5, 20, 30])
    assert cells(counts) == [[2, 1, 1, 1]] * 3 + [[1, 2, 0, 2]] * 2
    assert counts["reading_note"].str.contains("<1, <5 were tied").all()
    counted = counts["reading_note"].str.extract(r"so (\d) values? w\w+ counted as (\w+)")
    assert counted.fillna("").sum(axis=1).tolist() == ["2below", "1below", "", "", "1above"]


def test_a_word_that_is_named_negative_is_negative_at_any_cutoff():
    frame = pd.DataFrame({"ill": [1, 1, 0, 0], "ct": ["21", "ND", "ND", "39"]})
    counts = frame.pv.tabulate("ill", cutoff=38, direction="<=", negative={"ct": "ND"})
    assert cells(counts) == [[1, 1, 0, 2]]


def test_the_comparators_notes_are_told_too():
    frame = detected("ND").assign(new=[1] * 9 + [0] * 11)
    counts = frame.pv.tabulate("ill", "new", against="x", cutoff={"x": 4})
    assert counts["reading_note"].item().startswith("in the comparator, 8 values were 'ND'")


DIAGNOSES = pd.DataFrame(
    {
        "diagnosis": [3] * 6 + [1] * 6 + [2] * 3,
        "x": [5, 4, 4, 3, 2, 2, 0, 1, 2, 2, 2, 3, 1, 3, 4],
    }
)
CODES = {"positive": 3, "negative": 1, "indeterminate": 2}


@pytest.mark.parametrize("dtype", [int, str])
def test_a_diagnosis_that_is_left_out_removes_no_measurement(dtype):
    area = DIAGNOSES.astype({"x": dtype}).pv.auc("diagnosis", "x", **CODES)
    assert area["auc_estimate"].item() == pytest.approx(30.5 / 36)


def test_another_code_of_the_reference_that_removes_measurements_gets_a_note():
    frame = DIAGNOSES.assign(diagnosis=[1] * 6 + [0] * 6 + [2] * 3)
    for note in notes_of_each_verb(frame, "diagnosis", indeterminate=2):
        assert "5 values were 2 and left out" in note


def test_a_code_of_the_reference_that_reverses_a_marker_gets_a_note():
    frame = DIAGNOSES.assign(x=(DIAGNOSES["x"] > 2).astype(int))
    assert "1 was read as negative" in frame.pv.tabulate("diagnosis", negative=1).iloc[0, -1]
    assert cells(frame.pv.tabulate("diagnosis", negative={"diagnosis": 1})) == [[6, 3, 1, 5]]


@pytest.mark.parametrize(("code", "is_unverified"), [("benign", False), ("no biopsy", True)])
def test_only_the_unverified_set_off_the_warning_of_verification_bias(code, is_unverified):
    frame = pd.DataFrame(
        {
            "diagnosis": ["case", "case", "control", "control", code],
            "x": [1, 0, 1, 0, 0],
            "n": [40, 10, 10, 40, 60],
        }
    )
    frame = frame.loc[frame.index.repeat(frame.pop("n"))]
    arguments = {"indeterminate": code}
    counts = frame.pv.tabulate("diagnosis", **arguments)
    assert cells(counts) == [[40, 10, 10, 40]]
    assert counts["unverified_negatives"].item() == 60 * is_unverified
    note = counts.pv.accuracy()["accuracy_note"].item()
    assert ("correct_verification" in note, "'benign'" in note) == (
        is_unverified,
        not is_unverified,
    )
    assert ("biases" in frame.pv.auc("diagnosis", **arguments)["auc_note"].item()) == is_unverified


def test_the_diagnoses_that_were_taken_as_cases_are_listed():
    for note in notes_of_each_verb(DIAGNOSES, "diagnosis", negative={"diagnosis": 1}):
        assert note == "taken as cases: 'diagnosis' 2, 3"
    with pytest.raises(ValidationError, match="'ND' could be positive or negative"):
        pd.DataFrame({"d": ["Normal", "Lung", "ND"], "x": 1}).pv.tabulate("d", negative="Normal")


SWABS = pd.DataFrame(
    {"ct": ["18", "24", "35", "37", ">40", ">40", None], "x": [9, 7, 2, 3, 1, 0.5, 4]}
)


@pytest.mark.parametrize("key", ["ct", "reference"])
def test_a_measured_reference_standard(key):
    rule = {"cutoff": {key: 35}, "direction": {key: "<="}}
    counts = SWABS.pv.tabulate("ct", "x", cutoff={key: 35, "x": 2.5}, direction={key: "<="})
    assert cells(counts) == [[2, 1, 1, 2]]
    assert counts["unverified_positives"].item() == 1
    assert counts["reading_note"].item() == "taken as cases: 'ct' <= 35"
    assert SWABS.pv.auc("ct", **rule)["auc_estimate"].item() == pytest.approx(8 / 9)

    saved = through_csv(SWABS.pv.best_cutoff("ct", **rule))
    assert cells(SWABS.pv.tabulate("ct", cutoff=saved)) == cells(saved) == [[2, 1, 0, 3]]
    assert SWABS.pv.auc("ct", direction=saved)["auc_estimate"].item() == pytest.approx(8 / 9)
    diagnosed = pd.DataFrame({"ill": [1, 0, 0], "x": [8, 8, 1]})
    assert cells(diagnosed.pv.tabulate("ill", cutoff=saved)) == [[1, 0, 1, 1]]


def test_a_graded_reference_standard():
    grades = pd.Categorical(["F0", "F1", "F2", "F3"], ["F0", "F1", "F2", "F3"], ordered=True)
    frame = pd.DataFrame({"biopsy": grades, "x": [0, 1, 1, 1]})
    assert cells(frame.pv.tabulate("biopsy", cutoff={"biopsy": "F2"})) == [[2, 0, 1, 1]]


def test_a_search_takes_no_cutoff_for_a_marker():
    with pytest.raises(ValueError, match="only for a measured reference standard"):
        detected().pv.best_cutoff("ill", cutoff={"x": 3})


STAGED = detected().assign(stage=["II"] * 7 + ["I"] * 3 + [None] * 10, site=["a", "b"] * 10)


def test_each_group_of_cases_has_all_the_controls():
    counts = STAGED.pv.tabulate("ill", "x", cutoff=2.5, case_groups="stage")
    assert (counts["stage"].tolist(), cells(counts)) == (["I", "II"], [[1, 2, 1, 9], [7, 0, 1, 9]])
    areas = STAGED.pv.auc("ill", "x", case_groups="stage")
    assert areas["auc_estimate"].tolist() == pytest.approx([26 / 30, 1])
    by_site = STAGED.pv.tabulate("ill", "x", cutoff=2.5, case_groups="stage", by="site")
    assert cells(by_site) == [[0, 1, 0, 5], [4, 0, 0, 5], [1, 1, 1, 4], [3, 0, 1, 4]]


def test_groups_of_cases_keep_the_search_and_the_clusters():
    frame = STAGED.assign(who=np.arange(20) // 2)
    best = frame.pv.best_cutoff("ill", "x")
    for groups in (
        frame.pv.best_cutoff("ill", "x", case_groups="stage", cluster="who"),
        frame.pv.tabulate("ill", cutoff=best, case_groups="stage"),
    ):
        assert cells(groups) == [[1, 2, 0, 10], [7, 0, 0, 10]]
        assert (groups["effective_cutoffs"] == best["effective_cutoffs"].item()).all()
    assert frame.pv.tabulate("ill", cutoff=groups)["effective_cutoffs"].item() > 1


def test_identifiers_and_labels_are_no_markers_unless_they_are_named():
    frame = STAGED.assign(
        SUBJECT_ID=np.arange(20) * 7, counter=np.arange(20), ID1=np.arange(20) % 7
    )
    with pytest.warns(UserWarning, match="labels: 'stage', 'site', 'SUBJECT_ID', 'counter'. To"):
        assert frame.pv.best_cutoff("ill")["marker"].tolist() == ["x", "ID1"]
    assert frame.pv.auc("ill", "SUBJECT_ID")["auc_estimate"].item() == 0


def test_a_report_asks_what_99_means_among_results():
    frame = pd.DataFrame({"ill": [1, 1, 0, 0, 0], "rapid": [1, 0, 0, 0, 99]})
    with pytest.raises(ValidationError, match="99 could be positive or negative"):
        frame.pv.report(truth="ill", prevalence=0.05)


def test_a_report_has_the_notes_and_the_groups_of_cases():
    frame = STAGED.assign(x=detected("*1")["x"], level=STAGED["ill"] * 40.0).drop(columns="ill")
    arguments = {"truth": "level", "markers": "x", "cutoff": {"level": 35}, "case_groups": "stage"}
    page = frame.pv.report(prevalence=0.05, **arguments)._repr_html_()
    for words in ("despite a footnote mark", "Sensitivity by stage", "1/3", "7/7"):
        assert words in page


def test_a_plot_warns_of_how_a_column_was_read():
    from matplotlib.figure import Figure

    with pytest.warns(UserWarning, match="For 'x', 8 values were 'ND'"):
        detected("ND").pv.plot.roc("ill", ax=Figure().subplots())
    axes = SWABS.pv.plot.roc(
        "ct", cutoff={"ct": 35}, direction={"ct": "<="}, ax=Figure().subplots()
    )
    assert "AUC 0.89" in axes.get_legend().get_texts()[0].get_text()


def test_the_commands(shell):
    SWABS.to_csv("swabs.csv", index=False)
    STAGED.replace("<1", "ND").to_csv("staged.csv", index=False)
    rule = "swabs.csv --truth ct --cutoff ct=35 --direction ct=le"
    assert shell(f"best-cutoff {rule} -o best.csv")[0] == 0
    for line in (f"auc {rule}", "auc swabs.csv --truth ct --cutoffs-from best.csv"):
        assert pd.read_csv(io.StringIO(shell(line)[1]))["auc_estimate"][0] == pytest.approx(8 / 9)
    line = "tabulate staged.csv --truth ill --markers x --cutoff 2.5 --below ND --case-groups stage"
    assert cells(pd.read_csv(io.StringIO(shell(line)[1]))) == [[1, 2, 1, 9], [7, 0, 1, 9]]


@pytest.mark.parametrize("odd", ["Créteil ", "CRÉTEIL", "Creteil", "Cre\u0301teil"])
def test_names_that_look_alike_get_a_warning_wherever_they_are_matched(odd, shell):
    alike = "differ only in case, spaces or accents"
    frame = detected().assign(site=["Créteil", odd] * 10)
    with pytest.warns(UserWarning, match=alike):
        assert len(frame.pv.auc("ill", "x", by="site")) == 2
    review = two_tests().iloc[:6][CELLS].assign(paper=["Créteil", odd, *"abcd"])
    with pytest.warns(UserWarning, match=alike):
        review.pv.pool(study="paper")
    if unicodedata.normalize("NFC", odd).strip() != "Créteil":
        frame.to_csv("s.csv", index=False)
        assert alike in shell("auc s.csv --truth ill --markers x --where site=Créteil")[2]
        saved = frame.assign(site="Créteil").pv.best_cutoff("ill", by="site")
        with pytest.raises(ValidationError, match=alike):
            frame.assign(site=odd).pv.tabulate("ill", cutoff=saved, by="site")
