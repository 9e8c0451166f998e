"""Write a workbook that is ready to read."""

import datetime
import math
import zipfile
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from pvframe import _results
from pvframe._files.archive import check_unpacked_size
from pvframe._inputs.roles import PROPORTIONS, is_percent, role_of
from pvframe._text import decimals

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT = 1_048_575, 16_384, 32_767
_WIDEST = 70
_ENDINGS = (*_results.PARTS, *_results.COVERAGE)


class _Exact(float):
    """XlsxWriter formats a number to 16 digits, and a float needs up to 17."""

    def __format__(self, _: str) -> str:
        return float.__repr__(self)


def write_workbook(frame: pd.DataFrame, path: Path) -> None:
    if len(frame) > _MOST_ROWS or frame.shape[1] > _MOST_COLUMNS:
        raise ValueError(
            f"A worksheet holds {_MOST_ROWS:,} rows and {_MOST_COLUMNS:,} columns, but this frame "
            f"has {len(frame):,} and {frame.shape[1]:,}. Write .csv or .parquet instead."
        )
    with path.open("wb") as file, xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet("Results")
        heading = book.add_format({"bold": True, "bottom": 1})
        style = cache(lambda code: book.add_format({"num_format": code}) if code else None)
        for at, (name, column) in enumerate(frame.items()):
            sheet.write_string(0, at, name, heading)
            width = len(str(name)) + 1
            cells = zip(column.tolist(), column.isna(), _formats(frame, at), strict=True)
            for row, (value, missing, code) in enumerate(cells, 1):
                if not missing:
                    width = max(width, _write_cell(sheet, row, at, value, code, style))
            sheet.set_column(at, at, min(width + 2, _WIDEST))
        sheet.freeze_panes(1, 0)
    with zipfile.ZipFile(path) as archive:
        check_unpacked_size(archive)  # or read_table would refuse it


def _write_cell(sheet: Any, row: int, at: int, value: Any, code: str, style: Any) -> int:
    """Returns the width of what it shows."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, bool):
        sheet.write_boolean(row, at, value)
        return 5
    exact = isinstance(value, int) and abs(value) <= 2**53
    if exact or (isinstance(value, float | Decimal) and math.isfinite(value)):
        sheet.write_number(row, at, value if exact else _Exact(value), style(code))
        return len(code) + 3 if code else min(len(f"{value:.15g}"), 16)
    if (
        isinstance(value, datetime.date)
        and not getattr(value, "tzinfo", None)
        and value.year > 1900
    ):
        timed = isinstance(value, datetime.datetime) and value.time() != datetime.time()
        code = "yyyy-mm-dd hh:mm:ss" if timed else "yyyy-mm-dd"
        sheet.write_datetime(row, at, value, style(code))
        return len(code)
    text = str(value)
    if len(text) > _LONGEST_TEXT:
        raise ValueError(
            f"Row {row + 1}, column {at + 1} has more than the {_LONGEST_TEXT:,} characters that a "
            "cell can hold. Shorten it, or write .csv or .parquet."
        )
    if text.startswith("<r>") and text.endswith("</r>"):
        sheet.write_rich_string(row, at, text[0], text[1], text[2:])  # or it would pass for markup
    elif text:
        sheet.write_string(row, at, text)
    return len(text)


def _formats(frame: pd.DataFrame, at: int) -> list[str]:
    """Each cell's number format, with the digits that `format` would show."""
    name, column = str(frame.columns[at]), frame.iloc[:, at]
    is_ratio = _holds_ratios(frame, name) if column.dtype.kind == "f" else None
    if is_ratio is None:
        return [""] * len(frame)
    values = column.to_numpy(float, na_value=np.nan)
    if role_of(name) and (values > 1).any():
        return [""] * len(frame)
    is_ratio = np.broadcast_to(is_ratio, len(values))
    places = np.minimum(decimals(values, 1, is_ratio), 20)
    return [
        f"0.{'0' * count}{'%' * (not ratio)}" for count, ratio in zip(places, is_ratio, strict=True)
    ]


def _holds_ratios(frame: pd.DataFrame, name: str) -> Any:
    """True for ratios and False for proportions, by row in the long layout; None for others."""
    if role_of(name) in PROPORTIONS:
        return None if is_percent(name) else False
    if name in ("tau_sensitivity", "tau_specificity", "correlation"):
        return True
    if (parsed := _results.parse_stem(name)) and parsed[2].endswith(_ENDINGS):
        return parsed[1] in _results.RATIOS
    for part in _results.PARTS:
        if name.endswith(part) and (measure := name.removesuffix(part) + "measure") in frame:
            return frame[measure].isin(_results.RATIOS).to_numpy()
    return None
