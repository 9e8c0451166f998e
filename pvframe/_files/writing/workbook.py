"""An xlsx file whose cells are streamed into the empty workbook that XlsxWriter lays out.

The library's own cells cost microseconds each and are all held in memory. It also rounds numbers
to 16 digits, and takes some text for markup.
"""

import io
import re
import zipfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import IO, Any

import pyarrow as pa
import pyarrow.compute as pc

from pvframe._arguments import require
from pvframe._files.writing.render import TEXT, joined

MOST_ROWS, MOST_COLUMNS, LONGEST_TEXT = 1_048_576, 16_384, 32_767
_ESCAPED = re.compile("_(?=x[0-9A-Fa-f]{4})|[\x00-\x08\x0b-\x1f\ufffe\uffff]")


@dataclass(frozen=True, kw_only=True)
class Worksheet:
    name: str
    length: int
    widths: Sequence[float]
    # Given each style's number by its name, the XML of the rows.
    rows: Callable[[Mapping[str, int]], Iterable[bytes | memoryview]]
    frozen: bool = False
    # In a sheet of prose, the row and column of each cell that runs on to the last column.
    merged: Sequence[tuple[int, int]] = ()


def write(
    file: IO[bytes], sheets: Sequence[Worksheet], styles: Mapping[str, dict[str, Any]]
) -> None:
    empty = io.BytesIO()
    with require("xlsxwriter", "files").Workbook(empty, {"in_memory": True}) as book:
        book.set_properties({"author": "pvframe"})
        formats = {name: book.add_format(style) for name, style in styles.items()}
        for sheet in sheets:
            laid_out = book.add_worksheet(sheet.name)
            for at, width in enumerate(sheet.widths):
                laid_out.set_column(at, at, width)
            if sheet.frozen:
                laid_out.freeze_panes(1, 0)
            if sheet.merged:
                laid_out.hide_gridlines(2)
                laid_out.set_landscape()
                laid_out.fit_to_pages(1, 0)
            for row, column in sheet.merged:
                laid_out.merge_range(row, column, row, len(sheet.widths) - 1, "")
            # Blank cells make it number the styles.
            for at, style in enumerate(formats.values()):
                laid_out.write_blank(at, 0, None, style)
    numbers = {name: style.xf_index for name, style in formats.items()}
    parts = {f"xl/worksheets/sheet{at}.xml": sheet for at, sheet in enumerate(sheets, 1)}
    with (
        zipfile.ZipFile(empty) as source,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in source.namelist():
            with target.open(name, "w") as part:
                content = source.read(name)
                for chunk in _filled(content, parts[name], numbers) if name in parts else [content]:
                    part.write(chunk)


def _filled(
    xml: bytes, sheet: Worksheet, styles: Mapping[str, int]
) -> Iterable[bytes | memoryview]:
    before, after = re.split(b"<sheetData>.*</sheetData>", xml, flags=re.DOTALL)
    reach = f'<dimension ref="A1:{letters(max(len(sheet.widths) - 1, 0))}{sheet.length}"/>'
    yield re.sub(b"<dimension [^>]*>", reach.encode(), before) + b"<sheetData>"
    yield from sheet.rows(styles)
    yield b"</sheetData>" + after


def letters(column: int) -> str:
    before, last = divmod(column, 26)
    return (letters(before - 1) if before else "") + chr(65 + last)


def text_cells(texts: Any, style: int = 0) -> Any:
    """Each cell's XML after its reference. It is text whatever it starts with."""
    if pc.any(pc.match_substring_regex(texts, r"_x|[\x00-\x08\x0b-\x1f\x{fffe}\x{ffff}]")).as_py():
        escaped = (one and _ESCAPED.sub(_code, one) for one in texts.to_pylist())
        texts = pa.array(escaped, TEXT)
    for sign, entity in (("&", "&amp;"), ("<", "&lt;"), (">", "&gt;")):
        texts = pc.replace_substring(texts, sign, entity)
    start = f'" s="{style}" t="inlineStr"><is><t xml:space="preserve">'
    return joined([start, texts, "</t></is></c>"])


def _code(found: re.Match[str]) -> str:
    return f"_x{ord(found[0]):04X}_"


def text_row(number: int, texts: Sequence[str], style: int, height: int = 0) -> bytes:
    ends = text_cells(pa.array(texts, TEXT), style).to_pylist()
    cells = (f'<c r="{letters(at)}{number}{end}' for at, end in enumerate(ends))
    sized = f' ht="{height}" customHeight="1"' if height else ""
    return f'<row r="{number}"{sized}>{"".join(cells)}</row>'.encode()
