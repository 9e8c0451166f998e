"""`tabulate`: subjects by markers into one row of counts per marker."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._core.spelling import argument, verb
from pvframe._frames.inputs.adjustments import Handling, Use
from pvframe._frames.results.result import Result
from pvframe._stats.combined_score.saved_scores import with_scores
from pvframe._stats.subjects import counting, cutoffs, markers
from pvframe._stats.subjects.cell_counter import cell_counter_for
from pvframe._stats.subjects.cutoffs import count_cells
from pvframe._stats.subjects.read_subjects import (
    SubjectArguments,
    Subjects,
    cluster_numbers,
    read_subjects,
    with_reference_cutoff,
)
from pvframe._stats.subjects.saved_cutoffs import SavedCutoffs
from pvframe._stats.subjects.saved_tables import tabulate_at_saved_cutoffs
from pvframe._stats.subjects.summary import summary

# These are what a frame of cutoffs may bring. Clusters and verification are counted afresh.
HANDLING = Handling(
    search=Use.APPLY,
    selection=Use.APPLY,
    clusters=Use.KEEP,
    verification=Use.KEEP,
    copies=Use.APPLY,
)


def tabulate(
    frame: pd.DataFrame,
    subject_arguments: SubjectArguments,
    *,
    cutoff: object = None,
    direction: object = ">=",
    against: Hashable = None,
    cluster: Any = None,
    same_subjects: bool | None = None,
) -> Result:
    check_pairing(against, cluster)
    stated = cutoff
    subject_arguments, cutoff, direction = with_reference_cutoff(
        frame, subject_arguments, cutoff, direction
    )
    if cutoff is None and stated is not None and isinstance(direction, str):
        direction = ">="  # it was the reference standard's
    if isinstance(cutoff, pd.DataFrame):
        if not isinstance(direction, str) or direction != ">=":
            raise ValueError(
                f"The frame for {argument('cutoff')} has its own directions, so leave "
                f"{argument('direction')} out."
            )
        frame, cutoff = with_scores(frame, subject_arguments, cutoff, same_subjects)
        saved = SavedCutoffs.read(cutoff, frame, subject_arguments.by, argument("cutoff"))
        return tabulate_at_saved_cutoffs(
            frame, subject_arguments, saved, against, cluster, same_subjects
        )
    if same_subjects is not None:
        raise ValueError(
            f"{argument('same_subjects')} is for a frame from {verb('best_cutoff')}, given as "
            f"{argument('cutoff')}."
        )
    others = [against, getattr(cluster, "name", cluster)]
    subjects = read_subjects(frame, subject_arguments, others, direction)
    comparator = None
    if against is not None:
        comparator = _comparator_results(subjects, against, cutoff, direction)
        cutoff, direction = (_without(value, against, subjects) for value in (cutoff, direction))
    counter = cell_counter_for(subjects, comparator, cluster_numbers(frame, cluster))
    columns = count_cells(subjects, cutoffs.tests_for(subjects, cutoff, direction), counter)
    if cutoff is None:
        del columns["cutoff"]
    return summary(subjects, columns, against=against)


def check_pairing(against: Hashable, cluster: Any) -> None:
    if against is not None and cluster is not None:
        raise ValueError(
            f"{argument('cluster')} cannot be combined with {argument('against')}, as no limits "
            "here allow for both. Compare on one sample per subject, or count each test with "
            f"{argument('cluster')} alone."
        )


def _without(by_marker: object, against: Hashable, subjects: Subjects) -> object:
    if isinstance(by_marker, Mapping) and against not in subjects.names:
        return {name: value for name, value in by_marker.items() if name != against}
    return by_marker


def _comparator_results(
    subjects: Subjects, against: Hashable, cutoff: Any, direction: Any
) -> Array:
    alone, first = (
        subjects.with_comparator(against).with_markers(np.array([-1])),
        np.zeros(1, np.intp),
    )
    if isinstance(cutoff, Mapping | pd.Series):
        cutoff = cutoff.get(against)
    elif cutoff is not None and markers.read(alone, first, "ordered").are_yes_or_no()[0]:
        cutoff = None
    if cutoff is None:
        return np.asarray(
            counting.results_at(markers.read(alone, first, "results"), np.ones(1), ">=")[0]
        )
    direction = direction.get(against, ">=") if isinstance(direction, Mapping) else direction
    (stated,) = cutoffs.tests_for(alone, cutoff, direction).cutoffs
    if len(stated) != 1:
        raise ValueError(
            f"{argument('against')} needs one cutoff, as in {argument('cutoff', {against: 10})}."
        )
    block = markers.read(alone, first, "ordered")
    encoded = block.encode_cutoffs(stated, against)
    if against not in subjects.names and (censoring := alone.censoring.get(alone.positions[0])):
        notes = alone.marker_notes.setdefault(alone.positions[0], [])
        notes += filter(None, censoring.notes_at(encoded))
    return np.asarray(counting.results_at(block, encoded, direction)[0])
