"""Split a delimited text file into cells."""

import csv
import io
import re
from collections import Counter
from itertools import islice, zip_longest

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from pvframe._files import layout
from pvframe._files.encoding import NO_TABLE, to_utf8
from pvframe._files.grid import MOST_CELLS, Grid
from pvframe._inputs.errors import ValidationError
from pvframe._inputs.roles import Columns

_SEPARATORS = ",;\t|"
_DECLARATION = re.compile(rb'"?sep=([^\r\n])"?[ ,;\t]*(?=[\r\n])', re.IGNORECASE)
_START = 1 << 17


def read_grid(
    content: bytes | str, sep: str | None, encoding: str | None, columns: Columns | None
) -> Grid:
    if sep is not None and not (isinstance(sep, str) and len(sep) == 1 and sep not in '"\r\n'):
        raise ValueError(f"sep must be one character, such as ';'; got {sep!r}.")
    data = to_utf8(content, encoding)
    if declared := _DECLARATION.match(data):
        # The line stays, blank, so that rows keep their numbers.
        sep, data = sep or declared[1].decode(), data[declared.end() :]
    start = data[:_START].decode(errors="ignore")
    if not start.strip():
        raise ValidationError("This file is empty, so there is no table in it.")
    sep = sep or _detect_separator(start, columns)
    return _regular(data, start, sep) or _ragged(data.decode(), sep)


def _split(text: str, sep: str, most: int | None = None) -> list[list[str]]:
    rows = csv.reader(io.StringIO(text, newline=""), delimiter=sep, skipinitialspace=True)
    try:
        return list(islice(rows, most))
    except csv.Error as error:
        raise ValidationError(
            f"Line {rows.line_num} cannot be split into cells ({error}). Look above it for a quote "
            "that is never closed."
        ) from error


def _detect_separator(start: str, columns: Columns | None) -> str:
    """The one that gives a header of known names, or else the most rows of one length."""
    scores = {}
    for sep in filter(start.__contains__, _SEPARATORS):
        rows = [row for row in _split(start, sep, layout.HEADER_WITHIN) if any(row)]
        lengths = Counter(len(row) for row in rows if len(row) > 1)
        share = max(lengths.values(), default=0) / max(len(rows), 1)
        named = max((layout.header_score(row, columns) for row in rows), default=0)
        if named or share >= 0.5:
            scores[sep] = named, share
    best = [sep for sep, score in scores.items() if score == max(scores.values())]
    if not best:
        raise ValidationError(f"{NO_TABLE} If it is one, pass the character between cells as sep=.")
    if len(best) > 1:
        raise ValidationError(
            f"Cells could be separated by {' or '.join(map(repr, best))}. Pass sep={best[0]!r}, "
            "or the other."
        )
    return best[0]


def _regular(data: bytes, start: str, sep: str) -> Grid | None:
    """The fast way, for a file with one row per line and the same number of cells in each."""
    if not sep.isascii() or f'{sep} "' in start:
        return None
    names = [str(at) for at in range(len(_split(start, sep, 1)[0]))]
    quoted = b'"' in data
    if len(names) < 2:
        return None
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(column_names=names),
            arrow_csv.ParseOptions(
                delimiter=sep, newlines_in_values=quoted, ignore_empty_lines=False
            ),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    if quoted and len(table) != data.count(b"\n") + (not data.endswith(b"\n")):
        return None
    return Grid(table.columns, sep=sep)


def _ragged(text: str, sep: str) -> Grid:
    rows = _split(text, sep)
    lengths = np.array([len(row) for row in rows])
    if lengths.max() * len(rows) > max(MOST_CELLS, 2 * lengths.sum()):
        raise ValidationError(f"{NO_TABLE} Row {lengths.argmax() + 1} is far longer than the rest.")
    if '"' in text:
        _check_quotes(rows, sep, int(np.median(lengths[lengths > 0])))
    return Grid(
        [pa.array(cells) for cells in zip_longest(*rows, fillvalue="")], sep=sep, lengths=lengths
    )


def _check_quotes(rows: list[list[str]], sep: str, usual_length: int) -> None:
    """A stray quote makes one cell of all the rows up to the next."""
    number = re.compile(rf"{re.escape(sep)}\s*[0-9.]+\s*(?={re.escape(sep)}|$)")
    for at, row in enumerate(rows, 1):
        for cell in row:
            lines = cell.splitlines() if sep in cell else []
            whole_rows = (one for one in lines if one.count(sep) >= usual_length - 1)
            if (len(lines) > 1 or len(row) < usual_length) and any(
                len(number.findall(line)) > 1 for line in whole_rows
            ):
                raise ValidationError(
                    f"Row {at} opens a quote that swallows the cells after it: {cell[:40]!r}. "
                    "Close the quote, or remove it."
                )
