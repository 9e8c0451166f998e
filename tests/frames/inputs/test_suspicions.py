"""Possible tables that are not what their user meant get a note, or the right reading."""

import decimal

import pandas as pd
import pyarrow as pa
import pytest
from helpers import close, gene70, random_tables, read, review, tables

import pvframe
from pvframe.methods import Bayes

PPV = 0.05 * 0.9 / (0.05 * 0.9 + 0.95 * 0.05)


@pytest.mark.parametrize(
    "text",
    [
        "Positives,Negatives,TP,FN,TN\n50,200,45,5,190",
        "Positives,Negatives,TP,FN,FP,TN\n50,200,45,5,10,190",
        "Positives,Negatives,TP,FN,FP,TN\n55,195,45,5,10,190",
        "tpos,fneg,fpos,tneg\n45,5,10,190",
        "TP,FN,FP,TN\n\uff14\uff15,5,10,190",
    ],
)
def test_the_other_columns_settle_what_a_name_means(text):
    close(read(text).pv.ci(prevalence=0.05)["ppv_estimate"], [PPV])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Positive cases,Negative controls,FN,FP\n50,200,5,10", "'cases': 'Positive cases'"),
        ("Total Positive,Total Negative,True Positive,True Negative\n50,200,45,190", "'cases'"),
        ("subject,status,score\n1,1,14\n2,1,6\n3,0,3\n4,0,11", "tabulate"),
        ("result,Cases,Controls\nTest positive,45,10\nTest negative,5,190", "2x2"),
    ],
)
def test_the_way_on_is_named(text, words):
    with pytest.raises(pvframe.ValidationError, match=words):
        read(text).pv.ci(prevalence=0.05)


def test_a_cohorts_ppv_needs_no_true_negatives():
    found = read("TP,FN,FP\n90,10,5").pv.ci(design="cohort").pv.format()
    assert found["ppv"].item() == "94.7% (88.3–97.7)"
    assert found["npv"].isna().all()


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        (tables((45, 20, 5, 180), sensitivity="90%", specificity="90%"), "disagrees"),
        (tables((8, 92, 92, 8)), "worse than chance"),
        (tables((80, 5, 20, 45), unverified_positives=0, unverified_negatives=850), "verified"),
        (
            pd.DataFrame({"sens": ["90.0%"], "spec": "99.0%", "cases": 21, "controls": 70}),
            "no whole",
        ),
        (pd.DataFrame({"sens": ["90%"], "spec": "100%", "cases": 10, "controls": 10_000}), "PPV"),
    ],
)
def test_notes(frame, words):
    assert words in frame.pv.ci(prevalence=0.001)["pv_note"].item()
    assert frame.pv.accuracy()["accuracy_note"].item()


def test_rates_that_agree_to_their_rounding_raise_no_note():
    frame = random_tables(2000).assign(tp=lambda f: f.tp + f.fn, tn=lambda f: f.tn + f.fp)
    for decimals in (2, 3, 5):
        stated = frame.assign(sensitivity=(frame.tp / (frame.tp + frame.fn)).round(decimals))
        assert (stated.pv.ci(prevalence=0.1)["pv_note"] == "").all()


def test_verification_is_corrected_in_ci():
    frame = tables((80, 5, 20, 45), unverified_positives=0, unverified_negatives=850)
    found = frame.pv.ci(prevalence=0.17, correct_verification=True)
    close(found[["ppv_estimate", "npv_estimate"]], [[0.8, 0.9]])


def test_limits_that_hang_on_the_prior():
    flimsy = Bayes(prior=pvframe.Beta(0.01, 0.01))
    assert "prior" in tables((31, 3, 0, 44)).pv.ci(flimsy, prevalence=0.07)["pv_note"].item()
    assert gene70().pv.ci(flimsy, prevalence=0.07)["pv_note"].item() == ""


def test_a_degenerate_design():
    assert "degenerate" in tables((31, 3, 0, 44)).pv.coverage(prevalence=0.07)["coverage_note"][0]


@pytest.mark.parametrize("place", [0, 2, 5])
def test_a_sum_row_is_found_by_its_arithmetic(place):
    studies = review(5)
    frame = pd.concat([studies[:place], studies.sum().to_frame().T, studies[place:]])
    assert "total of others" in frame.pv.pool()["pv_note"].item()
    assert "total" not in studies.pv.pool()["pv_note"].item()


def test_format_tells_the_limits_apart():
    found = tables((195, 17, 29, 328)).pv.ci(prevalence=0.01).pv.format()
    assert found["npv"].item() == "99.91% (99.87–99.95)"
    assert gene70().pv.ci(prevalence=1e-10).pv.format()["npv"].item().startswith(">99.99%")


def test_unusual_dtypes():
    text = pd.arrays.ArrowExtensionArray(pa.array(["31"], pa.string_view()))
    for frame in (
        gene70().map(lambda one: decimal.Decimal(f"{one}.000")),
        gene70().assign(tp=text),
    ):
        close(frame.pv.ci(prevalence=0.07)["ppv_estimate"], [0.2010444], 1e-7)
