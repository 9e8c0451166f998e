"""What a report says, in each format."""

import base64
import html
import re
import xml.etree.ElementTree as ET
from unittest import mock

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import close, gene70, random_tables, subjects, tables, two_tests
from matplotlib import pyplot

import pvframe
from pvframe._core.references import cited_in

HOSTILE = "=1+1</script><img src=x onerror=alert(1)>{{7*7}}$a_b$&amp;\"'"


def page_of(report):
    return html.unescape(re.search('srcdoc="(.*?)"', report._repr_html_(), re.DOTALL)[1])


def words_of(frame, **options):
    body = page_of(frame.pv.report(**options)).partition("<main>")[2].partition("</main>")[0]
    body = re.sub("</?(span|b)\\b[^>]*>", "", body)
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())


def has_all(words, formatted, *names):
    return all(text in words for name in names for text in formatted.pv.format()[name])


def test_rows_of_counts():
    words = words_of(gene70(marker="70-gene"), prevalence="7%")
    assert (
        "70-gene. Of 1,000 people tested at a prevalence of 7%, the test would find 64 with the "
        "condition, miss 6, and wrongly call 254 positive. A positive result is right 20.1% "
        "(13.9–30.5) of the time"
    ) in words
    for said in ("31/34", "32/44", "Gart JJ, Nam J", pvframe.__version__, "tp true positives"):
        assert said in words
    for unsaid in ("Youden", "Rao", "Bonferroni", "Chu"):
        assert unsaid not in words
    assert not pyplot.get_fignums()


def test_a_review_uses_the_limits_that_hold():
    frame, options = two_tests(), {"study": "paper", "prevalence": ["5%", "20%"]}
    words = words_of(frame, pool=True, by="test", against="B", **options)
    pooled = frame.pv.pool("test", small_sample=True, **options).pv.findings()
    assert has_all(words, pooled, "ppv", "npv", "ppv_prediction", "sensitivity", "expected_fp")
    compared = frame.pv.compare_pooled("test", against="B", **options).pv.format()
    assert compared["ppv_difference"][0].replace("%", "").replace("-", "−") in words
    assert "allow for few studies" in words
    assert "sandwich" in words


def test_a_large_panel_shows_its_top_rows_with_limits_that_allow_for_that():
    frame = subjects(90, 200, shift=0.5)
    words = words_of(frame, truth="ill", prevalence="1%")
    top = (
        frame.pv.best_cutoff("ill")
        .pv.ci(prevalence="1%", simultaneous=True)
        .nlargest(10, "ppv_lower")
    )
    assert has_all(words, top, "ppv", "npv")
    assert "Of 200 rows, these are the 10" in words
    assert words.count("Of 1,000 people") == 10
    assert "200 columns" in words
    assert "specificity are by the skewness-corrected score method of Laud" in words


def test_markers_of_every_kind_together():
    frame = subjects().assign(
        swab=lambda f: np.where(f["m2"] > 0.4, "pos", "neg"), m2=lambda f: (f["m2"] > 1) + 1
    )
    frame.loc[[5, 6, 7], "m0"] = np.nan
    codes = {"positive": {"m2": 2}, "negative": {"m2": 1}}
    words = words_of(frame, truth="ill", cutoff={"m1": 0.5}, prevalence=0.1, **codes)
    stated = frame.pv.tabulate("ill", ["m1", "m2", "swab"], cutoff={"m1": 0.5}, **codes)
    for counts in (stated, frame.pv.best_cutoff("ill", "m0")):
        assert has_all(words, counts.pv.ci(prevalence=0.1), "ppv", "npv")
    assert "For 1 marker, the cutoff was chosen" in words
    assert "No clear result for m0, so left out of that marker 5–7" in words


