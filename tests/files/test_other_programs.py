"""Synthetic files of Stata and SPSS are read with their labels, and other formats are named."""

import bz2
import gzip
import io
import lzma
import struct
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from helpers import gene70, read

import pvframe
from pvframe._files import limits

SUBJECTS = pd.DataFrame(
    {
        "name": ["Müller", "", "007", "d"],
        "ill": [1, 1, 2, 2],
        "grade": [3, 2, 1, 1],
        "level": [0.3, 0.1, 999, 0.1],
        "age": [50, 61, 47, 70],
    }
)
LABELS = {
    "ill": {1: "yes", 2: "no"},
    "grade": {1: "low", 2: "mid", 3: "high", 4: "unused"},
    "level": {999: "not done"},
    "age": {99: "unknown"},
}


def stata(frame=SUBJECTS, labels=LABELS, **options):
    frame.to_stata(file := io.BytesIO(), write_index=False, value_labels=labels, **options)
    return file.getvalue()


@pytest.fixture
def spss(tmp_path):
    def make(frame=SUBJECTS, labels=LABELS, **options):
        pyreadstat.write_sav(frame, tmp_path / "a.sav", variable_value_labels=labels, **options)
        return (tmp_path / "a.sav").read_bytes()

    return make


def cells(frame):
    return frame.astype(object).where(frame.notna(), None).to_dict("list")


def assert_subjects(frame):
    assert cells(frame) == {
        "name": ["Müller", None, "007", "d"],
        "ill": ["yes", "yes", "no", "no"],
        "grade": ["high", "mid", "low", "low"],
        "level": [0.3, 0.1, "not done", 0.1],
        "age": [50, 61, 47, 70],
    }
    assert list(frame["grade"].cat.categories) == ["low", "mid", "high"]
    assert frame["age"].dtype == "int64"


@pytest.mark.parametrize("version", [114, 117, 118, 119])
@pytest.mark.parametrize("byteorder", ["<", ">"])
def test_stata(version, byteorder):
    assert_subjects(read(stata(version=version, byteorder=byteorder)))


@pytest.mark.parametrize("options", [{}, {"compress": True}, {"row_compress": True}])
def test_spss(spss, options):
    assert_subjects(read(spss(**options)))


def test_only_an_ordinal_variable_of_three_grades_or_more_is_ordered(spss):
    frame = read(spss(variable_measure={"grade": "ordinal", "ill": "ordinal"}))
    assert (frame["grade"].cat.ordered, frame["ill"].cat.ordered) == (True, False)
    assert not read(stata())["grade"].cat.ordered


def test_statas_floats_are_the_numbers_that_were_typed():
    frame = read(stata(pd.DataFrame({"level": np.float32([0.1, 12.3, np.nan])}), None))
    assert cells(frame) == {"level": [0.1, 12.3, None]}


def test_two_codes_may_share_a_label():
    frame = read(stata(SUBJECTS[["grade"]], {"grade": {1: "low", 2: "low", 3: "high"}}))
    assert cells(frame) == {"grade": ["high", "low", "low", "low"]}


def test_a_missing_code_stays_only_if_it_tells_of_a_result(spss):
    frame, expected = pd.DataFrame({"level": [5, 97, 98, 7]}), [5, "below LOD", None, 7]
    labels = {"level": {97: "below LOD", 98: "refused"}}
    content = spss(frame, labels, missing_ranges={"level": [{"lo": 97, "hi": 99}]})
    assert cells(read(content))["level"] == expected
    # pandas writes no ".a" or ".b". They are 102 and 103 in a column of bytes.
    labels = {"level": {2_147_483_622: "below LOD", 2_147_483_623: "refused"}}
    content = stata(frame.astype("int8"), labels, version=118)
    content = content.replace(bytes([5, 97, 98, 7]), bytes([5, 102, 103, 7]))
    assert cells(read(content))["level"] == expected


def test_counts_and_a_file_with_no_rows(spss):
    for make in (stata, spss):
        pd.testing.assert_frame_equal(read(make(gene70(), None)), gene70())
        assert read(make(gene70()[:0], None)).shape == (0, 4)


