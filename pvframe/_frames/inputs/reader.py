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
    MERGE_SUFFIXES,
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
        # The measures' denominators: cases and controls ("groups"), or positives and negatives
        # ("results").
        self.denominators = {"groups"}
        self.overrides_prevalence = False
        self._follows_earlier_prevalence: Array | None = None
        self.design: str | None = None
        self.constants: dict[str, float] = {}
        used = table_columns(frame, self.roles, cells, least) if cells else {}
        self.columns = {role: self._column(position) for role, position in used.items()}

    def _column(self, position: int) -> "pd.Series[Any]":
        return self._frame.iloc[:, position]

    def columns_for(self, *roles: str) -> dict[str, "pd.Series[Any]"]:
        return {role: self._column(position) for role, position in self.roles.pick(roles).items()}

    def add_roles(self, *roles: str) -> None:
        self.columns |= self.columns_for(*roles)

    def add_adjustments(self) -> None:
        wanted = roles_to_read(self.roles, self._handling, self._settings, self.denominators)
        for role in filter(self.roles.__contains__, wanted):
            self.columns[role] = self._merged_column(role)

    def _merged_column(self, role: str) -> "pd.Series[Any]":
        """The role's column. Of the several that prefixes or a merge leave, the largest counts."""
        first, *others = map(self._column, self.roles.candidates[role])
        is_merged = all(str(column.name).endswith(MERGE_SUFFIXES) for column in others)
        if others and (role in RECORDED or is_merged):
            largest = np.fmax.reduce([read_role(role, column) for column in (first, *others)])
            return pd.Series(largest, first.index, name=first.name)
        return self.columns_for(role)[role]

    def add_argument(self, role: str, value: prevalence.Rate, argument_name: str) -> None:
        resolved = prevalence.from_argument(self._frame, value, argument_name)
        if isinstance(resolved, pd.Series):
            self.columns[role] = resolved
        else:
            self.constants[role] = resolved

    def add_prior_columns(self, names: Iterable[str]) -> None:
        for name in names:
            position, *others = self.roles.positions(name, "A prior takes its shape from")
            if others:
                raise ValidationError(f"A prior names several columns, all {name!r}. Keep one.")
            self.columns[EXTRA + name] = self._column(position)

    def _earlier_prevalence(self) -> "pd.Series[Any] | None":
        """The prevalence of `ci`'s results, if it overrode the frame's. Later verbs keep to it."""
        names = (self._settings.prefix + OVERRIDING_PREVALENCE, OVERRIDING_PREVALENCE)
        merged = (name + suffix for name in names for suffix in ("", *MERGE_SUFFIXES))
        name = next((name for name in merged if name in self.roles.labels), None)
        if name is None or "prevalence" in self.roles.chosen:
            return None
        earlier = self._column(self.roles.labels.index(name))
        values = in_frame = read_role("prevalence", earlier)
        for column in self.columns_for("prevalence").values():
            in_frame = read_role("prevalence", column)
        # After a concat, the other rows have only their own.
        self._follows_earlier_prevalence = (values != in_frame) & ~np.isnan(values)
        return pd.Series(np.where(np.isnan(values), in_frame, values), earlier.index, name=name)

    def add_known_prevalence(self, stated_prevalence: "prevalence.Rate | None") -> None:
        if stated_prevalence is None:
            stated_prevalence = self._earlier_prevalence()
        if stated_prevalence is None:
            if "prevalence" not in self.roles:
                raise ValidationError(
                    f"This needs a prevalence: pass {argument('prevalence', '5%')}, or a column."
                )
            self.add_roles("prevalence")
        else:
            self.add_prevalence(stated_prevalence)

    def add_prevalence(
        self,
        stated_prevalence: "prevalence.Rate | None",
        design: str | None = None,
        follow_earlier: bool = False,
    ) -> str:
        """Settle where the prevalence comes from: "known", "sampled" or "cohort".

        `design` is None for a verb that has no such argument.
        """
        if design is not None:
            check_choice("design", design, "case-control", "cohort")
        if stated_prevalence is None and follow_earlier and design != "cohort":
            stated_prevalence = self._earlier_prevalence()
        if design == "cohort":
            if stated_prevalence is not None:
                raise ValueError(
                    f"{argument('design', 'cohort')} takes the prevalence from each table, so "
                    f"{argument('prevalence')} cannot apply. To carry a cohort's results to "
                    "another prevalence, leave design out."
                )
            self.design = "cohort"
        elif stated_prevalence is not None:
            self.add_argument("prevalence", stated_prevalence, "prevalence")
            self.design = "known"
            self.overrides_prevalence = self._overrides_frame(stated_prevalence)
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
            by_role = {role: read_role(role, column) for role, column in self.columns.items()}
            invalid, reasons = None, tuple[str, ...]()
            if by_role and not schema.passes(by_role):
                invalid, reasons = self._invalid_rows(by_role)
            for rate in filter(by_role.__contains__, RATES):
                by_role |= _with_rounding(rate, self.columns[rate], by_role[rate])
            unused = self._read_unused()
        # Rates beside counts raise nothing. They only stand in where a row lacks its counts.
        spare_rates = {role: values for role, values in unused.items() if role.startswith(RATES)}
        by_result = "positives" in by_role or "negatives" in by_role
        if (
            spare_rates
            and not by_result
            and any(_has_missing(by_role[role]) for role in self.columns if role in COUNTS)
        ):
            by_role |= spare_rates
        for_adjustments = {
            role: source.pop(role)
            for source in (unused, by_role)
            for role in (*FACTORS, *UNVERIFIED)
            if role in source
        }
        tables = ValidatedCounts(
            len(self._frame),
            self.design,
            by_role,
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
        is_unaffected = self.denominators == {"results"} or not by_role.keys() & set(COUNTS)
        cells = None if is_unaffected else tables.cells
        adjustments = Adjustments.read(for_adjustments, cells, self._handling, self._settings)
        return replace(tables, adjustments=adjustments)

    def _overrides_frame(self, stated_prevalence: "prevalence.Rate") -> bool:
        """Values are not compared, so that all partitions of a Dask frame get the same columns."""
        candidates = Roles(self.roles.labels).candidates | self.roles.candidates
        labels = [self.roles.labels[position] for position in candidates.get("prevalence", ())]
        names_its_column = (
            isinstance(stated_prevalence, str | tuple) and stated_prevalence in labels
        )
        return all(role in candidates for role in SAMPLE) or (bool(labels) and not names_its_column)

    def _read_unused(self) -> dict[str, Array]:
        """The columns that the results do not come from, but can be checked against."""
        unused = {}
        for role in (*RATES, *UNVERIFIED):
            positions = self.roles.candidates.get(role, ())
            is_merged = all(str(self.roles.labels[i]).endswith(MERGE_SUFFIXES) for i in positions)
            if positions and (len(positions) == 1 or is_merged) and role not in self.columns:
                column = self._merged_column(role)
                unused[role] = read_role(role, column)
                if role in RATES:
                    unused |= _with_rounding(role, column, unused[role])
        return unused

    def _invalid_rows(self, by_role: dict[str, Array]) -> tuple[Array, tuple[str, ...]]:
        names = {role: column.name for role, column in self.columns.items()}
        failures = list(schema.diagnose(by_role, names))
        if self._settings.errors == "raise":
            raise schema.error_for(failures, self.columns)
        invalid = np.zeros(len(self._frame), np.uint8)
        for number, failure in reversed(list(enumerate(failures, 1))):
            invalid[failure.rows] = number
        return invalid, tuple(
            f"{show(names[failure.role])} {failure.problem}" for failure in failures
        )


def reader_for(
    frame: pd.DataFrame,
    settings: Settings,
    handling: Handling,
    stated_prevalence: "prevalence.Rate | None",
    design: str,
    follow_earlier: bool = False,
) -> tuple[ColumnReader, str]:
    """A reader for predictive values, and the design: where their prevalence comes from."""
    reader = ColumnReader(
        frame, settings, handling, least=("tp", "fp") if design == "cohort" else ()
    )
    if design == "cohort":
        reader.denominators = {"results"}
    return reader, reader.add_prevalence(stated_prevalence, design, follow_earlier)


def _with_rounding(rate: str, column: "pd.Series[Any]", values: Array) -> dict[str, Array]:
    """The rounding of rates typed as text, whose trailing zeros show their precision."""
    if numbers.ordinary(column).dtype.kind != "O":
        return {}
    return {rate + ROUNDING: numbers.rounding_of(values, column, is_percent(column.name))}


def _has_missing(values: Array) -> bool:
    return values.dtype.kind == "f" and bool(np.isnan(values).any())


def read_role(role: str, column: "pd.Series[Any]") -> Array:
    if role in SWITCHES:
        return numbers.read_switch(column)
    percent = role in PROPORTIONS and is_percent(column.name)
    return numbers.read(column, count=schema.domain_of(role) is COUNT, percent=percent)
