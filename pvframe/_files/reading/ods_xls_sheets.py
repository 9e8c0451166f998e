"""Scan the sheets of an ods or xls workbook for their `SheetInfo`."""

import io
import zipfile
from xml.etree import ElementTree

from pvframe._core.arguments import require
from pvframe._files import limits
from pvframe._files.reading.sheet import LITERAL_PERCENT, SCALED_PERCENT, SheetInfo, percent_kind

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_SPACE_COUNT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}c"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


def scan_ods(archive: zipfile.ZipFile) -> dict[str, SheetInfo]:
    limits.check_memory(text_size=archive.getinfo("content.xml").file_size // 4)
    # This is a list so that a sheet with a repeated name still counts towards the limits.
    sheets: list[tuple[str, SheetInfo]] = []
    row = 0
    with archive.open("content.xml") as stream:
        for event, element in ElementTree.iterparse(stream, ("start", "end")):
            if event == "start" and element.tag == f"{_TABLE}table":
                sheets.append((element.get(f"{_TABLE}name", ""), SheetInfo()))
                row = 0
            elif event == "end" and element.tag == f"{_TABLE}table-row":
                rows = range(row, row + _get_count(element, "number-rows-repeated"))
                _scan_ods_row(element, rows, sheets[-1][1])
                row = rows.stop
                element.clear()
    _check_total_size([sheet for _, sheet in sheets])
    return dict(sheets)


def _get_count(element: ElementTree.Element, attribute: str) -> int:
    if (count := int(element.get(_TABLE + attribute, 1))) < 1:
        raise ValueError(f"{attribute} is {count}")
    return count


def _scan_ods_row(element: ElementTree.Element, rows: range, sheet: SheetInfo) -> None:
    """In ods, one element can stand for a run of identical rows, or of identical cells."""
    if element.get(f"{_TABLE}visibility") in ("collapse", "filter"):
        sheet.hidden_rows.append(rows)
    columns = range(0)
    for cell in element:
        columns = range(columns.stop, columns.stop + _get_count(cell, "number-columns-repeated"))
        if not any(key.endswith(("value", "value-type", "formula")) for key in cell.attrib):
            continue
        text, value_type = "".join(cell.itertext()), cell.get(_VALUE_TYPE)
        # Long attributes can hold text too, and a run of spaces is stored as its length.
        size = len(text) + sum(map(len, cell.attrib.values())) // 32 * 32
        size += sum(int(child.get(_SPACE_COUNT, 0)) for child in cell.iter())
        sheet.n_rows, sheet.n_columns = rows.stop, max(sheet.n_columns, columns.stop)
        sheet.text_size += size * len(rows) * len(columns)
        limits.check_sheet(sheet.n_rows, sheet.n_columns, sheet.text_size)
        if (n_spanned := _get_count(cell, "number-rows-spanned")) > 1:
            sheet.merged_cells.append((rows.start, rows.start + n_spanned, columns.start))
        if cell.get(_CALC_TYPE) == "error":
            sheet.check_size()
            sheet.error_cells |= {(row, column): text for row in rows for column in columns}
        elif value_type == "percentage" or (value_type == "float" and "%" in text):
            sheet.check_size()
            kind = SCALED_PERCENT if value_type == "percentage" else LITERAL_PERCENT
            for column in columns:
                sheet.percent_rows[column, kind] += rows


def scan_xls(content: bytes) -> dict[str, SheetInfo]:
    xlrd = require("xlrd", "files")
    options = {"formatting_info": True, "ragged_rows": True, "logfile": io.StringIO()}
    book = xlrd.open_workbook(file_contents=content, **options)
    formats = (book.format_map.get(style.format_key) for style in book.xf_list)
    percent_kinds = [entry and percent_kind(entry.format_str or "") for entry in formats]
    sheets = {}
    for source in book.sheets():
        sheet = sheets[source.name] = SheetInfo()
        sheet.merged_cells = [(top, stop, left) for top, stop, left, _ in source.merged_cells]
        sheet.hidden_rows = [range(i, i + 1) for i, row in source.rowinfo_map.items() if row.hidden]
        for row, cells in enumerate(source.get_rows()):
            for column, cell in enumerate(cells):
                if cell.ctype == xlrd.XL_CELL_TEXT:
                    sheet.text_size += len(cell.value)
                elif cell.ctype == xlrd.XL_CELL_ERROR:
                    sheet.error_cells[row, column] = xlrd.error_text_from_code[cell.value]
                elif cell.ctype == xlrd.XL_CELL_NUMBER and (kind := percent_kinds[cell.xf_index]):
                    sheet.percent_rows[column, kind].append(row)
                if cell.value != "":
                    sheet.n_rows, sheet.n_columns = row + 1, max(sheet.n_columns, column + 1)
    _check_total_size(list(sheets.values()))
    return sheets


def _check_total_size(sheets: list[SheetInfo]) -> None:
    """These formats load all their sheets at once, so the limits apply to the sum."""
    if sheets:
        n_cells = [sheet.n_rows * sheet.n_columns for sheet in sheets]
        text_size = sum(sheet.text_size for sheet in sheets)
        largest = sheets[n_cells.index(max(n_cells))]
        n_other_cells = sum(n_cells) - max(n_cells)
        limits.check_sheet(largest.n_rows, largest.n_columns, text_size, n_other_cells)
        limits.check_memory(sum(n_cells), text_size)
