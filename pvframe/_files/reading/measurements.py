"""Write the numbers in a column of text with decimal points, if its file has decimal commas.

A column of measurements stays text if it has cells such as "<0,5". The verbs do not know which
file it came from, and would take "1,234" for over a thousand, and "1.234" for little over one.
"""

from collections.abc import Iterable
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from pvframe._core.numerics import Array
from pvframe._files.arrow import any_true, contiguous
from pvframe._files.reading.decimal_marks import OTHER_MARK, USUAL_DECIMAL_BY_SEP
from pvframe._files.reading.grid import fullmatch
from pvframe._frames.inputs.numbers import GROUP_SPACES

# What a laboratory writes around a number: a limit's sign, a footnote mark, or a flag.
_BEFORE, _AFTER = r"[\s<>=≤≥*†‡~+−-]*", r"[\s*†‡%HL]*"
# In a file that commas separate, "1,2" may be a list. These can only have a decimal comma.
SURE_DECIMAL_COMMA = (
    r"\s*(?:[<>≤≥]=?\s*(?:0,\d+|\d+,\d\d?)|-?0,\d\d+|\d+,0\d?|\d{3,},\d\d?|\d+\.\d{3},\d+)\s*"
)
_SAMPLE_ROWS = 1000


def _number(decimal: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}(?:[{OTHER_MARK[decimal]}{GROUP_SPACES}]\d{{3}})+"
    digits = rf"(?:\d+|{grouped})(?:[{decimal}]\d+)?|[{decimal}]\d+"
    return rf"{_BEFORE}(?:{digits})(?:[eE][+-]?\d+)?{_AFTER}"


def is_measurement(cells: Any) -> Array:
    """Which cells hold a number, with either decimal mark and with any sign or flag."""
    return fullmatch(cells, f"{_number('.')}|{_number(',')}")


def is_ambiguous(cells: Any, mark: str) -> Array:
    """Which cells are like "1,234" or "<1,234", whose mark can be read in two ways."""
    return fullmatch(cells, rf"{_BEFORE}[1-9]\d{{0,2}}[{mark}]\d{{3}}{_AFTER}")


def shown_decimal(cells: Any, sep: str | None) -> str | None:
    """The decimal mark that these cells prove, unless they prove both or neither."""
    with_point, with_comma = fullmatch(cells, _number(".")), fullmatch(cells, _number(","))
    proves_point, proves_comma = (with_point & ~with_comma).any(), (with_comma & ~with_point).any()
    if sep == "," and proves_comma:
        proves_comma = fullmatch(cells, SURE_DECIMAL_COMMA).any()
    return None if proves_point == proves_comma else "." if proves_point else ","


def shown_by_columns(columns: Iterable[Any], sep: str | None) -> str | None:
    samples = [contiguous(cells[:_SAMPLE_ROWS]) for cells in columns]
    return shown_decimal(pa.concat_arrays(samples), sep) if samples else None


def with_decimal_points(cells: Any, decimal: str | None, sep: str | None) -> Any | None:
    """Rewrite the numbers if the column has decimal commas. If it has not, return None.

    `decimal` is the mark that the rest of the file is known to use.
    """
    if not any_true(pc.match_substring(cells, ",")) and (
        decimal != "," or not any_true(pc.match_substring(cells, "."))
    ):
        return None
    distinct = pc.unique(cells)
    is_number = fullmatch(distinct, _number(","))
    if 2 * is_number.sum() < fullmatch(distinct, r"(?s).*\d.*").sum() or not is_number.any():
        return None
    shown = shown_decimal(distinct, sep if decimal != "," else None)
    has_both_marks = shown is None and (is_measurement(distinct) & ~is_number).any()
    if (shown or decimal or USUAL_DECIMAL_BY_SEP.get(sep)) != "," or has_both_marks:
        return None
    ungrouped = pc.replace_substring_regex(distinct, rf"[.{GROUP_SPACES}](\d{{3}})", r"\1")
    # SPSS writes ",5" for a half.
    with_zero = pc.replace_substring_regex(ungrouped, r"^(\D*),", r"\10,")
    rewritten = pc.if_else(is_number, pc.replace_substring(with_zero, ",", "."), distinct)
    return rewritten.take(pc.index_in(cells, distinct))
