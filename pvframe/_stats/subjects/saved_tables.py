"""The 2x2 tables of some subjects at the cutoffs that `best_cutoff` saved."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._core.spelling import argument
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.inputs.roles import (
    COMPARATOR_CUTOFFS,
    DESIGN_EFFECTS,
    EFFECTIVE_CUTOFFS,
)
from pvframe._frames.notes import note_by_row
from pvframe._frames.results.result import Result
from pvframe._stats.subjects import saved_cutoffs
from pvframe._stats.subjects.cell_counter import cell_counter_for
from pvframe._stats.subjects.coding import MISSING
from pvframe._stats.subjects.read_subjects import (
    SubjectArguments,
    Subjects,
    cluster_numbers,
    read_subjects,
)
from pvframe._stats.subjects.saved_counts import count_saved, result_codes
from pvframe._stats.subjects.saved_cutoffs import COMPARATOR_RULE, RULE, SavedCutoffs
from pvframe._stats.subjects.searched_subjects import search_columns, were_searched
from pvframe._stats.subjects.summary import summary


def tabulate_at_saved_cutoffs(
    frame: pd.DataFrame,
    subject_arguments: SubjectArguments,
    saved: SavedCutoffs,
    against: Hashable,
    cluster: Any,
    same_subjects: bool | None,
) -> Result:
    """Each row of the frame of cutoffs is a test, in the strata that it was chosen in."""
    if subject_arguments.markers is None:
        subject_arguments = replace(
            subject_arguments, markers=[name for name in saved.names if name != against]
        )
    subjects = everyone = read_subjects(frame, subject_arguments, direction=saved.directions)
    if against is not None:
        everyone, saved = subjects.with_comparator(against), saved.with_comparator(frame, against)
    saved = saved.with_results(everyone)
    tests = saved.tests(subjects)
    saved.check_strata(subjects, tests)
    searched = were_searched(saved, everyone, same_subjects)

    comparator, about_comparator = None, dict[str, Array]()
    if against is not None:
        alone = everyone.with_markers(np.array([-1]))
        comparator, about_comparator = _saved_comparator(saved, alone, tests, searched)
    counter = cell_counter_for(subjects, comparator, cluster_numbers(frame, cluster))
    counts, rows = count_saved(saved, subjects, tests, counter), tests.rows
    has_rule = np.append(saved.table["cutoff"].notna().to_numpy(), True) | saved.is_result
    if not has_rule[rows].all():
        counts = {name: np.where(has_rule[rows], values, np.nan) for name, values in counts.items()}
    columns = {"marker": np.broadcast_to(tests.markers[:, None], rows.shape)}
    columns |= {name: saved.table[name].infer_objects().to_numpy()[rows] for name in RULE[1:]}
    columns |= counts | search_columns(saved, subjects, rows, searched) | about_comparator
    same_strata = len(saved.keys) == len(subjects.keys.columns)
    if cluster is None and against is None and same_strata and searched[rows].any():
        # These subjects have several samples each, though the call does not say whose they are.
        for role in filter(saved.table.__contains__, DESIGN_EFFECTS):
            columns[role] = np.where(searched, saved.column(role), np.nan)[rows]
    result = summary(
        subjects, {name: values.T for name, values in columns.items()}, against=against
    )

    # The rows keep the order of the frame of cutoffs, within each stratum.
    source, stratum = rows.T.ravel(), np.arange(rows.shape[1]).repeat(len(rows))
    order = np.lexsort((source, stratum))
    order = order[source[order] >= 0]
    result = result.take(order)
    if "cutoff_note" in saved.table and EFFECTIVE_CUTOFFS in columns:
        notes = saved.table["cutoff_note"].to_numpy(object, na_value="")[source[order]]
        method_result = replace(result.first_method, notes=[note_by_row(notes.tolist())])
        result = replace(result, by_method={"": method_result}, family="cutoff")
    return replace(result, rows=result.rows.reset_index(drop=True))


def _saved_comparator(
    saved: SavedCutoffs, alone: Subjects, tests: saved_cutoffs.Tests, searched: Array
) -> tuple[Array, dict[str, Array]]:
    """Each subject's result on the comparator; and, if it was searched for, the columns on that."""
    name, comparator_tests = alone.names[0], saved.tests(alone)
    if len(comparator_tests.rows) != 1 or ((comparator_tests.rows < 0) & (tests.rows >= 0)).any():
        raise ValidationError(
            f"{argument('against')} needs one cutoff for {name!r} in each stratum of the frame "
            f"for {argument('cutoff')}."
        )
    ((_, codes),) = result_codes(saved, alone, comparator_tests)
    has_rule = saved.table["cutoff"].notna().to_numpy() | saved.is_result[:-1]
    codes = np.where(has_rule[comparator_tests.rows[0]][alone.stratum], codes[0], np.uint8(MISSING))
    rows = np.broadcast_to(comparator_tests.rows, tests.rows.shape)
    cutoffs = np.where(searched, saved.column(EFFECTIVE_CUTOFFS), np.nan)[rows]
    if np.isnan(cutoffs).all():
        return codes, {}
    rule = (saved.table[column].infer_objects().to_numpy()[rows] for column in RULE)
    return codes, {**dict(zip(COMPARATOR_RULE, rule, strict=True)), COMPARATOR_CUTOFFS: cutoffs}
