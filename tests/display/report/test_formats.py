"""A report in each format, and the user's text in it."""

import base64
import html
import re
import xml.etree.ElementTree as ET
from unittest import mock

import docx
import openpyxl
import pytest
from helpers import close, gene70, random_tables, tables, two_tests
from reports import page_of

import pvframe

HOSTILE = "=1+1</script><img src=x onerror=alert(1)>{{7*7}}$a_b$&amp;\"'"


def test_users_text_stays_text(tmp_path):
    frame = two_tests().assign(test=[HOSTILE] * 8 + ["\x00\ufffeB"] * 8)
    report = frame.pv.report(pool=True, by="test", prevalence=0.1, title=HOSTILE)
    for suffix in ("html", "docx", "xlsx"):
        report.save(tmp_path / f"r.{suffix}")
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "<img src=x" not in page
    assert html.unescape(re.search("<h1>(.*)</h1>", page)[1]) == HOSTILE
    picture = ET.fromstring(base64.b64decode(re.search(r"svg\+xml;base64,([^\"]*)", page)[1]))
    assert any(text.startswith(HOSTILE[:30]) for text in picture.itertext())

    word = docx.Document(tmp_path / "r.docx")
    assert word.paragraphs[0].text == HOSTILE
    assert any(row.cells[0].text.startswith(HOSTILE) for row in word.tables[0].rows)
    assert len(word.inline_shapes) == page.count("<img ")

    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert book["Report"]["A1"].value == HOSTILE
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]


@pytest.mark.filterwarnings("ignore:Check these")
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


def test_word_gives_an_interval_a_line_of_its_own_where_it_would_not_fit(tmp_path):
    huge = tables((9 * 10**11, 10**11, 12345, 10**12))
    for frame, prevalence, separator in ((gene70(), "7%", " "), (huge, "1e-13", "\n")):
        frame.pv.report(prevalence=prevalence).save(tmp_path / "r.docx")
        widest = max(docx.Document(tmp_path / "r.docx").tables, key=lambda one: len(one.columns))
        assert any(f"%{separator}(" in cell.text for cell in widest.rows[1].cells)


def test_a_forest_plot_is_legible_on_a_word_page(tmp_path):
    frame = two_tests().assign(
        name=[f"A consortium with a very long name {at}" for at in range(16)]
    )
    report = frame.pv.report(pool=True, by="test", label="name")
    report.save(tmp_path / "r.docx")
    drawn = [int(pixels) / 96 for pixels in re.findall(r' width="(\d+)"', page_of(report))]
    printed = [shape.width.inches for shape in docx.Document(tmp_path / "r.docx").inline_shapes]
    assert min(9 * new / old for new, old in zip(printed, drawn, strict=True)) >= 7  # in points


def test_no_line_can_break_within_an_interval_in_a_sentence(tmp_path):
    gene70().pv.report(prevalence="7%").save(tmp_path / "r.docx")
    intervals = re.findall(r"\(95%.*?\)", docx.Document(tmp_path / "r.docx").paragraphs[2].text)
    assert len(intervals) == 4
    assert not re.search("[ –-]", "".join(intervals))
