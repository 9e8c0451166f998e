"""The rules as schemas for raw frames, which report each failing cell in Pandera's own way."""

import copy
from collections.abc import Sequence
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
import pandera.pandas as pa

from pvframe._frames.inputs import published_reader, rules
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.inputs.reader import read_role
from pvframe._frames.inputs.roles import CELLS, COUNTS, PATTERNS, RATES, Roles, derivable
from pvframe._frames.inputs.schema import check, domain_of, relation_name
from pvframe._frames.inputs.table_columns import table_columns


class Column(pa.Column):
    """Pandera renames a regex column to its match, and leaves it so after a failure.

    The schema would then skip that column in later frames, so this one renames a copy.
    """

    def set_name(self, name: str) -> Self:
        renamed = copy.copy(self)
        renamed.__dict__ = {**vars(self), "name": name}  # a plain copy shares the dictionary
        return renamed

    @classmethod
    def get_backend(cls, *args: Any, **kwargs: Any) -> Any:
        return pa.Column.get_backend(*args, **kwargs)


def build(name: str, required: Sequence[str], optional: Sequence[str] = ()) -> pa.DataFrameSchema:
    other_roles = (*required, *optional)
    columns = {
        PATTERNS[role]: Column(
            checks=check(partial(_in_domain, role), domain_of(role).description),
            nullable=True,
            required=False,
            regex=True,
            title=role,
            name=PATTERNS[role],
        )
        for role in (*COUNTS, *other_roles)
        if role != "negatives"  # it is used, and so checked, only where the rest need it
    }
    checks = [
        check(partial(_has_columns, required), " and ".join(["a 2x2 table", *required])),
        *(check(partial(_in_domain_if_used, rate), f"{rate} from 0 to 1") for rate in RATES),
        check(partial(_in_domain_if_used, "negatives"), "negatives is a count"),
        *(
            check(
                partial(_holds, rules.RELATIONS.index(relation), other_roles),
                relation_name(relation),
            )
            for relation in rules.relations_among((*COUNTS, *other_roles))
        ),
    ]
    return pa.DataFrameSchema(columns, checks=checks, name=name)


def _in_domain(role: str, column: "pd.Series[Any]") -> "bool | pd.Series[bool]":
    values, domain = read_role(role, column), domain_of(role)
    return domain.holds_all(values) or pd.Series(domain.diagnose(values) == 0, column.index)


def _has_columns(required: Sequence[str], frame: pd.DataFrame) -> bool:
    roles = Roles(frame.columns)
    table_columns(frame, roles)
    return len(roles.pick(required)) == len(required)


def _used(frame: pd.DataFrame, other_roles: Sequence[str] = ()) -> dict[str, "pd.Series[Any]"]:
    roles = Roles(frame.columns)
    try:
        positions = table_columns(frame, roles) | roles.pick(other_roles)
    except ValidationError:
        return {}  # _has_columns reports it
    return {role: frame.iloc[:, position] for role, position in positions.items()}


def _in_domain_if_used(role: str, frame: pd.DataFrame) -> "bool | pd.Series[bool]":
    used = _used(frame)
    if role in RATES and role in used and not derivable(used).issuperset(CELLS):
        # The rate must give its own group's size, as counts or as confidence limits.
        roles = Roles(frame.columns)
        table_columns(frame, roles)
        estimates = published_reader.read_rates(frame, roles, used)[role].estimate
        return pd.Series(domain_of(role).diagnose(estimates) == 0, frame.index)
    return role not in used or _in_domain(role, used[role])


def _holds(
    number: int, other_roles: Sequence[str], frame: pd.DataFrame
) -> "bool | pd.Series[bool]":
    relation, used = rules.RELATIONS[number], _used(frame, other_roles)
    if not all(role in used for role in relation.roles):
        return True
    with np.errstate(all="ignore"):
        numbers = {role: read_role(role, column) for role, column in used.items()}
        broken = relation.broken(numbers)
        if broken.any():
            # A value outside its domain is reported by its column's check alone.
            for role, values in numbers.items():
                broken &= domain_of(role).diagnose(values) == 0
    return not broken.any() or pd.Series(~broken, frame.index, dtype=bool)
