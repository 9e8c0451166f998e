import csv
import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import gene70, random_tables

from pvframe import read_table, write_table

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
