"""Find the table in a grid: its header, its data rows, and the titles and footnotes around it."""

import re
from dataclasses import dataclass

import numpy as np

from pvframe._core.numerics import Array
from pvframe._core.settings import Columns
from pvframe._core.spelling import argument
from pvframe._core.text import listed
from pvframe._files.reading import subject_rows
from pvframe._files.reading.footnotes import find_footnotes
from pvframe._files.reading.grid import Grid, fullmatch, is_filled, is_missing
from pvframe._files.reading.header import MAX_SEARCH_ROWS, find_header, find_roles
from pvframe._files.reading.measurements import is_measurement
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.inputs.roles import CELLS, COUNTS, derivable


@dataclass(frozen=True)
class Layout:
    # By position in the grid: the name of each column that is kept, and its role if it has one.
    names: dict[int, str]
    roles: dict[int, str]
    last_header_row: int
    # The data rows' indices in the grid.
    rows: Array
    # The rows of titles, units and footnotes, counted from 1.
    skipped_row_numbers: tuple[int, ...]
    warnings: tuple[str, ...]


def find_layout(grid: Grid, header_row: int | None, column_map: Columns | None) -> Layout:
    filled = grid.filled_rows()
    if not len(filled):
        raise ValidationError("This file or sheet is empty, so there is no table in it.")
    if header_row is not None and header_row not in filled:
        raise ValidationError(
            f"{argument('header', header_row)} points at row {header_row + 1}, which is empty."
        )
    candidates = filled[np.searchsorted(filled, header_row or 0) :][:MAX_SEARCH_ROWS].tolist()
    names, header_rows = find_header(grid, candidates, header_row, column_map)
    last_header_row = header_rows[-1]
    body = filled[np.searchsorted(filled, last_header_row, "right") :]
    width = max(map(grid.row_length, header_rows))
    if width < len(names) and _has_row_names(grid, names, last_header_row, body, column_map):
        names, width = ["", *names[:-1]], len(names)
    roles = _confirm_roles(grid, body, find_roles(names, column_map), column_map)
    units = body[:0]
    may_have_units = len(body) and not grid.is_machine_written
    if may_have_units and subject_rows.is_units_row(grid, body[0], names, body[1:]):
        units, body = body[:1], body[1:]
    n_data_rows, may_be_data = len(body), False
    if len(body) and not grid.is_machine_written:
        usual_row = body[0] if width > grid.row_length(last_header_row) else last_header_row
        n_data_rows, may_be_data = find_footnotes(grid, body, grid.row_length(usual_row), roles)
    rows, footnotes = body[:n_data_rows], body[n_data_rows:]
    if not (len(rows) or roles or grid.is_machine_written):
        raise ValidationError(
            f"This file has no row below row {last_header_row + 1}, so there is no table in it."
        )

    warnings = _check_row_lengths(grid, width, rows, max(roles, default=None))
    if may_be_data:
        values = "counts" if roles else "values"
        warnings += (
            f"Row {listed(footnotes + 1, 8)} has no {values} and reads like a footnote, "
            f"so it was left out. If it is data, write NA for its {values}.",
        )
    kept = [i for i, name in enumerate(names) if name or is_filled(grid.text[i].take(rows)).any()]
    titles = filled[filled < header_rows[0]]
    skipped = tuple((np.concatenate([titles, units, footnotes]) + 1).tolist())
    return Layout(_unique_names(names, kept), roles, last_header_row, rows, skipped, warnings)


def _confirm_roles(
    grid: Grid, rows: Array, roles: dict[int, str], column_map: Columns | None
) -> dict[int, str]:
    """Drop the roles that a file of subjects names by chance, as with "TP" for total protein.

    Read as counts, a marker would lose its "ND", and 6.812 would become 6812.
    """
    mapped = {role for role, name in (column_map or {}).items() if name is not None}
    if derivable(set(roles.values())).issuperset(CELLS) or mapped:
        return roles

    def is_possible(position: int, role: str) -> bool:
        cells = grid.text[position].take(rows[:MAX_SEARCH_ROWS])
        has_numbers = fullmatch(cells, r"(?s).*\d.*").any() or is_missing(cells).all()
        is_measured = fullmatch(cells, r"\s*(?:[<>≤≥].*|\d+[.,](?:[1-9]|\d[1-9]))\s*").any()
        is_code = fullmatch(cells, r"0\d+").any()
        is_diagnosis = role in ("cases", "controls") and fullmatch(cells, r"[01]|\D*").all()
        is_no_count = is_measured or (is_diagnosis and len(rows) > 0)
        return bool(has_numbers and not is_code and not (role in COUNTS and is_no_count))

    possible = {position: role for position, role in roles.items() if is_possible(position, role)}
    if len(set(possible.values())) > 1:
        return possible
    return {i: role for i, role in possible.items() if role not in COUNTS}


