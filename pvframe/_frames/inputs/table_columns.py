"""Which columns fix the 2x2 table. A name with two meanings is settled by the other counts."""

import re
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._core.spelling import argument
from pvframe._frames.inputs import cells, hints, numbers, published_columns, rules
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.inputs.roles import CELLS, COUNTS, RATE_PARTS, Roles, derivable

# By role, the column's position.
Assignment = dict[str, int]

_BY_RESULT = re.compile("all|test", re.IGNORECASE)
_GROUP_OF = {"positives": "cases", "negatives": "controls", "tp": "cases", "tn": "controls"}
# "Positive cases" may be all the cases, unless "negative cases" or the like stands beside it.
_GROUP_OR_CELL = re.compile(r"pos[a-z]*[\W_]*case|neg[a-z]*[\W_]*control", re.IGNORECASE)
_SURELY_A_CELL = re.compile("case|control", re.IGNORECASE)


def table_columns(
    frame: pd.DataFrame, roles: Roles, wanted: Collection[str] = CELLS, least: Collection[str] = ()
) -> Assignment:
    """The columns that fix the `wanted` cells; failing that, the `least` ones."""
    counts = roles.pick(role for role in COUNTS if role != "negatives")
    if len(roles.candidates.get("negatives", ())) == 1:
        counts |= roles.pick(["negatives"])
    _check_bare_positives(roles, counts, wanted)
    counts = _resolve_ambiguity(frame, roles, counts, wanted)
    used = _with_rates(roles, counts, wanted)
    if derivable(used).issuperset(wanted):
        return used
    if least and derivable(counts).issuperset(least):
        return counts
    if published := _with_published_rates(frame, roles, counts, wanted):
        return published
    raise ValidationError(hints.incomplete(frame, used, wanted))


def _with_published_rates(
    frame: pd.DataFrame, roles: Roles, counts: Assignment, wanted: Collection[str]
) -> Assignment | None:
    """The last resort: rates under other names, and rates that give their own group's size."""
    if "tau_sensitivity" in roles.labels:
        return None  # Pooled rates are correlated, and stand for no table.
    for rate, _, _ in RATE_PARTS:
        published_columns.adopt_other_name(roles, rate)
    used = _with_rates(roles, counts, wanted)
    totals = [
        total
        for rate, _, total in RATE_PARTS
        if rate in used and published_columns.may_give_its_total(frame, roles, rate)
    ]
    return used if derivable([*used, *totals]).issuperset(wanted) else None


def _with_rates(roles: Roles, counts: Assignment, wanted: Collection[str]) -> Assignment:
    absent = set(wanted) - derivable(counts)
    return counts | roles.pick(rate for rate, cell, _ in RATE_PARTS if cell in absent)


def _check_bare_positives(roles: Roles, counts: Assignment, wanted: Collection[str]) -> None:
    if "positives" not in counts or "tp" in counts or "positives" in roles.chosen:
        return
    label = roles.labels[counts["positives"]]
    if not re.search("all|test|total", str(label), re.IGNORECASE):
        meanings = (
            {"tp": "the cases who tested positive"}
            if "tp" in wanted
            else {"fp": "the false positives"}
        )
        meanings["positives"] = "all who tested positive"
        if "cases" not in counts and "tp" in wanted:
            meanings["cases"] = "all who have the disease"
        fixes = (
            f"For {meaning}, pass {argument('columns', {role: label})}."
            for role, meaning in meanings.items()
        )
        raise ValidationError(f"Column {label!r} could mean several things. {' '.join(fixes)}")


def _ambiguous_roles(roles: Roles, counts: Assignment) -> list[str]:
    """The roles whose column could instead be the size of a group."""
    names = {
        role: str(roles.labels[position])
        for role, position in counts.items()
        if role not in roles.chosen
    }
    ambiguous = [
        role for role in ("positives", "negatives") if not _BY_RESULT.search(names.get(role, "all"))
    ]
    if not any(_SURELY_A_CELL.search(names.get(cell, "")) for cell in ("fn", "fp")):
        ambiguous += [
            cell
            for cell in ("tp", "tn")
            if _GROUP_OR_CELL.search(names.get(cell, ""))
            and _GROUP_OF[cell] not in map(_GROUP_OF.get, ambiguous)
        ]
    return [role for role in ambiguous if _GROUP_OF[role] not in counts]


def _resolve_ambiguity(
    frame: pd.DataFrame, roles: Roles, counts: Assignment, wanted: Collection[str]
) -> Assignment:
    """Read each ambiguous column by test result or as a group's size, whichever fits more rows."""

    def is_enough(assignment: Assignment) -> bool:
        return derivable(_with_rates(roles, assignment, wanted)).issuperset(wanted)

    ambiguous = _ambiguous_roles(roles, counts)
    unambiguous = {
        role: position for role, position in counts.items() if role not in (*ambiguous, "negatives")
    }
    if (
        "negatives" in counts
        and "negatives" not in roles.chosen
        and derivable(unambiguous) >= set(wanted)
    ):
        counts = {role: position for role, position in counts.items() if role != "negatives"}
        ambiguous = [role for role in ambiguous if role != "negatives"]
    by_group = {
        _GROUP_OF[role] if role in ambiguous else role: position
        for role, position in counts.items()
    }
    if not ambiguous or not (is_enough(counts) or is_enough(by_group)):
        return counts
    with np.errstate(all="ignore"):
        values = {
            position: numbers.read(frame.iloc[:, position], count=True)
            for position in counts.values()
        }
        n_broken, table = _fit(counts, values)
        n_broken_by_group, table_by_group = _fit(by_group, values)
    if n_broken == n_broken_by_group == 0 and not np.array_equal(
        table, table_by_group, equal_nan=True
    ):
        raise ValidationError(_ambiguity_message(roles, ambiguous, counts))
    sufficient = counts if is_enough(counts) else by_group
    if n_broken == n_broken_by_group:
        return sufficient
    better = by_group if n_broken_by_group < n_broken else counts
    # Where neither fits every row, validation names the rows that break a sufficient one.
    return better if is_enough(better) or min(n_broken, n_broken_by_group) == 0 else sufficient


def _fit(assignment: Assignment, values: Mapping[int, Array]) -> tuple[int, Array]:
    """How many rows this assignment does not fit, and its tables."""
    by_role = {
        role: np.where(values[position] < 0, np.nan, values[position])
        for role, position in assignment.items()
    }
    broken = np.any(
        [relation.broken(by_role) for relation in rules.relations_among(by_role)], axis=0
    )
    counts, _ = cells.complete(by_role, has_missing=True)
    return int(broken.sum()), np.array([counts[name] for name in (*CELLS, "cases", "controls")])


def _ambiguity_message(roles: Roles, ambiguous: list[str], counts: Assignment) -> str:
    by_result = {role: roles.labels[counts[role]] for role in ambiguous}
    by_group = {_GROUP_OF[role]: label for role, label in by_result.items()}
    return (
        f"{' and '.join(map(repr, by_result.values()))} could mean two things, and the other "
        f"counts fit both. For all with and without the disease, "
        f"pass {argument('columns', by_group)}. "
        f"For those with that test result, pass {argument('columns', by_result)}."
    )
