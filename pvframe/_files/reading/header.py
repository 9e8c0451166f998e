"""Find the header among a grid's first rows. It may take up two of them."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from pvframe._files.formula_escape import unguarded
from pvframe._files.reading.grid import Grid, numbers_in
from pvframe._inputs.errors import ValidationError
from pvframe._inputs.roles import CELLS, Roles, derivable
from pvframe._settings import Columns

WITHIN = 200
# Added to the score of a header that fixes the whole 2x2 table.
COMPLETE = 100
_UNIT = re.compile(r"[(\[]?\s*(?:n|no\.?|numbers?|counts?|#|%|percent)\s*[)\]]?", re.IGNORECASE)


class Header(NamedTuple):
    cells: list[str]
    rows: range


def roles_in(cells: Sequence[str], columns: Columns | None) -> dict[int, str]:
    named = {role: name for role, name in (columns or {}).items() if name is None or name in cells}
    found = Roles(cells, named).candidates
    return {at: role for role, positions in found.items() for at in positions}


def score(cells: Sequence[str], columns: Columns | None) -> int:
    """0 unless the row names two roles or more."""
    names = [cell.strip() for cell in cells if 0 < len(cell) < 80 and not cell[0].isdigit()]
    names += [str(name) for name in (columns or {}).values() if name in cells and name not in names]
    roles = set(roles_in(names, columns).values())
    if len(roles) < 2:
        return 0
    return COMPLETE if derivable(roles).issuperset(CELLS) else len(roles)


def best_score(rows: Sequence[Sequence[str]], columns: Columns | None) -> int:
    joined = (_under_groups(*pair) for pair in pairwise(rows))
    return max((score(row, columns) for row in (*rows, *joined)), default=0)


def _under_groups(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """Each name after that of its group, which stands over the group's first column."""
    names, group = [], ""
    for above, below in zip(upper, lower, strict=False):
        group = above or (group if below else "")
        names.append(below if group == below else f"{group} {below}".strip())
    return names


def find(grid: Grid, filled: list[int], given: int | None, columns: Columns | None) -> Header:
    """`filled` are the first rows that hold anything."""
    if grid.is_plain and given is None:
        return Header([unguarded(cell) for cell in grid.row(0, strip=False)], range(1))
    # Wide files, with a column per marker, have no room for titles.
    candidates = filled[: max(20_000 // len(grid.text), 3)] if given is None else filled[:2]
    rows = [[unguarded(cell) for cell in grid.row(at)] for at in candidates]
    alone = [score(row, columns) for row in rows]
    joined = [0, *(score(_under_groups(*pair), columns) for pair in pairwise(rows))]
    if given is None:
        place = _best_place(
            rows, candidates, [max(pair) for pair in zip(alone, joined, strict=True)], alone
        )
    else:
        place = int(len(rows) > 1 and joined[1] > alone[0])
    cells, first, last = rows[place], candidates[place], candidates[place]
    if place and candidates[place - 1] == last - 1:
        upper = rows[place - 1]
        fills_gaps = any(above and not below for above, below in zip(upper, cells, strict=True))
        if joined[place] > alone[place]:
            cells, first = _under_groups(upper, cells), last - 1
        elif sum(map(bool, upper)) > 1 and (fills_gaps or upper[0] == cells[0]):
            cells = [below or above for above, below in zip(upper, cells, strict=True)]
            first = last - 1
    if last + 1 < len(grid) and _are_units(below := grid.row(last + 1), cells, columns):
        cells, last = list(map(_with_unit, cells, below)), last + 1
    return Header(cells, range(first, last + 1))


def _best_place(rows: list[list[str]], at: list[int], scores: list[int], alone: list[int]) -> int:
    widths = [sum(map(bool, row)) for row in rows]
    if max(scores):
        scores = alone if max(alone) == max(scores) else scores
        # A line of abbreviations can name the same roles as the header; it has no counts below it.
        best = [place for place, found in enumerate(scores) if found == max(scores)]
        place = next(one for one in best if one + 1 not in best or scores is not alone)
    else:
        place = next(one for one, width in enumerate(widths) if width > max(widths) / 2)
        if numbers_in(rows[place]) >= max(widths[place] - 1, 1):
            raise ValidationError(
                f"No header was found: row {at[place] + 1} holds numbers. Add a row of column "
                "names such as TP, FN, FP, TN; or, if these are the names, "
                f"pass header={at[place]}."
            )
    for above, row in zip(at, rows[:place], strict=False):
        if numbers_in(row) >= max(min(widths[place] - 1, 4), 2):
            raise ValidationError(
                f"Row {above + 1} looks like data, but lies above the header in row "
                f"{at[place] + 1}. Move it, or pass header={at[place]} to skip it."
            )
    return place


def _are_units(row: list[str], names: list[str], columns: Columns | None) -> bool:
    if numbers_in(row[:50]):
        return False
    under_roles = [row[at] for at in roles_in(names, columns) if row[at] not in ("", names[at])]
    return bool(under_roles) and all(map(_UNIT.fullmatch, under_roles))


def _with_unit(name: str, unit: str) -> str:
    """A count's unit says nothing that its name does not."""
    is_count = _UNIT.fullmatch(unit) and not re.search("%|percent", unit.lower())
    return name if is_count or unit == name else f"{name} {unit}".strip()
