"""Frames as people have them, and what is wrong with them."""

import pickle

import numpy as np
import pandas as pd
import pandera.pandas as pa
import pytest
from helpers import RESULTS, close, gene70, random_tables, same_results, tables
from pandas.testing import assert_frame_equal
from pandera.config import config_context
from pandera.errors import SchemaError, SchemaErrors

from pvframe import ValidationError, schemas

EXPECTED = gene70().pv.ci(prevalence=0.07)


@pytest.mark.parametrize(
    "columns",
    [
        {"TP": 31, "FN": 3, "FP": 12, "TN": 32},
        {"True Positives": 31, "false-negatives": 3, "False_Positives": 12, "TrueNegatives": 32},
        {"n_cases": 34, "N controls": 44, "case_positives": 31, "positive_controls": 12},
        {"cases": 34, "controls": 44, "fn": 3, "tn": 32},
        {"cases": 34, "controls": 44, "tp": 31, "positives": 43},
        {"fn": 3, "tn": 32, "fp": 12, "all positives": 43},
        {"tp": 31, "fn": 3, "fp": 12, "tn": 32, "cases": 34, "controls": 44, "positives": 43},
        {"tp": 31, "fn": 3, "fp": 12, "tn": 32, "Sens": 140, "Spec": "see text"},
        {"cases": 34, "controls": 44, "sensitivity": 0.91, "specificity": "72.7%"},
        {"cases": 34, "controls": 44, "Sensitivity (%)": 91.2, "Specificity, %": 73},
    ],
)
def test_layouts(columns):
    frame = pd.DataFrame([columns | {"Prevalence (%)": 7}])
    close(frame.pv.ci()[RESULTS], EXPECTED[RESULTS])
    assert_frame_equal(schemas.known_prevalence.validate(frame), frame)


@pytest.mark.parametrize(
    ("cases", "rate", "words"),
    [(34, 0.91, ""), (34, 0.90, "no whole count"), (1000, 0.91, "more than one count")],
)
def test_rebuilt_counts_get_a_note(cases, rate, words):
    frame = pd.DataFrame({"cases": [cases], "controls": 44, "sens": rate, "spec": 0.727})
    note, _, doubt = frame.pv.ci(prevalence=0.07)["pv_note"][0].partition("; ")
    assert note == "counts rebuilt from reported rates"
    assert doubt.startswith(words)
    assert bool(doubt) == bool(words)


def test_rates_stand_in_only_for_missing_counts():
    frame = pd.DataFrame(
        {"cases": 34, "controls": 44, "tp": [31, None], "fp": 12, "sens": [0.5, 0.91]}
    )
    found = frame.pv.ci(prevalence=0.07)
    same_results(found, EXPECTED.iloc[[0, 0]])
    assert "disagrees with the counts" in found["pv_note"][0]
    assert found["pv_note"][1] == "counts rebuilt from reported rates"


def test_unclear_columns_ask():
    bare = pd.DataFrame({"cases": [34], "controls": 44, "positives": 31, "fp": 12})
    with pytest.raises(ValidationError, match=r"columns=\{'tp': 'positives'\}"):
        bare.pv.ci(prevalence=0.07)
    same_results(bare.pv.ci(prevalence=0.07, columns={"tp": "positives"}), EXPECTED)
    with pytest.raises(ValidationError, match="'tp' and 'True positives' could each be tp"):
        gene70(**{"True positives": 31}).pv.ci(prevalence=0.07)
    with pytest.raises(ValidationError, match="do not give tn"):
        gene70().drop(columns="tn").pv.ci(prevalence=0.07)
    same_results(gene70(cases="many").pv.ci(prevalence=0.07, columns={"cases": None}), EXPECTED)


