"""`ci`'s arguments, and the shape of what it returns."""

import numpy as np
import pandas as pd
import pytest
from helpers import (
    PARTS,
    RESULTS,
    close,
    gene70,
    interval,
    random_tables,
    review,
    same_results,
    subjects,
    tables,
)
from pandas.testing import assert_frame_equal

import pvframe
from pvframe import PredictiveValues, ValidationError, methods


def test_default_methods():
    sampled = gene70(prevalence_cases=10, prevalence_total=50, prevalence=0.2)
    assert gene70(prevalence=0.07).pv.ci()["pv_method"][0] == "gart_nam"
    assert sampled.pv.ci()["pv_method"][0] == "bayes"
    assert sampled.pv.ci(prevalence=0.07)["pv_method"][0] == "gart_nam"
    assert sampled.pv.ci(design="cohort")["pv_method"][0] == "wilson"


def test_no_prevalence_shows_the_three_ways():
    with pytest.raises(
        ValidationError, match=r'(?s)prevalence=.*prevalence_cases.*design="cohort"'
    ):
        gene70().pv.ci()


def test_lists_and_dicts_label_the_columns():
    frame = gene70(prevalence=0.07)
    found = frame.pv.ci({"cc": methods.GartNam(continuity=True), "plain": "logit"}, prefix="x_")
    assert list(found.columns[5:8]) == [f"x_ppv_cc_{part}" for part in PARTS]
    close(interval(found, "x_npv_plain"), interval(frame.pv.ci("logit"), "npv"))
    assert frame.pv.ci(["logit"]).columns[-1] == "pv_logit_note"
    assert frame.pv.ci(methods.Pepe(continuity=True))["pv_method"][0] == "pepe(continuity=True)"


@pytest.mark.parametrize(
    "given", [0.07, "7%", " 7 % ", "0,07", "7/100", "7 in 100", "risk", np.float32(0.07)]
)
def test_ways_to_give_a_prevalence(given):
    frame = gene70(risk=0.07, prevalence=0.5)
    close(frame.pv.ci(prevalence=given)["ppv_estimate"], 0.2010444, 1e-7)


def test_a_series_is_aligned_on_the_index():
    frame = tables(*[(31, 3, 12, 32)] * 3).set_axis(list("abc"))
    found = frame.pv.ci(prevalence=pd.Series({"b": 0.3, "a": 0.07}))
    close(found["ppv_estimate"], [0.2010, 0.5889, np.nan], 5e-5)
    assert found["pv_note"]["c"] == "the prevalence is missing"


@pytest.mark.parametrize("method", ["logit", "standard", "gart_nam", "bayes"])
def test_one_sided_limits_are_those_of_twice_the_tail(method):
    frame = random_tables(30).assign(prevalence=0.1)
    both = frame.pv.ci(method, confidence_level=0.9)
    greater, less = (frame.pv.ci(method, alternative=side) for side in ("greater", "less"))
    for measure in ("ppv", "npv"):
        close(greater[f"{measure}_lower"], both[f"{measure}_lower"], 1e-9)
        close(less[f"{measure}_upper"], both[f"{measure}_upper"], 1e-9)
        assert (greater[f"{measure}_upper"] == 1).all()
        assert (less[f"{measure}_lower"] == 0).all()


def test_a_one_sided_row_with_no_result_has_no_bound_either():
    found = tables((np.nan, 3, 12, 32)).pv.ci(prevalence=0.1, alternative="greater")
    assert found[RESULTS].isna().all(axis=None)


def test_long_layout_has_a_row_per_method_and_measure():
    frame = tables((31, 3, 12, 32), (31, 3, 0, 44), prevalence=0.07)
    wide, long = (frame.pv.ci(["logit", "walter"], layout=one) for one in ("wide", "long"))
    assert list(long.columns[5:]) == ["measure", "method", *PARTS, "note"]
    assert list(long.index) == [0] * 4 + [1] * 4
    for label, row in long.iterrows():
        close(row[PARTS], interval(wide, f"{row['measure']}_{row['method']}", label))
    assert [bool(note) for note in long["note"]] == [False] * 4 + [True, False] * 2


def test_existing_results_are_not_overwritten_unasked():
    first = gene70(prevalence=0.07).pv.ci().assign(last=1)
    with pytest.raises(ValueError, match="overwrite=True"):
        first.pv.ci("logit")
    second = first.pv.ci("logit", overwrite=True)
    assert list(second.columns) == list(first.columns)
    same_results(second, gene70(prevalence=0.07).pv.ci("logit"))


def test_clean_rows_survive_dropna():
    found = tables((31, 3, 12, 32), (np.nan, 3, 12, 32)).pv.ci(prevalence=0.07)
    assert found["pv_note"].dtype == "category"
    assert list(found.dropna()["pv_note"]) == [""]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"methods": "logti"}, "Did you mean 'logit'"),
        ({"methods": "gart and nam"}, "Did you mean 'gart_nam'"),
        ({"methods": "wilson"}, "Methods that fit: adjusted, "),
        ({"methods": []}, "No method"),
        ({"methods": ["logit", "logit"]}, "listed twice"),
        ({"methods": methods.Logit}, r"Add \(\)"),
        ({"prevalence": 7}, "write 0.07 or '7%'"),
        ({"prevalence": True}, "must be a proportion"),
        ({"prevalence": float("nan")}, "must be a proportion"),
        ({"prevalence": [0.1, 0.2]}, "at_prevalence"),
        ({"prevalence": 0.1, "design": "cohort"}, "leave design out"),
        ({"confidence_level": 95}, "such as 0.95"),
        ({"alternative": "two_sided"}, "Did you mean 'two-sided'"),
        ({"design": "cohrt"}, "Did you mean 'cohort'"),
        ({"layout": "tall"}, "'wide', 'long'"),
        ({"errors": "ignore"}, "'raise', 'coerce'"),
        ({"workers": 0}, "from 1 up"),
        ({"columns": {"hits": "tp"}}, "role comes first"),
        ({"columns": {"tp": "hits"}}, "not there"),
    ],
)
def test_bad_arguments(arguments, words):
    with pytest.raises((ValueError, TypeError), match=words):
        gene70(prevalence=0.07).pv.ci(**arguments)


