"""From a grid to its layout: the header, the rows, and the titles and footnotes around them."""

import re
from dataclasses import dataclass

import numpy as np

from pvframe._files.reading import footnotes, header
from pvframe._files.reading.encoding import NO_TABLE
from pvframe._files.reading.grid import Grid, is_filled, is_missing, matches
from pvframe._inputs.errors import ValidationError
from pvframe._inputs.roles import COUNTS
from pvframe._numerics import Array
from pvframe._settings import Columns
from pvframe._text import listed


@dataclass(frozen=True)
class Layout:
    # The name and the role, if any, of each of the grid's columns that is kept.
    names: dict[int, str]
    roles: dict[int, str]
    header: int
    rows: Array
    # Titles and footnotes, numbered as a spreadsheet shows them.
    skipped: tuple[int, ...]
    doubts: tuple[str, ...]


def find_table(grid: Grid, given: int | None, columns: Columns | None) -> Layout:
    filled = grid.filled_rows()
    if not len(filled):
        raise ValidationError("This file or sheet is empty, so there is no table in it.")
    if given is not None and given not in filled:
        raise ValidationError(f"header={given} points at row {given + 1}, which is empty.")
    top = filled[np.searchsorted(filled, given or 0) :][: header.WITHIN].tolist()
    cells, heading = header.find(grid, top, given, columns)
    last = heading[-1]
    below = filled[np.searchsorted(filled, last, "right") :]
    if _has_row_names(grid, cells, last, below, columns):
        cells = ["", *cells[:-1]]
        width = len(cells)
    else:
        width = len(cells) if grid.lengths is None else int(grid.lengths[heading].max())
    roles = header.roles_in(cells, columns)
    notes = footnotes.Footnotes(len(below), False)
    if not grid.is_plain:
        notes = footnotes.find(grid, below, below[0] if width > _width(grid, last) else last, roles)
    rows = below[: notes.start]
    if not (len(rows) or roles or grid.is_plain):
        raise ValidationError(f"{NO_TABLE} It has no row below row {last + 1}.")

    doubts = _check_lengths(grid, width, rows, max(roles, default=len(cells)))
    if notes.doubtful:
        doubts.append(
            f"Row {listed(below[notes.start :] + 1, 8)} has no counts and reads like a footnote, "
            "so it was left out. If it is data, write NA for its counts."
        )
    kept = [
        at for at, name in enumerate(cells) if name or is_filled(grid.text[at].take(rows)).any()
    ]
    skipped = np.concatenate([filled[filled < heading[0]], below[notes.start :]]) + 1
    names = _distinct_names(cells, kept)
    return Layout(names, roles, last, rows, tuple(skipped.tolist()), tuple(doubts))


def _width(grid: Grid, row: int) -> int:
    return len(grid.text) if grid.lengths is None else int(grid.lengths[row])


def _has_row_names(
    grid: Grid, cells: list[str], last: int, below: Array, columns: Columns | None
) -> bool:
    """R leaves its row names out of the header, which looks like a separator after each row."""
    if grid.lengths is None or not len(below) or grid.lengths[last] + 1 != len(cells):
        return False
    rows = below[grid.lengths[below] == len(cells)]
    if not len(rows) or rows[-1] != below[len(rows) - 1]:
        return False
    names = grid.text[0].take(rows).to_pylist()
    counts = [at for at, role in header.roles_in(cells, columns).items() if role in COUNTS]

    def fits(shift: int) -> bool:
        found = (grid.text[at + shift].take(rows) for at in counts)
        return all(
            (number := matches(one, r"[\d\s.,']+")).any() and (number | is_missing(one)).all()
            for one in found
        )

    if len(set(names)) < len(names) or not fits(1):
        return False
    ends_empty = not is_filled(grid.text[-1].take(rows)).any()
    if grid.quoted is not None and grid.quoted[rows].all() and all(map(str.isdigit, names)):
        return not (ends_empty and not counts)
    numbered = names == [str(at + 1) for at in range(len(names))]
    if not ends_empty:
        worded = not any(re.fullmatch(r"[\d\s.]+", name) for name in names)
        is_quoted = grid.quoted is not None and grid.quoted[[last, *rows]].all()
        return numbered or (worded and (0 in counts or bool(is_quoted)))
    if counts and fits(0) and numbered:
        raise ValidationError(
            f"The header in row {last + 1} is one cell shorter than the rows. If the first column "
            f"numbers them, as R writes it, add a name and a {grid.sep!r} at the header's start; "
            f"if not, add a {grid.sep!r} at its end."
        )
    return bool(counts) and not fits(0)


def _check_lengths(grid: Grid, width: int, rows: Array, last_role: int) -> list[str]:
    """A row with a cell too many or too few may have its numbers under the wrong names."""
    if (lengths := grid.lengths) is None:
        return []

    def mismatch(where: Array) -> str:
        row = rows[where.argmax()]
        return f"Row {row + 1} has {lengths[row]} cells, but the header has {width}."

    extra = np.any([is_filled(column.take(rows)) for column in grid.text[width:]], axis=0)
    if extra.any():
        raise ValidationError(
            f"{mismatch(extra)} Quote any value that holds a {grid.sep!r}; or pass sep= or header=."
        )
    # People leave out empty cells at a row's end. A slip goes unseen only if a number moves in.
    short = (lengths[rows] < width) & (lengths[rows] > last_role)
    if short.any() and matches(grid.text[last_role + 1].take(rows), r"\s*\d+\s*").any():
        return [f"{mismatch(short)} Check that no count was left out."]
    return []


def _distinct_names(cells: list[str], kept: list[int]) -> dict[int, str]:
    """As pandas names them: "Unnamed: 3" for no name, and "TP.1" for a second "TP"."""
    names, used = {}, set(cells)
    seen: set[str] = set()
    for at in kept:
        name, copy = cells[at] or f"Unnamed: {at}", 0
        while name in seen or (copy and name in used):
            copy += 1
            name = f"{cells[at]}.{copy}"
        seen.add(name)
        names[at] = name
    return names