@pytest.mark.parametrize("stated", [{}, {"m0": 0.5}, {"m1": 0.5}, {"m0": 0.5, "m1": 0.5}])
def test_a_comparison_allows_for_both_searches(stated):
    frame = subjects(markers=2)
    words = words_of(frame, truth="ill", against="m1", cutoff=stated, prevalence=0.1)
    found = frame.pv.best_cutoff("ill").set_index("marker").drop(index=list(stated))
    counts = frame.pv.tabulate("ill", against="m1", cutoff=stated | found["cutoff"].to_dict())
    expected = counts.assign(effective_cutoffs=found["effective_cutoffs"].prod())
    text = expected.pv.compare(prevalence=0.1).pv.format()["ppv_difference"].item()
    assert text.replace("%", "").replace("-", "−") in words


def test_clusters_and_strata():
    frame = subjects(markers=1).assign(who=lambda f: f.index // 6, Cases=["x", "y"] * 60)
    options = {"truth": "ill", "cluster": "who", "by": "Cases"}
    words = words_of(frame, prevalence=0.1, **options)
    cuts = frame.pv.best_cutoff("ill", "m0", by="Cases")
    counts = frame.pv.tabulate(cutoff=cuts, **options).assign(
        effective_cutoffs=cuts["effective_cutoffs"]
    )
    assert has_all(words, counts.drop(columns="Cases").pv.ci(prevalence=0.1), "ppv")
    assert "Rao JNK" in words


@pytest.mark.parametrize(
    ("frame", "options", "where"),
    [
        (gene70(), {"design": "cohort"}, "each study's own prevalence"),
        (gene70().drop(columns="tn"), {"design": "cohort"}, "each study's own prevalence"),
        (gene70(), {"method": "standard", "prevalence": 0.1}, "a prevalence of 10%"),
        (gene70(prevalence_cases=10, prevalence_total=50), {}, "a prevalence of 20%"),
    ],
)
def test_limits_that_cannot_follow_say_which_prevalence_they_show(frame, options, where):
    assert "<script" not in page_of(frame.pv.report(**options))
    words = words_of(frame, **options)
    assert f"All results are at {where}" in words
    assert has_all(words, frame.pv.ci(options.pop("method", None), **options), "ppv")


def test_rows_left_out_are_listed_with_the_reason():
    frame = tables((31, 3, 12, 32), (None, 3, 12, 32), (0, 0, 2, 9), (-1, 3, 12, 32))
    with pytest.raises(pvframe.ValidationError, match="row 3"):
        frame.pv.report(prevalence=0.1)
    for options in ({}, {"pool": True}):
        words = words_of(frame, prevalence=0.1, errors="coerce", **options)
        listed = words.partition("Rows that were left out")[2]
        assert re.search(r"count is missing (\('tp'\) )?1 ", listed)
        assert re.search("no cases 2 ", listed)
        assert re.search(r"invalid input\D* 3 ", listed)


def test_users_text_stays_text(tmp_path):
    frame = two_tests().assign(test=[HOSTILE] * 8 + ["\x00\ufffeB"] * 8)
    report = frame.pv.report(pool=True, by="test", prevalence=0.1, title=HOSTILE)
    for suffix in ("html", "docx", "xlsx"):
        report.save(tmp_path / f"r.{suffix}")
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "<img src=x" not in page
    assert html.unescape(re.search("<h1>(.*)</h1>", page)[1]) == HOSTILE
    picture = ET.fromstring(base64.b64decode(re.search(r"svg\+xml;base64,([^\"]*)", page)[1]))
    assert HOSTILE in picture.itertext()

    word = docx.Document(tmp_path / "r.docx")
    assert word.paragraphs[0].text == HOSTILE
    assert any(row.cells[0].text.startswith(HOSTILE) for row in word.tables[0].rows)
    assert len(word.inline_shapes) == page.count("<img ")

    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert book["Report"]["A1"].value == HOSTILE
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]


def test_the_workbook_has_every_row_at_full_precision(tmp_path):
    frame = random_tables(40)
    frame.pv.report(prevalence=0.1).save(tmp_path / "r.xlsx")
    found = pvframe.read_table(tmp_path / "r.xlsx", sheet="Results")
    expected = frame.pv.ci(prevalence=0.1, simultaneous=True).select_dtypes("number")
    close(found[expected.columns], expected, 0)


