"""Split a delimited text file into cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, zip_longest

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from pvframe._files.limits import MOST_CELLS
from pvframe._files.reading import header
from pvframe._files.reading.encoding import NO_TABLE, Text
from pvframe._files.reading.grid import Grid, numbers_in
from pvframe._inputs.errors import ValidationError
from pvframe._settings import Columns

_SEPARATORS = ",;\t|"
_DECLARATION = re.compile(rb'"?sep=([^\r\n])"?[ ,;\t]*(?=[\r\n])', re.IGNORECASE)
# As programs write a header, and `write_table` does where its file could be misread.
_QUOTED_NAMES = re.compile(rb'"(?:[^"]|"")++"(?:,"(?:[^"]|"")++")*+(?=[\r\n])')
_START = 1 << 17


def read_grid(text: Text, sep: str | None, columns: Columns | None) -> Grid:
    data = text.utf8
    if declared := _DECLARATION.match(data):
        # The line stays, blank, so that rows keep their numbers.
        sep, data = sep or declared[1].decode(), data[declared.end() :]
    grid = None
    if sep in (None, ",") and (names := _QUOTED_NAMES.match(data)):
        grid = _regular(data, ",", len(_split(names[0].decode(), ",", 1)[0]))
    if grid is not None and not (len(grid.text) == 1 and sep is None and _has_inner_cells(grid)):
        return replace(grid, is_plain=True, doubts=text.doubts)

    start = data[: max(_START, 3 * data.find(b"\n"))].decode(errors="ignore")
    if not start.strip():
        raise ValidationError("This file is empty, so there is no table in it.")
    sep = sep or _detect_separator(start, columns)
    width, grid = len(_split(start, sep, 1)[0]), None
    if sep.isascii() and f'{sep} "' not in start and width > 1:
        grid = _regular(data, sep, width)
    # A cell that spans lines may come of a stray quote, which the slow way looks into.
    if grid is None or (b'"' in data and len(grid) != data.count(b"\n") + (data[-1:] != b"\n")):
        grid = _ragged(data.decode(), sep)
    return replace(grid, doubts=text.doubts)


def _has_inner_cells(grid: Grid) -> bool:
    """Each whole line in quotes, as a spreadsheet saves a CSV file that it failed to split."""
    return any(header.score(grid.row(0)[0].split(sep), None) for sep in _SEPARATORS)


def _split(text: str, sep: str, most: int | None = None) -> list[list[str]]:
    return [row for row, _ in islice(_rows(text, sep), most)]


def _rows(text: str, sep: str) -> Iterator[tuple[list[str], bool]]:
    """Each row's cells, and whether it opens with a quote."""
    lines = io.StringIO(text, newline="").readlines()
    rows, first = csv.reader(lines, delimiter=sep, skipinitialspace=True), 0
    if len(text) > csv.field_size_limit():
        csv.field_size_limit(min(len(text), 2**31 - 1))
    try:
        for row in rows:
            yield row, lines[first].startswith('"')
            first = rows.line_num
    except csv.Error as error:
        raise ValidationError(
            f"Line {rows.line_num} cannot be split into cells ({error}). Look above it for a quote "
            "that is never closed."
        ) from error


def _detect_separator(start: str, columns: Columns | None) -> str:
    """The one that gives a header of known names, or else the most rows of one length."""
    scores, present = {}, list(filter(start.__contains__, _SEPARATORS))
    for sep in present:
        rows = [row for row in _split(start, sep, header.WITHIN) if any(row)]
        lengths = Counter(len(row) for row in rows if len(row) > 1)
        share = max(lengths.values(), default=0) / max(len(rows), 1)
        named = header.best_score(rows, columns) if len(present) > 1 or share < 0.5 else 0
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


def _regular(data: bytes, sep: str, width: int) -> Grid | None:
    """The fast way, for a file with the same number of cells in each row."""
    names, quoted = [str(at) for at in range(width)], b'"' in data
    # A block must hold a whole row, and each block of a wide file is thousands of arrays.
    block = min(max(1 << 20, width << 14), 1 << 30)
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(column_names=names, block_size=block),
            arrow_csv.ParseOptions(
                delimiter=sep, newlines_in_values=quoted, ignore_empty_lines=False
            ),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    return Grid(table.columns, sep=sep)


def _ragged(text: str, sep: str) -> Grid:
    rows, quoted = zip(*_rows(text, sep), strict=True)
    lengths = np.array([len(row) for row in rows])
    if lengths.max() * len(rows) > max(MOST_CELLS // 4, 2 * lengths.sum()):
        raise ValidationError(f"{NO_TABLE} Row {lengths.argmax() + 1} is far longer than the rest.")
    if '"' in text:
        _check_quotes(rows, sep, int(np.median(lengths[lengths > 0])))
    columns = [pa.array(cells) for cells in zip_longest(*rows, fillvalue="")]
    return Grid(columns, sep=sep, lengths=lengths, quoted=np.array(quoted))


def _check_quotes(rows: Sequence[list[str]], sep: str, usual_length: int) -> None:
    """A stray quote makes one cell of all the rows up to the next."""
    for at, row in enumerate(rows, 1):
        for place, cell in enumerate(row):
            if sep in cell and _holds_rows(row, place, sep, usual_length):
                raise ValidationError(
                    f"Row {at} opens a quote that swallows the cells after it: {cell[:40]!r}. "
                    "Close the quote, or remove it."
                )


def _holds_rows(row: list[str], place: int, sep: str, usual_length: int) -> bool:
    """Whether, without this cell's quotes, its lines would be rows of numbers like its own row."""
    if len(row[place].splitlines()) < 2 and len(row) >= usual_length:
        return False
    others = [cell.replace(sep, " ").replace("\n", " ") for cell in row]
    lines = sep.join([*others[:place], row[place], *others[place + 1 :]]).splitlines()
    found = [[cell.strip() for cell in line.split(sep)] for line in lines]
    numeric = [at for at, cell in enumerate(row[:usual_length]) if numbers_in([cell.strip()])]
    whole = [
        cells
        for cells in found
        if len(cells) >= usual_length
        and numbers_in(cells) > 1
        and numbers_in(cells[at] for at in numeric) == len(numeric)
    ]
    return len(whole) > (len(row) == usual_length)
