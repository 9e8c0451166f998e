"""Which columns name a study, in a plot and in `leave_one_out`."""

import numpy as np
import pytest
from helpers import review
from matplotlib import pyplot

from pvframe._frames.results import labels

AUTHORS, YEARS = ["Ames", "Ames", "Bell"], [2001, 2005, 2001]
NAMES = ["Ames 2001", "Ames 2005", "Bell 2001"]


def names(frame, label=None, **options):
    return labels.joined(labels.label_columns(frame, label, None, **options))


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"extracted_by": "JK", "author": AUTHORS, "year": YEARS}, NAMES),
        ({"Publication year": YEARS, "First author": AUTHORS}, NAMES),
        ({"author": NAMES, "year": YEARS}, NAMES),
        ({"author": AUTHORS, "year": [2001, 2005, None]}, ["Ames 2001", "Ames 2005", "Bell"]),
        ({"Test": "CT", "Study_ID": NAMES}, NAMES),
        ({"name": NAMES, "year": YEARS}, NAMES),
        ({"name": NAMES, "study": "cohort"}, NAMES),
        ({"year": YEARS}, ["0", "1", "2"]),
    ],
)
def test_the_default_names(columns, expected):
    assert names(review(3).assign(**columns)) == expected


def test_label_comes_before_study_and_study_before_the_rest():
    frame = review(3).assign(author=AUTHORS, year=YEARS, ref=[7, 8, 9]).set_axis(list("xyz"))
    assert names(frame) == list("xyz")
    assert names(frame, study="ref") == list("789")
    assert names(frame, study=["author", "year"]) == NAMES
    assert names(frame, "author", study="ref") == AUTHORS


def test_a_studys_rows_are_told_apart_unless_their_groups_do_it():
    frame = review(3).assign(ref=[7, 7, 9], country=list("aab"), assay=list("pqp"))
    assert names(frame, study="ref") == ["7, p", "7, q", "9, p"]
    assert names(frame, study="ref", besides=["assay"]) == list("779")
    by_cutoff = frame.drop(columns="assay").assign(Threshold=[1.5, 2, 2])
    assert names(by_cutoff, study="ref") == ["7, 1.5", "7, 2", "9, 2"]


@pytest.mark.parametrize(("study", "expected"), [(None, NAMES), ("ref", ["r7", "r8", "r9"])])
def test_plots_and_leave_one_out_name_studies_alike(study, expected):
    frame = review(3).assign(reader="JK", author=AUTHORS, year=YEARS, ref=["r7", "r8", "r9"])
    assert frame.pv.leave_one_out(study=study)["omitted"].tolist() == expected
    figure = frame.pv.plot.forest(prevalence=0.1, pooled=True, study=study)[0].figure
    pyplot.close(figure)
    assert set(expected) <= {text.get_text() for text in figure.findobj(pyplot.Text)}


@pytest.mark.parametrize("plot", ["forest", "prevalence"])
def test_a_pooled_rows_number_comes_with_its_name(plot):
    frame = review(8).assign(age=range(40, 80, 5))
    result = frame.pv.meta_regression("age", at=[50, 62.5], prevalence=0.1)
    figure = np.ravel(getattr(result.pv.plot, plot)())[0].figure
    pyplot.close(figure)
    assert {"age 50", "age 62.5"} <= {text.get_text() for text in figure.findobj(pyplot.Text)}
