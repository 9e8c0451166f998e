"""What to tell someone whose columns do not fix a 2x2 table."""

import re
from collections.abc import Collection, Mapping
from itertools import combinations

import numpy as np
import pandas as pd

from pvframe._core.spelling import argument, phrase, verb
from pvframe._core.text import listed
from pvframe._frames.inputs import numbers
from pvframe._frames.inputs.errors import show
from pvframe._frames.inputs.roles import CELLS, derivable

_COUNTS = (*CELLS, "cases", "controls")
_MAX_COLUMNS = 40
_NO_COUNT = re.compile(r"year|(?<![a-z])id\b|unnamed|cut|age|subject|study", re.IGNORECASE)
_LAYOUTS = (
    "tp, fn, fp and tn; cases, controls, tp and fp; cases, controls, sensitivity and specificity; "
    "or those two rates as '31/34' or '91% (77-97)'"
)


def incomplete(frame: pd.DataFrame, used: Mapping[str, int], wanted: Collection[str]) -> str:
    if "studies" in frame.columns and {"tau_sensitivity", "overall_p"} & set(frame.columns):
        format_last = phrase("call .pv.format() last", "give --format only to the last command")
        return (
            "These rows are pooled, and have no counts. Give this step's options to "
            f"{verb('pool')}, and {format_last}."
        )
    roles_found = (
        ", ".join(f"{role} ({frame.columns[position]!r})" for role, position in used.items())
        or "none"
    )
    absent = [cell for cell in wanted if cell not in derivable(used)]
    advice = (
        _advice_for_grid(frame)
        or _advice_for_subjects(frame, used)
        or _advice_on_columns(frame, used, wanted)
    )
    return (
        f"The columns do not give {', '.join(absent)}. Roles found: {roles_found}. {advice} "
        f"The columns are: {listed(map(show, frame.columns), 12) or 'none'}."
    )


def _naming(roles: Collection[str]) -> str:
    return argument("columns", dict.fromkeys(roles, "your column"))


def _whole_number_columns(frame: pd.DataFrame) -> dict[int, np.ndarray]:
    columns = {}
    for position in range(min(frame.shape[1], _MAX_COLUMNS)):
        values = numbers.read(frame.iloc[:1000, position], count=True).astype(float)
        present = values[~np.isnan(values)]
        if len(present) and (present >= 0).all() and (present == np.rint(present)).all():
            columns[position] = values
    return columns


def _advice_for_grid(frame: pd.DataFrame) -> str:
    whole = _whole_number_columns(frame)
    if len(frame) not in (2, 3) or len(whole) not in (2, 3) or frame.shape[1] > len(whole) + 2:
        return ""
    labels = [*frame.index[:2], *frame.iloc[:2, 0]]
    if not any(
        re.search(r"pos|neg|[+]|case|disease", str(label), re.IGNORECASE) for label in labels
    ):
        return ""
    (a, c), (b, d) = (values[:2] for values in list(whole.values())[:2])
    return (
        "This looks like one 2x2 table, but each table must be one row, with the columns tp, fn, "
        "fp and tn. If the first row tested positive and the first column has the disease, that "
        f"is {a:.0f}, {c:.0f}, {b:.0f} and {d:.0f}."
    )


def _advice_for_subjects(frame: pd.DataFrame, used: Mapping[str, int]) -> str:
    if len(used) > 1 or len(frame) < 4:
        return ""
    for name, column in frame.iloc[:1000, :_MAX_COLUMNS].items():
        if column.dropna().astype(str).nunique() == 2:
            return (
                f"If each row is a subject, count them first with {verb('tabulate')}, which takes "
                f"the reference standard's column, such as {name!r}. Otherwise give {_LAYOUTS}, "
                f"and name other columns as in {_naming(['tp'])}."
            )
    return ""


def _advice_on_columns(
    frame: pd.DataFrame, used: Mapping[str, int], wanted: Collection[str]
) -> str:
    """Every set of roles that would do, as no name alone says which is meant."""
    unknown = [role for role in _COUNTS if role not in derivable(used)]
    role_sets: list[tuple[str, ...]] = []
    for size in (1, 2):
        role_sets = role_sets or [
            roles
            for roles in combinations(unknown, size)
            if derivable([*used, *roles]) >= set(wanted)
        ]
    likely = [
        frame.columns[position]
        for position in _whole_number_columns(frame)
        if position not in used.values() and not _NO_COUNT.search(str(frame.columns[position]))
    ]
    mention = f" Columns that could be counts: {listed(map(show, likely), 8)}." if likely else ""
    if not role_sets:
        layouts = _LAYOUTS if "tp" in wanted else "fp and controls, or fp and tn"
        return f"Give {layouts}. Name other columns as in {_naming(['tp'])}.{mention}"
    # Group sizes first: taking one for a cell gives a wrong answer that no check can catch.
    role_sets.sort(key=lambda role_set: -len({"cases", "controls"}.intersection(role_set)))
    options = " or ".join(map(_naming, role_sets))
    return (
        f"Name the rest with {options}, where cases and controls are everyone with and without "
        f"the disease, and fn and tn only those of them who tested negative.{mention}"
    )
