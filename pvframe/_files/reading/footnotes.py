"""Tell the footnotes under a table from its last rows."""

import re
from collections.abc import Collection
from typing import NamedTuple

from pvframe._files.reading.grid import Grid, numbers_in
from pvframe._inputs.numbers import MISSING_WORDS
from pvframe._numerics import Array

_LONGEST = 200
_NOTE_WORD = r"(?i:(?:foot)?notes?|sources?|abbreviations?|legend|key|n\.?b)\b"
_LABELLED = re.compile(rf"{_NOTE_WORD}\s*:")
_MARKED = re.compile(
    rf"[*†‡§¶¹²³ᵃᵇᶜ]|#\s*[^\s\d]|\(?[a-z][).]?\s\w|{_NOTE_WORD}|\w[\w/+-]{{0,5}}\s*[=:]\s*[^\W\d]"
)
_CITATION = re.compile(r"(?:\S+\s+){1,2}et al\b|(?:\S+\s+){1,3}\(?(?:19|20)\d\d[a-z]?\b")


class Footnotes(NamedTuple):
    # How many of the rows come before them, and whether they might be data after all.
    start: int
    doubtful: bool


def find(grid: Grid, rows: Array, header: int, roles: Collection[int]) -> Footnotes:
    """They start at the first row that reads like one and has no data after it."""
    start, apart_from_data, marked, labelled = len(rows), False, False, False
    for place in range(len(rows) - 1, max(len(rows) - _LONGEST, 1) - 1, -1):
        cells = grid.row(rows[place])
        written = [cell for cell in cells if cell]
        in_roles = [cells[at] for at in roles if cells[at]] if roles else written[1:]
        values = numbers_in(in_roles) + sum(cell.lower() in MISSING_WORDS for cell in in_roles)
        spilled = grid.lengths is not None and grid.lengths[rows[place]] != grid.lengths[header]
        if values > spilled or (in_roles and not roles and not spilled):
            break
        set_apart = bool(rows[place] - 1 > rows[place - 1] or spilled)
        text = " ".join(written)
        if _is_note(text, len(written), set_apart):
            start, apart_from_data = place, set_apart
            marked |= bool(_MARKED.match(text)) or not re.search(r"\w", text)
            labelled |= bool(_LABELLED.match(text))
        elif values or (len(written) > 1 and not spilled):
            break
    return Footnotes(start, start < len(rows) and not (labelled or (marked and apart_from_data)))


def _is_note(text: str, cells: int, set_apart: bool) -> bool:
    """A doubtful row is kept: a study with missing counts gets a note of its own."""
    if cells > 1 and not set_apart and not _LABELLED.match(text):
        return False
    if _MARKED.match(text) or not re.search(r"\w", text):
        return True
    return set_apart and len(text.split()) >= 3 and not _CITATION.match(text)
