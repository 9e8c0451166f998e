"""Write an xlsx file by streaming each sheet's rows into an empty workbook from XlsxWriter.

XlsxWriter's own cells take microseconds each, and are all held in memory. It also rounds numbers
to 16 digits, and takes some text for markup.

A cell's XML is `<c r="B3" ...>...</c>`. Its *tail* is all that follows the reference `B3`, from
the closing quote on. Tails do not depend on the row, so a whole column's are built at once.
"""

import io
import re
import zipfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import IO, Any

import pyarrow as pa
import pyarrow.compute as pc

from pvframe._core.arguments import require
from pvframe._files import limits
from pvframe._files.arrow import any_true
from pvframe._files.writing.render import STRING, join

# Excel's own limits.
MAX_ROWS, MAX_COLUMNS, MAX_CELL_LENGTH = 1_048_576, 16_384, 32_767
ADVICE = "Write .csv or .parquet instead."
# xlsx writes characters that XML forbids as "_x0001_", so text that looks like that is escaped too.
_NEEDS_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4})|[\x00-\x08\x0b-\x1f\ufffe\uffff]")


@dataclass(frozen=True, kw_only=True)
class Worksheet:
    name: str
    # The number of rows, and each column's width in characters.
    length: int
    widths: Sequence[float]
    # A function that yields the rows' XML, given each style's index by name.
    rows: Callable[[Mapping[str, int]], Iterable[bytes | memoryview]]
    freeze_header: bool = False
    # In a sheet of prose, the row and column of each cell that is merged up to the last column.
    merged: Sequence[tuple[int, int]] = ()
    # An estimate of the size of the rows' XML. It is 0 if that is far below the limit.
    xml_size: int = 0


def write(
    file: IO[bytes], sheets: Sequence[Worksheet], styles: Mapping[str, dict[str, Any]]
) -> None:
    _check_unzipped_size(sum(sheet.xml_size for sheet in sheets))
    template = io.BytesIO()
    with require("xlsxwriter", "files").Workbook(template, {"in_memory": True}) as book:
        book.set_properties({"author": "pvframe"})
        formats = {name: book.add_format(style) for name, style in styles.items()}
        for sheet in sheets:
            empty_sheet = book.add_worksheet(sheet.name)
            for column, width in enumerate(sheet.widths):
                empty_sheet.set_column(column, column, width)
            if sheet.freeze_header:
                empty_sheet.freeze_panes(1, 0)
            if sheet.merged:
                empty_sheet.hide_gridlines(2)
                empty_sheet.set_landscape()
                empty_sheet.fit_to_pages(1, 0)
            for row, column in sheet.merged:
                empty_sheet.merge_range(row, column, row, len(sheet.widths) - 1, "")
            # XlsxWriter gives a style an index only once a cell uses it.
            for row, cell_format in enumerate(formats.values()):
                empty_sheet.write_blank(row, 0, None, cell_format)
    by_path = {f"xl/worksheets/sheet{n}.xml": sheet for n, sheet in enumerate(sheets, 1)}
    with (
        zipfile.ZipFile(template) as source,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        style_ids, size = _style_ids(source.read("xl/worksheets/sheet1.xml"), styles), 0
        for path in source.namelist():
            xml = source.read(path)
            chunks = _insert_rows(xml, by_path[path], style_ids) if path in by_path else [xml]
            with target.open(path, "w") as part:
                for chunk in chunks:
                    # The estimate may have fallen just short.
                    _check_unzipped_size(size := size + len(chunk))
                    part.write(chunk)


def _check_unzipped_size(size: int) -> None:
    if size >= limits.MAX_UNZIPPED_SIZE:
        raise ValueError(
            "This table is too large for a workbook that could be read again: it would unpack to "
            f"over {limits.MAX_UNZIPPED_SIZE >> 20:,} MB. {ADVICE}"
        )


def _style_ids(xml: bytes, names: Iterable[str]) -> dict[str, int]:
    """Read each style's index from the blank cell that uses it."""
    by_row = dict(re.findall(rb'<c r="A(\d+)" s="(\d+)"', xml))
    return {name: int(by_row.get(b"%d" % row, 0)) for row, name in enumerate(names, 1)}


def _insert_rows(
    xml: bytes, sheet: Worksheet, style_ids: Mapping[str, int]
) -> Iterable[bytes | memoryview]:
    before, after = re.split(b"<sheetData>.*</sheetData>", xml, flags=re.DOTALL)
    last_cell = f"{column_letters(max(len(sheet.widths) - 1, 0))}{sheet.length}"
    yield re.sub(b"<dimension [^>]*>", f'<dimension ref="A1:{last_cell}"/>'.encode(), before)
    yield b"<sheetData>"
    yield from sheet.rows(style_ids)
    yield b"</sheetData>" + after


def column_letters(column: int) -> str:
    """Convert 0 to "A", and 26 to "AA"."""
    quotient, remainder = divmod(column, 26)
    return (column_letters(quotient - 1) if quotient else "") + chr(ord("A") + remainder)


def text_tails(strings: Any, style_id: int = 0) -> Any:
    """Return the tails of inline string cells, which are never run as formulas."""
    if any_true(pc.match_substring_regex(strings, r"_x|[\x00-\x08\x0b-\x1f\x{fffe}\x{ffff}]")):
        escaped = (text and _NEEDS_ESCAPE.sub(_escape, text) for text in strings.to_pylist())
        strings = pa.array(escaped, STRING)
    for character, entity in (("&", "&amp;"), ("<", "&lt;"), (">", "&gt;")):
        strings = pc.replace_substring(strings, character, entity)
    opening = f'" s="{style_id}" t="inlineStr"><is><t xml:space="preserve">'
    return join([opening, strings, "</t></is></c>"])


def _escape(match: re.Match[str]) -> str:
    return f"_x{ord(match[0]):04X}_"


def text_row(number: int, texts: Sequence[str], style: int, height: int = 0) -> bytes:
    """Return the XML of a row of text. Its `number` counts from 1, and its height is in points."""
    tails = text_tails(pa.array(texts, STRING), style).to_pylist()
    cells = (f'<c r="{column_letters(column)}{number}{tail}' for column, tail in enumerate(tails))
    height_attributes = f' ht="{height}" customHeight="1"' if height else ""
    return f'<row r="{number}"{height_attributes}>{"".join(cells)}</row>'.encode()
