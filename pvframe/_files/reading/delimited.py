"""Split a delimited text file into a grid of cells."""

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

from pvframe._core.settings import Columns
from pvframe._core.spelling import argument
from pvframe._files.limits import MAX_CELLS
from pvframe._files.reading import header
from pvframe._files.reading.formats import NO_TABLE
from pvframe._files.reading.grid import Grid, count_numbers
from pvframe._frames.inputs.errors import ValidationError

_SEPARATORS = ",;\t|"
_EXCEL_SEP_LINE = re.compile(rb'"?sep=([^\r\n])"?[ ,;\t]*(?=[\r\n])', re.IGNORECASE)
# Programs quote every name in the header. `write_table` does so if its file could be misread.
_QUOTED_HEADER = re.compile(rb'"(?:[^"]|"")++"(?:,"(?:[^"]|"")++")*+(?=[\r\n])')
_SAMPLE_SIZE = 1 << 17


def read_grid(utf8: bytes, sep: str | None, column_map: Columns | None) -> Grid:
    if sep_line := _EXCEL_SEP_LINE.match(utf8):
        # The line stays, blank, so that rows keep their numbers.
        sep, utf8 = sep or sep_line[1].decode(), utf8[sep_line.end() :]
    grid = None
    if sep in (None, ",") and (names := _QUOTED_HEADER.match(utf8)):
        grid = _split_with_arrow(utf8, ",", len(_first_rows(names[0].decode(), ",", 1)[0]))
    if grid is not None and not (sep is None and _has_quoted_lines(grid)):
        return replace(grid, is_machine_written=True)

    sample = utf8[: max(_SAMPLE_SIZE, 3 * utf8.find(b"\n"))].decode(errors="ignore")
    if not sample.strip():
        raise ValidationError("This file is empty, so there is no table in it.")
    sep = sep or _detect_separator(sample, column_map)
    width, grid = len(_first_rows(sample, sep, 1)[0]), None
    # Arrow takes only an ASCII separator, and does not see a quote that follows a space.
    if sep.isascii() and f'{sep} "' not in sample and width > 1:
        grid = _split_with_arrow(utf8, sep, width)
    # A cell that spans lines may come from a stray quote, which only the slow path checks for.
    if grid is None or (b'"' in utf8 and len(grid) != utf8.count(b"\n") + (utf8[-1:] != b"\n")):
        grid = _split_with_python(utf8.decode(), sep)
    return grid


def _has_quoted_lines(grid: Grid) -> bool:
    """Whether each whole line is in quotes, as in a file that a spreadsheet failed to split."""
    return len(grid.text) == 1 and any(
        header.score(grid.row(0)[0].split(sep), None) for sep in _SEPARATORS
    )


def _first_rows(text: str, sep: str, n_rows: int) -> list[list[str]]:
    return [cells for cells, _ in islice(_iter_rows(text, sep), n_rows)]


def _iter_rows(text: str, sep: str) -> Iterator[tuple[list[str], bool]]:
    """Yield each row's cells, and whether the row starts with a quote."""
    lines = io.StringIO(text, newline="").readlines()
    reader, first_line = csv.reader(lines, delimiter=sep, skipinitialspace=True), 0
    if len(text) > csv.field_size_limit():
        csv.field_size_limit(min(len(text), 2**31 - 1))
    try:
        for cells in reader:
            yield cells, lines[first_line].startswith('"')
            first_line = reader.line_num
    except csv.Error as error:
        raise ValidationError(
            f"Line {reader.line_num} cannot be split into cells ({error}). Look above it for a "
            "quote that is never closed."
        ) from error


def _detect_separator(sample: str, column_map: Columns | None) -> str:
    """Choose the one that gives a header of known names, or else the most rows of equal length."""
    scores, candidates = {}, [sep for sep in _SEPARATORS if sep in sample]
    for sep in candidates:
        rows = [cells for cells in _first_rows(sample, sep, header.MAX_SEARCH_ROWS) if any(cells)]
        lengths = Counter(len(cells) for cells in rows if len(cells) > 1)
        modal_share = max(lengths.values(), default=0) / max(len(rows), 1)
        is_obvious = len(candidates) == 1 and modal_share >= 0.5
        header_score = 0 if is_obvious else header.best_score(rows, column_map)
        if header_score or modal_share >= 0.5:
            scores[sep] = header_score, modal_share
    best = [sep for sep, score in scores.items() if score == max(scores.values())]
    if not best:
        raise ValidationError(
            f"{NO_TABLE} If it is one, pass the character between cells as {argument('sep')}."
        )
    if len(best) > 1:
        raise ValidationError(
            f"Cells could be separated by {' or '.join(map(repr, best))}. "
            f"Pass {argument('sep', best[0])}, or the other."
        )
    return best[0]


def _split_with_arrow(utf8: bytes, sep: str, width: int) -> Grid | None:
    """The fast path, which returns None unless every row has `width` cells."""
    types = {str(position): pa.string() for position in range(width)}
    # A block must hold a whole row. Each block costs an array per column, so wide files get few.
    block_size = min(max(1 << 20, width << 14), 1 << 30)
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(utf8),
            arrow_csv.ReadOptions(column_names=list(types), block_size=block_size),
            arrow_csv.ParseOptions(
                delimiter=sep, newlines_in_values=b'"' in utf8, ignore_empty_lines=False
            ),
            arrow_csv.ConvertOptions(column_types=types, check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    return Grid(table.columns, sep=sep)


def _split_with_python(text: str, sep: str) -> Grid:
    """The slow path, which pads short rows with empty cells."""
    rows, starts_with_quote = zip(*_iter_rows(text, sep), strict=True)
    lengths = np.array([len(cells) for cells in rows])
    if lengths.max() * len(rows) > max(MAX_CELLS // 4, 2 * lengths.sum()):
        raise ValidationError(f"{NO_TABLE} Row {lengths.argmax() + 1} is far longer than the rest.")
    if '"' in text:
        _check_quotes(rows, sep, int(np.median(lengths[lengths > 0])))
    columns = [pa.array(cells) for cells in zip_longest(*rows, fillvalue="")]
    return Grid(
        columns, sep=sep, row_lengths=lengths, starts_with_quote=np.array(starts_with_quote)
    )


def _check_quotes(rows: Sequence[list[str]], sep: str, usual_length: int) -> None:
    """Refuse a stray quote, which makes one cell of everything up to the next quote."""
    for row_number, cells in enumerate(rows, 1):
        for position, cell in enumerate(cells):
            if sep in cell and _cell_holds_rows(cells, position, sep, usual_length):
                raise ValidationError(
                    f"Row {row_number} opens a quote that swallows the cells after it: "
                    f"{cell[:40]!r}. Close the quote, or remove it."
                )


def _cell_holds_rows(cells: list[str], position: int, sep: str, usual_length: int) -> bool:
    """Whether removing this cell's quotes would give more complete rows of numbers."""
    if len(cells[position].splitlines()) < 2 and len(cells) >= usual_length:
        return False
    unquoted = [cell.replace(sep, " ").replace("\n", " ") for cell in cells]
    unquoted[position] = cells[position]
    rows = [[cell.strip() for cell in line.split(sep)] for line in sep.join(unquoted).splitlines()]
    numeric = [i for i, cell in enumerate(cells[:usual_length]) if count_numbers([cell.strip()])]
    n_complete = sum(
        len(row) >= usual_length
        and count_numbers(row) > 1
        and count_numbers(row[i] for i in numeric) == len(numeric)
        for row in rows
    )
    return n_complete > int(len(cells) == usual_length)
