"""From a workbook's bytes to the grid of one sheet, as a spreadsheet shows it."""

import io
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow as pa

from pvframe._arguments import require, suggestion
from pvframe._files import limits
from pvframe._files.reading import header
from pvframe._files.reading.encoding import NO_TABLE
from pvframe._files.reading.grid import Grid
from pvframe._files.reading.ods_xls_sheets import ods_sheets, xls_sheets
from pvframe._files.reading.sheet import Sheet
from pvframe._files.reading.xlsx_sheets import XlsxSheets
from pvframe._inputs.errors import ValidationError
from pvframe._numerics import Array
from pvframe._settings import Columns


def read_grid(content: bytes, sheet: str | int | None, columns: Columns | None) -> Grid:
    calamine = require("python_calamine", "files")
    doubts: list[str] = []
    with _told_as_damage():
        sheets = _survey(content)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        name = _find(book, sheets, columns, doubts) if sheet is None else _named(book, sheet)
        typed = _cells(book, name, sheets[name])
        is_ours = isinstance(sheets, XlsxSheets) and sheets.is_ours
    text = [pa.array(map(_spelled, cells), pa.string()) for cells in typed.T]
    return Grid(text, typed, sheets[name], is_plain=is_ours, doubts=tuple(doubts))


@contextmanager
def _told_as_damage() -> Iterator[None]:
    """Four libraries read the bytes, each with errors of its own; Rust's panic is no Exception."""
    try:
        yield
    except (ValidationError, ImportError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        raise ValidationError(
            f"{NO_TABLE} If it is a workbook, it is damaged or has a password ({error!s:.200})."
        ) from error


def _survey(content: bytes) -> Mapping[str, Sheet]:
    """Calamine fills in every cell up to the farthest one, so a small file can exhaust memory."""
    if not content.startswith(b"PK"):
        return xls_sheets(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    limits.check_unpacked(sum(member.file_size for member in archive.infolist()))
    return ods_sheets(archive) if "content.xml" in archive.namelist() else XlsxSheets(archive)


def _cells(book: Any, name: str, sheet: Sheet, most: int | None = None) -> Array:
    sheet.check_size()
    loaded = book.get_sheet_by_name(name)
    most = most and most + (loaded.start or (0, 0))[0]
    rows = loaded.to_python(skip_empty_area=False, nrows=most)
    height = max(len(rows), 0 if most else sheet.rows)
    typed = np.full((height, max(len(rows[0]) if rows else 0, sheet.columns)), "", object)
    if rows:
        typed[: len(rows), : len(rows[0])] = rows
    for (row, column), text in sheet.errors.items():
        typed[row : row + 1, column] = text
    for top, end, left in sheet.merged:
        if top < len(typed) and left < typed.shape[1]:
            typed[top:end, left] = typed[top, left]
    return typed


def _spelled(value: object) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _named(book: Any, sheet: str | int) -> str:
    names: list[str] = book.sheet_names
    if isinstance(sheet, str) and sheet in names:
        return sheet
    if str(sheet).isdigit() and int(sheet) < len(names):
        return names[int(sheet)]
    raise ValidationError(
        f"There is no sheet {sheet!r}.{suggestion(sheet, names)} For sheet=, the workbook has "
        f"{', '.join(map(repr, names))}."
    )


def _find(
    book: Any, sheets: Mapping[str, Sheet], columns: Columns | None, doubts: list[str]
) -> str:
    """The one sheet with counts, or else the one with anything."""
    found = [one for one in book.sheets_metadata if str(one.typ).endswith("WorkSheet")]
    if len(found) == 1:
        return str(found[0].name)
    scores: dict[str, tuple[bool, bool, bool]] = {}
    refusal = None
    for one in found:
        try:
            rows = _cells(book, one.name, sheets[one.name], header.WITHIN).tolist()
        except limits.TooLargeError as error:
            refusal = error
            doubts.append(f"Sheet {one.name!r} is too large to read, so it was passed over.")
            continue
        if rows:
            best = header.best_score([list(map(_spelled, row)) for row in rows], columns)
            scores[one.name] = (
                best >= header.COMPLETE,
                str(one.visible).endswith("Visible"),
                best > 0,
            )
    if refusal and not any(score[0] for score in scores.values()):
        raise refusal
    if not scores:
        raise ValidationError("This workbook is empty, so there is no table in it.")
    names = [name for name, score in scores.items() if score == max(scores.values())]
    if len(names) > 1:
        raise ValidationError(
            f"The table could be on sheet {' or '.join(map(repr, names))}. "
            f"Choose one, as in sheet={names[0]!r}."
        )
    return names[0]