def test_bad_method_options():
    with pytest.raises(ValueError, match="one of 'percentile'"):
        methods.Bootstrap(kind="basic")
    with pytest.raises(ValueError, match="True or False"):
        methods.GartNam(continuity="no")


def test_a_users_own_method():
    class Doubling(methods.RatioMethod):
        def ratio_interval(self, table, tail):
            ratio = (table.tp / table.cases) / (table.fp / table.controls)
            return ratio, ratio / 2, ratio * 2

    found = tables((8, 2, 2, 8)).pv.ci([Doubling()], prevalence=0.5)
    close(interval(found, "npv_doubling"), [4 / 5, 2 / 3, 8 / 9])


def test_an_error_in_one_thread_stops_the_call():
    blocks = []

    class Interrupted(methods.Method):
        def interval(self, table, tail):
            blocks.append(len(table))
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        random_tables(500_000).pv.ci(Interrupted(), prevalence=0.1, workers=2)
    assert len(blocks) <= 2


def test_the_typed_spelling_and_a_frame_that_changes():
    frame = gene70(prevalence=0.07)
    accessor = frame.pv
    assert_frame_equal(accessor.ci(), PredictiveValues(frame).ci())
    frame.loc[0, "prevalence"] = 0.3
    close(accessor.ci()["ppv_estimate"], 0.5889, 5e-5)


def test_at_prevalence_replaces_the_old_prevalence_and_its_results():
    old = gene70(**{"Prevalence (%)": 7, "name": "a"}).pv.ci()
    new = old.pv.at_prevalence(["30%", 0.44])
    assert list(new.columns) == ["tp", "fn", "fp", "tn", "name", "prevalence"]
    close(new.pv.ci()["ppv_estimate"], [0.5889, 0.7243], 5e-5)


@pytest.mark.parametrize(
    ("values", "text"),
    [
        ((0.2010444, 0.1391548, 0.3049051), "20.1% (13.9–30.5)"),
        ((0.99996, 0.9991, 1.0), "99.996% (99.910–100.000)"),
        ((0.000012, 0.0, 0.0006), "0.001% (0.000–0.060)"),
        ((0.9994, 0.0004, 0.9996), "99.94% (0.04–99.96)"),
        ((0.99912, 0.99871, 0.99946), "99.91% (99.87–99.95)"),
        ((0.000742, 0.000612, 0.000911), "0.07% (0.06–0.09)"),
        ((0.99999999997, 0.9995, 0.999999999999), ">99.99% (99.95 to >99.99)"),
        ((0.05, 1e-9, 0.3), "5.0% (<0.1–30.0)"),
        ((0.1, -0.05, 0.25), "10.0% (-5.0 to 25.0)"),
        ((1.0, np.nan, np.nan), "100.0% (no limits)"),
    ],
)
def test_format(values, text):
    frame = pd.DataFrame([(*values, "x")], columns=[*RESULTS[:3], "after"])
    assert frame.pv.format().iloc[0].to_dict() == {"ppv": text, "after": "x"}


def test_format_rounds_as_python_does():
    values = np.concatenate(
        [np.arange(20, 19_980) / 20_000, np.random.default_rng(0).uniform(0.01, 0.99, 999)]
    )
    shown = pd.DataFrame(dict.fromkeys(RESULTS[:3], values)).pv.format()["ppv"]
    assert list(shown.str.split().str[0]) == [f"{value:.1%}" for value in values]


def test_format_never_rounds_to_certainty():
    rare = 10 ** np.random.default_rng(0).uniform(-15.5, -1, 500)
    frame = pd.DataFrame(dict.fromkeys(RESULTS[:3], np.concatenate([rare, 1 - rare])))
    for digits in (0, 1, 3):
        shown = frame.pv.format(digits)["ppv"].str.split("%").str[0].str.lstrip(">").map(float)
        assert shown.between(0, 100, inclusive="neither").all()


def test_format_of_ratios_and_of_the_long_layout():
    study = tables((31, 3, 0, 44))
    assert study.pv.accuracy().pv.format()["lr_positive"][0] == "∞ (14.75–∞)"
    assert study.pv.accuracy(layout="long").pv.format()["result"].iloc[3] == "0.09 (0.02–0.22)"


def test_list_methods():
    listed = pvframe.list_methods().set_index("name")
    assert list(listed.columns) == ["designs", "options", "source"]
    assert listed.loc["bayes", "designs"] == "known, sampled"
    assert listed["source"].str.contains(r"\d{4}").all()


@pytest.mark.parametrize(
    ("frame", "verb", "options"),
    [
        (random_tables(3000), "ci", {"methods": ["bayes", "logit"], "prevalence": 0.1}),
        (random_tables(3), "coverage", {"design": "cohort"}),
        (review(), "pool", {}),
        (subjects(), "best_cutoff", {"truth": "ill"}),
    ],
)
def test_a_progress_bar_changes_no_result(frame, verb, options, capsys):
    plain = getattr(frame.pv, verb)(**options)
    assert capsys.readouterr().err == ""
    pd.testing.assert_frame_equal(getattr(frame.pv, f"progress_{verb}")(**options), plain)
    assert f"{verb}: 100%" in capsys.readouterr().err
