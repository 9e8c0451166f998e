"""`leave_one_out`, against `pool` on each subset."""

import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from helpers import close, review, two_tests


def numbers(result):
    return result.select_dtypes("number").to_numpy(float)


# These cross the bounds of the posterior, of the bivariate model and of the warm start.
@pytest.mark.parametrize("count", [2, 3, 5, 8, 32])
def test_each_row_is_the_pool_of_the_rest(count):
    frame = review(count)
    result = frame.pv.leave_one_out(prevalence=0.1)
    subsets = pd.concat([frame.drop(row).assign(omitted=row) for row in frame.index])
    expected = subsets.pv.pool("omitted", prevalence=0.1, small_sample=True)
    assert list(result.columns) == list(expected.columns)
    assert result["omitted"].tolist() == list(map(str, range(count)))
    assert result["pv_note"].tolist() == expected["pv_note"].tolist()
    close(numbers(result), numbers(expected)[:, 1:], 1e-6)


def test_a_studys_rows_are_omitted_together():
    frame = two_tests().assign(paper=list("ccabdefg") * 2)
    options = {"study": "paper", "prevalence": ["10% (8-13)", 0.3], "small_sample": False}
    result = frame.pv.leave_one_out("test", **options)
    assert result["omitted"].tolist() == np.repeat(list("cabdefg") * 2, 2).tolist()
    expected = frame[frame["paper"] != "c"].pv.pool("test", **options)
    close(numbers(result[result["omitted"] == "c"]), numbers(expected), 1e-6)


def test_hard_groups_keep_their_rows_and_notes():
    frame = review(5).assign(test=list("abccc"), name=list("vwxyy"), tp=[np.nan, 9, 8, 7, 6])
    result = frame.pv.leave_one_out("test")
    assert result["omitted"].fillna("").tolist() == ["", "w", "x", "y (row 3)", "y (row 4)"]
    assert result["studies"].tolist() == [0, 0, 2, 2, 2]
    assert result["pv_note"].str.contains("left out").tolist() == [True] + [False] * 4


def test_no_usable_study():
    assert review(2).assign(tp=np.nan).pv.leave_one_out()["studies"].tolist() == [0]


def test_the_rows_go_on_to_findings_and_a_forest_plot():
    result = review(6).assign(name=list("uvwxyz")).pv.leave_one_out(prevalence=0.1)
    result = pd.read_csv(io.StringIO(result.to_csv(index=False)))
    close(result.pv.findings()["expected_tp_lower"], 100 * result["sensitivity_lower"])
    axes = result.pv.plot.forest()
    texts = [*axes[0].texts, *axes[0].get_yticklabels(), *axes[0].figure.texts]
    plt.close("all")
    assert set("uvwxyz") <= {text.get_text() for text in texts}
    assert any("without the study" in text.get_text() for text in axes[0].figure.findobj(plt.Text))


def test_the_forest_plots_axis_spans_just_the_rows():
    result = review(12).pv.leave_one_out()
    (ax,) = result.pv.plot.forest(measures="sensitivity")
    plt.close("all")
    close(
        ax.get_xlim(), [result["sensitivity_lower"].min(), result["sensitivity_upper"].max()], 0.02
    )


def test_the_command(shell, tmp_path):
    frame = two_tests(6)
    frame.to_csv(tmp_path / "in.csv", index=False)
    status, output, _ = shell("leave-one-out in.csv --by test --study paper --plot out.svg")
    assert status == 0
    assert (tmp_path / "out.svg").stat().st_size
    expected = frame.pv.leave_one_out("test", study="paper")
    close(pd.read_csv(io.StringIO(output))["specificity_lower"], expected["specificity_lower"])
