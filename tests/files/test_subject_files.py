"""Synthetic files with a row for each subject, as people and laboratories keep them."""

import pandas as pd
import pytest
from helpers import read, workbook

import pvframe

BODY = "P1,yes,12,0.5\nP2,no,3,0.25\nP3,yes,9,2\nP4,no,4,1\n"
HEAD = "id,ill,crp,pct\n"
CLEAN = {
    "id": ["P1", "P2", "P3", "P4"],
    "ill": ["yes", "no", "yes", "no"],
    "crp": [12, 3, 9, 4],
    "pct": [0.5, 0.25, 2, 1],
}


def cells(frame):
    return frame.astype(object).where(frame.notna(), None).to_dict("list")


@pytest.mark.parametrize(
    "header",
    [
        HEAD + ",,mg/L,ng/mL\n",
        HEAD + "-,-,-,-\n",
        HEAD + "Unit,yes/no,(mg/L),[µg/l]\n",
        HEAD + "text,code,x10^9/L,arbitrary\n",
        HEAD + "\n,,%,\n",
        "id,ill,Markers,\n,,crp,pct\n",
        "id,ill,Markers,\nid,ill,crp,pct\n,,mg/L,ng/mL\n",
        "Table 1\n" + HEAD + ",,mg/L\n",
    ],
)
def test_units_and_headings_are_no_subjects(header):
    assert cells(read(header + BODY)) == CLEAN
    rows = [line.split(",") for line in header.splitlines()]
    assert cells(read(workbook([*rows, *zip(*CLEAN.values(), strict=True)]))) == CLEAN


def test_headings_tell_equal_names_apart():
    frame = read("id,ill,Before,,After,\n,,crp,pct,crp,pct\nP1,yes,1,2,3,4\nP2,no,5,6,7,8\n")
    assert list(frame)[2:] == ["Before crp", "Before pct", "After crp", "After pct"]


@pytest.mark.parametrize(
    "first", ["P0,yes,,", "P0,,-,-", "P0,yes,ND,ND", "P0,,n/d,N/A", "P0,no,(haemolysed),", "P0,,,"]
)
def test_a_first_subject_with_no_numbers_is_kept(first):
    assert len(read(f"{HEAD}{first}\n{BODY}")) == 5


def test_dashes_may_be_results():
    assert len(read("ill,strip,crp\n-,-,-\n+,+,12\n+,+,3\n")) == 3


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("level", [["mg/L", "<2", "3"], ["<0,5", "1,234", "2,5"]])
def test_what_we_wrote_is_read_as_it_stands(level, suffix, tmp_path):
    frame = pd.DataFrame({"level": level, "age": [None, 50, 60]})
    pvframe.write_table(frame, path := tmp_path / f"a.{suffix}")
    assert cells(pvframe.read_table(path)) == cells(frame)


def test_subjects_classed_as_tp_or_fn_are_no_header():
    frame = read("id,ct,mri,age\nA,TP,TP,50\nB,TP,FN,61\nC,FP,TN,47\nD,TN,FP,70\n")
    assert (list(frame), len(frame)) == (["id", "ct", "mri", "age"], 4)


def test_a_first_subject_is_not_joined_to_the_header():
    assert len(read("id,Diseased,Test\n1,Diseased,Positives\n2,Controls,Negatives\n")) == 2
    assert len(read("id,ill,crp,\nP1,,,late\nP2,no,3,\nP3,no,4,5\n")) == 3


def test_a_marker_named_like_an_identifier_has_decimal_commas_too():
    frame = read("Sample no;NO (uM)\n1.250;<0,5\n1.251;1,250\n")
    assert cells(frame) == {"Sample no": ["1.250", "1.251"], "NO (uM)": ["<0.5", "1.250"]}


def test_a_marker_with_the_name_of_a_count_is_no_count():
    frame = read("Diseased,TP,Spec\nyes,6.812,007\nunclear,ND,012\nno,7.125,013\n")
    assert frame["TP"].tolist() == ["6.812", "ND", "7.125"]