def test_long_strings_are_read_in_chunks_and_measured(monkeypatch):
    monkeypatch.setattr("pvframe._files.reading.stata._TEXT_PER_CHUNK", 20_000)
    frame = SUBJECTS.assign(name=["x" * 3000, "y", "x" * 3000, "z"])
    content = stata(frame, version=118, convert_strl=["name"])
    assert cells(read(content)[["name", "ill"]]) == {
        "name": list(frame["name"]),
        "ill": ["yes", "yes", "no", "no"],
    }
    monkeypatch.setattr(limits, "MAX_TEXT_SIZE", 5000)
    with pytest.raises(pvframe.ValidationError, match="Stata file is too large"):
        read(content)


def test_the_limit_on_cells(spss, monkeypatch):
    stated = spss(row_compress=True)
    unstated = stated[:80] + struct.pack("<i", -1) + stated[84:]
    assert_subjects(read(unstated))
    monkeypatch.setattr(limits, "MAX_CELLS", 19)
    for content in (stata(), stata(version=118), stated, unstated):
        with pytest.raises(pvframe.ValidationError, match="too large: it has 4 rows and 5 columns"):
            read(content)


def test_a_file_that_is_cut_short(spss):
    for content in (stata(labels=None), stata(version=118), spss()):
        for length in (20, 200, len(content) - 30):
            with pytest.raises(pvframe.ValidationError, match="damaged"):
                read(content[:length])


def test_spss_names_its_extra(spss, monkeypatch):
    content = spss()
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(ImportError, match=r"pvframe\[spss\].*pip install pyreadstat"):
        read(content)


def archive(*members, mimetype=None):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as target:
        for member in members:
            target.writestr(member, "a,b\n1,2\n")
        if mimetype:
            target.writestr("mimetype", f"application/vnd.oasis.opendocument.{mimetype}")
    return file.getvalue()


RDS, CSV = b"X\n\0\0\0\x03\0\x04\x03\x01", b"tp,fn\n1,2\n"
REVIEW = '<?xml version="1.0"?>\n<COCHRANE_REVIEW ID="1">'
COMPOUND_FILE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
OTHER_FORMATS = [
    (gzip.compress(b"RDX3\n" + RDS), r"\.rda.*load\(\).*write\.csv"),
    (bz2.compress(b"RDX2\n" + RDS), r"\.rda"),
    (lzma.compress(RDS), r"\.rds.*readRDS"),
    (RDS, r"\.rds"),
    (gzip.compress(CSV), "gzip. Unpack"),
    (b"\x1f\x8b\x08broken, and more", "gzip"),
    (bz2.compress(CSV), "bzip2"),
    (REVIEW, "RevMan.*CSV"),
    (REVIEW.encode("utf-8-sig"), "RevMan"),
    (REVIEW.encode("utf-16"), "RevMan"),
    (bytes(12) + b"\xc2\xea\x81\x60\xb3\x14", "SAS.*read_sas"),
    (b"HEADER RECORD*******LIBRARY HEADER RECORD!!!!!!!", "SAS"),
    (b"%PDF-1.7\n%\xe2\xe3\xcf\xd3", "PDF"),
    (archive("_rels/.rels", "word/document.xml"), "Word"),
    (COMPOUND_FILE + "WordDocument".encode("utf-16-le"), "Word"),
    (COMPOUND_FILE + "EncryptedPackage".encode("utf-16-le"), "Office file with a password"),
    (archive("content.xml", mimetype="text"), "OpenDocument text"),
    (archive("table.csv"), "zip archive. Unpack"),
    ("<!DOCTYPE html><title>a,b</title>", "web page"),
    ('[{"tp": 1, "fn": 2}]', "JSON"),
]


@pytest.mark.parametrize(("content", "words"), OTHER_FORMATS, ids=range(len(OTHER_FORMATS)))
def test_another_format_is_named(content, words):
    with pytest.raises(pvframe.ValidationError, match=words):
        read(content)


@pytest.mark.parametrize("name", ["RDX2", "X", "BZh1", "SQLite", "<5 years", "$FL2", "ARROW1"])
def test_a_column_name_is_no_signature(name):
    assert list(read(f"{name},b\n1,2\n")) == [name, "b"]


def test_our_own_workbook_is_read_like_any_other_once_it_is_edited(tmp_path):
    frame = pd.concat([gene70(study="A"), gene70(study="B")], ignore_index=True)
    pvframe.write_table(frame, path := tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(path)
    book.active.insert_rows(1, 2)
    book.active["A1"], book.active["A7"] = " Table 2 ", "Note: TP, true positives."
    book.save(path)
    assert book.properties.creator == "pvframe"
    assert cells(pvframe.read_table(path)) == cells(frame)