def _has_row_names(
    grid: Grid, names: list[str], header_row: int, body: Array, column_map: Columns | None
) -> bool:
    """Whether the first column holds R's row names, for which R writes no cell in the header.

    The rows are also one cell longer than the header if each ends in a spare separator.
    """
    if grid.row_lengths is None or grid.row_lengths[header_row] + 1 != len(names):
        return False
    rows = body[grid.row_lengths[body] == len(names)]
    if not len(rows) or rows[-1] != body[len(rows) - 1]:
        return False
    labels = grid.text[0].take(rows).to_pylist()
    count_positions = [i for i, role in find_roles(names, column_map).items() if role in COUNTS]

    def counts_are_numbers(shift: int) -> bool:
        for position in count_positions:
            cells = grid.text[position + shift].take(rows)
            is_number = fullmatch(cells, r"[\d\s.,']+")
            if not (is_number.any() and (is_number | is_missing(cells)).all()):
                return False
        return True

    def are_quoted(rows: Array) -> bool:
        return grid.starts_with_quote is not None and bool(grid.starts_with_quote[rows].all())

    if len(set(labels)) < len(labels) or not counts_are_numbers(shift=1):
        return False
    last_is_filled = bool(is_filled(grid.text[-1].take(rows)).any())
    if are_quoted(rows) and all(map(str.isdigit, labels)):
        return last_is_filled or bool(count_positions)
    are_row_numbers = labels == [str(i + 1) for i in range(len(labels))]
    if last_is_filled:
        are_words = not any(re.fullmatch(r"[\d\s.]+", label) for label in labels)
        all_quoted = are_quoted(np.append(rows, header_row))
        return are_row_numbers or (are_words and (0 in count_positions or all_quoted))
    if count_positions and counts_are_numbers(shift=0) and are_row_numbers:
        raise ValidationError(
            f"The header in row {header_row + 1} is one cell shorter than the rows. If the first "
            f"column numbers them, as R writes it, add a name and a {grid.sep!r} at the header's "
            f"start; if not, add a {grid.sep!r} at its end."
        )
    return not counts_are_numbers(shift=0)


def _check_row_lengths(
    grid: Grid, width: int, rows: Array, last_role: int | None
) -> tuple[str, ...]:
    """Refuse long rows and warn of short ones, whose numbers may be under the wrong names."""
    if (lengths := grid.row_lengths) is None:
        return ()

    def describe_first(mask: Array) -> str:
        row = rows[mask.argmax()]
        return f"Row {row + 1} has {lengths[row]} cells, but the header has {width}."

    is_long = np.any([is_filled(column.take(rows)) for column in grid.text[width:]], axis=0)
    if is_long.any():
        raise ValidationError(
            f"{describe_first(is_long)} Quote any value that holds a {grid.sep!r}; "
            f"or pass {argument('sep')} or {argument('header')}."
        )
    # People often omit a row's last, empty cells. An omitted count goes unnoticed only if a number
    # from the next column moves into its place.
    is_short = lengths[rows] < width
    if last_role is None:
        if width > 1 and is_short.any() and _could_have_slipped(grid, rows, is_short, width):
            return (f"{describe_first(is_short)} Check that each value is in its own column.",)
        return ()
    is_short &= lengths[rows] > last_role
    if is_short.any() and fullmatch(grid.text[last_role + 1].take(rows), r"\s*\d+\s*").any():
        return (f"{describe_first(is_short)} Check that no count was left out.",)
    return ()


def _could_have_slipped(grid: Grid, rows: Array, is_short: Array, width: int) -> bool:
    """Whether the last two columns hold numbers, so that one could move to the left unnoticed."""
    last, before_last = grid.text[width - 1], grid.text[width - 2]
    return bool(
        is_measurement(last.take(rows)).any()
        and is_measurement(before_last.take(rows[is_short])).any()
    )


def _unique_names(names: list[str], positions: list[int]) -> dict[int, str]:
    """Name the columns as pandas does: "Unnamed: 3" for no name, and "TP.1" for a second "TP"."""
    in_header = set(names)
    position_of: dict[str, int] = {}
    for position in positions:
        name, suffix = names[position] or f"Unnamed: {position}", 0
        while name in position_of or (suffix and name in in_header):
            suffix += 1
            name = f"{names[position]}.{suffix}"
        position_of[name] = position
    return {position: name for name, position in position_of.items()}
