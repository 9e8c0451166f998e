"""Give each of a table's columns its type, changing nothing that it says."""

import re
import warnings
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pvframe._files import marks
from pvframe._files.grid import Grid, is_filled, matches
from pvframe._files.guard import FORMULA_START
from pvframe._files.layout import Layout
from pvframe._inputs import numbers
from pvframe._inputs.roles import CELLS, PROPORTIONS, is_percent
from pvframe._numerics import Array

_IDENTIFIER = re.compile(
    r"(?i:(?<![a-z])(?:id|code|no|ref|study|version|section|name)\b)|[a-z]I[Dd]\b"
)
_OUR_NOTE = re.compile(r".*(?:pv|accuracy|agreement|coverage)(?:_.+)?_note")
_MISSING = pa.array(numbers.MISSING_WORDS)
_LARGEST_EXACT = 2**53


def to_frame(grid: Grid, layout: Layout, decimal: str | None) -> pd.DataFrame:
    text = {at: _take(grid.text[at], layout.rows) for at in layout.names}
    typed = None if grid.typed is None else grid.typed[layout.rows]
    columns: dict[int, Any] = {}
    if typed is None:
        plain = {at: _plain(text[at], layout.roles.get(at)) for at in text}
        columns = {at: values for at, values in plain.items() if values is not None}

    # In a workbook, only cells that hold text have anything to interpret.
    native = {at: _native(typed, at, len(layout.rows)) for at in layout.roles if at not in columns}
    written = {at: pc.if_else(native[at], "", pc.utf8_trim_whitespace(text[at])) for at in native}
    rates = [at for at in written if layout.roles[at] in PROPORTIONS]
    counts = {layout.names[at]: cells for at, cells in written.items() if at not in rates}
    thousands, decimals, mark = {".": ",", ",": "."}.get(decimal or "", ""), decimal, decimal
    if decimal is None:
        shown = [text[at][:1000] for at in columns if layout.roles.get(at) in PROPORTIONS]
        mark = marks.decimal_mark([*shown, *map(written.get, rates)], grid.sep)
        thousands, decimals = marks.thousands_marks(counts, layout.rows, mark, grid.sep), ".,"
    for at, cells in written.items():
        percent = at in rates and is_percent(layout.names[at])
        cells = cells if at in rates else marks.plain_counts(cells, thousands, decimals or "")
        values = _rates(cells, percent) if at in rates else _counts(cells)
        if typed is not None:
            values = _with_native(values, typed[:, at], native[at])
            if percent and native[at].any():
                values = _in_hundredths(
                    values, native[at] & np.isin(layout.rows, grid.percent_rows(at))
                )
        columns[at] = values

    padded = any(_is_padded(column[layout.header : layout.header + 1]) for column in grid.text)
    padded = padded or any(_is_padded(text[at]) for at in written)
    for at in text.keys() - columns.keys():
        cells = pc.utf8_trim_whitespace(text[at]) if padded else text[at]
        if typed is None:
            columns[at] = _other_text(cells, layout.names[at], mark, grid.sep)
        else:
            columns[at] = _other_typed(cells, typed[:, at])
    frame = pd.DataFrame({name: columns[at] for at, name in layout.names.items()}, copy=False)
    for name in layout.names.values():
        if _OUR_NOTE.fullmatch(name) or (name == "note" and "measure" in frame):
            frame[name] = frame[name].astype(object).where(frame[name].notna(), "").astype(str)
    _warn_of_total(frame, grid, layout)
    return frame


def _take(cells: Any, rows: Array) -> Any:
    unbroken = len(rows) and rows[-1] - rows[0] + 1 == len(rows)
    return cells[rows[0] : rows[-1] + 1] if unbroken else cells.take(rows)


def _is_padded(cells: Any) -> bool:
    return bool(pc.any(pc.not_equal(pc.utf8_trim_whitespace(cells), cells)).as_py())


def _cast(cells: Any, kind: Any) -> Array | None:
    try:
        pc.cast(cells[:100], kind)  # a failing cast takes as long as the whole column
        return np.array(pc.cast(cells, kind))
    except pa.ArrowInvalid:
        return None


def _plain(cells: Any, role: str | None) -> Array | None:
    """The fast way, for a column of clean numbers."""
    whole = _cast(cells, pa.int64())
    if whole is None:
        return _cast(cells, pa.float64()) if role in PROPORTIONS else None
    if role:
        return whole
    same = pc.equal(pc.cast(pa.array(whole), pa.string()), cells)
    return whole if pc.all(same).as_py() else None


def _native(typed: Array | None, at: int, length: int) -> Array:
    if typed is None:
        return np.zeros(length, bool)
    return np.array([not isinstance(value, str) for value in typed[:, at]], bool)


def _is_missing(cells: Any) -> Array:
    return np.asarray(pc.is_in(pc.utf8_lower(pc.utf8_trim_whitespace(cells)), _MISSING), bool)


def _whole_if_possible(values: Array) -> Array:
    whole = (np.abs(values) <= _LARGEST_EXACT).all() and (values == np.rint(values)).all()
    return values.astype(np.int64) if whole else values


