"""Sheets laid out for people: merged cells, two header rows, hidden rows and number formats."""

import pytest
from helpers import CELLS, read, workbook

import pvframe

HEAD, ROWS = ["Study", "TP", "FN", "FP", "TN"], [["S1", 45, 5, 5, 95], ["S2", 54, 6, 4, 96]]


def merging(*ranges):
    return lambda sheet: [sheet.merge_cells(one) for one in ranges]


def ppvs(frame):
    return frame.pv.ci(prevalence=0.05)["ppv_estimate"].round(3).tolist()


TOP = merging("A1:A2", "B1:C1", "D1:E1")
FORMS = {
    "row names": '"TP"\t"FN"\t"FP"\t"TN"\n"1"\t45\t5\t5\t95\n"2"\t54\t6\t4\t96\n',
    "row names, last empty": 'TP\tFN\tFP\tTN\tsaid\n"1"\t45\t5\t5\t95\t""\n"2"\t54\t6\t4\t96\t""\n',
    "units": "Study,TP,FN,FP,TN\n,(n),(n),(n),(n)\nS1,45,5,5,95\nS2,54,6,4,96\n",
    "dashes for units": "Study,TP,FN,FP,TN\n,-,-,-,-\nS1,45,5,5,95\nS2,54,6,4,96\n",
    "some units": "Study,TP,FN,FP,TN\n-,n,n,-,-\nS1,45,5,5,95\nS2,54,6,4,96\n",
    "groups above": workbook(
        [["Study", "Diseased", None, "Well", None], [None, *HEAD[1:]], *ROWS], TOP
    ),
    "named in two parts": workbook(
        [["Study", "Cases", None, "Controls", None], [None, *["Positive", "Negative"] * 2], *ROWS],
        TOP,
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_headers(form):
    assert ppvs(read(FORMS[form])) == [0.486, 0.542]


def test_a_merged_cell_belongs_to_each_of_its_rows():
    frame = read(workbook([HEAD, *ROWS], merging("A2:A3", "D2:D3", "E2:E3")))
    assert frame.to_numpy().tolist() == [ROWS[0], ["S1", 54, 6, 5, 95]]


def test_blanks_under_a_groups_name_are_pointed_out():
    frame = read("Assay,TP,FN,FP,TN\nStrip,45,5,5,95\n,54,6,4,96\n,50,6,4,90\n")
    assert "merged" in frame.pv.pool("Assay")["pv_note"].iloc[-1]


def test_hidden_rows_are_kept_and_announced():
    content = workbook(
        [HEAD, *ROWS], lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True)
    )
    with pytest.warns(UserWarning, match="hidden"):
        assert len(read(content)) == 2


@pytest.mark.parametrize(
    ("code", "shown"), [("0.0_%", 0.5), ('0.0"%"', 0.5), ("0.0\\%", 0.5), ("0%", 50)]
)
def test_percentages_are_as_excel_shows_them(code, shown):
    rows = [[*HEAD, "Prevalence (%)"], [*ROWS[0], 0.5]]
    content = workbook(rows, lambda sheet: setattr(sheet["F2"], "number_format", code))
    assert read(content).iloc[0, -1] == shown


@pytest.mark.parametrize("error", ["#REF!", "#DIV/0!", "#VALUE!"])
def test_an_error_cell_is_no_missing_count(error):
    with pytest.raises(pvframe.ValidationError, match=error):
        ppvs(read(workbook([HEAD, ["S0", error, 5, 5, 95], *ROWS])))


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp932", "山田太郎"),
        ("gbk", "张伟"),
        ("cp949", "김민수"),
        ("cp1254", "Y\u0131lmaz"),
        ("cp1250", "Dvořák"),
    ],
)
def test_a_name_is_right_or_there_is_a_warning(encoding, name, recwarn):
    content = f"Study,TP,FN,FP,TN\n{name},45,5,5,95\n".encode(encoding)
    frame = read(content)
    assert frame["Study"].item() == name or "encoding" in str(recwarn.pop().message)
    assert read(content, encoding=encoding)["Study"].item() == name


def test_one_stray_byte_leaves_the_other_names_whole():
    content = "Study,TP,FN,FP,TN\nMüller Muñoz Søren,45,5,5,95\n".encode() + b"A\xff,54,6,4,96\n"
    with pytest.warns(UserWarning, match="UTF-8"):
        frame = read(content)
    assert frame["Study"][0] == "Müller Muñoz Søren"
    assert frame.iloc[:, 1:].set_axis(CELLS, axis=1)["tp"].tolist() == [45, 54]


@pytest.mark.parametrize(
    "header", ["Study,TP,FN,FP,TN\n,n,n,n\n", "Study,Cases,,Controls,,Site\n,Pos,Neg,Pos,Neg\n"]
)
def test_a_ragged_two_row_header_with_no_data_gives_an_empty_frame(header):
    frame = read(header)
    assert frame.shape == (0, header.splitlines()[0].count(",") + 1)
    assert frame.columns[0] == "Study"


@pytest.mark.parametrize(
    "text",
    [
        "TP,FN,FP,TN\nn,n,n\n45,5,4,96\n",
        "Study,TP,FN,FP,TN\n,n,n,n\n1,45,5,4,96\n",
    ],
)
def test_a_units_row_of_another_length_is_no_sign_of_row_names(text):
    assert read(text)[["TP", "FN", "FP", "TN"]].to_numpy().tolist() == [[45, 5, 4, 96]]


@pytest.mark.parametrize("count", ["1e308", "inf"])
def test_absurd_counts_are_left_to_validation(count, recwarn):
    frame = read(f"TP,FN,FP,TN\n{count},5,4,96\n{count},6,3,97\n45,5,5,95\n")
    assert [str(warning.message) for warning in recwarn] == []
    with pytest.raises(pvframe.ValidationError, match="2 impossible values"):
        frame.pv.ci(prevalence=0.05)
