"""Tell the footnotes under a table from its last data rows."""

import re
from collections.abc import Collection

from pvframe._core.numerics import Array
from pvframe._files.reading.grid import Grid, count_numbers
from pvframe._frames.inputs.numbers import MISSING_WORDS

_MAX_FOOTNOTE_ROWS = 200
_NOTE_WORD = r"(?i:(?:foot)?notes?|sources?|abbreviations?|legend|key|n\.?b)\b"
# Such as "Note:".
_NOTE_LABEL = re.compile(rf"{_NOTE_WORD}\s*:")
# Such as "*", "(a) Only", "Source" or "NR = not reported".
_NOTE_START = re.compile(
    rf"[*†‡§¶¹²³ᵃᵇᶜ]|#\s*[^\s\d]|\(?[a-z][).]?\s\w|{_NOTE_WORD}|\w[\w/+-]{{0,5}}\s*[=:]\s*[^\W\d]"
)
_FLAGGED_NUMBER = re.compile(r"[*†‡]+\d[\d.,]*")
# Such as "Smith et al" or "Smith 2004". That names a study, whose counts may be missing.
_CITATION = re.compile(r"(?:\S+\s+){1,2}et al\b|(?:\S+\s+){1,3}\(?(?:19|20)\d\d[a-z]?\b")


def find_footnotes(
    grid: Grid, rows: Array, usual_length: int, role_positions: Collection[int]
) -> tuple[int, bool]:
    """Return how many of `rows` precede the footnotes, and whether the footnotes might be data.

    The search runs upwards from the last row, and stops at the first row of data. An unclear row
    counts as data, because a study with missing counts gets a note in the results.
    """
    n_data_rows, start_is_apart, any_marker, any_label = len(rows), False, False, False
    for i in reversed(range(max(len(rows) - _MAX_FOOTNOTE_ROWS, 1), len(rows))):
        cells = grid.row(rows[i])
        filled = [cell for cell in cells if cell]
        in_roles = [cells[position] for position in role_positions if cells[position]]
        data = in_roles if role_positions else filled[1:]
        n_values = count_numbers(data) + sum(cell.lower() in MISSING_WORDS for cell in data)
        # Separators split a footnote into odd cells, one of which may be a number by chance.
        is_ragged = grid.row_length(rows[i]) != usual_length
        text = " ".join(filled)
        has_label = bool(_NOTE_LABEL.match(text))
        has_marker = bool(_NOTE_START.match(text)) or not re.search(r"\w", text)
        is_like_data = (bool(data) and not is_ragged) or (n_values > 0 and not has_marker)
        is_subject = is_like_data and not (role_positions or has_label)
        # A star before a number flags a measurement, and starts no footnote.
        if n_values > int(is_ragged) or is_subject or _FLAGGED_NUMBER.fullmatch(text):
            break
        is_apart = bool(rows[i] - 1 > rows[i - 1] or is_ragged)
        is_sentence = is_apart and len(text.split()) >= 3 and not _CITATION.match(text)
        if (has_marker or is_sentence) and (len(filled) <= 1 or is_apart or has_label):
            n_data_rows, start_is_apart = i, is_apart
            any_marker |= has_marker
            any_label |= has_label
        elif n_values or (len(filled) > 1 and not is_ragged):
            break
    is_certain = any_label or (any_marker and start_is_apart)
    return n_data_rows, n_data_rows < len(rows) and not is_certain
