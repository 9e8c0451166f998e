"""Read one sheet of a workbook into a grid of cells, as a spreadsheet shows it."""

import io
import zipfile
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from pvframe._core.arguments import require, suggestion
from pvframe._core.numerics import Array
from pvframe._core.settings import Columns
from pvframe._core.spelling import argument
from pvframe._files import limits
from pvframe._files.reading import formats, header
from pvframe._files.reading.grid import Grid
from pvframe._files.reading.ods_xls_sheets import scan_ods, scan_xls
from pvframe._files.reading.sheet import SheetInfo
from pvframe._files.reading.xlsx_sheets import XlsxSheets
from pvframe._frames.inputs.errors import ValidationError


def read_grid(content: bytes, sheet: str | int | None, column_map: Columns | None) -> Grid:
    _refuse_other_archive(content)
    calamine = require("python_calamine", "files")
    try:
        sheets = _scan_sheets(content)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        if sheet is None:
            name, warnings = _choose_sheet(book, sheets, column_map)
        else:
            name, warnings = _sheet_name(book, sheet), ()
        values = _load_values(book, name, sheets[name])
        by_pvframe = isinstance(sheets, XlsxSheets) and sheets.is_as_pvframe_wrote_it(name)
    except (ValidationError, ImportError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    # Four libraries read the bytes, each with its own errors, and a Rust panic is no Exception.
    except BaseException as error:
        formats.refuse_other_compound_file(content)
        raise ValidationError(
            f"{formats.NO_TABLE} If it is a workbook, it is damaged or has a password "
            f"({error!s:.200})."
        ) from error
    text = [pa.array(map(_to_text, column), pa.string()) for column in values.T]
    return Grid(text, values, sheets[name], warnings, is_machine_written=by_pvframe)


def _refuse_other_archive(content: bytes) -> None:
    """Name a zip archive that is no workbook. This needs no extra."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        members, mimetype = archive.namelist(), b""
        if "mimetype" in members:
            with archive.open("mimetype") as member:
                mimetype = member.read(100)
    except Exception:  # reading it as a workbook reports the damage
        return
    if content.startswith(b"PK"):  # an xls file can hold an archive too
        formats.refuse_other_archive(members, mimetype)


def _scan_sheets(content: bytes) -> Mapping[str, SheetInfo]:
    """This comes first because calamine allocates every cell up to the farthest value."""
    if not content.startswith(b"PK"):
        return scan_xls(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    limits.check_unzipped_size(sum(member.file_size for member in archive.infolist()))
    return scan_ods(archive) if "content.xml" in archive.namelist() else XlsxSheets(archive)


def _load_values(book: Any, name: str, sheet: SheetInfo, max_rows: int | None = None) -> Array:
    """Load a sheet as an object array. `max_rows` counts from the first row that is not empty."""
    sheet.check_size()
    loaded = book.get_sheet_by_name(name)
    if max_rows and loaded.start:
        max_rows += loaded.start[0]
    rows = loaded.to_python(skip_empty_area=False, nrows=max_rows)
    n_rows = max(len(rows), 0 if max_rows else sheet.n_rows)
    values = np.full((n_rows, max(len(rows[0]) if rows else 0, sheet.n_columns)), "", object)
    if rows:
        values[: len(rows), : len(rows[0])] = rows
    for (row, column), text in sheet.error_cells.items():
        values[row : row + 1, column] = text  # a slice, as the row may lie past max_rows
    for top, stop, left in sheet.merged_cells:
        if top < n_rows and left < values.shape[1]:
            values[top:stop, left] = values[top, left]
    return values


def _to_text(value: object) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _sheet_name(book: Any, sheet: str | int) -> str:
    names: list[str] = book.sheet_names
    if isinstance(sheet, str) and sheet in names:
        return sheet
    if str(sheet).isdigit() and int(sheet) < len(names):
        return names[int(sheet)]
    raise ValidationError(
        f"There is no sheet {sheet!r}.{suggestion(sheet, names)} "
        f"For {argument('sheet')}, the workbook has {', '.join(map(repr, names))}."
    )


def _choose_sheet(
    book: Any, sheets: Mapping[str, SheetInfo], column_map: Columns | None
) -> tuple[str, tuple[str, ...]]:
    """Return the name of the sheet that holds the table, and any warnings.

    A sheet with a whole 2x2 table is preferred, then a visible one, then one that names any roles.
    """
    candidates = [sheet for sheet in book.sheets_metadata if str(sheet.typ).endswith("WorkSheet")]
    if len(candidates) == 1:
        return str(candidates[0].name), ()
    ranks: dict[str, tuple[bool, bool, bool]] = {}
    size_error, warnings = None, []
    for sheet in candidates:
        try:
            rows = _load_values(book, sheet.name, sheets[sheet.name], header.MAX_SEARCH_ROWS)
        except limits.TooLargeError as error:
            size_error = error
            warnings.append(f"Sheet {sheet.name!r} is too large to read, so it was passed over.")
            continue
        if len(rows):
            score = header.best_score([list(map(_to_text, row)) for row in rows], column_map)
            is_visible = str(sheet.visible).endswith("Visible")
            ranks[sheet.name] = score >= header.FULL_TABLE_SCORE, is_visible, score > 0
    if size_error and not any(has_full_table for has_full_table, _, _ in ranks.values()):
        raise size_error
    if not ranks:
        raise ValidationError("This workbook is empty, so there is no table in it.")
    best = [name for name, rank in ranks.items() if rank == max(ranks.values())]
    if len(best) > 1:
        raise ValidationError(
            f"The table could be on sheet {' or '.join(map(repr, best))}. "
            f"Choose one, as in {argument('sheet', best[0])}."
        )
    return best[0], tuple(warnings)
