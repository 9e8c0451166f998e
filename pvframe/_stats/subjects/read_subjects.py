"""Who is a case, in which stratum, and with what weight; and which columns are markers."""

import warnings
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pvframe._core.arguments import Arguments, check_choice
from pvframe._core.numerics import Array
from pvframe._core.spelling import argument, verb
from pvframe._core.text import listed
from pvframe._frames.inputs import groups, numbers, prevalence, rules
from pvframe._frames.inputs.errors import ValidationError, show
from pvframe._stats.subjects import default_markers, reading_notes
from pvframe._stats.subjects.coding import NEGATIVE, POSITIVE, Coding
from pvframe._stats.subjects.reading_notes import Censoring
from pvframe._stats.subjects.reference import (
    Reference,
    ReferenceCutoff,
    read_reference,
    saved_cutoff,
)

# A subject's status is its reference result's code, with all that are neither as one.
CONTROL, CASE, UNVERIFIED = NEGATIVE, POSITIVE, 2


@dataclass(frozen=True, kw_only=True)
class SubjectArguments(Arguments):
    """The arguments that every verb on subjects shares."""

    truth: Any
    markers: object = None
    by: object = None
    weights: Any = None
    positive: object = None
    negative: object = None
    indeterminate: object = None
    below: object = None
    above: object = None
    unresolved: str = "exclude"
    case_groups: object = None
    # For a measured reference standard. `with_reference_cutoff` takes it from `cutoff`.
    reference_cutoff: ReferenceCutoff | None = None


@dataclass(frozen=True, kw_only=True)
class Subjects:
    frame: pd.DataFrame
    coding: Coding
    # A row of keys for each stratum.
    keys: pd.DataFrame
    # For each subject.
    stratum: Array
    status: Array
    weights: Array | None
    # For each marker: its name, and its column's position.
    names: "pd.Index[Any]"
    positions: Array
    unresolved_are_errors: bool
    truth: "pd.Series[Any]"
    reference: Reference
    # Of those whose status is UNVERIFIED, the ones whose diagnosis was left out on purpose.
    is_left_out: Array | None = None
    # The columns that were not taken as markers, though no argument named them.
    not_markers: list[Hashable] = field(default_factory=list)
    # With groups of cases, controls repeat. These are each subject's row of the frame, and the
    # subjects as they were before.
    rows: Array | None = None
    ungrouped: "Subjects | None" = None
    # What reading the markers has found so far, by their columns' positions.
    marker_notes: dict[int, list[str]] = field(default_factory=dict)
    censoring: dict[int, Censoring] = field(default_factory=dict)

    @property
    def truth_numbers(self) -> set[float]:
        """The numbers among the reference standard's values."""
        return set(
            pd.to_numeric(pd.Series(self.truth.unique(), dtype=object), errors="coerce").dropna()
        )

    @property
    def is_unverified(self) -> Array:
        """Who has no reference result. Those with a diagnosis that was left out have one."""
        is_neither: Array = self.status == UNVERIFIED
        return is_neither if self.is_left_out is None else is_neither & ~self.is_left_out

    def by_subject(self, by_row: Array | None) -> Array | None:
        """From a value for each row of the frame, one for each subject."""
        return by_row if by_row is None or self.rows is None else by_row[self.rows]

    def without_case_groups(self) -> "Subjects":
        if self.ungrouped is None:
            return self
        return replace(self.ungrouped, names=self.names, positions=self.positions)

    def with_markers(self, markers: Array) -> "Subjects":
        """With these of its markers, by position."""
        return replace(self, names=self.names.take(markers), positions=self.positions[markers])

    def with_comparator(self, against: Hashable) -> "Subjects":
        """With this column as a further, last marker."""
        position = groups.locate(self.frame, [against], argument("against"))
        names = self.names.append(pd.Index([against], tupleize_cols=False))
        return replace(self, names=names, positions=np.append(self.positions, position))

    @cached_property
    def _by_stratum(self) -> tuple[Array, Array]:
        """The subjects in the order of their strata, and where each stratum starts and ends."""
        # NumPy sorts narrow integers in linear time.
        narrow = self.stratum.astype(np.min_scalar_type(len(self.keys)))
        sizes = np.bincount(self.stratum, minlength=len(self.keys) + 1)
        return np.argsort(narrow, kind="stable"), np.append(0, sizes.cumsum())

    def members_of(self, stratum: int) -> Array:
        order, edges = self._by_stratum
        return order[edges[stratum] : edges[stratum + 1]]

    def verified_in(self, stratum: int) -> Array:
        rows = self.members_of(stratum)
        is_verified = self.status[rows] != UNVERIFIED
        if self.weights is not None:
            is_verified &= self.weights[rows] > 0
        return np.asarray(rows[is_verified])


