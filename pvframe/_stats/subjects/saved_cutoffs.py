"""A frame of cutoffs, as `best_cutoff` gives it, matched to some subjects' markers and strata."""

import warnings
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._core.text import listed
from pvframe._frames.inputs import groups, numbers
from pvframe._frames.inputs.errors import ValidationError, show
from pvframe._frames.inputs.roles import CELLS, EFFECTIVE_CUTOFFS
from pvframe._stats.subjects import counting, markers
from pvframe._stats.subjects.cell_counter import CellCounter, cell_counter_for
from pvframe._stats.subjects.coding import INDETERMINATE, MISSING
from pvframe._stats.subjects.markers import MarkerBlock
from pvframe._stats.subjects.matching import positions_among
from pvframe._stats.subjects.read_subjects import Subjects

RULE = ["marker", "cutoff", "direction"]
COMPARATOR_RULE = ["comparator", "comparator_cutoff", "comparator_direction"]
# pandas.read_csv may move a number's last digits this far.
_PARSING_ERROR = 1e-13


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
    argument: str

    @classmethod
    def read(cls, cutoffs: pd.DataFrame, frame: pd.DataFrame, by: object, argument: str) -> Self:
        levels = [name for name in cutoffs.index.names if name is not None and name not in cutoffs]
        table = cutoffs.reset_index(levels) if levels else cutoffs
        if not all(name in table for name in RULE):
            raise ValidationError(
                f"A frame for {argument} needs the columns marker, cutoff and direction, as "
                ".pv.best_cutoff() gives them."
            )
        signs = table["direction"].dropna()
        for sign in signs[~signs.isin(counting.COMPARISONS)][:1]:
            raise ValidationError(f"The frame for {argument} has the direction {sign!r}.")
        keys: list[Hashable] = [
            name for name in groups.select(frame, by, "by=").columns if name in table
        ]
        for name in table.columns[: table.columns.tolist().index("marker")]:
            if name in frame and name not in keys and table[name].nunique(dropna=False) > 1:
                _warn(
                    f"The frame for {argument} has rows for each {name!r}, but every row was "
                    f"applied to all the subjects. To keep them apart, pass by={name!r}."
                )
        table = table.assign(marker=_as_columns_of(frame, table["marker"]))
        return cls(table.drop_duplicates([*keys, *RULE]).reset_index(drop=True), keys, argument)

    @property
    def names(self) -> list[Hashable]:
        return list(dict.fromkeys(self.table["marker"].tolist()))

    def with_comparator(self, frame: pd.DataFrame, against: Hashable) -> Self:
        """`best_cutoff(against=)` keeps the comparator's cutoff in columns. Here it gets rows."""
        if against in self.names or not all(name in self.table for name in COMPARATOR_RULE):
            return self
        names = [*COMPARATOR_RULE, f"comparator_{EFFECTIVE_CUTOFFS}"]
        own = self.table.reindex(columns=[*self.keys, *names])
        own.columns = pd.Index([*self.keys, *RULE, EFFECTIVE_CUTOFFS])
        own["marker"] = _as_columns_of(frame, own["marker"])
        own = own[own["marker"] == against].drop_duplicates([*self.keys, *RULE])
        return self._with_rows(own)

    def with_results(self, subjects: Subjects) -> Self:
        """With rows, and no cutoff, for the subjects' yes-or-no markers that it does not name."""
        named = set(self.names)
        unnamed = [at for at, name in enumerate(subjects.names.tolist()) if name not in named]
        if not unnamed:
            return self
        is_result = markers.are_results(subjects.with_markers(np.array(unnamed)))
        for name in subjects.names[unnamed][~is_result][:1]:
            raise ValidationError(
                f"The frame for {self.argument} has no row for the marker {name!r}."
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
        own, choices = (
            table[self.keys].itertuples(index=False, name=None) for table in (self.table, keys)
        )
        return positions_among(own, choices) if self.keys else np.zeros(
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
        problem = f"The frame for {self.argument} has no row for {strata}"
        fix = "To apply one cutoff in all strata, search without strata."
        if (tests.rows < 0).all():
            raise ValidationError(f"{problem}. {fix}")
        _warn(f"{problem}, so those subjects were not counted. {fix}")

    def result_codes(self, subjects: Subjects, tests: Tests) -> Iterator[tuple[Array, Array]]:
        """Some tests at a time, with each subject's result."""
        by_test = subjects.with_markers(tests.markers)
        is_result = self.is_result[tests.rows].any(axis=1)
        for batch in markers.batches(by_test, np.flatnonzero(is_result), "results"):
            block = markers.read(by_test, batch, "results")
            yield batch, counting.results_at(block, np.ones(1), ">=")
        cutoffs = np.append(self.table["cutoff"].to_numpy(object, na_value=np.nan), np.nan)
        signs = np.append(self.table["direction"].to_numpy(object, na_value=">="), ">=")
        is_rising, is_inclusive = np.isin(signs, (">=", ">")), np.isin(signs, (">=", "<="))
        stratum = subjects.stratum if len(subjects.keys) > 1 else np.zeros(1, np.intp)
        for batch in markers.batches(by_test, np.flatnonzero(~is_result), "ordered"):
            block, rows = markers.read(by_test, batch, "ordered"), tests.rows[batch]
            encode_cutoffs = _on_scale(block, cutoffs[rows].ravel(), by_test.names[batch[0]])
            cutoff, rows = encode_cutoffs.reshape(rows.shape)[:, stratum], rows[:, stratum]
            is_tie = _ties(block.values, cutoff, subjects.stratum)
            is_beyond = np.where(is_rising[rows], block.values > cutoff, block.values < cutoff)
            codes = np.where(is_tie, is_inclusive[rows], is_beyond).view(np.uint8)
            codes[block.values != block.values] = MISSING
            if block.indeterminate is not None:
                codes[block.indeterminate] = INDETERMINATE
            yield batch, codes

    def counts(self, subjects: Subjects, tests: Tests, counter: CellCounter) -> dict[str, Array]:
        """Each column of the tables, indexed by test and stratum."""
        batches, parts = [], []
        for batch, codes in self.result_codes(subjects, tests):
            batches.append(batch)
            parts.append(counter.columns(counting.count_results(codes, counter.classes)))
        order = np.argsort(np.concatenate(batches))
        return {name: np.concatenate([part[name] for part in parts])[order] for name in parts[0]}

    def were_searched(self, subjects: Subjects) -> Array:
        """By row and then for the row -1, whether it was searched for on these very subjects.

        Equal counts show it. Half of a stratum's markers will do, as a value may have been mended.
        """
        has_search = self.column(EFFECTIVE_CUTOFFS) >= 1
        tests = self.tests(subjects)
        is_checked = has_search & (self.column("tp") >= 0)
        if not has_search.any() or not len(tests.markers) or not len(subjects.keys):
            return np.zeros(len(has_search), bool)
        if not is_checked.any():
            _warn(
                f"The frame for {self.argument} has no counts to show whether these are the "
                "subjects who were searched, so they were taken as new. Keep its columns tp, fn, "
                "fp and tn."
            )
            return is_checked
        plain = cell_counter_for(replace(subjects, unresolved_are_errors=False))
        rows = tests.rows % len(has_search)
        counted = {
            name: np.bincount(rows.ravel(), values.ravel(), len(has_search))
            for name, values in self.counts(subjects, tests, plain).items()
        }
        is_checked &= np.bincount(rows.ravel(), minlength=len(has_search)) > 0
        is_equal = self._has_counts(counted, "cases", CELLS[:2])
        is_equal &= self._has_counts(counted, "controls", CELLS[:1:-1])
        stratum = np.append(self.strata_of_rows(subjects)[0], -1) + 1
        equal, checked = (
            np.bincount(stratum, rows) for rows in (is_equal & is_checked, is_checked)
        )
        return np.asarray(((2 * equal >= checked) & (checked > 0))[stratum] & has_search)

    def _has_counts(self, counted: dict[str, Array], group: str, cells: Sequence[str]) -> Array:
        """The saved table may count the unresolved as errors, or lack those with no comparator."""
        kinds = (f"missing_{group}", f"indeterminate_{group}")
        unresolved = counted[kinds[0]] + counted[kinds[1]]
        unpaired = np.nan_to_num(self.column(kinds[0]) + self.column(kinds[1]) - unresolved)
        unpaired = unpaired.clip(0) * ("both_tp" in self.table)
        correct, errors = (counted[cell] - self.column(cell) for cell in cells)
        return np.asarray(
            (correct >= 0) & (correct <= unpaired) & (errors >= -unresolved) & (errors <= unpaired)
        )


def _as_columns_of(frame: pd.DataFrame, names: "pd.Series[Any]") -> "pd.Series[Any]":
    """Names as the frame spells them. One that it lacks stays, for the error that follows."""
    labels = frame.columns.tolist()
    positions = positions_among(names.tolist(), labels).tolist()
    spelled = (
        name if at < 0 else labels[at] for name, at in zip(names.tolist(), positions, strict=True)
    )
    return pd.Series(list(spelled), names.index, object)


def _on_scale(block: MarkerBlock, cutoffs: Array, name: Hashable) -> Array:
    """A file that holds both grades and numbers gives them all back as text."""
    if block.grades is not None:
        positions = positions_among(cutoffs, block.grades)
        return block.encode_cutoffs(
            np.where(positions < 0, cutoffs, block.grades.to_numpy(object)[positions]), name
        )
    try:
        return block.encode_cutoffs(cutoffs.astype(float), name)
    except ValueError:
        return block.encode_cutoffs(cutoffs, name)  # which raises, with the fix


def _ties(values: Array, cutoff: Array, stratum: Array) -> Array:
    """Where a value equals its cutoff; or nearly does, in a stratum where none is equal."""
    is_tie: Array = values == cutoff
    with np.errstate(invalid="ignore"):
        is_near = np.abs(values - cutoff) < _PARSING_ERROR * np.abs(cutoff)
    if (is_near & ~is_tie).any():
        key = np.arange(len(values))[:, None] * (stratum.max() + 1) + stratum
        is_tie[is_near] |= ~np.isin(key[is_near], key[is_tie])
    return is_tie


def _warn(message: str) -> None:
    warnings.warn(message, UserWarning, stacklevel=6)
