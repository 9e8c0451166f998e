"""What calamine does not tell: a workbook's size before it is loaded, and its percent formats."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO
from xml.etree import ElementTree

from pvframe._arguments import require
from pvframe._files.encoding import NO_TABLE
from pvframe._files.grid import MOST_CELLS
from pvframe._inputs.errors import ValidationError

MOST_BYTES = 256 << 20

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})([0-9]+)"[^>/]*>(?!</)')
_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_ODS_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"


def check_unpacked_size(archive: zipfile.ZipFile) -> None:
    if (size := sum(member.file_size for member in archive.infolist())) > MOST_BYTES:
        raise ValidationError(
            f"This workbook is too large: it unpacks to {size >> 20:,} MB, and the limit is "
            f"{MOST_BYTES >> 20} MB. Save the table as CSV or Parquet."
        )


def check_size(content: bytes) -> None:
    """Calamine fills in every cell up to the farthest one, so a small file can exhaust memory."""
    if not content.startswith(b"PK"):
        return  # an xls sheet cannot hold more than the limit
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_unpacked_size(archive)
            for name in archive.namelist():
                # Reading a member to its end also proves the size that it declares.
                with archive.open(name) as member:
                    rows, columns = (_ods_extent if name == "content.xml" else _xlsx_extent)(member)
                if rows * columns > MOST_CELLS:
                    raise ValidationError(
                        f"This workbook is too large: a sheet reaches row {rows:,} and column "
                        f"{columns:,}, and the limit is {MOST_CELLS:,} cells. Clear any stray far "
                        "cell, or save the table as CSV or Parquet."
                    )
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        RuntimeError,
        ElementTree.ParseError,
    ) as error:
        raise ValidationError(
            f"{NO_TABLE} If it is a workbook, it is damaged ({error})."
        ) from error


def _xlsx_extent(member: IO[bytes]) -> tuple[int, int]:
    rows, letters, overlap = 0, {b""}, b""
    while chunk := member.read(1 << 22):
        if found := _FILLED_CELL.findall(overlap + chunk):
            names, numbers = zip(*found, strict=True)
            rows, letters = max(rows, *map(int, set(numbers))), letters.union(names)
        overlap = chunk[-200:]
    last = max(letters, key=lambda name: (len(name), name))
    return rows, sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last)))


def _ods_cells(member: IO[bytes]) -> Iterator[tuple[str, range, range, str]]:
    """The sheet, rows, columns and type of each run of filled cells."""
    sheet, row = "", 0
    for event, element in ElementTree.iterparse(member, ("start", "end")):
        if event == "start" and element.tag == f"{_ODS_TABLE}table":
            sheet, row = element.get(f"{_ODS_TABLE}name", ""), 0
        elif event == "end" and element.tag == f"{_ODS_TABLE}table-row":
            rows = range(row, row := row + int(element.get(f"{_ODS_TABLE}number-rows-repeated", 1)))
            column = 0
            for cell in element:
                repeats = int(cell.get(f"{_ODS_TABLE}number-columns-repeated", 1))
                if kind := cell.get(_ODS_TYPE):
                    yield sheet, rows, range(column, column + repeats), kind
                column += repeats
            element.clear()


def _ods_extent(member: IO[bytes]) -> tuple[int, int]:
    height = width = 0
    for _, rows, columns, _ in _ods_cells(member):
        height, width = max(height, rows.stop), max(width, columns.stop)
    return height, width


def percent_rows(content: bytes, sheet: str, column: int) -> list[int]:
    """The rows where this column's number is shown multiplied by 100."""
    if not content.startswith(b"PK"):
        book = require("xlrd", "files").open_workbook(
            file_contents=content, formatting_info=True, logfile=io.StringIO()
        )
        styles = (book.xf_list[cell.xf_index] for cell in book.sheet_by_name(sheet).col(column))
        formats = [book.format_map[style.format_key].format_str for style in styles]
    else:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if "content.xml" in archive.namelist():
                return [
                    row
                    for name, rows, columns, kind in _ods_cells(archive.open("content.xml"))
                    if name == sheet and column in columns and kind == "percentage"
                    for row in rows
                ]
        cells = require("openpyxl", "files").load_workbook(io.BytesIO(content), read_only=True)[
            sheet
        ]
        cells.reset_dimensions()
        formats = [
            cell.number_format for (cell,) in cells.iter_rows(1, None, column + 1, column + 1)
        ]
    # A quoted or escaped % is only a label.
    return [at for at, one in enumerate(formats) if "%" in re.sub(r'"[^"]*"|\\.', "", one or "")]
