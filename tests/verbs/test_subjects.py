"""`tabulate`'s kinds of cutoff, and codes that must not change its arithmetic."""

import numpy as np
import pandas as pd
import pytest
from helpers import CELLS, subjects

import pvframe


def cells(frame, *arguments, **options):
    return frame.pv.tabulate(*arguments, **options)[CELLS].to_numpy().tolist()


@pytest.mark.parametrize("dtype", ["float32", "Float32", "float32[pyarrow]", "float64", "category"])
@pytest.mark.parametrize(
    "codes", [{"positive": "AD"}, {"positive": {"s": "AD"}, "indeterminate": -9}]
)
@pytest.mark.parametrize("cutoff", [0.7, [0.7, 0.7]])
def test_ties_stay_on_their_side(dtype, codes, cutoff):
    frame = pd.DataFrame({"s": ["AD", "AD", "ok", "ok"], "x": [0.7, 0.7, 0.1, 0.7]})
    assert cells(frame.astype({"x": dtype}), "s", cutoff=cutoff, **codes)[0] == [2, 0, 1, 1]


@pytest.mark.parametrize("word", ["unknown", "Not done", "pending", "N/A"])
def test_a_word_for_no_result_is_no_control(word):
    frame = pd.DataFrame({"s": ["AD", "AD", word, word], "x": [1, 1, 1, 0]})
    assert cells(frame, "s", positive={"s": "AD"}) == [[2, 0, 0, 0]]


def test_one_cutoff_does_not_meet_a_yes_or_no_marker():
    with pytest.raises(pvframe.ValidationError, match="'swab' holds yes-or-no"):
        subjects().assign(swab=[0, 1] * 60).pv.tabulate("ill", cutoff=2)


def test_grades():
    grades = pd.Categorical(
        ["high", "mid", "low", "low", "mid", "low"], ["low", "mid", "high"], ordered=True
    )
    frame = pd.DataFrame({"status": [1, 1, 1, 0, 0, 0], "grade": grades})
    assert cells(frame, "status", cutoff="mid") == [[2, 1, 1, 2]]
    assert frame.pv.best_cutoff("status")["cutoff"].item() == "high"


def test_weights():
    frame = pd.DataFrame({"status": [1, 1, 0, 0], "result": [1, 0, 1, 0], "n": [30, 4, 9, 80]})
    assert cells(frame, "status", weights="n") == [[30, 4, 9, 80]]
    with pytest.raises(pvframe.ValidationError, match="Row 0, column 'n'"):
        frame.assign(n=0.5).pv.tabulate("status", weights="n")


@pytest.mark.parametrize("direction", [">=", ">", "<=", "<"])
def test_every_cutoff(direction):
    frame = subjects(markers=1)
    found = frame.pv.tabulate("ill", cutoff="all", direction=direction)
    assert found["cutoff"].tolist() == np.unique(frame["m0"]).tolist()
    for row in found.itertuples():
        called = frame.eval(f"m0 {direction} {row.cutoff}")
        assert (row.tp, row.fp) == ((called & frame["ill"]).sum(), (called & ~frame["ill"]).sum())


def test_a_series_as_the_truth_and_a_sparse_marker():
    frame = pd.DataFrame({"x": pd.arrays.SparseArray([1.5, 0.0])}, index=["a", "b"])
    assert cells(frame, pd.Series({"b": 0, "a": 1}), cutoff=1) == [[1, 0, 0, 1]]


@pytest.mark.parametrize("verb", ["best_cutoff", "auc"])
def test_each_of_many_shuffled_strata_has_its_own_result(verb):
    rng, size = np.random.default_rng(0), 9000
    frame = pd.DataFrame({"ill": rng.choice([0, 1, np.nan], size, p=[0.5, 0.4, 0.1])})
    frame["x"] = rng.normal(size=size) + frame["ill"].fillna(0)
    # More strata than one byte can number.
    frame = frame.assign(site=rng.integers(0, 300, size), n=rng.integers(0, 3, size))
    together = getattr(frame.pv, verb)("ill", "x", by="site", weights="n").select_dtypes("number")
    for site in (0, 255, 256, 299):
        alone = getattr(frame[frame["site"] == site].pv, verb)("ill", "x", by="site", weights="n")
        assert together.iloc[site].tolist() == alone[together.columns].iloc[0].tolist()
