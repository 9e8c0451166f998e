"""What is too large is refused before the work, and a failed write says so in one line."""

import os
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter
from helpers import gene70, random_tables, workbook

import pvframe

resource = pytest.importorskip("resource", reason="this system cannot cap a process")
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the caps")
MEMORY, FILE_SIZE = (resource.RLIMIT_AS, 3 << 30), (resource.RLIMIT_FSIZE, 20_000)
CI = ["-m", "pvframe", "ci", "--prevalence=5%"]


def capped(arguments, cap=MEMORY, **options):
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        preexec_fn=lambda: resource.setrlimit(cap[0], (cap[1], cap[1])),
        env=os.environ | {"PYTHONUNBUFFERED": "1", "OPENBLAS_NUM_THREADS": "1"},
        stderr=subprocess.PIPE,
        text=True,
        **options,
    )


def repeated_cells(path):
    row = (
        '<table:table-row table:number-rows-repeated="1000000"><table:table-cell '
        'office:value-type="float" office:value="9" table:number-columns-repeated="19"/>'
        "</table:table-row>"
    )
    sheets = "".join(f'<table:table table:name="S{at}">{row}</table:table>' for at in range(12))
    spaces = " ".join(
        f'xmlns:{one}="urn:oasis:names:tc:opendocument:xmlns:{one}:1.0"'
        for one in ("office", "table")
    )
    body = f"<office:body><office:spreadsheet>{sheets}</office:spreadsheet></office:body>"
    with zipfile.ZipFile(path, "w") as file:
        file.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        file.writestr("META-INF/manifest.xml", "<manifest/>")
        file.writestr(
            "content.xml", f"<office:document-content {spaces}>{body}</office:document-content>"
        )


def repeated_text(path):
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet().write_column(0, 0, ["x" * 32_000] * 50_000)


def a_far_cell(path):
    path.write_bytes(workbook([["TP"]], lambda sheet: sheet.cell(1_000_000, 16_000, 1)))


def repeated_rows(path):
    part = pa.table(dict.fromkeys(gene70(), np.ones(1_000_000, np.int64)))
    with pq.ParquetWriter(path, part.schema, write_statistics=False) as file:
        for _ in range(120):
            file.write_table(part)


@pytest.mark.parametrize("make", [repeated_cells, repeated_text, a_far_cell, repeated_rows])
def test_a_small_file_that_expands_past_memory(make, tmp_path):
    make(tmp_path / "table")
    done = capped([*CI, tmp_path / "table"])
    assert (done.returncode, "too large" in done.stderr, "Traceback" in done.stderr) == (
        1,
        True,
        False,
    )


def test_a_file_within_the_limits_is_read_under_the_same_cap(tmp_path):
    pvframe.write_table(random_tables(50_000), tmp_path / "a.xlsx")
    assert capped([*CI, tmp_path / "a.xlsx", "-o", tmp_path / "b.csv"]).returncode == 0


def test_a_result_that_expands_past_memory():
    code = (
        "import numpy, pandas, pvframe; "
        "pandas.DataFrame({'tp': range(10**6)}).pv.at_prevalence(numpy.linspace(0, 1, 1000))"
    )
    assert "1,000,000,000 rows is too large" in capped(["-c", code]).stderr


@pytest.mark.parametrize("target", ["out.xlsx", "out.csv", "out.parquet", None])
def test_a_write_that_is_cut_short(target, tmp_path):
    random_tables(2000).to_csv(tmp_path / "in.csv", index=False)
    with (tmp_path / "piped").open("w") as piped:
        output = ["-o", tmp_path / target] if target else []
        done = capped([*CI, tmp_path / "in.csv", *output], FILE_SIZE, stdout=piped)
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1)
    assert {path.name for path in tmp_path.iterdir()} == {"in.csv", "piped"}


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        (pd.DataFrame({"tp": np.zeros(1_048_576)}), "1,048,575 rows"),
        (gene70(text="x" * 40_000), "Row 2, column 'text'"),
        (gene70(**{"x" * 40_000: 1}), "name of column 5"),
    ],
)
def test_what_a_workbook_cannot_hold(frame, words, tmp_path):
    with pytest.raises(ValueError, match=words):
        pvframe.write_table(frame, tmp_path / "a.xlsx")


def test_slow_coverage_is_refused():
    plan = {"cases": 300, "controls": 300, "sensitivity": 0.8, "specificity": 0.9}
    with pytest.raises(ValueError, match="too large for exact coverage"):
        pd.DataFrame([plan]).assign(prevalence=0.1, prevalence_total=300).pv.coverage("gart_nam")
