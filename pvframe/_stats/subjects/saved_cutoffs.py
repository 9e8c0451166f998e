"""A frame of cutoffs, as `best_cutoff` gives it, matched to some subjects' markers and strata."""

import warnings
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._core.spelling import argument, verb
from pvframe._core.text import listed
from pvframe._frames.inputs import groups, lookalikes, numbers
from pvframe._frames.inputs.errors import ValidationError, show
from pvframe._frames.inputs.roles import CELLS, EFFECTIVE_CUTOFFS, MERGE_SUFFIXES
from pvframe._frames.results.recover import text_label
from pvframe._stats.subjects import counting, markers
from pvframe._stats.subjects.matching import positions_among
from pvframe._stats.subjects.read_subjects import Subjects

RULE = ["marker", "cutoff", "direction"]
COMPARATOR_RULE = ["comparator", "comparator_cutoff", "comparator_direction"]


@dataclass(frozen=True)
class Tests:
    """Each test is one marker, at a cutoff of its own in each stratum."""

    # By test, the marker's position among the subjects' markers.
    markers: Array
    # Indexed by test and stratum: the row in the frame of cutoffs, or -1 where it has none.
    rows: Array


@dataclass(frozen=True)
class SavedCutoffs:
    # A row for each distinct rule, with each marker named as the subjects' frame names it.
    table: pd.DataFrame
    # The strata that both it and the subjects have.
    keys: list[Hashable]
    # For messages, the argument that it was passed as.
    passed_as: str

    @classmethod
    def read(cls, cutoffs: pd.DataFrame, frame: pd.DataFrame, by: object, passed_as: str) -> Self:
        levels = [name for name in cutoffs.index.names if name is not None and name not in cutoffs]
        table = cutoffs.reset_index(levels) if levels else cutoffs
        table = table.set_axis([text_label(name) or name for name in table.columns], axis=1)
        # A merge or a concat of two results of one search repeats its columns.
        table = table.rename(columns=lambda name: _without_merge_suffix(name, table))
        table = table.loc[:, ~table.columns.duplicated()]
        if not all(name in table for name in RULE):
            raise ValidationError(
                f"A frame for {passed_as} needs the columns marker, cutoff and direction, as "
                f"{verb('best_cutoff')} gives them."
            )
        signs = table["direction"].dropna()
        for sign in signs[~signs.isin(counting.COMPARISONS)][:1]:
            raise ValidationError(f"The frame for {passed_as} has the direction {sign!r}.")
        table = table[table["marker"].notna()]
        keys: list[Hashable] = [
            name for name in groups.select(frame, by, argument("by")).columns if name in table
        ]
        for name in table.columns[: table.columns.tolist().index("marker")]:
            if name in frame and name not in keys and table[name].nunique(dropna=False) > 1:
                if (together := _with_case_groups_joined(table, keys)) is not None:
                    table = together
                    continue
                warn(
                    f"The frame for {passed_as} has rows for each {name!r}, but every row was "
                    f"applied to all the subjects. To keep them apart, pass {argument('by', name)}."
                )
        table = table.assign(marker=_as_columns_of(frame, table["marker"]))
        return cls(table.drop_duplicates([*keys, *RULE]).reset_index(drop=True), keys, passed_as)

    @property
    def names(self) -> list[Hashable]:
        return list(dict.fromkeys(self.table["marker"].tolist()))

    @property
    def directions(self) -> dict[Hashable, Any]:
        return dict(zip(self.table["marker"].tolist(), self.table["direction"], strict=True))

    def with_comparator(self, frame: pd.DataFrame, against: Hashable) -> Self:
        """`best_cutoff(against=)` keeps the comparator's cutoff in columns. Here it gets rows."""
        if against in self.names or not all(name in self.table for name in COMPARATOR_RULE):
            return self
        names = [*COMPARATOR_RULE, f"comparator_{EFFECTIVE_CUTOFFS}"]
        comparator_rows = self.table.reindex(columns=[*self.keys, *names])
        comparator_rows.columns = pd.Index([*self.keys, *RULE, EFFECTIVE_CUTOFFS])
        comparator_rows["marker"] = _as_columns_of(frame, comparator_rows["marker"])
        comparator_rows = comparator_rows[comparator_rows["marker"] == against].drop_duplicates(
            [*self.keys, *RULE]
        )
        return self._with_rows(comparator_rows)

    def with_results(self, subjects: Subjects) -> Self:
        """With rows, and no cutoff, for the subjects' yes-or-no markers that it does not name."""
        named = set(self.names)
        unnamed = [
            position for position, name in enumerate(subjects.names.tolist()) if name not in named
        ]
        if not unnamed:
            return self
        is_result = markers.are_results(subjects.with_markers(np.array(unnamed)))
        for name in subjects.names[unnamed][~is_result][:1]:
            raise ValidationError(
                f"The frame for {self.passed_as} has no row for the marker {name!r}."
            )
        rows = pd.DataFrame({"marker": subjects.names[unnamed], "tp": 0})
        if self.keys:
            rows = self.table[self.keys].drop_duplicates().merge(rows, how="cross")
        return self._with_rows(rows)

    def _with_rows(self, rows: pd.DataFrame) -> Self:
        table = pd.concat([self.table.astype(object), rows.astype(object)], ignore_index=True)
        return replace(self, table=table.infer_objects())

    def column(self, name: Any) -> Array:
        """Its numbers, and then a NaN, which is what the row -1 gives."""
        if name not in self.table:
            return np.full(len(self.table) + 1, np.nan)
        return np.append(numbers.read(self.table[name], count=False).astype(float), np.nan)

    @property
    def is_result(self) -> Array:
        """Where a row has counts but no cutoff, and so is a yes-or-no marker's."""
        has_none = np.append(self.table["cutoff"].isna().to_numpy(), False)
        return np.asarray(has_none & (self.column("tp") >= 0))

    def strata_of_rows(self, subjects: Subjects) -> tuple[Array, Array]:
        """A code for each row, and one for each of the subjects' strata; equal where they match."""
        keys, of_strata = groups.split(subjects.keys, self.keys)
        row_keys, choices = (
            table[self.keys].itertuples(index=False, name=None) for table in (self.table, keys)
        )
        return positions_among(row_keys, choices) if self.keys else np.zeros(
            len(self.table), np.intp
        ), of_strata

    def tests(self, subjects: Subjects) -> Tests:
        of_rows, of_strata = self.strata_of_rows(subjects)
        names = pd.Index(subjects.names.tolist(), tupleize_cols=False).unique()
        marker = names.get_indexer(pd.Index(self.table["marker"].tolist(), tupleize_cols=False))
        rows = np.flatnonzero((marker >= 0) & (of_rows >= 0))
        marker = np.unique(subjects.names.factorize()[0], return_index=True)[1][marker[rows]]
        # A marker's second cutoff in a stratum is a second test.
        repeat = pd.Series(rows).groupby([marker, of_rows[rows]]).cumcount().to_numpy()
        test, distinct = pd.factorize(repeat * len(subjects.names) + marker)
        by_key = np.full((len(distinct), of_strata.max(initial=0) + 1), -1)
        by_key[test, of_rows[rows]] = rows
        return Tests(distinct % len(subjects.names), by_key[:, of_strata])

    def check_strata(self, subjects: Subjects, tests: Tests) -> None:
        lacking = subjects.keys[self.keys][(tests.rows < 0).all(axis=0)].drop_duplicates()
        if not self.keys or not len(lacking):
            return
        labels = (
            show(row if len(row) > 1 else row[0])
            for row in lacking.itertuples(index=False, name=None)
        )
        strata = f"{listed(map(repr, self.keys), 3)} {listed(labels, 8)}"
        problem = f"The frame for {self.passed_as} has no row for {strata}"
        fix = "To apply one cutoff in all strata, search without strata."
        if alike := lookalikes.describe(np.vstack([lacking, self.table[self.keys]]).ravel()):
            fix = f"{alike}. If they are the same, spell them alike."
        if (tests.rows < 0).all():
            raise ValidationError(f"{problem}. {fix}")
        warn(f"{problem}, so those subjects were not counted. {fix}")


