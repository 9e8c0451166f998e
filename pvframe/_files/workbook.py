"""Choose a workbook's sheet and read its cells."""

import io
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from pvframe._arguments import suggestion
from pvframe._files import archive, layout
from pvframe._files.encoding import NO_TABLE
from pvframe._files.grid import Grid
from pvframe._inputs.errors import ValidationError
from pvframe._inputs.roles import Columns


def read_grid(content: bytes, sheet: str | int | None, columns: Columns | None) -> Grid:
    archive.check_size(content)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        name = _find(book, columns) if sheet is None else _named(book.sheet_names, sheet)
        rows = _rows(book, name)
    except CalamineError as error:
        raise ValidationError(
            f"{NO_TABLE} If it is a workbook, it is damaged or has a password ({error})."
        ) from error
    typed = np.array(rows, object).reshape(len(rows), -1 if rows else 0)
    text = [pa.array(map(_spelled, cells), pa.string()) for cells in typed.T]
    return Grid(text, typed, partial(archive.percent_rows, content, name))


def _rows(book: CalamineWorkbook, name: str, most: int | None = None) -> list[list[Any]]:
    sheet = book.get_sheet_by_name(name)
    most = most and most + (sheet.start or (0, 0))[0]
    return sheet.to_python(skip_empty_area=False, nrows=most)


def _spelled(value: object) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _named(names: list[str], sheet: str | int) -> str:
    if isinstance(sheet, str) and sheet in names:
        return sheet
    if str(sheet).isdigit() and int(sheet) < len(names):
        return names[int(sheet)]
    raise ValidationError(
        f"There is no sheet {sheet!r}.{suggestion(sheet, names)} For sheet=, the workbook has "
        f"{', '.join(map(repr, names))}."
    )


def _find(book: CalamineWorkbook, columns: Columns | None) -> str:
    """The one sheet with counts, or else the one with anything."""
    sheets = [one for one in book.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet]
    if len(sheets) == 1:
        return sheets[0].name
    scores = {}
    for one in sheets:
        rows = [list(map(_spelled, row)) for row in _rows(book, one.name, layout.HEADER_WITHIN)]
        if rows:
            best = max(layout.header_score(row, columns) for row in rows)
            scores[one.name] = (
                best >= layout.COMPLETE,
                one.visible == SheetVisibleEnum.Visible,
                best > 0,
            )
    if not scores:
        raise ValidationError("This workbook is empty, so there is no table in it.")
    names = [name for name, score in scores.items() if score == max(scores.values())]
    if len(names) > 1:
        raise ValidationError(
            f"The table could be on sheet {' or '.join(map(repr, names))}. "
            f"Choose one, as in sheet={names[0]!r}."
        )
    return names[0]
