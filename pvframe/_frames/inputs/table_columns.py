"""Which columns fix the 2x2 table. A name with two meanings is settled by the other counts."""

import re
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._core.spelling import argument
from pvframe._frames.inputs import cells, hints, numbers, rules
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.inputs.roles import CELLS, COUNTS, RATE_PARTS, Roles, derivable

# By role, the column's position.
Reading = dict[str, int]

_BY_RESULT = re.compile("all|test", re.IGNORECASE)
_GROUP_OF = {"positives": "cases", "negatives": "controls", "tp": "cases", "tn": "controls"}
# "Positive cases" may be all the cases, unless "negative cases" or the like stands beside it.
_GROUP_OR_CELL = re.compile(r"pos[a-z]*[\W_]*case|neg[a-z]*[\W_]*control", re.IGNORECASE)
_SURELY_A_CELL = re.compile("case|control", re.IGNORECASE)


def table_columns(
    frame: pd.DataFrame, roles: Roles, wanted: Collection[str] = CELLS, least: Collection[str] = ()
) -> Reading:
    """The columns that fix the `wanted` cells; failing that, the `least` ones."""
    counts = roles.pick(role for role in COUNTS if role != "negatives")
    if len(roles.candidates.get("negatives", ())) == 1:
        counts |= roles.pick(["negatives"])
    _check_bare_positives(roles, counts, wanted)
    counts = _settled(frame, roles, counts, wanted)
    used = _with_rates(roles, counts, wanted)
    if derivable(used).issuperset(wanted):
        return used
    if least and derivable(counts).issuperset(least):
        return counts
    raise ValidationError(hints.incomplete(frame, used, wanted))


def _with_rates(roles: Roles, counts: Reading, wanted: Collection[str]) -> Reading:
    lacking = set(wanted) - derivable(counts)
    return counts | roles.pick(rate for rate, cell, _ in RATE_PARTS if cell in lacking)


def _check_bare_positives(roles: Roles, counts: Reading, wanted: Collection[str]) -> None:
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
        ways = (
            f"For {what}, pass {argument('columns', {role: label})}."
            for role, what in meanings.items()
        )
        raise ValidationError(f"Column {label!r} could mean several things. {' '.join(ways)}")


def _doubtful(roles: Roles, counts: Reading) -> list[str]:
    """The roles whose column could instead be the size of a group."""
    names = {role: str(roles.labels[at]) for role, at in counts.items() if role not in roles.chosen}
    found = [
        role for role in ("positives", "negatives") if not _BY_RESULT.search(names.get(role, "all"))
    ]
    if not any(_SURELY_A_CELL.search(names.get(cell, "")) for cell in ("fn", "fp")):
        found += [
            cell
            for cell in ("tp", "tn")
            if _GROUP_OR_CELL.search(names.get(cell, ""))
            and _GROUP_OF[cell] not in map(_GROUP_OF.get, found)
        ]
    return [role for role in found if _GROUP_OF[role] not in counts]


def _settled(
    frame: pd.DataFrame, roles: Roles, counts: Reading, wanted: Collection[str]
) -> Reading:
    def is_enough(reading: Reading) -> bool:
        return derivable(_with_rates(roles, reading, wanted)).issuperset(wanted)

    doubtful = _doubtful(roles, counts)
    sure = {role: at for role, at in counts.items() if role not in (*doubtful, "negatives")}
    if "negatives" in counts and "negatives" not in roles.chosen and derivable(sure) >= set(wanted):
        counts = {role: at for role, at in counts.items() if role != "negatives"}
        doubtful = [role for role in doubtful if role != "negatives"]
    by_group = {_GROUP_OF[role] if role in doubtful else role: at for role, at in counts.items()}
    readings = [counts, by_group]
    if not doubtful or not any(map(is_enough, readings)):
        return counts
    with np.errstate(all="ignore"):
        values = {at: numbers.read(frame.iloc[:, at], count=True) for at in counts.values()}
        (misfits, table), (others, other_table) = (_try(one, values) for one in readings)
    if not misfits and not others and not np.array_equal(table, other_table, equal_nan=True):
        raise ValidationError(_ask(roles, doubtful, counts))
    if misfits == others or not is_enough(readings[others < misfits]):
        # Where no reading fits every row, validation names the rows that break a usable one.
        usable = counts if is_enough(counts) else by_group
        return usable if misfits == others or min(misfits, others) else readings[others < misfits]
    return readings[others < misfits]


def _try(reading: Reading, values: Mapping[int, Array]) -> tuple[int, Array]:
    """How many rows this reading does not fit, and its tables."""
    given = {role: np.where(values[at] < 0, np.nan, values[at]) for role, at in reading.items()}
    broken = np.any([one.broken(given) for one in rules.relations_among(given)], axis=0)
    counts, _ = cells.complete(given, has_holes=True)
    return int(broken.sum()), np.array([counts[name] for name in (*CELLS, "cases", "controls")])


def _ask(roles: Roles, doubtful: list[str], counts: Reading) -> str:
    by_result = {role: roles.labels[counts[role]] for role in doubtful}
    by_group = {_GROUP_OF[role]: label for role, label in by_result.items()}
    return (
        f"{' and '.join(map(repr, by_result.values()))} could mean two things, and the other "
        f"counts fit both. For all with and without the disease, "
        f"pass {argument('columns', by_group)}. "
        f"For those with that test result, pass {argument('columns', by_result)}."
    )
