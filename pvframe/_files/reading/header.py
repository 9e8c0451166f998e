"""Find the header among a grid's first rows. It may span two rows, and have a row of units."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from pvframe._core.settings import Columns
from pvframe._core.spelling import argument
from pvframe._files.formula_escape import unescape_formula
from pvframe._files.reading import subject_rows
from pvframe._files.reading.grid import Grid, count_numbers
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.inputs.numbers import MISSING_WORDS
from pvframe._frames.inputs.roles import CELLS, Roles, derivable

MAX_SEARCH_ROWS = 200
# The score of a header whose columns determine the whole 2x2 table.
FULL_TABLE_SCORE = 100
_UNIT = re.compile(r"[(\[]?\s*(?:n|no\.?|numbers?|counts?|#|%|percent)\s*[)\]]?", re.IGNORECASE)


def find_roles(names: Sequence[str], column_map: Columns | None) -> dict[int, str]:
    """Map the position of each name that has a role to that role."""
    mapped = (column_map or {}).items()
    present = {role: name for role, name in mapped if name is None or name in names}
    candidates = Roles(names, present).candidates
    return {position: role for role, positions in candidates.items() for position in positions}


def score(cells: Sequence[str], column_map: Columns | None) -> int:
    """Score a row as a header by the number of roles that it names. Fewer than two score 0."""
    names = [cell.strip() for cell in cells if 0 < len(cell) < 80 and not cell[0].isdigit()]
    mapped_names = (column_map or {}).values()
    names += [str(name) for name in mapped_names if name in cells and name not in names]
    roles = set(find_roles(names, column_map).values())
    if len(roles) < 2:
        return 0
    return FULL_TABLE_SCORE if derivable(roles).issuperset(CELLS) else len(roles)


def best_score(rows: Sequence[Sequence[str]], column_map: Columns | None) -> int:
    joined = (_join_rows(*pair) for pair in pairwise(rows))
    return max((score(row, column_map) for row in (*rows, *joined)), default=0)


def _join_rows(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """Join a two-row header: "Cases", "" over "Pos", "Neg" gives "Cases Pos", "Cases Neg"."""
    names, group = [], ""
    for above, below in zip(upper, lower, strict=False):
        group = above or (group if below else "")
        names.append(below if group == below else f"{group} {below}".strip())
    return names


def find_header(
    grid: Grid, filled_rows: list[int], header_row: int | None, column_map: Columns | None
) -> tuple[list[str], range]:
    """Return the column names, and the rows that the header spans.

    `filled_rows` are the first rows that are not blank. They start at `header_row`, if the user
    passed one.
    """
    if grid.is_machine_written and header_row is None:
        return [unescape_formula(cell) for cell in grid.row(0, strip=False)], range(1)
    # Fewer rows are searched in a wide file, which is slow to score and seldom has titles.
    candidates = filled_rows[: max(20_000 // len(grid.text), 3) if header_row is None else 2]
    rows = [[unescape_formula(cell) for cell in grid.row(row)] for row in candidates]
    # Each row is scored alone, and joined to the row above it.
    single_scores = [score(cells, column_map) for cells in rows]
    joined_scores = [0, *(score(_join_rows(*pair), column_map) for pair in pairwise(rows))]
    if header_row is None:
        # A subject can name roles by chance, as one does whom two tests class as "TP" and "FN".
        for i, cells in enumerate(rows):
            below = rows[i + 1 :]
            if single_scores[i] and _has_no_counts(cells, below, column_map):
                n_filled = sum(map(bool, cells))
                if any(sum(map(bool, above)) >= n_filled for above in rows[:i]):
                    single_scores[i] = 0
            if joined_scores[i] and below:
                joined = _join_rows(rows[i - 1], cells)
                joined_scores[i] *= not _has_no_counts(joined, below, column_map)
        best = _choose_row(rows, candidates, single_scores, joined_scores)
    else:
        best = int(len(rows) > 1 and joined_scores[1] > single_scores[0])
    names, first, last = rows[best], candidates[best], candidates[best]
    if best and candidates[best - 1] == last - 1:
        upper = rows[best - 1]
        fills_gaps = any(above and not below for above, below in zip(upper, names, strict=True))
        if joined_scores[best] > single_scores[best]:
            names, first = _join_rows(upper, names), last - 1
        elif sum(map(bool, upper)) > 1 and (fills_gaps or upper[0] == names[0]):
            names = [below or above for above, below in zip(upper, names, strict=True)]
            first = last - 1
    if last + 1 < len(grid) and _is_units_row(units := grid.row(last + 1), names, column_map):
        names, last = list(map(_append_unit, names, units)), last + 1
    elif last + 1 in filled_rows and score(names, column_map) < FULL_TABLE_SCORE:
        rows_below = np.array([row for row in filled_rows if row > last + 1], int)
        if subject_rows.is_second_header_row(
            grid, last + 1, names, rows_below
        ) and not subject_rows.is_units_row(grid, last + 1, names, rows_below):
            names, last = _name_by_lower_row(names, grid.row(last + 1)), last + 1
    return names, range(first, last + 1)


def _name_by_lower_row(upper: list[str], lower: list[str]) -> list[str]:
    """A heading over several columns is kept only where it tells equal names apart."""
    names = [below or above for above, below in zip(upper, lower, strict=True)]
    counts = Counter(names)
    joined = _join_rows(upper, lower)
    return [joined[i] if counts[name] > 1 else name for i, name in enumerate(names)]


def _has_no_counts(names: list[str], below: list[list[str]], column_map: Columns | None) -> bool:
    """Whether the names with a role have only words under them, or there is no row below."""
    cells = [row[i] for i in find_roles(names, column_map) for row in below]
    has_words = any(cell.lower() not in MISSING_WORDS for cell in cells)
    return not below or (has_words and not any(re.match(r"\W*\d", cell) for cell in cells))


def _choose_row(
    rows: list[list[str]], candidates: list[int], single_scores: list[int], joined_scores: list[int]
) -> int:
    """Return the header's index in `rows`. `candidates` holds their indices in the grid."""
    n_filled = [sum(map(bool, cells)) for cells in rows]
    if max(joined_scores) > max(single_scores):
        best = joined_scores.index(max(joined_scores))
    elif top_score := max(single_scores):
        # A line of abbreviations just above the header can name the same roles, so of consecutive
        # rows that tie, the last is the header.
        ties = [i for i, row_score in enumerate(single_scores) if row_score == top_score]
        best = next(i for i in ties if i + 1 not in ties)
    else:
        best = next(i for i, n in enumerate(n_filled) if n > max(n_filled) / 2)
        if count_numbers(rows[best]) >= max(n_filled[best] - 1, 1):
            raise ValidationError(
                f"No header was found: row {candidates[best] + 1} holds numbers. Add a row of "
                "column names such as TP, FN, FP, TN; or, if these are the names, "
                f"pass {argument('header', candidates[best])}."
            )
    for row, cells in zip(candidates, rows[:best], strict=False):
        if count_numbers(cells) >= max(min(n_filled[best] - 1, 4), 2):
            raise ValidationError(
                f"Row {row + 1} looks like data, but lies above the header in row "
                f"{candidates[best] + 1}. Move it, or "
                f"pass {argument('header', candidates[best])} to skip it."
            )
    return best


def _is_units_row(cells: list[str], names: list[str], column_map: Columns | None) -> bool:
    if count_numbers(cells[:50]):
        return False
    positions = find_roles(names, column_map)
    units = [cells[i] for i in positions if cells[i] not in ("", names[i], *subject_rows.DASHES)]
    return bool(units) and all(map(_UNIT.fullmatch, units))


def _append_unit(name: str, unit: str) -> str:
    """A unit such as "%" changes how the column is read. One such as "n" is dropped."""
    is_count = _UNIT.fullmatch(unit) and not re.search("%|percent", unit.lower())
    return name if is_count or unit in (name, *subject_rows.DASHES) else f"{name} {unit}".strip()
