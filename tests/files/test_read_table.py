"""Files as people save them give the same table as a clean one."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from helpers import CELLS, close, read
from odf import opendocument, table, text

from pvframe import ValidationError, read_table

CLEAN = """Study,TP,FN,FP,TN,Prevalence
Müller 2019,31,3,12,1000,0.07
Muñoz 2020,1240,178,0,12288,0.125
"""
SEMICOLON = CLEAN.replace(",", ";").replace(".", ",")
ROWS = [
    ["Study", "TP", "FN", "FP", "TN", "Prevalence"],
    ["Müller 2019", 31, 3, 12, 1000, 0.07],
    ["Muñoz 2020", 1240, 178, 0, 12288, 0.125],
]


def assert_clean(frame):
    assert [list(frame.columns), *frame.to_numpy().tolist()] == ROWS
    assert (frame.dtypes.iloc[1:5] == "int64").all()


def thousands(content, mark, quote=""):
    for plain, grouped in (("1000", "1_000"), ("1240", "1_240"), ("12288", "12_288")):
        content = content.replace(plain, quote + grouped.replace("_", mark) + quote)
    return content


FORMS = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "semicolons and decimal commas": SEMICOLON,
    "tabs": CLEAN.replace(",", "\t"),
    "Excel's Unicode text": SEMICOLON.replace(";", "\t").replace("\n", "\r\n").encode("utf-16"),
    "sep line": "sep=;\r\n" + SEMICOLON,
    "sep line after a mark": "\ufeffsep=|\n" + CLEAN.replace(",", "|"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "quoted decimal commas": CLEAN.replace("0.07", '"0,07"').replace("0.125", '"0,125"'),
    "1,234": thousands(CLEAN, ",", '"'),
    "1,234 with tabs": thousands(CLEAN.replace(",", "\t"), ","),
    "1.234": thousands(SEMICOLON, "."),
    "1.234 beside decimal points": thousands(CLEAN.replace(",", ";"), "."),
    "1 234": thousands(SEMICOLON, " "),
    "1 234, unbreakable": thousands(SEMICOLON, "\u202f"),
    "1'234": thousands(CLEAN, "'"),
    "31,00": SEMICOLON.replace(";31;", ";31,00;").replace("1000", "1.000,00"),
    "percent text": SEMICOLON.replace("0,07", "7%").replace("0,125", "12,5 %"),
    "titles": "Table 2, accuracy; all studies\n\nExtracted in 2021\n" + CLEAN,
    "padded titles": "Table 2,,,,,\n,,,,,\n" + CLEAN,
    "a key above": "TP,true positives,FN,false negatives\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,,,\n  \n"),
    "empty columns": "".join(f",{line.replace(',', ',,', 1)},,\n" for line in CLEAN.splitlines()),
    "footnotes": CLEAN
    + "\nTP, true positives; FN, false negatives.\n* Estimated\nSource: a review, 2021\n",
    "a footnote as wide as the table": CLEAN + "Key: TP, true; FN, false; FP, x, y, z\n",
    "padded footnotes": CLEAN + "Note: NR is not reported,,,,,\n† From a figure,,,,,\n",
    "stray spaces": CLEAN.replace(",", " , ").replace("\n", "\u00a0\n"),
    "spaces before quotes": "".join(
        '"' + line.replace(",", '", "') + '"\n' for line in CLEAN.splitlines()
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_text_forms(form):
    assert_clean(read(FORMS[form]))


def test_paths_and_open_files(tmp_path):
    path = tmp_path / "really a csv.xls"
    path.write_text(CLEAN, encoding="utf-8")
    for source in (path, str(path), io.StringIO(CLEAN)):
        assert_clean(read_table(source))


@pytest.mark.parametrize(
    ("name", "encoding"), [("Иванов и соавторы", "cp1251"), ("Michał Wałęsa", "cp1250")]
)
def test_other_code_pages(name, encoding):
    content = f"Study,TP,FN,FP,TN\n{name},31,3,12,32\n".encode(encoding)
    with pytest.warns(UserWarning, match="encoding="):
        assert read(content).iloc[0, 1:].tolist() == [31, 3, 12, 32]
    assert read(content, encoding=encoding)["Study"][0] == name


@pytest.mark.parametrize("word", ["NR", "NA", "-", "n/a", "", " "])
def test_missing_counts(word):
    frame = read(CLEAN.replace("178", word) + f"Lee 2021,{word},{word},{word},{word},{word}\n")
    assert list(frame.pv.ci()["pv_note"].str.startswith("a count is missing")) == [
        False,
        True,
        True,
    ]


@pytest.mark.parametrize(
    "last",
    [
        "Lee 2021,,,,,",
        "\nLee 2021",
        "Lee et al. (2021) second validation cohort,,,,,",
        "Lee 2021,a few,two,,,",
        "* Lee,1,2,3,4,0.1",
    ],
)
def test_a_last_study_is_not_taken_for_a_footnote(last):
    assert len(read(CLEAN + last)) == 3


def test_a_short_row_warns_only_if_a_number_could_have_slipped():
    assert read("TP,FN,FP,TN,Comment\n1,2,3,4,late\n1,2,3,4\n").shape == (2, 5)
    with pytest.warns(UserWarning, match="Row 3 has 4 cells"):
        read("TP,FN,FP,TN,Year\n1,2,3,4,2019\n1,3,4,2020\n")


def test_a_total_row_is_kept_with_a_warning():
    with pytest.warns(UserWarning, match="Row 4 looks like a total"):
        assert len(read(CLEAN + "Total,1271,181,12,13288,\n")) == 3


def test_other_columns_keep_what_they_say():
    said = {
        "id": ["007", "012"],
        "country": ["NA", "-"],
        "section": ["1.10", "2.3"],
        "long": ["12345678901234567890", "1"],
        "gene": ["2E4", "1E5"],
        "list": ["1,2", "3,4"],
        "phone": ["+44", "+1"],
    }
    frame = read(
        pd.DataFrame(said)
        .assign(year=[1999, "NR"], dose=["0.50", "2.25"], TP=1, FN=2)
        .to_csv(index=False)
    )
    assert frame[list(said)].to_dict("list") == said
    close(frame[["year", "dose"]], [[1999, 0.5], [np.nan, 2.25]])


def test_a_word_in_a_count_reaches_validation():
    with pytest.raises(ValidationError, match="row 1, column 'TN': 'lots' is not a count"):
        read(thousands(SEMICOLON.replace("12288", "lots"), ".")).pv.ci()


def test_counts_under_unusual_names():
    content, columns = "Title\nhits;misses;FP;TN\n1.000;3;12;32\n", {"tp": "hits", "fn": "misses"}
    assert read(content, columns=columns)["hits"][0] == 1000
    with pytest.raises(ValidationError, match="thousands"):
        read(content).pv.ci(prevalence=0.1, columns=columns)


def test_a_table_of_subjects():
    frame = read("Visit log\nid;ill;level\n01;yes;2,5\n02;no;0,75\n")
    assert frame.to_dict("list") == {"id": ["01", "02"], "ill": ["yes", "no"], "level": [2.5, 0.75]}


def test_a_header_with_no_rows():
    assert read("Study,TP,FN,FP,TN\n").pv.ci(prevalence=0.1).empty


def test_two_columns_of_one_name_stay_two():
    with pytest.raises(ValidationError, match="could each be tp"):
        read("TP,FN,FP,TN,TP\n1,2,3,4,5\n").pv.ci(prevalence=0.1)


@pytest.mark.parametrize(
    ("content", "words", "options", "first"),
    [
        ("TP,FN,FP,TN\n1.000,3,12,32\n", "Row 2, column 'TP'.*decimal=", {"decimal": ","}, 1000),
        ("TP\tFN\tFP\tTN\n1.000\t3\t12\t32\n", "decimal=", {"decimal": "."}, 1),
        ("TP;FN;FP;TN\n1,000;3;12;32\n", "decimal=", {"decimal": "."}, 1000),
        ("TP;FN;FP;TN\n1.000;3.000;0.000;32.000\n", "decimal=", {"decimal": "."}, 1),
        ("a;b,c\n1;2,3\n", "sep=", {"sep": ";"}, 1),
        ("31,3,12,32\n5,3,2,1\n", "header=", {"header": 0}, 5),
        ("9,9,9,9\nTP,FN,FP,TN\n1,3,12,32\n", "Row 1 looks like data.*header=1", {"header": 1}, 1),
    ],
)
def test_ambiguity_names_the_argument_that_settles_it(content, words, options, first):
    with pytest.raises(ValidationError, match=words):
        read(content)
    assert read(content, **options).iloc[0, 0] == first


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CLEAN.replace("1240", "1,240"), "Row 3 has 7 cells"),
        (CLEAN.replace("Müller", '"Müller'), "Row 2 opens a quote"),
        (CLEAN.replace("Müller", '"Müller').replace("2020", '2020"'), "Row 2 opens a quote"),
        (CLEAN.replace("Muñoz", '"Muñoz').strip(), "Row 3 opens a quote"),
        (b"", "empty"),
        ("One line of prose, with a comma", "no table"),
        (b"%PDF-1.7\n1,2\n", "no table"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "no table"),
        (np.random.default_rng(0).bytes(5000), "no table"),
        ("<!DOCTYPE html>\n<p>a,b</p>", "no table"),
        ("Dear reader\nThis is a letter, not a table\nYours\nA writer\n", "no table"),
        (b"PK\x03\x04broken", "damaged"),
        (b"\xd0\xcf\x11\xe0broken", "damaged"),
        (b"PAR1brokenPAR1", "damaged"),
    ],
    ids=range(14),
)
def test_refusals(content, words):
    with pytest.raises(ValidationError, match=words):
        read(content)


class Percent(float):
    """A cell formatted as a percentage."""


def xlsx(sheets, file):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row, values in enumerate(rows, 1):
            for column, value in enumerate(values, 1):
                sheet.cell(row, column, value).number_format = (
                    "0%" if isinstance(value, Percent) else "General"
                )
    book.save(file)


def xls(sheets, file):
    book, percent = xlwt.Workbook(), xlwt.easyxf(num_format_str="0%")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for row, values in enumerate(rows):
            for column, value in enumerate(values):
                sheet.write(row, column, value, *[percent] * isinstance(value, Percent))
    book.save(file)


def ods(sheets, file):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=name))
        for values in rows:
            sheet.addElement(row := table.TableRow())
            for value in values or [None]:
                if isinstance(value, str):
                    cell = table.TableCell(valuetype="string")
                    cell.addElement(text.P(text=value))
                else:
                    kind = "percentage" if isinstance(value, Percent) else "float"
                    cell = table.TableCell(
                        **{} if value is None else {"valuetype": kind, "value": value}
                    )
                row.addElement(cell)
    book.write(file)


@pytest.fixture(params=[xlsx, xls, ods])
def workbook(request):
    def make(**sheets):
        request.param(sheets, file := io.BytesIO())
        return file.getvalue()

    return make


def test_a_table_on_a_later_sheet(workbook):
    body = [[None, *row] for row in ROWS]
    body[1][5:], body[2][2] = ["1 000", Percent(0.07)], " 1,240 "
    body[2][6] = "12.5%"
    key = [["TP", "true positives"], ["FN", "false negatives"]]
    assert_clean(
        read(workbook(Key=key, Empty=[], Data=[["Table 2"], [], *body, [], ["* From a figure"]]))
    )


def test_two_sheets_with_counts(workbook):
    content = workbook(Adults=ROWS[:2], Children=ROWS)
    with pytest.raises(ValidationError, match=r"'Adults' or 'Children'.*sheet="):
        read(content)
    assert_clean(read(content, sheet="Children"))
    assert_clean(read(content, sheet=1))
    with pytest.raises(ValidationError, match="Did you mean 'Children'"):
        read(content, sheet="children")


def test_percent_cells_under_a_name_that_says_percent(workbook):
    rows = [["007", 31, 3, 12, 32, value] for value in (Percent(0.005), 0.5, "0.5%")]
    frame = read(workbook(Data=[["Title"], [], ["ID", *CELLS, "Prevalence (%)"], *rows]))
    assert list(frame["Prevalence (%)"]) == [0.5] * 3
    assert list(frame["ID"]) == ["007"] * 3


def test_a_long_file_is_judged_by_all_its_rows():
    frame = read("id,TP,FN,FP,TN\n" + "12,31,3,12,32\n" * 60_000 + '007,"1,000",3,12,32\n')
    assert frame.iloc[[0, -1], :2].to_numpy().tolist() == [["12", 31], ["007", 1000]]
