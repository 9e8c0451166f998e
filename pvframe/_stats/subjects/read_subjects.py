"""Who is a case, in which stratum, and with what weight; and which columns are markers."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from pvframe._core.arguments import Arguments, check_choice
from pvframe._core.numerics import Array
from pvframe._core.spelling import argument
from pvframe._frames.inputs import groups, numbers, prevalence, rules
from pvframe._frames.inputs.errors import ValidationError, show
from pvframe._stats.subjects.coding import NEGATIVE, POSITIVE, Coding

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
    # The reference standard's column, and the notes on how it was read.
    truth: "pd.Series[Any]"
    truth_notes: list[str]
    # By its column's position, the notes on each marker that has been read so far.
    marker_notes: dict[int, list[str]] = field(default_factory=dict)

    def with_markers(self, markers: Array) -> "Subjects":
        """With these of its markers, by position."""
        return replace(self, names=self.names.take(markers), positions=self.positions[markers])

    def with_comparator(self, against: Hashable) -> "Subjects":
        """With this column as a further, last marker."""
        position = groups.locate(self.frame, [against], argument("against"))
        names = self.names.append(pd.Index([against], tupleize_cols=False))
        return replace(self, names=names, positions=np.append(self.positions, position))

    def verified_in(self, stratum: int) -> Array:
        is_verified = (self.stratum == stratum) & (self.status != UNVERIFIED)
        return np.flatnonzero(
            is_verified if self.weights is None else is_verified & (self.weights > 0)
        )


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
    if subject_arguments.markers is None:
        taken = {truth.name, *keys.columns, *others, None if weights is None else weights.name}
        markers = [label for label in frame.columns.tolist() if label not in taken]
    if not markers:
        raise ValidationError("There is no marker to count. Name a column, or a list of them.")
    positions = np.array(groups.locate(frame, markers, "markers"))
    diagnoses, truth_notes = coding.read_diagnoses(truth)
    return Subjects(
        frame=frame,
        coding=coding,
        keys=keys,
        stratum=stratum,
        status=np.minimum(diagnoses, UNVERIFIED),
        truth=truth,
        truth_notes=truth_notes,
        weights=None if weights is None else _frequencies(weights),
        names=frame.columns.to_flat_index().take(positions).rename(None),
        positions=positions,
        unresolved_are_errors=subject_arguments.unresolved == "errors",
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
