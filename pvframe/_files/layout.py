"""Find the table in a grid: its header, its rows, and the titles and footnotes around it."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pvframe._files.encoding import NO_TABLE
from pvframe._files.grid import Grid, is_filled, matches
from pvframe._files.guard import unguarded
from pvframe._inputs.errors import ValidationError
from pvframe._inputs.numbers import GROUP_SPACES, MISSING_WORDS
from pvframe._inputs.roles import CELLS, Columns, Roles, derivable
from pvframe._numerics import Array

HEADER_WITHIN = 200
# Added to the score of a header that fixes the whole 2x2 table.
COMPLETE = 100
_LONGEST_FOOTNOTES = 200

_NUMBER = re.compile(rf"[+-]?[0-9.,{GROUP_SPACES}]*[0-9]\s*%?")
_NOTE_WORD = r"(?i:(?:foot)?notes?|sources?|abbreviations?|legend|key|n\.?b)\b"
_NOTE_START = re.compile(
    rf"[*†‡§¶¹²³ᵃᵇᶜ]|#\s*[^\s\d]|\(?[a-z][).]?\s\w|{_NOTE_WORD}|\w[\w/+-]{{0,5}}\s*[=:]\s*[^\W\d]"
)
_CITATION = re.compile(r"(?:\S+\s+){1,2}et al\b|(?:\S+\s+){1,3}\(?(?:19|20)\d\d[a-z]?\b")


@dataclass(frozen=True)
class Layout:
    # The name and the role, if any, of each of the grid's columns that is kept.
    names: dict[int, str]
    roles: dict[int, str]
    header: int
    rows: Array
    skipped: tuple[int, ...]


def _roles(cells: Sequence[str], columns: Columns | None) -> dict[int, str]:
    present = {
        role: name for role, name in (columns or {}).items() if name is None or name in cells
    }
    found = Roles(cells, present).candidates
    return {at: role for role, positions in found.items() for at in positions}


def header_score(cells: Sequence[str], columns: Columns | None) -> int:
    """0 unless the row names two roles or more."""
    names = [cell.strip() for cell in cells if 0 < len(cell) < 80 and not cell.isdigit()]
    roles = set(_roles(names, columns).values())
    return (len(roles) > 1) * (len(roles) + COMPLETE * derivable(roles).issuperset(CELLS))


def find_table(grid: Grid, header: int | None, columns: Columns | None) -> Layout:
    filled = grid.filled_rows()
    if not len(filled):
        raise ValidationError("This file or sheet is empty, so there is no table in it.")
    if header is None:
        header = _find_header(grid, filled[:HEADER_WITHIN].tolist(), columns)
    elif header not in filled:
        raise ValidationError(f"header={header} points at row {header + 1}, which is empty.")
    cells = [unguarded(cell) for cell in grid.row(header)]
    roles = _roles(cells, columns)
    below = filled[np.searchsorted(filled, header, "right") :]
    count = _count_data_rows(grid, below, header, roles)
    rows = below[:count]

    kept = [
        at for at, name in enumerate(cells) if name or is_filled(grid.text[at].take(rows)).any()
    ]
    if not (len(rows) or roles):
        raise ValidationError(f"{NO_TABLE} It has no row below row {header + 1}.")
    if grid.lengths is not None:
        _check_lengths(grid, grid.lengths, header, rows, max(roles, default=len(cells)))
    skipped = np.concatenate([filled[filled < header], below[count:]]) + 1
    return Layout(_distinct_names(cells, kept), roles, header, rows, tuple(skipped.tolist()))


def _check_lengths(grid: Grid, lengths: Array, header: int, rows: Array, last_role: int) -> None:
    """A row with a cell too many or too few may have its numbers under the wrong names."""
    width = lengths[header]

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
        warnings.warn(f"{mismatch(short)} Check that no count was left out.", stacklevel=5)


def _numbers_in(cells: Sequence[str]) -> int:
    return sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)


def _find_header(grid: Grid, candidates: list[int], columns: Columns | None) -> int:
    # Wide files, with a column per marker, have no room for titles.
    candidates = candidates[: max(20_000 // len(grid.text), 5)]
    rows = [grid.row(at) for at in candidates]
    scores = [min(header_score(row, columns), COMPLETE) for row in rows]
    widths = [sum(map(bool, row)) for row in rows]
    if max(scores):
        # A line of abbreviations can name the same roles as the header; it has no counts below it.
        best = [at for at, score in enumerate(scores) if score == max(scores)]
        place = next((at for at in best if at + 1 not in best), best[0])
    else:
        place = next(at for at, width in enumerate(widths) if width > max(widths) / 2)
        if _numbers_in(rows[place]) >= max(widths[place] - 1, 1):
            raise ValidationError(
                f"No header was found: row {candidates[place] + 1} holds numbers. Add a row of "
                f"column names such as TP, FN, FP, TN; or, if these are the names, pass "
                f"header={candidates[place]}."
            )
    for at, row in zip(candidates, rows[:place], strict=False):
        if _numbers_in(row) >= max(min(widths[place] - 1, 4), 2):
            raise ValidationError(
                f"Row {at + 1} looks like data, but lies above the header in row "
                f"{candidates[place] + 1}. Move it, or pass header={candidates[place]} to skip it."
            )
    return candidates[place]


def _count_data_rows(grid: Grid, rows: Array, header: int, roles: dict[int, str]) -> int:
    """Footnotes start at the first row that reads like one and has no data after it."""
    count = len(rows)
    for place in range(len(rows) - 1, max(len(rows) - _LONGEST_FOOTNOTES, 0) - 1, -1):
        cells = grid.row(rows[place])
        written = [cell for cell in cells if cell]
        in_roles = [cells[at] for at in roles if cells[at]] if roles else written[1:]
        values = _numbers_in(in_roles) + sum(cell.lower() in MISSING_WORDS for cell in in_roles)
        spilled = grid.lengths is not None and grid.lengths[rows[place]] != grid.lengths[header]
        if values > spilled or (in_roles and not roles and not spilled):
            break
        after_gap = rows[place] - 1 > (rows[place - 1] if place else header)
        if place and _is_note(written, set_apart=after_gap or spilled):
            count = place
        elif values or (len(written) > 1 and not spilled):
            break
    return count


def _is_note(written: list[str], set_apart: bool) -> bool:
    """A doubtful row is kept: a study with missing counts gets a note, but a lost one gets none."""
    if len(written) > 1 and not set_apart and not re.match(rf"{_NOTE_WORD}\s*:", written[0]):
        return False
    text = " ".join(written)
    if _NOTE_START.match(text) or not re.search(r"\w", text):
        return True
    return len(text.split()) >= (3 if set_apart else 6) and not _CITATION.match(text)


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