def read_subjects(
    frame: pd.DataFrame,
    subject_arguments: SubjectArguments,
    others: Iterable[Hashable] = (),
    direction: object = None,
) -> Subjects:
    """`others` are further columns that are no markers unless they are named as such."""
    check_choice("unresolved", subject_arguments.unresolved, "exclude", "errors")
    coding = Coding(
        subject_arguments.positive,
        subject_arguments.negative,
        subject_arguments.indeterminate,
        subject_arguments.below,
        subject_arguments.above,
        direction,
    )
    truth = column_for(frame, subject_arguments.truth, "truth")
    case_groups = groups.select(frame, subject_arguments.case_groups, argument("case_groups"))
    for name in ("positive", "negative", "indeterminate", "below", "above"):
        if isinstance(codes := getattr(coding, name), Mapping):
            groups.locate(frame, [label for label in codes if label != truth.name], argument(name))
    keys, stratum = groups.split(frame, subject_arguments.by)
    weights = (
        None
        if subject_arguments.weights is None
        else column_for(frame, subject_arguments.weights, "weights")
    )
    markers = groups.as_labels(subject_arguments.markers)
    not_markers: list[Hashable] = []
    if subject_arguments.markers is None:
        taken = {truth.name, *keys.columns, *others, None if weights is None else weights.name}
        markers, not_markers = default_markers.split_columns(frame, {*taken, *case_groups}, coding)
    if not markers:
        raise ValidationError("There is no marker to count. Name a column, or a list of them.")
    positions = np.array(groups.locate(frame, markers, "markers"))
    reference = read_reference(truth, coding, subject_arguments.reference_cutoff)
    if not isinstance(coding.indeterminate, Mapping):
        coding = replace(coding, diagnoses=reference.left_out_codes)
    if not_markers:
        warnings.warn(
            f"Left out as identifiers or labels: {listed(map(repr, not_markers), 12)}. To choose "
            f"the markers yourself, pass {argument('markers')}.",
            UserWarning,
            stacklevel=6,
        )
    subjects = Subjects(
        frame=frame,
        coding=coding,
        keys=keys,
        stratum=stratum,
        status=np.minimum(reference.codes, UNVERIFIED),
        truth=truth,
        reference=reference,
        is_left_out=reference.is_left_out,
        not_markers=not_markers,
        weights=None if weights is None else _frequencies(weights),
        names=frame.columns.to_flat_index().take(positions).rename(None),
        positions=positions,
        unresolved_are_errors=subject_arguments.unresolved == "errors",
    )
    return _by_case_group(subjects, case_groups) if len(case_groups.columns) else subjects


def _by_case_group(subjects: Subjects, labels: pd.DataFrame) -> Subjects:
    """Each group of cases in a stratum becomes a stratum, with a copy of all of its controls."""
    for name in (name for name in labels if name in subjects.keys):
        raise ValueError(f"{argument('by')} and {argument('case_groups')} both name {name!r}.")
    cases, controls = (np.flatnonzero(subjects.status == status) for status in (CASE, CONTROL))
    if not len(cases):
        raise ValidationError(f"There are no cases for {argument('case_groups')} to divide.")
    group_keys, group = groups.split(labels.iloc[cases], list(labels))
    pairs, of_case = np.unique(
        subjects.stratum[cases] * len(group_keys) + group, return_inverse=True
    )
    strata, group = np.divmod(pairs, len(group_keys))
    parts = (subjects.keys.take(strata), group_keys.take(group))
    copies = pd.DataFrame({"stratum": strata, "new": np.arange(len(pairs))}).merge(
        pd.DataFrame({"stratum": subjects.stratum[controls], "row": controls})
    )
    rows, reference = np.concatenate([cases, copies["row"].to_numpy()]), subjects.reference
    if (unverified := subjects.is_unverified).any():
        count = unverified.sum() if subjects.weights is None else subjects.weights[unverified].sum()
        note = reading_notes.on_unverified_in_no_group(int(count))
        reference = reference._replace(notes=[*reference.notes, note])
    return replace(
        subjects,
        keys=pd.concat([part.reset_index(drop=True) for part in parts], axis=1),
        stratum=np.concatenate([of_case, copies["new"].to_numpy()]),
        status=subjects.status[rows],
        weights=None if subjects.weights is None else subjects.weights[rows],
        reference=reference,
        is_left_out=None,
        rows=rows,
        ungrouped=subjects,
    )


