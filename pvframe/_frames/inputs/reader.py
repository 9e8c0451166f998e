"""Collect the columns that a verb needs, then validate them together."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from pvframe._core.arguments import check_choice
from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._core.spelling import argument
from pvframe._frames.inputs import numbers, prevalence, published_columns, published_reader, schema
from pvframe._frames.inputs.adjustments import Adjustments, Handling, roles_to_read
from pvframe._frames.inputs.cells import ROUNDING
from pvframe._frames.inputs.errors import ValidationError, show
from pvframe._frames.inputs.published import (
    PublishedRate,
    may_hold_text,
    read_estimates,
    read_limit,
    read_published,
)
from pvframe._frames.inputs.roles import (
    CELLS,
    COMPARATOR,
    COUNTS,
    FACTORS,
    LIMITS,
    MERGE_SUFFIXES,
    PROPORTIONS,
    RATES,
    READING_NOTE,
    RECORDED,
    SAMPLE,
    SWITCHES,
    UNVERIFIED,
    WITH_LIMITS,
    Roles,
    derivable,
    is_percent,
)
from pvframe._frames.inputs.rules import COUNT
from pvframe._frames.inputs.table_columns import table_columns
from pvframe._frames.inputs.validated import EXTRA, NEEDS_REAL_COUNTS, ValidatedCounts
from pvframe._frames.notes import Note, note_where, split_notes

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
        self._published_prevalence: PublishedRate | None = None
        self._prevalence_text: Array | None = None
        self._notes: list[Note] = []
        usual_roles = set(self.roles.candidates)
        used = table_columns(frame, self.roles, cells, least) if cells else {}
        self.columns = {role: self._column(position) for role, position in used.items()}
        # A paper's figures are used where the usual columns fix no table, or where they are named.
        under_other_names = set(self.roles.candidates) - usual_roles
        has_table = derivable(set(used) - under_other_names).issuperset(cells)
        self._needs_published = not has_table and any(rate in used for rate in RATES)
        # The rates that are read only to stand in where a row lacks its counts.
        self._stand_ins: list[str] = []
        self._uses_published = self._needs_published
        if cells == CELLS:
            self._add_named_rates()

    def _add_named_rates(self) -> None:
        for rate in RATES:
            is_named = rate in self.roles.chosen or published_columns.is_named(self.roles, [rate])
            if is_named and published_columns.may_give_its_total(self._frame, self.roles, rate):
                self._uses_published = True
                if rate not in self.columns and self._lacks_counts():
                    self._stand_ins.append(rate)
                    self.add_roles(rate)

    def _lacks_counts(self) -> bool:
        return any(
            _has_missing(read_role(role, column))
            for role, column in self.columns.items()
            if role in COUNTS
        )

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
        stated = earlier
        for column in self.columns_for("prevalence").values():
            in_frame, stated = read_role("prevalence", column), column
        # After a concat, the other rows have only their own.
        self._follows_earlier_prevalence = (values != in_frame) & ~np.isnan(values)
        if may_hold_text(earlier):  # It keeps its confidence limits.
            texts = np.where(np.isnan(values), stated.to_numpy(object), earlier.to_numpy(object))
            return pd.Series(texts, earlier.index, name=name)
        return pd.Series(np.where(np.isnan(values), in_frame, values), earlier.index, name=name)

    def frame_has_prevalence(self) -> bool:
        published_columns.adopt_other_name(self.roles, "prevalence")
        has_sample = all(role in self.roles for role in SAMPLE)
        return has_sample or "prevalence" in self.roles or self._earlier_prevalence() is not None

    def add_known_prevalence(self, stated_prevalence: "prevalence.Rate | None") -> None:
        if stated_prevalence is None:
            stated_prevalence = self._earlier_prevalence()
        if stated_prevalence is None:
            published_columns.adopt_other_name(self.roles, "prevalence")
            if "prevalence" not in self.roles:
                raise ValidationError(
                    f"This needs a prevalence: pass {argument('prevalence', '5%')}, or a column."
                )
            self.add_roles("prevalence")
        else:
            self.add_prevalence(stated_prevalence)
        if self._published_prevalence is not None or self._has_prevalence_limits() or self._notes:
            text = "the limits take the prevalence as known, and leave out its own uncertainty"
            self._notes = [note_where(np.ones(len(self._frame), bool), text)]
            self._published_prevalence, self.design = None, "known"

    def _has_prevalence_limits(self) -> bool:
        """Whether the prevalence column comes with limits that are to be used; if so, read them."""
        column = self.columns.get("prevalence")
        if column is None:
            return False
        labels = [self.roles.labels[i] for i in self.roles.candidates.get("prevalence", ())]
        is_wanted = self._needs_published or published_columns.is_named(self.roles, ["prevalence"])
        limits = None
        if column.name in labels and is_wanted:
            limits = published_columns.limit_columns(self._frame, self.roles, "prevalence")
        elif column.name in labels:
            self._notes = published_reader.unused_prevalence_note(self._frame, self.roles)
        if not limits and not (
            may_hold_text(column)
            and (_read_plain("prevalence", column) == numbers.UNREADABLE).any()
        ):
            return False
        published = read_published(column, limits)
        if not limits and not published.has_limits.any():
            return False
        self._published_prevalence, self._notes = published, []
        self._prevalence_text = None if limits else column.to_numpy(object)
        self.columns |= _limit_roles("prevalence", limits or {})
        return True

    def _add_stated_prevalence(self, stated_prevalence: "prevalence.Rate") -> str:
        is_label = isinstance(stated_prevalence, str) and stated_prevalence in self.roles.labels
        published = None if is_label else prevalence.with_limits(stated_prevalence)
        if published is None:
            self.add_argument("prevalence", stated_prevalence, "prevalence")
            return "sampled" if self._has_prevalence_limits() else "known"
        self.constants["prevalence"] = published.estimate.item()
        self._published_prevalence = published
        self._prevalence_text = np.array([stated_prevalence], object)
        return "sampled"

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
        if stated_prevalence is None and not all(role in self.roles for role in SAMPLE):
            published_columns.adopt_other_name(self.roles, "prevalence")
        if design == "cohort":
            if stated_prevalence is not None:
                raise ValueError(
                    f"{argument('design', 'cohort')} takes the prevalence from each table, so "
                    f"{argument('prevalence')} cannot apply. To carry a cohort's results to "
                    "another prevalence, leave design out."
                )
            self.design = "cohort"
        elif stated_prevalence is not None:
            self.design = self._add_stated_prevalence(stated_prevalence)
            self.overrides_prevalence = self._overrides_frame(stated_prevalence)
        elif all(role in self.roles for role in SAMPLE):
            self.add_roles(*SAMPLE, "prevalence")
            self.design = "sampled"
        elif "prevalence" in self.roles:
            self.add_roles("prevalence")
            self.design = "sampled" if self._has_prevalence_limits() else "known"
        else:
            raise prevalence.no_prevalence_error(offer_cohort=design is not None)
        return self.design

    def validated(self, rates_are_exact: bool = False) -> ValidatedCounts:
        self.add_adjustments()
        with np.errstate(all="ignore"):
            by_role, rates = self._read_columns()
            invalid, reasons = None, tuple[str, ...]()
            if by_role and not schema.passes(by_role):
                invalid, reasons = self._invalid_rows(by_role)
            for rate in filter(by_role.__contains__, RATES):
                if rate not in rates and may_hold_text(self.columns[rate]):
                    by_role[rate + ROUNDING] = read_published(self.columns[rate]).rounding
            unused = self._read_unused()
            notes = self._add_published(by_role, rates, invalid)
        # Rates beside counts raise nothing. They only stand in where a row lacks its counts.
        spare_rates = {role: values for role, values in unused.items() if role.startswith(RATES)}
        by_result = "positives" in by_role or "negatives" in by_role
        if (
            spare_rates
            and not by_result
            and any(_has_missing(by_role[role]) for role in self.columns if role in COUNTS)
        ):
            by_role |= spare_rates
        for rate in self._stand_ins:
            unused |= {role: by_role[role] for role in (rate, rate + ROUNDING)}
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
            prevalence_text=self._prevalence_text if self.design == "sampled" else None,
        )
        self._check_effective_counts(tables)
        if not rates and by_role.keys() & {*COUNTS}:
            with np.errstate(all="ignore"):
                counts = cache(lambda: vars(tables.block(slice(None))[0]))
                notes += published_reader.unused_rate_notes(self._frame, self.roles, counts)
        # Among those with one result, who was verified makes no difference to a cohort's values.
        is_unaffected = self.denominators == {"results"} or not by_role.keys() & set(COUNTS)
        cells = None if is_unaffected else tables.cells
        adjustments = Adjustments.read(for_adjustments, cells, self._handling, self._settings)
        if READING_NOTE in self.roles.labels:
            on_reading = split_notes(self._column(self.roles.labels.index(READING_NOTE)))
            adjustments = replace(adjustments, reading_notes=tuple(on_reading))
        notes = [note for note in notes if len(note.rows)]
        return replace(tables, adjustments=adjustments, notes=tuple(notes))

    def _read_columns(self) -> tuple[dict[str, Array], dict[str, PublishedRate]]:
        """The numbers to validate by role, and the rates that are read as published figures."""
        rates = {}
        if self._uses_published:
            rates = published_reader.read_rates(self._frame, self.roles, self.columns)
        for rate in rates:
            limits = published_columns.limit_columns(self._frame, self.roles, rate)
            self.columns |= _limit_roles(rate, limits)
        by_role = {}
        for role, column in self.columns.items():
            rate = role.rpartition("_")[0]
            if role in rates:
                by_role[role] = rates[role].estimate
            elif role == "prevalence" and self._published_prevalence is not None:
                sample = published_reader.prevalence_sample(self._published_prevalence)
                by_role[role] = sample["prevalence"]
            elif role in LIMITS:
                by_role[role] = read_limit(column, self.columns[rate])
                # A limit's own fault is reported once, in its own column.
                is_faulty = (by_role[role] < 0) | (by_role[role] > 1)
                by_role[rate] = np.where(is_faulty, np.nan, by_role[rate])
            elif role in RATES and published_columns.is_result(self.roles, column.name):
                by_role[role] = _read_plain(role, column)
            else:
                by_role[role] = read_role(role, column)
        return by_role, rates

    def _add_published(
        self, by_role: dict[str, Array], rates: dict[str, PublishedRate], invalid: Array | None
    ) -> list[Note]:
        """Put the sample sizes that the limits stand for in their place, and return the notes."""
        notes = list(self._notes)
        for role in LIMITS:
            by_role.pop(role, None)
        if not rates and self._published_prevalence is None:
            return notes
        is_valid = np.ones(len(self._frame), bool) if invalid is None else invalid == 0
        if rates:
            inputs, on_rates = published_reader.rate_inputs(rates, by_role, is_valid)
            by_role |= inputs
            notes += on_rates
        if (published := self._published_prevalence) is not None:
            sample = published_reader.prevalence_sample(published)
            if "prevalence" in self.columns:
                by_role |= sample
            else:
                self.constants |= {role: values.item() for role, values in sample.items()}
            is_wald = published.looks_like_wald & np.isnan(published.total) & is_valid
            notes.append(published_reader.wald_note("prevalence", is_wald))
        return notes

    def _check_effective_counts(self, tables: ValidatedCounts) -> None:
        """Published limits fix each rate's precision, but not how many subjects there were."""
        if tables.rates_are_exact and tables.has_published_prevalence:
            raise ValidationError(
                "This needs the size of the prevalence sample, which confidence limits do not "
                "give. Add the columns prevalence_cases and prevalence_total instead."
            )
        needs_subjects = (
            self.design == "cohort"
            or tables.rates_are_exact
            or self._settings.correct_verification
            or COMPARATOR[0] in self.columns
        )
        if tables.has_effective_counts and needs_subjects:
            advice = ""
            if self.design == "cohort":
                advice = f" Or state the study's prevalence, as in {argument('prevalence', '7%')}."
            raise ValidationError(NEEDS_REAL_COUNTS + advice)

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
                unused[role] = _read_plain(role, column)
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


def _limit_roles(rate: str, limits: "Mapping[str, pd.Series[Any]]") -> dict[str, "pd.Series[Any]"]:
    """The limits that are numbers in columns of their own, which are validated as such."""
    return {f"{rate}_{part}": column for part, column in limits.items() if part != "ci"}


def read_role(role: str, column: "pd.Series[Any]") -> Array:
    return read_estimates(column) if role in WITH_LIMITS else _read_plain(role, column)


def _read_plain(role: str, column: "pd.Series[Any]") -> Array:
    if role in SWITCHES:
        return numbers.read_switch(column)
    percent = role in PROPORTIONS and is_percent(column.name)
    return numbers.read(column, count=schema.domain_of(role) is COUNT, percent=percent)
