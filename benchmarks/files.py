"""Reading and writing, against pandas and Arrow."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv
from synthetic import named_panel
from timing import Rows, best_times, share

import pvframe
from pvframe._cli.main import main


def read() -> Rows:
    matrix = pd.DataFrame(np.random.default_rng(0).normal(size=(100, 20_000)).round(4))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "panel.csv")
        for work, table in (
            ("a million rows", named_panel(1_000_000)),
            ("100 rows by 20,000 columns", matrix.add_prefix("gene").assign(ill=[0, 1] * 50)),
        ):
            table.to_csv(path, index=False)
            times = best_times(partial(pvframe.read_table, path), partial(pd.read_csv, path))
            yield f"`read_table`, {work}", "`pandas.read_csv`", share(*times)


def write() -> Rows:
    frame = named_panel(1_000_000)
    results = frame.pv.ci()
    with tempfile.TemporaryDirectory() as folder:
        source, target = str(Path(folder, "in.csv")), str(Path(folder, "out.csv"))
        frame.to_csv(source, index=False)
        ours, command, arrow = best_times(
            lambda: pvframe.write_table(results, target),
            lambda: main(["ci", source, "-o", target]),
            lambda: csv.write_csv(pa.Table.from_pandas(results), target),
        )
    yield "`write_table`, a million rows to CSV", "Arrow's `write_csv`", share(ours, arrow)
    yield "`pvframe ci`, from CSV to CSV", "Arrow's `write_csv` alone", share(command, arrow)
