import numpy as np
import pandas as pd
import pytest
from helpers import CELLS

from pvframe import ValidationError

ILL = [1, 1, 1, 0, 0, 0, 0]
RESULT = np.array([1, 1, 0, 1, 0, 0, 0])
COUNTS = [[2, 1, 1, 3]]


def counts(result):
    return result[CELLS].to_numpy().tolist()


def coded(positive, negative, dtype=None):
    return pd.DataFrame(
        {"ill": ILL, "test": pd.Series([positive if x else negative for x in RESULT], dtype=dtype)}
    )


@pytest.mark.parametrize(
    "frame",
    [
        *(coded(True, False, dtype) for dtype in (bool, "boolean", object, "bool[pyarrow]")),
        *(coded(1, 0, dtype) for dtype in ("uint8", float, "Int64", "category", "int8[pyarrow]")),
        coded("1", "0"),
        coded(" POS", "Neg "),
        coded("yes", "no", "category"),
        coded("+", "-"),
        coded("Detected", "Not-detected"),
        coded(1, 0).assign(ill=["case" if x else "control" for x in ILL]),
    ],
)
def test_usual_codes(frame):
    assert counts(frame.pv.tabulate("ill", "test")) == COUNTS


@pytest.mark.parametrize(
    ("codes", "options"),
    [
        ((2, 1), {"positive": 2}),
        ((1, 2), {"positive": 1}),
        ((2, 1), {"positive": {"test": 2}}),
        ((2, 1), {"negative": {"test": 1}}),
        (("R", "NR"), {"positive": "R"}),
        (("mutant", "wild"), {"positive": ["mutant", "deleted"]}),
    ],
)
def test_other_codes_are_asked_for(codes, options):
    with pytest.raises(ValidationError, match=r"Row \d, column 'test'.*positive="):
        coded(*codes).pv.tabulate("ill")
    assert counts(coded(*codes).pv.tabulate("ill", **options)) == COUNTS


@pytest.mark.parametrize("codes", [(0, 1), ("no", "yes"), (False, True)])
def test_reversed_codes(codes):
    assert counts(coded(*codes).pv.tabulate("ill", positive={"test": codes[0]})) == COUNTS


@pytest.mark.parametrize(
    ("values", "options"),
    [
        ([1] * 7, {"positive": 2}),  # all positive in 0/1, or all negative in 1/2
        ([0, 1, 2, 0, 1, 2, 0], {"positive": 2}),
        ([0, 1, 9, 0, 1, 0, 0], {"positive": 1}),
        (["pos", "neg", "-", "pos", "neg", "neg", "neg"], {}),
        ([2, 1, 2, 1, 1, 1, 1], {"positive": 2, "negative": 1}),  # the truth's 0 has no meaning now
    ],
)
def test_nothing_is_guessed(values, options):
    with pytest.raises(ValidationError, match="could be positive or negative"):
        pd.DataFrame({"ill": ILL, "test": values}).pv.tabulate("ill", **options)


def test_every_subject_is_counted_somewhere():
    results = ["pos"] + ["neg"] * 2 + [None] * 3 + ["equivocal"] * 4
    frame = pd.DataFrame({"ill": [1] * 10 + [0] * 20 + [None] * 30, "test": results * 6})
    assert frame.pv.tabulate("ill").iloc[0].to_dict() == {
        "marker": "test", "tp": 1, "fn": 2, "fp": 2, "tn": 4,
        "missing_cases": 3, "missing_controls": 6,
        "indeterminate_cases": 4, "indeterminate_controls": 8,
        "unverified_positives": 3, "unverified_negatives": 6, "unverified_unknown": 21,
    }  # fmt: skip
    assert counts(frame.pv.tabulate("ill", unresolved="errors")) == [[1, 9, 16, 4]]


def test_strata_and_cutoffs_agree_with_crosstab():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.integers(0, 6, (300, 2)), columns=["high", "low"], dtype=float).mask(
        rng.random((300, 2)) < 0.1
    )
    frame = frame.assign(
        flag=rng.integers(0, 2, 300),
        ill=rng.integers(0, 2, 300),
        site=rng.choice(["b", "a", None], 300),
    )
    found = frame.pv.tabulate(
        "ill", by="site", cutoff={"high": [2, 4], "low": 3}, direction={"low": "<"}
    )
    assert list(found["marker"]) == ["high", "high", "low", "flag"] * 3
    for row in found.itertuples():
        part = frame[frame["site"].isna() if pd.isna(row.site) else frame["site"] == row.site]
        values = part[row.marker].dropna()
        positive = {"high": values >= row.cutoff, "low": values < row.cutoff, "flag": values == 1}[
            row.marker
        ]
        assert pd.crosstab(part["ill"], positive).to_numpy().tolist() == [
            [row.tn, row.fp],
            [row.fn, row.tp],
        ]
    assert found.pv.ci(prevalence=0.1)["ppv_lower"].notna().all()


@pytest.mark.parametrize("dtype", ["float32", "Float32", "float32[pyarrow]", "float64", "str"])
def test_a_value_at_the_cutoff(dtype):
    assert counts(coded(0.7, 0.1).astype({"test": dtype}).pv.tabulate("ill", cutoff=0.7)) == COUNTS


def test_words_among_measurements():
    frame = pd.DataFrame({"ill": ILL, "test": ["5", "NR", "<0.1", 9, 1, "QNS", 2]})
    with pytest.raises(ValidationError, match=r"Row 5, column 'test': 'QNS' is no number"):
        frame.pv.tabulate("ill", cutoff=3)
    found = frame.pv.tabulate("ill", cutoff=3, indeterminate=["<0.1", "QNS"])
    assert counts(found) == [[1, 0, 1, 2]]
    assert found.loc[
        0, ["missing_cases", "indeterminate_cases", "indeterminate_controls"]
    ].tolist() == [1, 1, 1]


def test_no_subjects():
    assert counts(coded(1, 0)[:0].pv.tabulate("ill")) == [[0, 0, 0, 0]]
    assert coded(1, 0).assign(site="a")[:0].pv.tabulate("ill", by="site").empty


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"markers": "tset"}, "Did you mean 'test'"),
        ({"cutoff": {"other": 1}}, "not a marker"),
        ({"cutoff": "high"}, "must be a number"),
        ({"direction": "<"}, "needs a cutoff"),
        ({"direction": "up", "cutoff": 1}, "must be one of"),
        ({"positive": 1, "negative": 1}, "two meanings"),
        ({"markers": []}, "no marker"),
    ],
)
def test_bad_arguments(options, words):
    with pytest.raises(ValueError, match=words):
        coded(1, 0).pv.tabulate("ill", **options)
