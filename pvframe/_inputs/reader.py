"""Collect the columns that a verb needs, then validate them together."""

from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
import pandas as pd

from pvframe._arguments import check_choice
from pvframe._inputs import numbers, prevalence, schema
from pvframe._inputs.cells import ROUNDING
from pvframe._inputs.errors import ValidationError, show
from pvframe._inputs.readings import table_columns
from pvframe._inputs.roles import (
    CELLS,
    COUNTS,
    DESIGN_EFFECTS,
    FACTORS,
    PROPORTIONS,
    RATES,
    SAMPLE,
    UNVERIFIED,
    Roles,
    is_percent,
)
from pvframe._inputs.rules import COUNT
from pvframe._inputs.tables import EXTRA, Tables
from pvframe._numerics import Array
from pvframe._settings import Columns


class Reader:
    def __init__(
        self,
        frame: pd.DataFrame,
        columns: Columns | None,
        cells: Collection[str] = CELLS,
        least: Collection[str] = (),
    ) -> None:
        """`cells` are needed, unless the columns give only the `least` ones."""
        self._frame = frame
        self.roles = Roles(frame.columns.tolist(), columns)
        self.design: str | None = None
        self.constants: dict[str, float] = {}
        used = table_columns(frame, self.roles, cells, least) if cells else {}
        self.columns = {role: self._column(at) for role, at in used.items()}

    def _column(self, position: int) -> "pd.Series[Any]":
        return self._frame.iloc[:, position]

    def columns_for(self, *roles: str) -> dict[str, "pd.Series[Any]"]:
        return {role: self._column(at) for role, at in self.roles.pick(roles).items()}

    def add_roles(self, *roles: str) -> None:
        self.columns |= self.columns_for(*roles)

    def add_unverified(self) -> None:
        if not all(role in self.roles for role in UNVERIFIED):
            raise ValidationError(
                "correct_verification=True needs the columns unverified_positives and "
                "unverified_negatives, as .pv.tabulate() makes them; or name yours with columns=."
            )
        self.add_roles(*UNVERIFIED)

    def add_origin(self, clustered_in: Collection[str] = ("groups",)) -> None:
        """The columns that say how the rows came about, with the design effects that are needed."""
        self.add_roles(*FACTORS)
        needed = {
            "groups": DESIGN_EFFECTS[:2],
            "results": DESIGN_EFFECTS[2:],
            "all": DESIGN_EFFECTS[:2],
        }
        lacking = [role for one in clustered_in for role in needed[one] if role not in self.roles]
        lacking = [role for role in lacking if role not in self.roles.chosen]
        if lacking and any(role in self.columns for role in DESIGN_EFFECTS):
            raise ValidationError(
                f"The frame has design effects, but not {lacking[0]}, which this needs. Add it, as "
                f".pv.tabulate() does with cluster=; or pass columns={ {lacking[0]: None} } for 1."
            )

    def add_argument(self, role: str, value: prevalence.Rate, argument: str) -> None:
        found = prevalence.from_argument(self._frame, value, argument)
        if isinstance(found, pd.Series):
            self.columns[role] = found
        else:
            self.constants[role] = found

    def add_prior_columns(self, names: Iterable[str]) -> None:
        for name in names:
            position, *others = self.roles.positions(name, "A prior takes its shape from")
            if others:
                raise ValidationError(f"A prior names several columns, all {name!r}. Keep one.")
            self.columns[EXTRA + name] = self._column(position)

    def add_prevalence(self, given: "prevalence.Rate | None", design: str = "case-control") -> str:
        """Settle where the prevalence comes from: "known", "sampled" or "cohort"."""
        check_choice("design", design, "case-control", "cohort")
        if design == "cohort":
            if given is not None:
                raise ValueError(
                    "design='cohort' takes the prevalence from each table, so prevalence= cannot "
                    "apply. To carry a cohort's results to another prevalence, leave design out."
                )
            self.design = "cohort"
        elif given is not None:
            self.add_argument("prevalence", given, "prevalence")
            self.design = "known"
        elif all(role in self.roles for role in SAMPLE):
            self.add_roles(*SAMPLE, "prevalence")
            self.design = "sampled"
        elif "prevalence" in self.roles:
            self.add_roles("prevalence")
            self.design = "known"
        else:
            raise ValidationError(prevalence.NOT_GIVEN)
        return self.design

    def validated(self, errors: str = "raise", rates_are_exact: bool = False) -> Tables:
        with np.errstate(all="ignore"):
            found = {role: read_role(role, column) for role, column in self.columns.items()}
            invalid, reasons = None, tuple[str, ...]()
            if found and not schema.passes(found):
                invalid, reasons = self._explain(found, errors)
            for rate in filter(found.__contains__, RATES):
                found |= _with_rounding(rate, self.columns[rate], found[rate])
            unused = self._unused()
        # Rates beside counts raise nothing. They only stand in where a row lacks its counts.
        spare = {role: values for role, values in unused.items() if role.startswith(RATES)}
        by_result = "positives" in found or "negatives" in found
        if (
            spare
            and not by_result
            and any(_has_holes(found[role]) for role in self.columns if role in COUNTS)
        ):
            found |= spare
        return Tables(
            len(self._frame),
            self.design,
            found,
            self.constants,
            invalid,
            reasons,
            rates_are_exact,
            names={role: column.name for role, column in self.columns.items()},
            unused=unused,
        )

    def _unused(self) -> dict[str, Array]:
        """What the results do not come from, but can be held against."""
        unused = {}
        for role in (*RATES, *(UNVERIFIED if self.design != "cohort" else ())):
            places = self.roles.candidates.get(role, ())
            if len(places) == 1 and role not in self.columns:
                column = self._column(places[0])
                unused[role] = read_role(role, column)
                unused |= _with_rounding(role, column, unused[role]) if role in RATES else {}
        return unused

    def _explain(self, found: dict[str, Array], errors: str) -> tuple[Array, tuple[str, ...]]:
        names = {role: column.name for role, column in self.columns.items()}
        failures = list(schema.diagnose(found, names))
        if errors == "raise":
            raise schema.error_for(failures, self.columns)
        invalid = np.zeros(len(self._frame), np.uint8)
        for number, failure in reversed(list(enumerate(failures, 1))):
            invalid[failure.rows] = number
        return invalid, tuple(f"{show(names[one.role])} {one.problem}" for one in failures)


def reader_for(
    frame: pd.DataFrame, columns: Columns | None, given: "prevalence.Rate | None", design: str
) -> tuple[Reader, str]:
    """For predictive values, with where their prevalence comes from."""
    reader = Reader(frame, columns, least=("tp", "fp") if design == "cohort" else ())
    return reader, reader.add_prevalence(given, design)


def _with_rounding(rate: str, column: "pd.Series[Any]", values: Array) -> dict[str, Array]:
    """Only text can be finer than its numbers show."""
    if numbers.ordinary(column).dtype.kind != "O":
        return {}
    return {rate + ROUNDING: numbers.rounding_of(values, column, is_percent(column.name))}


def _is_count(role: str) -> bool:
    return schema.domain_of(role) is COUNT


def _has_holes(values: Array) -> bool:
    return values.dtype.kind == "f" and bool(np.isnan(values).any())


def read_role(role: str, column: "pd.Series[Any]") -> Array:
    percent = role in PROPORTIONS and is_percent(column.name)
    return numbers.read(column, count=_is_count(role), percent=percent)
