"""What release 1.0.0 stored still opens, and a program written for it gives the same results.

That release wrote every other file here. None is ever regenerated.
"""

import io
import json
import pickle
import runpy
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import pvframe

HERE = Path(__file__).parent
PROGRAM = runpy.run_path(str(HERE / "program.py"))
RESULTS = json.loads((HERE / "results.json").read_text())


def assert_same(frame, expected, tolerance, notes=False):
    assert list(frame.columns) == list(expected)
    for name, column in frame.items():
        if notes or not name.endswith("note"):  # their wording may improve
            found = column.astype(object).where(column.notna(), None).tolist()
            wanted = [
                pytest.approx(value, rel=tolerance, abs=0) if isinstance(value, float) else value
                for value in expected[name]
            ]
            assert found == wanted, name


@pytest.fixture(scope="module")
def results():
    return PROGRAM["results"]()


@pytest.mark.parametrize("name", sorted(set(RESULTS) - {"stored"}))
def test_the_program(results, name):
    # Solvers stop within 1e-6, and a pooled fit once two quadrature rules agree.
    assert_same(results[name], RESULTS[name], 1e-4 if name in ("glmm", "reitsma") else 1e-6)
    assert results[name].attrs == {}


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_stored_tables_open_whole(suffix):
    assert_same(pvframe.read_table(HERE / f"table.{suffix}"), RESULTS["stored"], 0, notes=True)


def test_pickled_options_load():
    assert pickle.loads((HERE / "options.pickle").read_bytes()) == PROGRAM["options"]()


def test_the_command():
    flags = "--prevalence 1% 5% --method gart_nam bayes --prior 1,2 --confidence-level 90%"
    sheet = HERE.parent.parent / "examples" / "synthetic_review.csv"
    command = [sys.executable, "-m", "pvframe", "ci", sheet, *flags.split()]
    printed = subprocess.run(command, capture_output=True, check=True).stdout
    expected = pd.read_csv(HERE / "command.csv").astype(object)
    expected = expected.where(expected.notna(), None).to_dict("list")
    assert_same(pd.read_csv(io.BytesIO(printed)), expected, 1e-6)
