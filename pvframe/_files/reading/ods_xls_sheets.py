"""Survey the sheets of an ods or xls workbook."""

import io
import zipfile
from xml.etree import ElementTree

from pvframe._arguments import require
from pvframe._files import limits
from pvframe._files.reading.sheet import LABELLED, SCALED, Sheet, check_together, percent_kind

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_SPACES = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}c"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


def ods_sheets(archive: zipfile.ZipFile) -> dict[str, Sheet]:
    limits.check_memory(0, archive.getinfo("content.xml").file_size // 4)
    found: list[tuple[str, Sheet]] = []
    row = 0
    with archive.open("content.xml") as stream:
        for event, element in ElementTree.iterparse(stream, ("start", "end")):
            if event == "start" and element.tag == f"{_TABLE}table":
                found.append((element.get(f"{_TABLE}name", ""), Sheet()))
                row = 0
            elif event == "end" and element.tag == f"{_TABLE}table-row":
                rows = range(row, row + _count(element, "number-rows-repeated"))
                _survey_ods_row(element, rows, found[-1][1])
                row = rows.stop
                element.clear()
    check_together([sheet for _, sheet in found])
    return dict(found)


def _count(element: ElementTree.Element, attribute: str) -> int:
    if (count := int(element.get(_TABLE + attribute, 1))) < 1:
        raise ValueError(f"{attribute} is {count}")
    return count


def _survey_ods_row(element: ElementTree.Element, rows: range, sheet: Sheet) -> None:
    if element.get(f"{_TABLE}visibility") in ("collapse", "filter"):
        sheet.hidden.append(rows)
    columns = range(0)
    for cell in element:
        columns = range(columns.stop, columns.stop + _count(cell, "number-columns-repeated"))
        if not any(key.endswith(("value", "value-type", "formula")) for key in cell.attrib):
            continue
        text = "".join(cell.itertext())
        size = len(text) + sum(map(len, cell.attrib.values())) // 32 * 32
        size += sum(int(part.get(_SPACES, 0)) for part in cell.iter())
        sheet.rows, sheet.columns = rows.stop, max(sheet.columns, columns.stop)
        sheet.text += size * len(rows) * len(columns)
        limits.check_sheet(sheet.rows, sheet.columns, sheet.text)
        if (spanned := _count(cell, "number-rows-spanned")) > 1:
            sheet.merged.append((rows.start, rows.start + spanned, columns.start))
        if cell.get(_CALC_TYPE) == "error":
            sheet.check_size()
            sheet.errors |= {(row, column): text for row in rows for column in columns}
        elif cell.get(_TYPE) == "percentage" or (cell.get(_TYPE) == "float" and "%" in text):
            sheet.check_size()
            for column in columns:
                sheet.percents[column, LABELLED if cell.get(_TYPE) == "float" else SCALED] += rows


def xls_sheets(content: bytes) -> dict[str, Sheet]:
    xlrd = require("xlrd", "files")
    options = {"formatting_info": True, "ragged_rows": True, "logfile": io.StringIO()}
    book = xlrd.open_workbook(file_contents=content, **options)
    formats = (book.format_map.get(style.format_key) for style in book.xf_list)
    kinds = [one and percent_kind(one.format_str or "") for one in formats]
    sheets = {}
    for source in book.sheets():
        sheet = sheets[source.name] = Sheet()
        sheet.merged = [(top, end, left) for top, end, left, _ in source.merged_cells]
        sheet.hidden = [range(at, at + 1) for at, row in source.rowinfo_map.items() if row.hidden]
        for row, cells in enumerate(source.get_rows()):
            for column, cell in enumerate(cells):
                if cell.ctype == xlrd.XL_CELL_TEXT:
                    sheet.text += len(cell.value)
                elif cell.ctype == xlrd.XL_CELL_ERROR:
                    sheet.errors[row, column] = xlrd.error_text_from_code[cell.value]
                elif cell.ctype == xlrd.XL_CELL_NUMBER and (kind := kinds[cell.xf_index]):
                    sheet.percents[column, kind].append(row)
                if cell.value != "":
                    sheet.rows, sheet.columns = row + 1, max(sheet.columns, column + 1)
    check_together(list(sheets.values()))
    return sheets
