import csv
import datetime
import enum
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import gene70, random_tables

from pvframe import read_table, write_table
from pvframe._files import limits

NAMES = [
    "=1+1",
    "+A1",
    "-2+3",
    "@SUM(A1)",
    "'=quoted",
    " =spaced ",
    "007",
    "NA",
    'a "b", c',
    "two\nlines",
    "bare\rreturn",
    "Müller 李",
    "_x000D_",
    "<r>x</r>",
    "{=A1}",
    "-",
]
every_format = pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".parquet"])


def report():
    frame = random_tables(len(NAMES)).assign(
        study=NAMES, prevalence=0.07, change=np.linspace(-1, 1, len(NAMES))
    )
    frame.loc[0, "fp"], frame["tp"] = 0, frame["tp"].where(frame.index != 1)
    return frame.assign(**{"=head": -3, "blinded": True}).pv.ci().pv.accuracy()


def values(frame):
    return [
        list(frame.columns),
        *frame.astype(object).where(frame.notna(), None).to_numpy().tolist(),
    ]


@every_format
@pytest.mark.parametrize(
    "frame",
    [
        report(),
        report().pv.format(),
        report()[:0],
        gene70().pv.accuracy(layout="long"),
        gene70(fp=0).pv.accuracy(),
        gene70().pv.pool(prevalence=0.1),
    ],
    ids=["wide", "formatted", "empty", "long", "infinite", "pooled"],
)
def test_what_we_write_we_read_back(tmp_path, suffix, frame):
    write_table(frame, path := tmp_path / f"out{suffix}")
    assert values(read_table(path)) == values(frame)
    assert list(tmp_path.iterdir()) == [path]


@every_format
def test_an_index_of_labels_is_kept(tmp_path, suffix):
    write_table(gene70(study="a").set_index("study"), path := tmp_path / f"out{suffix}")
    assert read_table(path).reset_index()["study"][0] == "a"


@every_format
def test_numbers_among_words(tmp_path, suffix):
    write_table(
        pd.concat([gene70(cutoff=10), gene70(cutoff="1:5")]), path := tmp_path / f"out{suffix}"
    )
    assert list(map(str, read_table(path)["cutoff"])) == ["10", "1:5"]


def test_csv_has_no_formula(tmp_path):
    write_table(report(), path := tmp_path / "out.csv")
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["study"] for row in rows[:4]] == ["'=1+1", "'+A1", "'-2+3", "'@SUM(A1)"]
    assert (rows[0]["change"], rows[0]["'=head"]) == ("-1.0", "-3")


def test_the_workbook_is_ready_to_read(tmp_path):
    frame = report().assign(**{"Sens (%)": 91.5, "day": datetime.date(2020, 1, 31)})
    write_table(frame, path := tmp_path / "out.xlsx")
    sheet = openpyxl.load_workbook(path).active
    first = dict(zip(frame.columns, sheet[2], strict=True))
    assert sheet.freeze_panes == "A2"
    assert not any(cell.data_type == "f" for row in sheet.iter_rows() for cell in row)
    assert (first["study"].value, first["change"].value) == ("=1+1", -1)
    shown = {
        name: first[name].number_format
        for name in ("npv_lower", "prevalence", "lr_negative_upper", "Sens (%)")
    }
    assert list(shown.values()) == ["0.0%", "0.0%", "0.00", "General"]
    assert sheet.column_dimensions[first["study"].column_letter].width >= len("@SUM(A1)")
    assert read_table(path)["day"][0] == pd.Timestamp("2020-01-31")


@every_format
def test_a_failure_leaves_the_old_file_whole(tmp_path, suffix):
    class Unwritable:
        def __str__(self):
            raise OSError("disk full")

    (path := tmp_path / f"out{suffix}").write_text("old")
    with pytest.raises((OSError, ValueError)):
        write_table(gene70(last=[Unwritable()]), path)
    assert [one.read_text() for one in tmp_path.iterdir()] == ["old"]


def test_bad_targets(tmp_path):
    with pytest.raises(ValueError, match=r"\.csv, \.xlsx, \.parquet"):
        write_table(gene70(), tmp_path / "out.docx")
    with pytest.raises(FileNotFoundError, match="no folder"):
        write_table(gene70(), tmp_path / "absent" / "out.csv")


def test_unusual_scalars_in_a_workbook(tmp_path):
    grade, day = enum.IntEnum("Grade", "LOW").LOW, np.datetime64("2020-01-31", "ns")
    frame = pd.DataFrame({"a": pd.Series([grade, day, np.timedelta64(5, "ns"), "x"], dtype=object)})
    write_table(frame, path := tmp_path / "out.xlsx")
    written = [cell.value for cell in openpyxl.load_workbook(path).active["A"]]
    assert written == ["a", 1, datetime.datetime(2020, 1, 31), "5 nanoseconds", "x"]


def test_excel_counts_an_emoji_as_two_characters(tmp_path):
    write_table(gene70(text="\U0001f600" * 16_383), tmp_path / "out.xlsx")
    with pytest.raises(ValueError, match="Row 2, column 'text'"):
        write_table(gene70(text="\U0001f600" * 16_384), tmp_path / "out.xlsx")


@pytest.mark.parametrize("dtype", ["category", object, "string[python]"])
def test_shared_text_is_measured_before_it_is_copied(dtype, tmp_path, monkeypatch):
    monkeypatch.setattr("pvframe._files.writing.xlsx.to_strings", None)
    column = pd.Series(["x" * 30_000], dtype=dtype).iloc[[0] * 40_000]
    with pytest.raises(ValueError, match=r"too large for a workbook.* 1,144 MB of text"):
        write_table(column.to_frame("text"), tmp_path / "out.xlsx")


@pytest.mark.parametrize("cell", ["neg", "&" * 20, 1 / 3, 7, True])
def test_the_unpacked_size_is_known_before_writing(cell, tmp_path, monkeypatch):
    frame = pd.DataFrame({"a": [cell, None] * 1500, "b": cell, "c": cell})
    write_table(frame, path := tmp_path / "out.xlsx")
    with zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
    monkeypatch.setattr(limits, "MAX_UNZIPPED_SIZE", size + 1)
    write_table(frame, path)
    monkeypatch.setattr(limits, "MAX_UNZIPPED_SIZE", size - 1)
    with pytest.raises(ValueError, match="too large for a workbook"):
        write_table(frame, path)
    monkeypatch.setattr(limits, "MAX_UNZIPPED_SIZE", int(size * 0.9))
    monkeypatch.setattr("pvframe._files.writing.xlsx.render_blocks", None)
    with pytest.raises(ValueError, match="too large for a workbook"):
        write_table(frame, path)
