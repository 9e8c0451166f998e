"""From counts by result and class to the columns of a 2x2 table."""

from dataclasses import dataclass

import numpy as np

from pvframe._core.numerics import Array
from pvframe._frames.inputs.roles import COMPARATOR_UNVERIFIED, DESIGN_EFFECTS
from pvframe._stats.subjects.clusters import design_effects
from pvframe._stats.subjects.coding import INDETERMINATE, MISSING, NEGATIVE, POSITIVE
from pvframe._stats.subjects.counting import Classes
from pvframe._stats.subjects.read_subjects import CASE, CONTROL, UNVERIFIED, Subjects


@dataclass(frozen=True)
class CellCounter:
    """A class is a stratum, or one cluster in it; a status; and any comparator's result."""

    classes: Classes
    strata: int
    unresolved_are_errors: bool
    has_unverified: bool
    is_paired: bool = False
    # Where each stratum's clusters start.
    cluster_starts: Array | None = None

    def columns(self, counts: Array) -> dict[str, Array]:
        """`counts` is indexed by result, test and class, and each column by test and stratum."""
        counts = counts.reshape(*counts.shape[:2], -1, 3, 4 if self.is_paired else 1)
        if self.is_paired:
            return self._paired(counts)
        columns = self._cells(counts[..., 0])
        if (starts := self.cluster_starts) is None:
            return columns
        effects = design_effects(columns["tp"], columns["fn"], columns["fp"], columns["tn"], starts)
        summed = {name: np.add.reduceat(values, starts, axis=1) for name, values in columns.items()}
        return summed | dict(zip(DESIGN_EFFECTS, effects, strict=True))

    def _cells(self, counts: Array) -> dict[str, Array]:
        cases, controls, unverified = (
            counts[..., values] for values in (CASE, CONTROL, UNVERIFIED)
        )
        fn, fp = cases[NEGATIVE], controls[POSITIVE]
        if self.unresolved_are_errors:
            fn = fn + cases[MISSING] + cases[INDETERMINATE]
            fp = fp + controls[MISSING] + controls[INDETERMINATE]
        return {
            "tp": cases[POSITIVE],
            "fn": fn,
            "fp": fp,
            "tn": controls[NEGATIVE],
            "missing_cases": cases[MISSING],
            "missing_controls": controls[MISSING],
            "indeterminate_cases": cases[INDETERMINATE],
            "indeterminate_controls": controls[INDETERMINATE],
            "unverified_positives": unverified[POSITIVE],
            "unverified_negatives": unverified[NEGATIVE],
            "unverified_unknown": unverified[MISSING] + unverified[INDETERMINATE],
        }

    def _paired(self, counts: Array) -> dict[str, Array]:
        """The last index is the comparator's result."""
        by_result, positive = counts.sum(axis=-1), counts[..., POSITIVE].copy()
        if self.unresolved_are_errors:
            positive[..., CONTROL] += counts[..., CONTROL, INDETERMINATE:].sum(axis=-1)
            counted, called = slice(None), [POSITIVE, INDETERMINATE, MISSING]
        else:
            # A subject with one result alone is counted under what the other was.
            for result in (INDETERMINATE, MISSING):
                lone = counts[:INDETERMINATE, ..., result]
                by_result[:INDETERMINATE] -= lone
                by_result[result] += lone.sum(axis=0)
            counted, called = slice(INDETERMINATE), [POSITIVE]
        columns = self._cells(by_result) | {
            "comparator_tp": positive[counted, ..., CASE].sum(axis=0),
            "comparator_fp": positive[counted, ..., CONTROL].sum(axis=0),
            "both_tp": positive[POSITIVE, ..., CASE],
            "both_fp": positive[called, ..., CONTROL].sum(axis=0),
        }
        if self.has_unverified:
            columns[COMPARATOR_UNVERIFIED] = positive[:INDETERMINATE, ..., UNVERIFIED].sum(axis=0)
        return columns


def cell_counter_for(
    subjects: Subjects, comparator: Array | None = None, clusters: Array | None = None
) -> CellCounter:
    """`comparator` has each subject's result code, and `clusters` a number for each cluster."""
    clusters, weights = subjects.by_subject(clusters), subjects.weights
    if subjects.is_left_out is not None:
        weights = np.where(subjects.is_left_out, 0, 1 if weights is None else weights)
    units, strata, starts = subjects.stratum, len(subjects.keys), None
    count = strata
    if clusters is not None and len(clusters):
        span = int(clusters.max()) + 1
        distinct, units = np.unique(units * span + clusters, return_inverse=True)
        count, starts = len(distinct), np.searchsorted(distinct // span, np.arange(strata))
    elif clusters is not None:
        starts = np.arange(strata)
    of_subject, count = units * 3 + subjects.status, count * 3
    if comparator is not None:
        of_subject, count = of_subject * 4 + comparator, count * 4
    classes = Classes(of_subject, count, weights)
    has_unverified = bool(subjects.is_unverified.any())
    return CellCounter(
        classes,
        strata,
        subjects.unresolved_are_errors,
        has_unverified,
        comparator is not None,
        starts,
    )