def test_a_diagnosis_with_the_name_of_a_count_is_no_count():
    frame = read("Diseased,TP\n1,6.812\n0,7.125\nunclear,5\n")
    assert cells(frame) == {"Diseased": ["1", "0", "unclear"], "TP": [6.812, 7.125, 5]}


@pytest.mark.parametrize(
    "footnote", ["\n* Below the limit\n", "Note: CRP, C-reactive protein, PCT, procalcitonin\n"]
)
def test_footnotes(footnote):
    assert cells(read(HEAD + BODY + footnote)) == CLEAN


def test_a_flagged_last_value_is_no_footnote():
    assert read("crp,ill\n12,yes\n3,no\n*4.854,\n")["crp"].tolist() == ["12", "3", "*4.854"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (HEAD + BODY + "Total,,28,3.75\n", "Row 6 looks like a total"),
        (HEAD + BODY + "\n,Mean,7,0.9\n,SD,4.2,0.8\n", "Row 7.* 8 looks like a total or a summary"),
        (HEAD + BODY + "P5,yes,0.7\n", "Row 6 has 3 cells"),
        ("group,crp\nSepsis,9\n,8\n,7\nWell,1\n,2\n,3\n", "'group' is blank under each name"),
        ("ill;crp\nyes;1.250\nno;850\n", "Row 2, column 'crp': '1.250' is ambiguous.*decimal="),
        ("ill\tcrp\nyes\t<1,250\nno\t850\n", "'<1,250' is ambiguous"),
    ],
)
def test_likely_mistakes_are_pointed_out(content, words):
    with pytest.warns(UserWarning, match=words):
        read(content)


def test_words_that_only_resemble_mistakes():
    read("resection,crp,remark\nTotal,9,late\nPartial,8,\nPartial,1,\nx,1,ill\nx,2,\nTotal,7\n")


LABORATORY = ["<0.5", "*4.854", "5,902.4", "ND", ">1,000", "12.5"]


@pytest.mark.parametrize("sep", [",", ";", "\t"])
def test_a_laboratorys_cells_come_through(sep):
    frame = pd.DataFrame({"ill": 1, "level": LABORATORY})
    assert read(frame.to_csv(sep=sep, index=False))["level"].tolist() == LABORATORY


@pytest.mark.parametrize("sep", [",", ";", "\t", None])
@pytest.mark.parametrize("n_other_columns", [1, 250])
def test_decimal_commas_become_points(sep, n_other_columns):
    written = ["<0,5", "*4,854", "5.902,4", "ND", ">1.000", "1,234", "< 1 250,5"]
    frame = pd.DataFrame({f"m{i}": 1 for i in range(n_other_columns)} | {"level": written})
    content = (
        frame.to_csv(sep=sep, index=False)
        if sep
        else workbook([list(frame), *frame.values.tolist()])
    )
    meant = ["<0.5", "*4.854", "5902.4", "ND", ">1000", "1.234", "< 1250.5"]
    assert read(content)["level"].tolist() == meant


@pytest.mark.parametrize(
    ("content", "options", "meant"),
    [
        ("a;b\n2,5;1.250\n3;850\n", {}, [1250, 850]),
        ("a;b\n2;1.250\n3;850\n", {"decimal": ","}, [1250, 850]),
        ("a;b\n2.5;1.250\n3;850\n", {}, [1.25, 850]),
        ("a;b\n2.5;1,250\n3;850\n", {}, ["1,250", "850"]),
        ("a\tb\n2,5\t1,250\n3\t850\n", {}, [1.25, 850]),
        ("a\tb\n2,5\t<1,250\n3\t1,875\n", {}, ["<1.250", "1.875"]),
        ("a;b\n2,5;04.03.2021\n3;15.03.2021\n", {}, ["04.03.2021", "15.03.2021"]),
        ("a;b\n2;<1,250\n3;1,875\n", {}, ["<1.250", "1.875"]),
        ("a;b\n2;,5\n3;1,875\n", {}, [0.5, 1.875]),
        ("a;b\n2,5;<0.5\n3;1.250\n", {}, ["<0.5", "1.250"]),
    ],
)
def test_other_columns_show_what_a_mark_means(content, options, meant):
    assert read(content, **options)["b"].tolist() == meant