@pytest.mark.parametrize(
    "dtype",
    [
        *("int8", "uint8", "uint64", "float16", "float32", "Int8", "UInt16", "Float64", "object"),
        *("int16[pyarrow]", "float32[pyarrow]", "category", "str", "string", "string[pyarrow]"),
    ],
)
def test_dtypes(dtype):
    plain = tables((120, 127, 126, 125), (31, 3, 12, 32))  # sums that overflow a byte
    frame = plain.astype(dtype)
    found = frame.pv.ci(prevalence=0.07)
    same_results(found, plain.pv.ci(prevalence=0.07))
    assert_frame_equal(found.iloc[:, :4], frame)


@pytest.mark.parametrize("dtype", ["Int64", "int64[pyarrow]", "category", "string", "object"])
def test_missing_counts(dtype):
    frame = tables(
        (31, 3, 12, 32), (31, 3, 12, 32), tp=pd.Series([31, None], dtype="Int64").astype(dtype)
    )
    assert list(frame.pv.ci(prevalence=0.07)["pv_note"]) == ["", "a count is missing ('tp')"]


def test_unsigned_counts_do_not_wrap_round():
    frame = pd.DataFrame({"cases": [10], "controls": 10, "tp": 11, "fp": 1}, dtype="uint8")
    with pytest.raises(ValidationError, match="more than column 'cases'"):
        frame.pv.ci(prevalence=0.1)


@pytest.mark.parametrize(
    "index",
    [
        ["a", "a", "b"],
        [2, 0, 1],
        pd.MultiIndex.from_tuples([("a", 1), ("a", 1), ("b", 0)], names=["x", "y"]),
    ],
)
def test_the_frame_comes_back_as_it_was(index):
    frame = random_tables(3).assign(prevalence=0.1).set_axis(index).rename_axis(columns="field")
    frame[7], frame.attrs["source"] = pd.Timestamp("2020-01-01"), "synthetic"
    before = frame.copy()
    found = frame.pv.ci()
    assert_frame_equal(found.iloc[:, :6], before, check_column_type=False)
    same_results(found, random_tables(3).pv.ci(prevalence=0.1))
    assert found.attrs == before.attrs
    found.iloc[0, 0] = -1
    frame.pv.ci(errors="coerce", prevalence=pd.Series([7, 0.1, 0.1], frame.index))
    assert_frame_equal(frame, before)


def test_column_labels_that_are_not_text():
    numbered = gene70().set_axis(range(4), axis=1)
    same_results(
        numbered.pv.ci(prevalence=0.07, columns={"tp": 0, "fn": 1, "fp": 2, "tn": 3}), EXPECTED
    )
    nested = pd.concat({"counts": gene70()}, axis=1).pv.ci(prevalence=0.07)
    assert nested.pv.format()["ppv"][0] == "20.1% (13.9–30.5)"
    extra = gene70().join(pd.DataFrame({0: [1], (1, 2): [2]}))
    assert_frame_equal(schemas.counts.validate(extra), extra)


@pytest.mark.parametrize("method", ["logit", "gart_nam", "bayes", "bootstrap"])
def test_an_empty_frame(method):
    found = pd.DataFrame(columns=["tp", "fn", "fp", "tn", "prevalence"]).pv.ci(method)
    assert found.empty
    assert (found.dtypes[RESULTS] == "float64").all()
    assert "ppv" in found.pv.format()


def test_inside_groupby_and_pipe():
    frame = random_tables(12).assign(prevalence=0.1)
    grouped = frame.groupby(frame.index % 3, group_keys=False).apply(lambda part: part.pv.ci())
    same_results(grouped.sort_index(), frame.pipe(lambda whole: whole.pv.ci()))


