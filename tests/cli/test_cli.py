import io
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest
from helpers import RESULTS, close, gene70, interval

import pvframe
from pvframe import Beta, methods
from pvframe._cli import progress
from pvframe._cli.main import main

SHEET = """A synthetic review

Study;Kit;TP;FN;FP;TN
A;x;31;3;12;32

B;x;31;3;0;44
C;y;1.240;178;87;288
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("in.csv").write_text(SHEET)

    def command(line):
        status = main(line.split())
        return status, *capsys.readouterr()

    return command


def table(output):
    return pd.read_csv(io.StringIO(output))


def test_a_pipe_gets_csv(run):
    status, output, messages = run("ci in.csv --prevalence 7%")
    assert status == 0
    assert list(table(output)["TP"]) == [31, 31, 1240]
    close(interval(table(output)), [0.2010444, 0.1391548, 0.3049051], 2e-6)
    assert "not data: row 1." in messages


def test_a_terminal_gets_a_table(run, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    for options in ("", "--layout long --prefix a_", "--label Kit Study --method logit gart_nam"):
        assert "20.1% (13.9–30.5)" in run(f"ci in.csv --prevalence 7% {options}")[1]
    assert (
        "[1] PPV: this method has no limits" in run("ci in.csv --prevalence 7% --method logit")[1]
    )
    assert "one study" in run("pool in.csv --by Kit --prevalence 5%")[1]
    assert "Gart and Nam" in run("methods")[1]


def test_options_reach_the_accessor(run):
    _, output, _ = run(
        "ci in.csv --prevalence 0.01 --prevalence 1/10 --method gart_nam bayes --continuity "
        "--prior 1,2 --confidence-level 90% --alternative greater --no-clip --workers 1"
    )
    chosen = [methods.GartNam(continuity=True), methods.Bayes(prior=Beta(1, 2))]
    expected = (
        gene70()
        .pv.at_prevalence([0.01, 0.1])
        .pv.ci(chosen, confidence_level=0.9, alternative="greater")
    )
    close(table(output).filter(regex="^.pv_")[:2], expected.filter(regex="^.pv_"))


def test_columns_and_cohorts(run):
    Path("odd.csv").write_text("hits,FN,FP,TN,cases\n31,3,12,32,many\n")
    _, output, _ = run("ci odd.csv --design cohort --column tp=hits cases=")
    close(table(output)[RESULTS], gene70().pv.ci(design="cohort")[RESULTS])


def test_the_files_own_prevalence(run):
    Path("own.csv").write_text("TP,FN,FP,TN,Prev (%)\n31,3,12,32,30\n")
    close(table(run("ci own.csv")[1])["ppv_estimate"], 0.5889, 5e-5)
    _, output, messages = run("ci own.csv --prevalence 7%")
    close(table(output)[["Prev (%)", "ppv_estimate"]], [[30, 0.2010]], 5e-5)
    assert "not used" in messages


@pytest.mark.parametrize(
    ("command", "rows"), [("ci", 6), ("ci --layout long", 12), ("pool --by Kit", 4)]
)
def test_a_table_and_a_figure_in_one_command(run, command, rows):
    name, _, options = command.partition(" ")
    assert run(f"{name} in.csv {options} --prevalence 1% 5% -o out.xlsx --plot out.png")[:2] == (
        0,
        "",
    )
    assert len(pvframe.read_table("out.xlsx")) == rows
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("line", ["ci in.csv --prevalence 1% 5%", "pool in.csv"])
def test_errors_have_the_files_own_row_numbers(run, line):
    Path("in.csv").write_text(SHEET.replace(";0;", ";-4;"))
    status, output, messages = run(line)
    assert (status, output) == (1, "")
    assert "1 impossible value:\n  row 6, column 'FP': -4 is negative" in messages
    assert "--errors coerce" in messages


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("ci absent.csv --prevalence 5%", "absent.csv: No such file"),
        ("ci in.csv", "--prevalence 0.07"),
        ("ci in.csv --prevalence 5", "write 0.05 or '5%'"),
        ("ci in.csv --prevalence 5% --method logti", "Did you mean 'logit'"),
        ("ci in.csv --prevalence 5% --kind bca", "--kind is no option of gart_nam"),
        ("ci in.csv --prevalence 5% --column tp=", "--column 'tp=your column'"),
        ("ci in.csv --prevalence 5% -o ./in.csv", "will not overwrite"),
        ("ci in.csv --prevalence 5% -o link.csv", "will not overwrite"),
        ("ci in.csv --prevalence 5% --plot out.doc", ".png"),
        ("ci in.csv --prevalence 5% --encoding klingon", "--encoding"),
        ("pool in.csv --by kit", "Did you mean 'Kit'"),
    ],
)
def test_bad_input(run, line, words):
    Path("link.csv").hardlink_to("in.csv")
    status, _, messages = run(line)
    assert status == 1
    assert words in messages
    assert Path("in.csv").read_text() == SHEET


def test_long_work_shows_progress(capsys, monkeypatch):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0.01)
    seen = ""
    monkeypatch.setitem(progress._SECONDS_BETWEEN, False, 0.01)
    with progress.showing("computing"):
        gene70().pv.ci(prevalence=0.1)
        for _ in range(1000):
            if "100%" in (seen := seen + capsys.readouterr().err):
                break
            time.sleep(0.01)
    assert "computing (100%" in seen


def test_as_a_module_with_standard_input():
    command = [sys.executable, "-m", "pvframe"]
    version = subprocess.run([*command, "--version"], capture_output=True, text=True, check=True)
    assert version.stdout == f"pvframe {pvframe.__version__}\n"
    piped = subprocess.run(
        [*command, "ci", "-", "--prevalence", "5%"], input=SHEET, capture_output=True, text=True
    )
    assert len(table(piped.stdout)) == 3