def with_reference_cutoff(
    frame: pd.DataFrame, subject_arguments: SubjectArguments, cutoff: Any, direction: Any
) -> tuple[SubjectArguments, Any, Any]:
    """Move the reference standard's entries out of `cutoff` and `direction`, which are returned.

    They stand under its column's name, or under "reference". A frame of cutoffs has its own.
    """
    for saved in (value for value in (cutoff, direction) if isinstance(value, pd.DataFrame)):
        if subject_arguments.reference_cutoff is None:
            subject_arguments = replace(subject_arguments, reference_cutoff=saved_cutoff(saved))
    if not isinstance(cutoff, Mapping):
        return subject_arguments, cutoff, direction
    truth = column_for(frame, subject_arguments.truth, "truth").name
    names = [truth] if "reference" in frame else [truth, "reference"]
    if not (stated := [cutoff[name] for name in names if name in cutoff]):
        return subject_arguments, cutoff, direction
    sign = direction if isinstance(direction, str) and direction != "auto" else ">="
    if isinstance(direction, pd.DataFrame) and (rule := saved_cutoff(direction)):
        sign = rule.direction
    if isinstance(direction, Mapping):
        sign = next((direction[name] for name in names if name in direction), ">=")
        direction = {name: value for name, value in direction.items() if name not in names}
    check_choice("The reference standard's direction", sign, ">=", ">", "<=", "<")
    cutoff = {name: value for name, value in cutoff.items() if name not in names} or None
    rule = ReferenceCutoff(stated[0], sign)
    return replace(subject_arguments, reference_cutoff=rule), cutoff, direction


def check_no_marker_cutoffs(cutoff: object, subject_arguments: SubjectArguments) -> None:
    """For a verb whose `cutoff` is the reference standard's alone, once that is taken out."""
    if cutoff is not None:
        truth = getattr(subject_arguments.truth, "name", subject_arguments.truth)
        raise ValueError(
            f"Here {argument('cutoff')} is only for a measured reference standard, as in "
            f"{argument('cutoff', {truth: 35})}. To count markers at their cutoffs, use "
            f"{verb('tabulate')}."
        )


def column_for(frame: pd.DataFrame, column: Any, passed_as: str) -> "pd.Series[Any]":
    """A column by its name, or a Series aligned on the index."""
    if isinstance(column, pd.Series):
        return numbers.ordinary(prevalence.aligned(column, frame.index, passed_as))
    if not isinstance(column, Hashable):
        raise TypeError(
            f"{passed_as} is a column's name or a Series; got a {type(column).__name__}."
        )
    return numbers.ordinary(groups.select(frame, [column], passed_as).iloc[:, 0])


def _frequencies(column: "pd.Series[Any]") -> Array:
    values = numbers.read(column, count=True)
    if (is_invalid := (rules.COUNT.diagnose(values) > 0) | np.isnan(values)).any():
        position = int(is_invalid.argmax())
        raise ValidationError(
            f"Row {show(column.index[position])}, column {show(column.name)}: "
            f"{show(column.iloc[position])} is no frequency. {argument('weights')} is how many "
            "subjects each row stands for: a whole number from 0 up. Sampling weights would make "
            "the limits too narrow."
        )
    return values.astype(np.int64)


def per_marker(value: object, names: "pd.Index[Any]", passed_as: str, default: object) -> Array:
    """An argument that is one value for all markers, or a dict by marker."""
    values = np.empty(len(names), object)
    if not isinstance(value, Mapping | pd.Series):
        values.fill(value)
        return values
    stated = dict(value.items())
    if strangers := stated.keys() - names.tolist():
        raise ValidationError(f"{passed_as} names {strangers.pop()!r}, which is not a marker here.")
    return np.fromiter((stated.get(name, default) for name in names.tolist()), object, len(names))


def directions_of(value: object, names: "pd.Index[Any]", *choices: str) -> Array:
    """The first of the choices is the default."""
    for sign in dict(value.items()).values() if isinstance(value, Mapping | pd.Series) else [value]:
        check_choice("direction", sign, *choices)
    return per_marker(value, names, argument("direction"), choices[0])


def cluster_numbers(frame: pd.DataFrame, cluster: Any) -> Array | None:
    if cluster is None:
        return None
    if isinstance(cluster, list):
        raise TypeError(
            f"{argument('cluster')} is one column. Join several into one that names each subject."
        )
    column = column_for(frame, cluster, argument("cluster"))
    numbers, _ = pd.factorize(column)
    if (numbers < 0).any():
        row = column.index[int(numbers.argmin())]
        raise ValidationError(
            f"Row {show(row)}, column {show(column.name)}: the subject is missing. Say whose "
            "sample it is, or drop the row."
        )
    return numbers
