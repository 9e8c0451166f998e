"""Measurements as laboratories write them, against the numbers that they plainly stand for."""

import numpy as np
import pandas as pd
import pytest

from pvframe import ValidationError
from pvframe._stats.subjects import markers
from pvframe._stats.subjects.read_subjects import SubjectArguments, read_subjects

INF, NAN = np.inf, np.nan


def read(cells, **codes):
    frame = pd.DataFrame({"ill": np.arange(len(cells)) % 2, "x": cells})
    subjects = read_subjects(frame, SubjectArguments(truth="ill", markers="x", **codes))
    return markers.read(subjects, np.array([0]), "ordered")


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["<0.5", "2", "> 1,000", "≤ 0.5", None], [-INF, 2, INF, -INF, NAN]),
        (["<LOD", "> ULOQ", "OOR <", "-3", "<-4"], [-INF, INF, -INF, -3, -INF]),
        (["*4.854", "**30001.7", "7†", "5,902.4", "1,250"], [4.854, 30001.7, 7, 5902.4, 1250]),
        (["<0,5", "1,250", "1.250,5", "2.000"], [-INF, 1.25, 1250.5, 2000]),
        (["950", "1,250", "12 000"], [950, 1250, 12000]),
        ([1.5, "<1e-3", "1.250", 3], [1.5, -INF, 1.25, 3]),
    ],
)
def test_cells_are_read_as_written(cells, values):
    np.testing.assert_array_equal(read(cells).values[0], values)


def test_a_comma_that_could_be_either_mark_is_refused():
    with pytest.raises(ValidationError, match="Row 0, column 'x': '1,250' could have a decimal"):
        read(["1,250", "2,500"])


@pytest.mark.parametrize("cell", ["1,2,3", "<1.2.3", "5-10", "Undetermined", "not detected"])
def test_other_text_is_refused_with_the_arguments_that_settle_it(cell):
    with pytest.raises(ValidationError, match=r"Row 1, .* no number.*below=.*above="):
        read(["2.5", cell])


def test_a_censored_value_is_finite_at_its_limit_or_else_at_the_last_number():
    block = read(["<0.5", "ND", "2", ">9", "high", None], below="nd", above="High")
    np.testing.assert_array_equal(block.finite_values()[0], [0.5, 0.5, 2, 9, 9, NAN])


def test_numbers_may_be_codes_for_censored_values():
    block = read([0, 21, 30, -1], above=0, below={"x": -1})
    np.testing.assert_array_equal(block.values[0], [INF, 21, 30, -INF])
    np.testing.assert_array_equal(block.finite_values()[0], [30, 21, 30, 21])


def test_naming_the_controls_makes_every_other_diagnosis_a_case():
    frame = pd.DataFrame({"type": ["Normal", "Lung", "Liver", None, "unknown"], "x": 1})
    counts = frame.pv.tabulate("type", "x", negative="Normal").iloc[0]
    assert counts[["tp", "fp", "unverified_positives"]].tolist() == [2, 1, 2]
