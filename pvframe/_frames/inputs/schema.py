"""The rules as Pandera schemas, and their failures as one short error."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import pandera.pandas as pa
from pandera import config
from pandera.errors import SchemaError

from pvframe._core.numerics import Array
from pvframe._core.spelling import argument, phrase
from pvframe._frames.inputs import rules
from pvframe._frames.inputs.errors import MAX_LISTED, ValidationError, list_failures, show
from pvframe._frames.inputs.numbers import ordinary
from pvframe._frames.inputs.roles import FACTORS, PATTERNS, PROPORTIONS, SWITCHES, WITH_LIMITS


def domain_of(role: str) -> rules.Domain:
    """The values that a role allows. A name that is no role is a column of a prior's shapes."""
    if role in PROPORTIONS:
        return rules.PUBLISHED_RATE if role in WITH_LIMITS else rules.PROPORTION
    if role in FACTORS:
        return rules.SWITCH if role in SWITCHES else rules.FACTOR
    return rules.COUNT if role in PATTERNS else rules.SHAPE


def check(test: Callable[[Any], Any], description: str) -> pa.Check:
    return pa.Check(test, name=description, error=description, ignore_na=False)


def relation_name(relation: rules.Relation) -> str:
    problem = relation.problem.replace("{", "").replace("}", "")
    return f"no row where {relation.roles[0]} {problem}"


@lru_cache(maxsize=64)
def _schema(roles: tuple[str, ...]) -> pa.DataFrameSchema:
    """For numbers named by role. Each check answers with one boolean, which is far faster."""

    def column(domain: rules.Domain) -> pa.Column:
        in_domain = check(lambda values: domain.holds_all(values.to_numpy()), domain.description)
        return pa.Column(checks=in_domain, nullable=True)

    def counts_agree(frame: pd.DataFrame) -> bool:
        numbers = {role: _signed(frame[role].to_numpy()) for role in roles}
        return not any(relation.broken(numbers).any() for relation in rules.relations_among(roles))

    columns = {role: column(domain_of(role)) for role in roles}
    return pa.DataFrameSchema(columns, checks=check(counts_agree, "the counts agree"))


def _signed(values: Array) -> Array:
    """Differences of unsigned counts would wrap round."""
    return values.astype(float) if values.dtype.kind == "u" else values


def passes(numbers: Mapping[str, Array]) -> bool:
    try:
        with _pandera_switched_on():
            _schema(tuple(numbers)).validate(pd.DataFrame(numbers, copy=False), inplace=True)
    except SchemaError:
        return False
    return True


def _pandera_switched_on() -> AbstractContextManager[None]:
    """A pipeline may turn Pandera off for speed, but our numbers are only right with it on."""
    current = config.get_config_context(validation_depth_default=None)
    everything = config.ValidationDepth.SCHEMA_AND_DATA
    if current.validation_enabled and current.validation_depth in (None, everything):
        return nullcontext()
    return config.config_context(validation_enabled=True, validation_depth=everything)


@dataclass(frozen=True)
class Failure:
    """The rows where one column has one problem."""

    role: str
    rows: Array
    problem: str
    fix: str


def diagnose(numbers: Mapping[str, Array], names: Mapping[str, Hashable]) -> Iterator[Failure]:
    """Why the schema failed. A row that breaks several relations is blamed for the first alone."""
    is_valid = np.ones(len(next(iter(numbers.values()))), bool)
    for role, values in numbers.items():
        domain = domain_of(role)
        if not domain.holds_all(values):
            codes = domain.diagnose(values)
            is_valid &= codes == 0
            for number, fault in enumerate(domain.faults, 1):
                rows = np.flatnonzero(codes == number)
                if len(rows):
                    yield Failure(role, rows, fault.problem, rules.fix_text(fault.fix))
    signed = {role: _signed(values) for role, values in numbers.items()}
    quoted = {role: f"column {show(name)}" for role, name in names.items()}
    for relation in rules.relations_among(numbers):
        rows = np.flatnonzero(relation.broken(signed) & is_valid)
        if len(rows):
            is_valid[rows] = False
            problem = relation.problem.format(**quoted)
            yield Failure(relation.roles[0], rows, problem, rules.fix_text(relation.fix))


def error_for(failures: list[Failure], columns: Mapping[str, "pd.Series[Any]"]) -> ValidationError:
    def listed(limit: int | None = None) -> pd.DataFrame:
        parts = []
        for failure in failures:
            rows = failure.rows[:limit]
            column = ordinary(columns[failure.role]).iloc[rows]
            part = {
                "row": column.index.to_flat_index(),
                "position": rows,
                "column": pd.Series([column.name], dtype=object).to_numpy().repeat(len(rows)),
                "value": pd.Series(column.to_numpy(object), dtype=object),
                "problem": failure.problem,
                "fix": failure.fix,
            }
            parts.append(pd.DataFrame(part))
        return pd.concat(parts).sort_values("position", kind="stable", ignore_index=True)

    total = sum(len(failure.rows) for failure in failures)
    message = list_failures(listed(MAX_LISTED), total)
    advice = phrase("The error's .failures lists them all; ", "")
    advice += f"{argument('errors', 'coerce')} skips such rows with a note."
    # The list is built when asked for, so it must not see the user's later corrections.
    columns = {failure.role: columns[failure.role].copy() for failure in failures}
    return ValidationError(f"{message}\n{advice}", listed)
