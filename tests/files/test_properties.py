"""Seeded random frames come back from a file, and damaged files give a table or a clear error."""

import io
import warnings
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from helpers import gene70, random_tables, read

import pvframe

WORDS = [
    "Müller", "山田", "=1+1", "'quoted", "-x", "@a", "a,b", "a;b", 'say "hi"', "two\nlines",
    "a\tb", " padded ", "007x", "NA", "<r>a<b</r>", "_x0041_", "a\x01b", "raw:\nA,1,2,3,4", "Total",
    "#N/A!",
    "Note: a long remark, which could pass for a footnote (unpublished)", "sep=;", "\r", "a\r\nb",
]  # fmt: skip


def random_frame(rng):
    count = int(rng.integers(1, 7))
    makers = [
        lambda: rng.integers(-(10**9), 10**9, count),
        lambda: rng.normal(size=count) * 10.0 ** rng.integers(-200, 200, count),
        lambda: np.where(rng.random(count) < 0.5, rng.random(count), rng.choice([np.nan, np.inf])),
        lambda: rng.choice(np.array(WORDS, object), count),
        lambda: rng.choice(np.array([*WORDS, None], object), count),
        lambda: rng.random(count) < 0.5,
    ]
    names = rng.choice(WORDS[:18], rng.integers(1, 5), replace=False).tolist()
    frame = pd.DataFrame({name: makers[rng.integers(len(makers))]() for name in names})
    if rng.random() < 0.6:
        counts = random_tables(count, rng.integers(1000), 5000).mask(rng.random((count, 4)) < 0.2)
        frame = frame.join(counts)
    # As the manual says, a row with nothing but white space is left out.
    frame = frame[~(frame.isna() | (frame == "\r")).all(axis=1)].reset_index(drop=True)
    return frame[rng.permutation(frame.columns.to_numpy(object))]


def values(frame):
    return [
        list(frame.columns),
        *frame.astype(object).where(frame.notna(), None).to_numpy().tolist(),
    ]


@pytest.mark.filterwarnings("ignore:Row . looks like a total")
@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_round_trip(suffix, tmp_path):
    rng, path = np.random.default_rng(0), tmp_path / f"table.{suffix}"
    for _ in range(150):
        frame = random_frame(rng)
        pvframe.write_table(frame, path)
        assert values(pvframe.read_table(path)) == values(frame)


def damaged(content, rng):
    content = bytearray(content)
    for _ in range(rng.integers(1, 4)):
        at, kind = int(rng.integers(len(content) + 1)), rng.integers(4)
        pieces = [
            b"",
            rng.bytes(1),
            bytes(rng.choice(list(b'",;\n<>9A-'), 2).tolist()),
            b"99999999",
        ]
        content[at : at + int(rng.integers(0, 9))] = pieces[kind]
    return bytes(content[: None if rng.random() < 0.9 else rng.integers(len(content) + 1)])


def damaged_inside(content, rng):
    """A sound archive, one of whose parts is not."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(file, "w") as target:
        names = source.namelist()
        cells = [name for name in names if name.endswith(("sheet1.xml", "content.xml"))]
        chosen = rng.choice(names + cells * len(names))
        for name in names:
            part = source.read(name)
            target.writestr(name, damaged(part, rng) if name == chosen else part)
    return file.getvalue()


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "ods"])
def test_damage(suffix, tmp_path):
    rng, path = np.random.default_rng(1), tmp_path / f"table.{suffix}"
    frame = random_tables(4).assign(Study=["Müller", "B", "C", "D"], Prevalence=0.07)
    frame.to_csv(path, index=False) if suffix == "csv" else frame.to_excel(path, index=False)
    content, outcomes = path.read_bytes(), set()
    for trial in range(300):
        broken = (damaged_inside if suffix != "csv" and trial % 4 else damaged)(content, rng)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            try:
                outcomes.add(type(read(broken)))
            except pvframe.ValidationError as error:
                outcomes.add("explained" if len(str(error)) > 20 else str(error))
    assert outcomes == {pd.DataFrame, "explained"}


def test_parquet_keeps_columns_that_pvframe_does_not_use(tmp_path):
    others = {
        "trace": [list(np.arange(2000) / 7)],
        "point": [{"x": 1, "y": "a"}],
        "raw": [b"\xff"],
        "large": pa.array([2**63 + 1], pa.uint64()),
    }
    source = pa.table(gene70().to_dict("list") | others)
    pq.write_table(source, tmp_path / "in.parquet")
    results = pvframe.read_table(tmp_path / "in.parquet").pv.ci(prevalence=0.1)
    pvframe.write_table(results, tmp_path / "out.parquet")
    found = pq.read_table(tmp_path / "out.parquet").select(list(others))
    assert found.to_pylist() == source.select(list(others)).to_pylist()


def test_parquet_takes_what_pandas_cannot_write(tmp_path):
    frame = gene70(band=pd.cut([1], [0, 2]), mixed=pd.Categorical([1], [1, "a"]))
    frame.attrs["on"] = pd.Timestamp("2020-01-01")
    pvframe.write_table(frame, tmp_path / "a.parquet")
    found = pvframe.read_table(tmp_path / "a.parquet")
    assert found[["band", "mixed"]].iloc[0].tolist() == ["(0, 2]", "1"]