@pytest.mark.parametrize("suffix", ["html", "docx", "xlsx"])
def test_a_failed_write_leaves_the_old_file(suffix, tmp_path):
    report, path = gene70().pv.report(prevalence=0.1), tmp_path / f"r.{suffix}"
    path.write_text("old")
    with (
        mock.patch("os.fsync", side_effect=OSError(28, "full")),
        pytest.raises(OSError, match="full"),
    ):
        report.save(path)
    assert [one.read_text() for one in tmp_path.iterdir()] == ["old"]


def test_a_long_forest_plot_is_split_into_pages_that_lose_no_study():
    frame = two_tests(60).assign(name=[f"study {at}" for at in range(120)])
    page = page_of(frame.pv.report(pool=True, by="test", label="name", prevalence=0.1))
    pictures = [base64.b64decode(one).decode() for one in re.findall('base64,([^"]*)', page)]
    assert [name for one in pictures for name in re.findall(r"study \d+", one)] == frame[
        "name"
    ].tolist()


def test_every_method_has_a_reference():
    assert all(map(cited_in, pvframe.list_methods()["source"]))


@pytest.mark.parametrize(
    ("frame", "options", "words"),
    [
        (gene70(), {}, "No prevalence"),
        (gene70(), {"pool": True}, "need the prevalence"),
        (gene70(), {"by": "tp", "prevalence": 0.1}, "by= does not apply"),
        (gene70(), {"pool": True, "truth": "tp"}, "truth= does not apply"),
        (gene70()[:0], {"prevalence": 0.1}, "no rows"),
        (two_tests().pv.pool(), {"prevalence": 0.1}, "pooled already"),
        (subjects(), {"truth": "ill", "cutoff": 1, "folds": 5}, "no marker needs a cutoff"),
        (pd.DataFrame({"ill": [0, 1], "id": ["a", "b"]}), {"truth": "ill"}, "'id'"),
    ],
)
def test_bad_input(frame, options, words):
    with pytest.raises(ValueError, match=words):
        frame.pv.report(**options)


def test_earlier_results_do_not_name_a_row():
    earlier = gene70().pv.ci(prevalence=0.3, record=True).pv.format()
    assert "Row 0. Of 1,000 people tested at a prevalence of 10%" in words_of(
        earlier, prevalence=0.1
    )


def test_notes_on_the_search_and_on_the_rates_are_not_lost():
    words = words_of(subjects(), truth="ill", at_least={"npv": 0.992}, prevalence="1%")
    assert "a poor test reaches this NPV floor" in words
    partly = tables((80, 5, 20, 45), unverified_positives=0, unverified_negatives=850)
    assert "See the notes to Table 2" in words_of(partly, design="cohort")
    corrected = words_of(partly, design="cohort", correct_verification=True)
    assert "prevalence of 17%, the test would find 80 with the condition, miss 90" in corrected


def test_the_methods_tell_of_excluded_diagnoses_and_of_the_comparators_search():
    frame = subjects(markers=2).assign(ill=["cancer", "healthy", "benign"] * 40)
    codes = {"positive": "cancer", "negative": "healthy", "indeterminate": "benign"}
    words = words_of(frame, truth="ill", against="m1", prevalence=0.1, **codes)
    assert "Of these, 40 had another diagnosis" in words
    assert "adjusted for the comparator's cutoff search" in words


def test_word_gives_an_interval_a_line_of_its_own_where_it_would_not_fit(tmp_path):
    huge = tables((9 * 10**11, 10**11, 12345, 10**12))
    for frame, prevalence, separator in ((gene70(), "7%", " "), (huge, "1e-13", "\n")):
        frame.pv.report(prevalence=prevalence).save(tmp_path / "r.docx")
        widest = max(docx.Document(tmp_path / "r.docx").tables, key=lambda one: len(one.columns))
        assert any(f"%{separator}(" in cell.text for cell in widest.rows[1].cells)