@pytest.mark.parametrize(
    ("column", "value", "words"),
    [
        ("TP", -1, "-1 is negative"),
        ("TP", 3.5, "3.5 is not a whole number"),
        ("TP", "3.5", "is not a whole number"),
        ("TP", np.inf, "inf is infinite"),
        ("TP", "many", "'many' is not a count"),
        ("TP", True, "True is not a count"),
        ("TP", pd.Timestamp("2020-01-01"), "is not a count"),
        ("TP", "1.000", "could be thousands"),
        ("TP", 35, "35 is more than column 'Cases'"),
        ("Cases", 10**12 + 1, "above 1e12"),
        ("Cases", 10**30, "above 1e12"),
        ("Cases", 10**400, "is infinite"),
        ("Prev", 7, "is more than 1"),
        ("Prev", "high", "is not a proportion"),
    ],
)
def test_impossible_values(column, value, words):
    good = {"TP": 31, "Cases": 34, "FP": 12, "TN": 32, "Prev": 0.07}
    frame = pd.DataFrame([good, good | {column: value}], ["first", "second"], dtype=object)
    with pytest.raises(
        ValidationError, match=f"row 'second', column '{column}': .*{words}"
    ) as caught:
        frame.pv.validate()
    assert caught.value.failures[["row", "column"]].to_numpy().tolist() == [["second", column]]
    with pytest.raises(SchemaError):
        schemas.known_prevalence.validate(frame)
    coerced = frame.pv.ci(errors="coerce")
    close(coerced[RESULTS], [EXPECTED[RESULTS].iloc[0], [np.nan] * 6])
    assert coerced["pv_note"]["second"].startswith(f"invalid input: '{column}'")


@pytest.mark.parametrize(
    "values", [[True], pd.array([True]), pd.to_datetime(["2020"]), pd.to_timedelta([1])]
)
def test_columns_of_booleans_and_dates_are_no_counts(values):
    with pytest.raises(ValidationError, match="not a count"):
        gene70(tp=values).pv.ci(prevalence=0.07)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"cases": 35}, "is not column 'tp' plus column 'fn'"),
        ({"positives": 44}, "is not column 'tp' plus column 'fp'"),
        ({"prevalence_cases": 60, "prevalence_total": 50}, "more than column 'prevalence_total'"),
        ({"prevalence_cases": 10, "prevalence_total": 150}, None),
        ({"prevalence_cases": 10, "prevalence_total": 50}, "out of column 'prevalence_total'"),
    ],
)
def test_redundant_columns_must_agree(columns, words):
    frame = gene70(prevalence=0.07, **columns)
    if words is None:
        assert_frame_equal(frame.pv.validate(), schemas.sampled_prevalence.validate(frame))
    else:
        with pytest.raises(ValidationError, match=words):
            frame.pv.ci()


def test_a_million_bad_rows_give_one_short_error():
    with pytest.raises(ValidationError, match="1,000,000 impossible values") as caught:
        random_tables(1_000_000).assign(fp=-1).pv.ci(prevalence=0.1)
    assert len(str(caught.value)) < 800
    assert len(caught.value.failures) == 1_000_000


def test_the_error_survives_pickling():
    with pytest.raises(ValidationError) as caught:
        gene70(fp=-1).pv.ci(prevalence=0.1)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert str(copy) == str(caught.value)
    assert_frame_equal(copy.failures, caught.value.failures)


def test_schemas_in_a_users_pipeline():
    schema = schemas.counts.add_columns({"year": pa.Column(int, pa.Check.ge(1990))})

    @pa.check_input(schema)
    def count(frame):
        return len(frame)

    assert count(gene70(year=2002)) == 1
    with pytest.raises(SchemaErrors) as caught:
        schema.validate(gene70(year=1800, fp=3.5), lazy=True)
    assert set(caught.value.failure_cases["failure_case"]) == {1800, 3.5}
    with pytest.raises(SchemaError, match="prevalence"):
        schemas.known_prevalence.validate(gene70())


def test_a_schema_is_unchanged_by_a_failure():
    for name in ("TP", "TP", "True positives"):
        with pytest.raises(SchemaError, match="whole number"):
            schemas.counts.validate(gene70(tp=3.5).rename(columns={"tp": name}))


def test_switching_pandera_off_does_not_let_bad_counts_through():
    with config_context(validation_enabled=False), pytest.raises(ValidationError):
        gene70(fp=-1).pv.ci(prevalence=0.1)
