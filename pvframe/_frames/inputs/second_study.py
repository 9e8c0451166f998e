"""A second test from a study of its own, read as any first test is: as counts, or as published."""

import re
from collections.abc import Hashable
from dataclasses import replace

import pandas as pd

from pvframe._core.settings import Settings
from pvframe._core.spelling import argument
from pvframe._frames.inputs import published_columns
from pvframe._frames.inputs.adjustments import Handling
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.inputs.reader import ColumnReader
from pvframe._frames.inputs.roles import (
    COMPARATOR,
    COMPARATOR_RATES,
    OVERLAP,
    OWN_GROUPS,
    RATES,
    Roles,
    spellings,
)
from pvframe._frames.inputs.validated import ValidatedCounts

_PREFIX = "comparator_"
_PREFIXED = re.compile(r"\W*comparator[\W_]*(.+)", re.IGNORECASE | re.DOTALL)


def second_study_columns(roles: Roles) -> dict[str, Hashable]:
    """By a first test's role, the second study's column. It is empty if there is no such study."""
    if any(role in roles for role in OVERLAP):
        return {}
    named = roles.pick((*COMPARATOR, *OWN_GROUPS, *COMPARATOR_RATES))
    columns = _rate_columns(roles)
    columns |= {role.removeprefix(_PREFIX): roles.labels[i] for role, i in named.items()}
    has_own_groups = columns.keys() & {*RATES, "cases", "controls"}
    return columns if has_own_groups else {}


def _rate_columns(roles: Roles) -> dict[str, Hashable]:
    """The rates and their limits, under any name that a first test's may have after the prefix."""
    names, labels = [], []
    for label in roles.labels:
        match = _PREFIXED.fullmatch(next(iter(spellings(label)), ""))
        if match and label not in roles.chosen.values():
            names.append(match[1])
            labels.append(label)
    unprefixed, inner = pd.DataFrame(columns=names), Roles(names)
    columns: dict[str, Hashable] = {}
    for rate in RATES:
        published_columns.adopt_other_name(inner, rate)
        if len(positions := inner.candidates.get(rate, [])) == 1:
            columns[rate] = labels[positions[0]]
        for part, limit in published_columns.limit_columns(unprefixed, inner, rate).items():
            columns[f"{rate}_{part}"] = labels[names.index(str(limit.name))]
    return {role: label for role, label in columns.items() if _PREFIX + role not in roles.chosen}


def read_second_study(
    frame: pd.DataFrame, columns: dict[str, Hashable], settings: Settings, handling: Handling
) -> ValidatedCounts:
    of_study = frame.iloc[:, [i for i, label in enumerate(frame) if label in columns.values()]]
    try:
        reader = ColumnReader(of_study, Settings(columns=columns, errors=settings.errors), handling)
    except ValidationError as error:
        raise ValidationError(
            "The second study needs the columns comparator_tp, comparator_fp, comparator_cases and "
            "comparator_controls; or comparator_sensitivity and comparator_specificity, written as "
            f"'30/31' or '91% (77-97)'. Add them, or name yours with {argument('columns')}."
        ) from error
    tables = reader.validated()
    notes = tuple(
        note._replace(texts=[f"for the comparator, {text}" for text in note.texts])
        for note in tables.notes
    )
    names = {_PREFIX + role: name for role, name in tables.names.items()}
    return replace(tables, names=names, notes=notes)
