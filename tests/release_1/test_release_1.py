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
from releases import as_lists, assert_as_released, corrected_columns

import pvframe

HERE = Path(__file__).parent
PROGRAM = runpy.run_path(str(HERE / "program.py"))
RESULTS = json.loads((HERE / "results.json").read_text())

# Released values that were wrong, as {(result, column): reason}. A result is a key of results.json,
# or "command". The right value is tested beside the code that gives it.
CORRECTED = {}


@pytest.fixture(scope="module")
def results():
    return PROGRAM["results"]()


@pytest.mark.parametrize("name", sorted(set(RESULTS) - {"stored"}))
def test_the_program(results, name):
    # Solvers stop within 1e-6, and a pooled fit once two quadrature rules agree.
    tolerance = 1e-4 if name in ("glmm", "reitsma") else 1e-6
    corrected = corrected_columns(CORRECTED, name)
    assert_as_released(results[name], RESULTS[name], tolerance, corrected=corrected)
    assert results[name].attrs == {}


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_stored_tables_open_whole(suffix):
    frame = pvframe.read_table(HERE / f"table.{suffix}")
    assert list(frame.columns) == list(RESULTS["stored"])
    assert_as_released(frame, RESULTS["stored"], 0, notes=True)


def test_pickled_options_load():
    assert pickle.loads((HERE / "options.pickle").read_bytes()) == PROGRAM["options"]()


def test_the_command():
    flags = "--prevalence 1% 5% --method gart_nam bayes --prior 1,2 --confidence-level 90%"
    sheet = HERE.parent.parent / "examples" / "synthetic_review.csv"
    command = [sys.executable, "-m", "pvframe", "ci", sheet, *flags.split()]
    printed = subprocess.run(command, capture_output=True, check=True).stdout
    released = as_lists(pd.read_csv(HERE / "command.csv"))
    corrected = corrected_columns(CORRECTED, "command")
    assert_as_released(pd.read_csv(io.BytesIO(printed)), released, 1e-6, corrected=corrected)
