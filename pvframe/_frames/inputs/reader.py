"""Collect the columns that a verb needs, then validate them together."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pvframe._core.arguments import check_choice
from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._core.spelling import argument
from pvframe._frames.inputs import numbers, prevalence, schema
from pvframe._frames.inputs.adjustments import Adjustments, Handling, roles_to_read
from pvframe._frames.inputs.cells import ROUNDING
from pvframe._frames.inputs.errors import ValidationError, show
from pvframe._frames.inputs.roles import (
    CELLS,
    COUNTS,
    FACTORS,
    PROPORTIONS,
    RATES,
    RECORDED,
    SAMPLE,
    SWITCHES,
    UNVERIFIED,
    Roles,
    is_percent,
)
from pvframe._frames.inputs.rules import COUNT
from pvframe._frames.inputs.table_columns import table_columns
from pvframe._frames.inputs.validated import EXTRA, ValidatedCounts

# Where `ci` records a prevalence that it was given in place of the frame's own.
OVERRIDING_PREVALENCE = "pv_prevalence"


class ColumnReader:
    def __init__(
        self,
        frame: pd.DataFrame,
        settings: Settings,
        handling: Handling,
        cells: Collection[str] = CELLS,
        least: Collection[str] = (),
    ) -> None:
        """`cells` are needed, unless the columns give only the `least` ones."""
        self._frame, self._settings, self._handling = frame, settings, handling
        self.roles = Roles(frame.columns.tolist(), settings.columns)
        # Whom the verb's measures are shares of: the two "groups", or those with the two "results".
        self.denominators = {"groups"}
        self.overrides_prevalence = False
        self._follows_earlier_prevalence: Array | None = None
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

    def add_adjustments(self) -> None:
        wanted = roles_to_read(self.roles, self._handling, self._settings, self.denominators)
        for role in filter(self.roles.__contains__, wanted):
            first, *others = map(self._column, self.roles.candidates[role])
            if others and role in RECORDED:
                largest = np.fmax.reduce([read_role(role, column) for column in (first, *others)])
                self.columns[role] = pd.Series(largest, first.index, name=first.name)
            else:
                self.add_roles(role)

    def add_argument(self, role: str, value: prevalence.Rate, argument_name: str) -> None:
        found = prevalence.from_argument(self._frame, value, argument_name)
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

    def _earlier_prevalence(self) -> "pd.Series[Any] | None":
        """That of `ci`'s results, if they are not at the frame's own. Later verbs keep to it."""
        names = (self._settings.prefix + OVERRIDING_PREVALENCE, OVERRIDING_PREVALENCE)
        name = next((name for name in names if name in self.roles.labels), None)
        if name is None or "prevalence" in self.roles.chosen:
            return None
        earlier = self._column(self.roles.labels.index(name))
        values = own = read_role("prevalence", earlier)
        for column in self.columns_for("prevalence").values():
            own = read_role("prevalence", column)
        # After a concat, the other rows have only their own.
        self._follows_earlier_prevalence = (values != own) & ~np.isnan(values)
        return pd.Series(np.where(np.isnan(values), own, values), earlier.index, name=name)

    def add_known_prevalence(self, given: "prevalence.Rate | None") -> None:
        if given is None and (given := self._earlier_prevalence()) is None:
            if "prevalence" not in self.roles:
                raise ValidationError(
                    f"This needs a prevalence: pass {argument('prevalence', '5%')}, or a column."
                )
            self.add_roles("prevalence")
        else:
            self.add_prevalence(given)

    def add_prevalence(
        self,
        given: "prevalence.Rate | None",
        design: str | None = None,
        follow_earlier: bool = False,
    ) -> str:
        """Settle where the prevalence comes from: "known", "sampled" or "cohort".

        `design` is None for a verb that has no such argument.
        """
        if design is not None:
            check_choice("design", design, "case-control", "cohort")
        if given is None and follow_earlier and design != "cohort":
            given = self._earlier_prevalence()
        if design == "cohort":
            if given is not None:
                raise ValueError(
                    f"{argument('design', 'cohort')} takes the prevalence from each table, so "
                    f"{argument('prevalence')} cannot apply. To carry a cohort's results to "
                    "another prevalence, leave design out."
                )
            self.design = "cohort"
        elif given is not None:
            self.add_argument("prevalence", given, "prevalence")
            self.design = "known"
            self.overrides_prevalence = self._is_not_the_frames_own(given)
        elif all(role in self.roles for role in SAMPLE):
            self.add_roles(*SAMPLE, "prevalence")
            self.design = "sampled"
        elif "prevalence" in self.roles:
            self.add_roles("prevalence")
            self.design = "known"
        else:
            raise prevalence.no_prevalence_error(offer_cohort=design is not None)
        return self.design

    def validated(self, rates_are_exact: bool = False) -> ValidatedCounts:
        self.add_adjustments()
        with np.errstate(all="ignore"):
            found = {role: read_role(role, column) for role, column in self.columns.items()}
            invalid, reasons = None, tuple[str, ...]()
            if found and not schema.passes(found):
                invalid, reasons = self._explain(found)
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
        adjusting = {
            role: source.pop(role)
            for source in (unused, found)
            for role in (*FACTORS, *UNVERIFIED)
            if role in source
        }
        tables = ValidatedCounts(
            len(self._frame),
            self.design,
            found,
            self.constants,
            invalid,
            reasons,
            rates_are_exact,
            names={role: column.name for role, column in self.columns.items()},
            unused=unused,
            overrides_prevalence=self.overrides_prevalence,
            follows_earlier_prevalence=self._follows_earlier_prevalence,
        )
        # Among those with one result, who was verified makes no difference to a cohort's values.
        is_immune = self.denominators == {"results"} or not found.keys() & set(COUNTS)
        cells = None if is_immune else tables.cells
        adjustments = Adjustments.read(adjusting, cells, self._handling, self._settings)
        return replace(tables, adjustments=adjustments)

    def _is_not_the_frames_own(self, given: "prevalence.Rate") -> bool:
        """Values are not compared, so that all partitions of a Dask frame get the same columns."""
        stated = Roles(self.roles.labels).candidates | self.roles.candidates
        own = [self.roles.labels[at] for at in stated.get("prevalence", ())]
        is_own = isinstance(given, str | tuple) and given in own
        return all(role in stated for role in SAMPLE) or (bool(own) and not is_own)

    def _unused(self) -> dict[str, Array]:
        """What the results do not come from, but can be held against."""
        unused = {}
        for role in (*RATES, *UNVERIFIED):
            places = self.roles.candidates.get(role, ())
            if len(places) == 1 and role not in self.columns:
                column = self._column(places[0])
                unused[role] = read_role(role, column)
                unused |= _with_rounding(role, column, unused[role]) if role in RATES else {}
        return unused

    def _explain(self, found: dict[str, Array]) -> tuple[Array, tuple[str, ...]]:
        names = {role: column.name for role, column in self.columns.items()}
        failures = list(schema.diagnose(found, names))
        if self._settings.errors == "raise":
            raise schema.error_for(failures, self.columns)
        invalid = np.zeros(len(self._frame), np.uint8)
        for number, failure in reversed(list(enumerate(failures, 1))):
            invalid[failure.rows] = number
        return invalid, tuple(f"{show(names[one.role])} {one.problem}" for one in failures)


def reader_for(
    frame: pd.DataFrame,
    settings: Settings,
    handling: Handling,
    given: "prevalence.Rate | None",
    design: str,
    follow_earlier: bool = False,
) -> tuple[ColumnReader, str]:
    """For predictive values, with where their prevalence comes from."""
    reader = ColumnReader(
        frame, settings, handling, least=("tp", "fp") if design == "cohort" else ()
    )
    if design == "cohort":
        reader.denominators = {"results"}
    return reader, reader.add_prevalence(given, design, follow_earlier)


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
    if role in SWITCHES:
        return numbers.read_switch(column)
    percent = role in PROPORTIONS and is_percent(column.name)
    return numbers.read(column, count=_is_count(role), percent=percent)
