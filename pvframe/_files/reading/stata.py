"""Read a Stata file through pandas.

pandas has no public way to tell a file's size or each column's set of labels, so those are taken
from the header, which Stata's `help dta` describes.
"""

import io
import re
import struct
import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pvframe._files import limits
from pvframe._files.reading.value_labels import names_a_result, to_plain, with_labels
from pvframe._frames.inputs.errors import ValidationError

_SUBJECT = "This Stata file"
# Formats 117 and later have tags. Earlier ones start with their number and the order of bytes.
_TAGGED_START, _OLD_START = b"<stata_dta>", re.compile(rb"[\x6e-\x73][\x01\x02]\x01\0")
# In a set of labels, this is the code of the missing value ".", and ".a" to ".z" follow it.
_MISSING_CODE = 2_147_483_621
_TEXT_PER_CHUNK = 1 << 27


class _Header(NamedTuple):
    n_rows: int
    # For each column, the name of its set of value labels, or "".
    label_sets: list[str]


def is_stata(content: bytes) -> bool:
    return content.startswith(_TAGGED_START) or bool(_OLD_START.match(content))


def read_frame(content: bytes) -> pd.DataFrame:
    try:
        with warnings.catch_warnings():
            # pandas warns for each cell of an old file that it decodes as Latin-1.
            warnings.simplefilter("ignore", UnicodeWarning)
            return _read(content)
    except (ValidationError, MemoryError):
        raise
    except Exception as error:  # pandas lets errors of many types escape from a damaged file
        raise ValidationError(
            f"{_SUBJECT} is damaged, or in a format that pandas does not know ({error!s:.200}). "
            "In Stata, save it with saveold or export delimited."
        ) from error


def _read(content: bytes) -> pd.DataFrame:
    header = _tagged_header(content) if content.startswith(_TAGGED_START) else _old_header(content)
    n_columns = len(header.label_sets)
    if header.n_rows * n_columns > len(content):
        raise ValueError("it is too short for its number of rows")
    limits.check_table(_SUBJECT, header.n_rows, n_columns)
    frame, label_sets = _read_codes(content, header)
    columns = {}
    for name, label_set in zip(frame.columns, header.label_sets, strict=True):
        column, labels = to_plain(frame[name]), label_sets.get(label_set, {})
        results = [code for code in labels if code > _MISSING_CODE and names_a_result(labels[code])]
        if results and column.hasnans:
            codes = _missing_codes(content, name)
            column = column.mask(np.isin(codes, results), codes)
        columns[name] = with_labels(column, labels)
    return pd.DataFrame(columns)


def _read_codes(content: bytes, header: _Header) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Read the columns without their labels, and the sets of labels by name."""
    # A long string is stored once however many rows have it, so the text is measured as it comes.
    longest = max(map(len, _section(content, b"strls").split(b"GSO")))
    n_columns = len(header.label_sets)
    rows_per_chunk = max(_TEXT_PER_CHUNK // (longest * n_columns + 1), 1)
    chunks, text_size = [], 0
    reader: Any = pd.read_stata(io.BytesIO(content), convert_categoricals=False, iterator=True)
    with reader:
        for start in range(0, max(header.n_rows, 1), rows_per_chunk):
            chunks.append(reader.read(min(rows_per_chunk, header.n_rows - start)))
            text_size += limits.measure_text(chunks[-1])
            limits.check_table(_SUBJECT, header.n_rows, n_columns, text_size)
            label_sets = reader.value_labels()
    return pd.concat(chunks, ignore_index=True), label_sets


def _missing_codes(content: bytes, name: str) -> Any:
    """Each cell's code in a set of labels if it is one of ".a" to ".z", and 0 otherwise."""
    column = pd.read_stata(
        io.BytesIO(content), columns=[name], convert_categoricals=False, convert_missing=True
    )[name]
    codes = {f".{chr(ord('a') + i)}": _MISSING_CODE + 1 + i for i in range(26)}
    return column.astype(str).map(codes).fillna(0).to_numpy(float)


def _section(content: bytes, tag: bytes) -> bytes:
    start = content.find(b"<%b>" % tag)
    return content[start + len(tag) + 2 : content.index(b"</%b>" % tag)] if start >= 0 else b""


def _tagged_header(content: bytes) -> _Header:
    if b"</stata_dta>" not in content[-100:]:
        raise ValueError("its end is missing")
    order: Any = "big" if _section(content, b"byteorder") == b"MSF" else "little"
    n_columns, n_rows = (int.from_bytes(_section(content, tag), order) for tag in (b"K", b"N"))
    encoding = "latin-1" if _section(content, b"release") == b"117" else "utf-8"
    return _Header(n_rows, _names(_section(content, b"value_label_names"), n_columns, encoding))


def _old_header(content: bytes) -> _Header:
    n_columns, n_rows = struct.unpack_from(">HI" if content[1] == 1 else "<HI", content, 4)
    # After 109 bytes come each column's type, name, place in the sort order, and display format.
    format_size = 49 if content[0] >= 114 else 12
    start = 109 + n_columns * (1 + 33 + 2 + format_size) + 2
    return _Header(n_rows, _names(content[start : start + 33 * n_columns], n_columns, "latin-1"))


def _names(fields: bytes, n_columns: int, encoding: str) -> list[str]:
    """Split fields of equal size, in each of which a zero byte ends the name."""
    if not n_columns:
        raise ValidationError(f"{_SUBJECT} is empty, so there is no table in it.")
    size = len(fields) // n_columns
    names = (fields[i : i + size].partition(b"\0")[0] for i in range(0, len(fields), size))
    return [name.decode(encoding, "replace") for name in names]
