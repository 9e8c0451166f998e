"""`--where` with `!=`, which drops rows for a sensitivity analysis."""

import io

import pandas as pd
import pytest
from helpers import review

SHEET = review(6).assign(
    name=list("abcdef"),
    risk=["low", "high", None, "unclear", "low", "High"],
    code=[1, 2, 3, None, 1, 2],
    **{"sure!": list("yynnyy")},
)


@pytest.fixture(autouse=True)
def _file(shell):
    SHEET.to_csv("r.csv", index=False)


@pytest.mark.filterwarnings("ignore:In column")
@pytest.mark.parametrize(
    ("conditions", "kept"),
    [
        ("risk!=low", "bcdf"),
        ("risk!=low risk!=unclear", "bcf"),
        ("risk!=", "abdef"),
        ("code!=2", "acde"),
        ("code=1 code=2 name!=e", "abf"),
        ("sure!=n", "cd"),
        ("sure!!=n", "abef"),
    ],
)
def test_the_rows_that_are_kept(conditions, kept, shell):
    _, output, messages = shell(f"accuracy r.csv --where {conditions}")
    assert "".join(pd.read_csv(io.StringIO(output))["name"]) == kept
    assert f"{len(kept)} of 6 rows" in messages


@pytest.mark.filterwarnings("default::UserWarning")
def test_another_spelling_is_pointed_out_unless_it_is_dropped_too(shell):
    assert "only the first was dropped" in shell("accuracy r.csv --where risk!=high")[2]
    assert "only the first" not in shell("accuracy r.csv --where risk!=high risk!=High")[2]


@pytest.mark.parametrize(
    ("conditions", "words"),
    [("risk!=hihg", "No row has 'hihg'"), ("code=1 risk!=low", "No row has all")],
)
def test_what_drops_nothing_or_everything_is_refused(conditions, words, shell):
    status, _, messages = shell(f"accuracy r.csv --where {conditions}")
    assert (status, words in messages) == (1, True)
