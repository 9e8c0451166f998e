"""What release 1.1.0 stored still opens, and a program written for it gives the same results.

That release wrote every other file here. None is ever regenerated.
"""

import io
import json
import pickle
import runpy
import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest
from releases import assert_as_released, corrected_columns

import pvframe

HERE = Path(__file__).parent
PROGRAM = runpy.run_path(str(HERE / "program.py"))
RESULTS, COMMANDS, STORED = (
    json.loads((HERE / f"{name}.json").read_text()) for name in ("results", "commands", "stored")
)
FORMATS = ["csv", "xlsx", "parquet"]

# Released values that were wrong, as {(result, column): reason}. A result is a key of results.json,
# or "pvframe " and a key of commands.json. The right value is tested beside the code that gives it.
CORRECTED = {}


def correct(results, columns, reason):
    CORRECTED.update({(result, column): reason for result in results for column in columns})


def limits_of(*measures):
    return [f"{measure}_{end}" for measure in measures for end in ("lower", "upper")]


correct(
    ["pool_compared", "pool_compared_direct", "pvframe compare-pooled"],
    ["overall_p"],
    "One covariance for both tests rejected equal tests too often.",
)
correct(
    ["auc_against", "pvframe auc"],
    limits_of("auc", "auc_difference"),
    "DeLong's limits were too narrow near 1.",
)
correct(
    [
        "tabulate_cluster",
        "clustered_ci",
        "clustered_cohort",
        "clustered_accuracy",
        "pvframe tabulate",
    ],
    [f"design_effect_{group}" for group in ("cases", "controls", "positives", "negatives")],
    "Design effects were too small for unequal clusters.",
)
correct(
    ["clustered_ci", "clustered_cohort"],
    limits_of("ppv", "npv"),
    "They follow from the design effects.",
)
correct(
    ["clustered_accuracy"],
    limits_of("sensitivity", "specificity", "lr_positive", "lr_negative"),
    "They follow from the design effects.",
)
correct(
    ["searched_accuracy"],
    [*limits_of("sensitivity", "specificity"), "accuracy_method"],
    "Wilson's limits were too narrow after a search.",
)
correct(
    ["compare_cohort_ratio"],
    limits_of("npv_ratio"),
    "Wald's limits were too narrow with few wrong results.",
)
for result, scale, measures in (
    ("pool_compared", "difference", ("ppv", "npv")),
    ("pool_compared_direct", "ratio", ("lr_positive", "lr_negative")),
    ("pvframe compare-pooled", "difference", ("ppv", "npv")),
):
    for measure in ("sensitivity", "specificity", *measures):
        correct(
            [result],
            [f"{measure}_{scale}_estimate", *limits_of(f"{measure}_{scale}"), f"{measure}_p"],
            "One covariance for both tests gave limits that missed too often.",
        )


def check(name, frame, released):
    # Solvers stop within 1e-6, and a pooled fit once two quadrature rules agree.
    tolerance = 1e-4 if "pool" in name or name == "pvframe findings" else 1e-6
    assert_as_released(frame, released, tolerance, corrected=corrected_columns(CORRECTED, name))


@pytest.fixture(scope="module")
def results():
    return PROGRAM["results"]()


@pytest.fixture
def command(shell, tmp_path):
    PROGRAM["write_inputs"](tmp_path)

    def run(line):
        status, output, messages = shell(line)
        assert status == 0, messages
        return output

    return run


@pytest.mark.parametrize("name", RESULTS)
def test_the_program(results, name):
    check(name, results[name], RESULTS[name])
    assert results[name].attrs == {}


@pytest.mark.parametrize("name", COMMANDS)
def test_the_commands(command, name):
    printed = pd.read_csv(io.StringIO(command(PROGRAM["COMMANDS"][name])))
    check(f"pvframe {name}", printed, COMMANDS[name])


@pytest.mark.parametrize("line", PROGRAM["COMMANDS_THAT_WRITE"])
def test_the_commands_that_write_a_file(command, line):
    command(line)
    assert Path(line.split()[-1]).stat().st_size


def test_each_correction_names_a_result_and_gives_a_reason():
    for (name, _), reason in CORRECTED.items():
        assert name in RESULTS or name.removeprefix("pvframe ") in COMMANDS
        assert reason


def test_the_plots_are_drawn():
    try:
        for axes in PROGRAM["plots"]():
            assert axes is not None
            assert plt.gcf().axes[0].has_data()
    finally:
        plt.close("all")


def test_the_reports_are_saved(tmp_path):
    suffixes = ["docx", "xlsx", "html", "html", "html"]
    for report, suffix in zip(PROGRAM["reports"](), suffixes, strict=True):
        assert isinstance(report, pvframe.Report)
        path = tmp_path / f"report.{suffix}"
        report.save(path)
        assert path.stat().st_size
        path.unlink()


def test_pickled_options_load():
    assert pickle.loads((HERE / "options.pickle").read_bytes()) == PROGRAM["options"]()


@pytest.mark.parametrize("file", STORED)
def test_stored_tables_open_whole(file):
    frame = pvframe.read_table(HERE / file)
    assert list(frame.columns) == list(STORED[file])
    assert_as_released(frame, STORED[file], 0, notes=True)


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("name", PROGRAM["CUTOFFS"])
def test_stored_cutoffs_apply_to_new_subjects(command, name, suffix):
    path, result = HERE / f"{name}.{suffix}", f"applied_{name}"
    check(result, PROGRAM["apply_cutoffs"](name, pvframe.read_table(path)), RESULTS[result])

    flags = f"--cutoffs-from {shlex.quote(str(path))} {PROGRAM['CUTOFF_FLAGS'][name]}"
    command(f"tabulate new.csv --truth ill {flags} -o applied.xlsx")
    check(result, pvframe.read_table("applied.xlsx"), RESULTS[result])