def _numbers_beside_words(values: Array, unreadable: Array, cells: Any) -> Array:
    """A word stays, so that validation can name it."""
    if not unreadable.any():
        return _whole_if_possible(values)
    mixed = np.array([int(x) if x.is_integer() else x for x in values.tolist()], object)
    mixed[unreadable] = pc.filter(cells, unreadable).to_pylist()
    return mixed


def _counts(cells: Any) -> Array:
    readable = matches(cells, r"[+-]?\d+\.?\d*(?:[eE][+-]?\d+)?")
    values = np.array(pc.cast(pc.if_else(readable, cells, "nan"), pa.float64()))
    return _numbers_beside_words(values, ~readable & ~_is_missing(cells), cells)


def _rates(cells: Any, percent: bool) -> Array:
    """Under a name that says "%", numbers stay out of 100, as `ci` will take them to be."""
    if not percent:
        values = numbers.read(cells.to_pandas(), count=False)
    else:
        values = numbers.read(pc.utf8_rtrim(cells, "% \u00a0\u202f").to_pandas(), count=False)
        values[(values > numbers.UNREADABLE) & matches(cells, ".*(?:/| in ).*")] *= 100
    return _numbers_beside_words(values, values <= numbers.UNREADABLE, cells)


def _is_number(value: object) -> bool:
    return type(value) in (int, float)


def _with_native(values: Array, typed: Array, native: Array) -> Array:
    mixed = np.where(native, typed, values.astype(object))
    return _whole_if_possible(mixed.astype(float)) if all(map(_is_number, mixed)) else mixed


def _in_hundredths(values: Array, rows: Array) -> Array:
    values = values if values.dtype == object else values.astype(float)
    values[rows] = [float(f"{x * 100:.15g}") if _is_number(x) else x for x in values[rows].tolist()]
    return values


def _as_text(cells: Any) -> Any:
    return pc.if_else(pc.equal(cells, ""), None, cells).to_pandas()


def _other_typed(cells: Any, typed: Array) -> Any:
    """What a workbook holds as text stays text, but for "NR" and the like among numbers."""
    native = np.array([not isinstance(value, str) for value in typed], bool)
    infinite = matches(cells, "-?inf")
    if not native.any() and not infinite.all(where=is_filled(cells)):
        return _as_text(cells)
    if all(map(_is_number, typed[native])) and (native | infinite | _is_missing(cells)).all():
        return _whole_if_possible(np.where(native | infinite, typed, np.nan).astype(float))
    kept = [int(x) if isinstance(x, float) and x.is_integer() else x for x in typed]
    mixed = pd.Series(np.where(native, np.array(kept, object), _as_text(cells)), dtype=object)
    if pd.api.types.infer_dtype(mixed) in ("date", "datetime"):
        return pd.to_datetime(mixed)
    return mixed.infer_objects()


def _other_text(cells: Any, name: str, mark: str | None, sep: str | None) -> Any:
    """Numbers only where that loses nothing: "007" and a 20-digit id stay text."""
    if (values := _as_numbers(cells[:100], name, mark, sep)) is not None:
        values = _as_numbers(cells, name, mark, sep)
    if values is not None and not (np.isnan(values).all() and is_filled(cells).any()):
        return values
    if pc.all(pc.is_in(cells, pa.array(["True", "False"]))).as_py():
        return np.array(pc.equal(cells, "True"))
    if pc.any(pc.starts_with(cells, "'")).as_py():
        cells = pc.replace_substring_regex(cells, f"^'({FORMULA_START})", r"\1")
    return _as_text(cells)


def _as_numbers(cells: Any, name: str, mark: str | None, sep: str | None) -> Array | None:
    for point in ".,":
        if point == "," and sep == "," and mark != ",":
            break
        fraction = rf"(?:0|[1-9]\d*)[{point}]\d+(?:[eE][+-]\d+)?|\d[eE][+-]\d+"
        readable = matches(cells, rf"-?(?:0|[1-9]\d{{0,14}}|{fraction}|inf)")
        if not readable.all():
            if not _is_missing(pc.filter(cells, ~readable)).all():
                continue
            cells = pc.if_else(readable, cells, "nan")
        if point != mark:
            pointed = pc.filter(cells, pc.match_substring(cells, point))
            if len(pointed) and matches(pointed, marks.two_way(point)).all():
                return None
        values = pc.cast(
            pc.replace_substring(cells, ",", ".") if point == "," else cells, pa.float64()
        )
        # "1.10" may be a label, and one that differs from "1.1".
        round_ones = pc.filter(cells, pc.ends_with(cells, "0"))
        if matches(round_ones, rf".*[{point}]\d+0").any() and (
            _IDENTIFIER.search(name) or len(pc.unique(cells)) > len(pc.unique(values))
        ):
            return None
        return np.array(values)
    return None


def _warn_of_total(frame: pd.DataFrame, grid: Grid, layout: Layout) -> None:
    if len(frame) > 2 and any(role in CELLS for role in layout.roles.values()):
        last = layout.rows[-1]
        if any(re.fullmatch(r"(?i)(?:grand )?totals?:?|sum", cell) for cell in grid.row(last)):
            warnings.warn(
                f"Row {last + 1} looks like a total. It was kept; drop it before pooling.",
                stacklevel=4,
            )
