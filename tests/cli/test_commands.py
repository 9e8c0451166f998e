"""Commands pipe into each other as the verbs chain."""

import io
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from helpers import close, gene70, subjects, two_tests

from pvframe import Beta

SUBJECTS, REVIEW = subjects().assign(who=lambda frame: frame.index // 6), two_tests()
P = {"prevalence": 0.05}
CHAINS = {
    "best-cutoff s.csv --truth ill --markers m0 m1 --at-least sensitivity=90% --folds 3 "
    "| ci - --prevalence 5% --simultaneous": lambda: SUBJECTS.pv.best_cutoff(
        "ill", ["m0", "m1"], at_least={"sensitivity": 0.9}, folds=3
    ).pv.ci(simultaneous=True, **P),
    "tabulate s.csv --truth ill --cluster who --cutoff 0.5 -1 --direction gt | accuracy - "
    "| ci - --prevalence 5% | findings -": lambda: SUBJECTS.pv.tabulate(
        "ill", cluster="who", cutoff=[0.5, -1], direction=">"
    ).pv.accuracy().pv.ci(**P).pv.findings(**P),
    "tabulate s.csv --truth ill --markers m0 --against m1 --cutoff m0=0.5 m1=1 "
    "| compare - --prevalence 5% --alternative greater": lambda: SUBJECTS.pv.tabulate(
        "ill", "m0", against="m1", cutoff={"m0": 0.5, "m1": 1}
    ).pv.compare(alternative="greater", **P),
    "tabulate s.csv --truth ill --markers m0 --cutoff all | meets - --ppv 6% --prevalence 5%":
    lambda: SUBJECTS.pv.tabulate("ill", "m0", cutoff="all").pv.meets(ppv=0.06, **P),
    "auc s.csv --truth ill --markers m0 --against m1":
    lambda: SUBJECTS.pv.auc("ill", "m0", against="m1"),
    "pool r.csv --study paper --small-sample --details --prevalence 1% 5% | findings - --per 100":
    lambda: REVIEW.pv.pool(
        study="paper", small_sample=True, details=True, prevalence=[0.01, 0.05]
    ).pv.findings(100),
    "compare-pooled r.csv --by test --against B --prevalence 5%":
    lambda: REVIEW.pv.compare_pooled("test", against="B", **P),
    "coverage r.csv --where test=B paper=1 paper=2 --prevalence 5% --method logit":
    lambda: REVIEW.iloc[[9, 10]].pv.coverage("logit", **P),
    "first-positive r.csv --prevalence 5% --prior 1,999":
    lambda: REVIEW.pv.first_positive(prior=Beta(1, 999), **P),
}  # fmt: skip


@pytest.fixture(autouse=True)
def _files(shell):
    SUBJECTS.to_csv("s.csv", index=False)
    REVIEW.to_csv("r.csv", index=False)


def table(output):
    return pd.read_csv(io.StringIO(output))


@pytest.mark.parametrize("line", CHAINS, ids=lambda line: line[:40])
def test_chain(line, shell):
    status, output, messages = shell(line)
    assert status == 0, messages
    expected = CHAINS[line]().select_dtypes(["number", "bool"]).astype(float)
    close(table(output)[expected.columns], expected)


def test_chosen_cutoffs_are_carried_to_new_subjects(shell):
    shell("best-cutoff s.csv --truth ill --markers m0 m2 -o cuts.xlsx --plot roc.svg")
    found = table(shell("tabulate s.csv --truth ill --cutoffs-from cuts.xlsx")[1])
    assert found["tp"].tolist() == SUBJECTS.pv.best_cutoff("ill", ["m0", "m2"])["tp"].tolist()
    assert Path("roc.svg").exists()


def test_grades_and_codes(shell):
    Path("g.csv").write_text("status,grade\n2,high\n2,mid\n2,low\n1,low\n1,mid\n1,low\n")
    line = "tabulate g.csv --truth status --positive status=2 --cutoff mid"
    assert "--order" in shell(line)[2]
    assert table(shell(f"{line} --order grade=low,mid,high")[1]).iloc[0, 2:6].tolist() == [
        2,
        1,
        1,
        2,
    ]
    assert "Row 2, column 'grade'" in shell(f"{line} --order grade=low,mid")[2]


def test_sample_sizes(shell):
    found = table(shell("sample-size one-test --minimum 70% --expected 0.8 0.9")[1])
    assert found["size"][0] == 153
    line = "predictive-value ppv --minimum 0.4 --sensitivity 0.8 --specificity 0.95 --alpha 0.05"
    assert table(shell(f"sample-size {line} --prevalence 1/16")[1])["total"].item() == 661


def test_format_writes_the_manuscripts_text(shell):
    gene70().to_csv("g.csv", index=False)
    assert table(shell("ci g.csv --prevalence 7% --format")[1])["ppv"].item() == "20.1% (13.9–30.5)"


@pytest.mark.parametrize(
    "line",
    [
        "ci r.csv --prevalence 5%",
        "pool r.csv --prevalence 5% --details --by test",
        "compare-pooled r.csv --by test --against B --prevalence 5%",
    ],
)
def test_a_terminal_gets_the_predictive_values_first(line, shell, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    words = shell(line)[1].split()
    assert next(one for one in words if one.startswith(("ppv", "sens", "tp"))).startswith("ppv")


@pytest.mark.parametrize("line", CHAINS, ids=lambda line: line[:40])
def test_each_command_can_show_its_table(line, shell, monkeypatch):
    *before, last = line.split(" | ")
    if before:
        Path("piped.csv").write_text(shell(" | ".join(before))[1])
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    status, output, messages = shell(f"{last} ".replace(" - ", " piped.csv "))
    assert (status, "nan" in output) == (0, False), messages


def test_users_text_is_not_acted_on(shell, monkeypatch):
    REVIEW.assign(**{"Assay method": "\x1b[2JPCR"}).to_csv("e.csv", index=False)
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    output = shell("pool e.csv --by 'Assay method'")[1]
    assert "PCR" in output
    assert "\x1b" not in output


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("tabulate s.csv", "--truth"),
        ("ci s.csv --prevalence 5%", "pvframe tabulate"),
        ("ci r.csv --prevalence 5% --where test=C", "It holds 'A', 'B'"),
        ("ci r.csv --prevalence 5% --where 'tp>3'", "COLUMN=VALUE"),
        ("tabulate s.csv --truth ill --cutoff 1 m0=2", "COLUMN=VALUE"),
        ("report r.csv --prevalence 5% -o report.pdf", ".html, .docx, .xlsx"),
        ("report r.csv --prevalence 5% --study paper -o r.html", "--pool"),
        ("sample-size one-test --minimum 0.9 --expected 0.8", "above minimum"),
    ],
)
def test_bad_input(line, words, shell):
    status, _, messages = shell(line)
    assert (status, words in messages) == (1, True), messages