def _without_merge_suffix(name: Hashable, table: pd.DataFrame) -> Hashable:
    stem = name[:-2] if isinstance(name, str) else name
    is_merged = all(f"{stem}{suffix}" in table for suffix in MERGE_SUFFIXES)
    return stem if is_merged and str(name).endswith(MERGE_SUFFIXES) else name


def _with_case_groups_joined(table: pd.DataFrame, keys: list[Hashable]) -> pd.DataFrame | None:
    """A row for all cases together, if each rule's rows are groups against the same controls."""
    if not all(cell in table for cell in CELLS):
        return None
    rule: list[Any] = [*keys, *RULE]
    table = table.drop_duplicates([*table.columns[: table.columns.tolist().index("marker")], *rule])
    by_rule = table.groupby(rule, dropna=False, observed=True, sort=False)
    if (by_rule.size() < 2).any() or (by_rule[["fp", "tn"]].nunique().to_numpy() > 1).any():
        return None
    summed = [
        column for column in ("tp", "fn", "missing_cases", "indeterminate_cases") if column in table
    ]
    totals = {
        column: by_rule[column].transform("sum").where(table[column].notna()) for column in summed
    }
    return table.assign(**totals).drop_duplicates(rule)


def _as_columns_of(frame: pd.DataFrame, names: "pd.Series[Any]") -> "pd.Series[Any]":
    """Names as the frame spells them. One that it lacks stays, for the error that follows."""
    labels = frame.columns.tolist()
    positions = positions_among(names.tolist(), labels).tolist()
    spelled = (
        name if position < 0 else labels[position]
        for name, position in zip(names.tolist(), positions, strict=True)
    )
    return pd.Series(list(spelled), names.index, object)


def warn(message: str) -> None:
    warnings.warn(message, UserWarning, stacklevel=6)