def test_standard_input_is_not_overwritten():
    before = Path("r.csv").read_text()
    with Path("r.csv").open() as file:
        command = [sys.executable, "-m", "pvframe", "ci", "-", "--prevalence", "5%", "-o", "r.csv"]
        assert subprocess.run(command, stdin=file, capture_output=True).returncode == 1
    assert Path("r.csv").read_text() == before


def test_a_report_lists_the_files_own_rows(shell):
    Path("t.csv").write_text(
        "A title\n" + REVIEW.assign(tp=REVIEW["tp"].mask(REVIEW.index == 1)).to_csv(index=False)
    )
    assert shell("report t.csv --pool --where test=A --prevalence 5% -o t.html")[0] == 0
    page = Path("t.html").read_text("utf-8")
    reasons = {"not data": "1", "selection (test=A)": "11–18", "A count is missing": "4"}
    for reason, rows in reasons.items():
        assert f'{reason}.</th><td class="prose">{rows}</td>' in page


def test_a_total_row_gets_no_warning_once_it_is_left_out(shell):
    Path("t.csv").write_text("sex,tp,fn,fp,tn\nMen,30,4,9,50\nWomen,20,6,7,60\nAll,50,10,16,110\n")
    assert "looks like a total" in shell("accuracy t.csv")[2]
    assert "looks like a total" not in shell("accuracy t.csv --where sex!=All")[2]
