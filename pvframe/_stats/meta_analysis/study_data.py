"""Read a frame as a review, for the verbs that pool."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._core.spelling import argument, verb
from pvframe._core.text import counted
from pvframe._frames.inputs import groups
from pvframe._frames.inputs.adjustments import Handling, Use
from pvframe._frames.inputs.cells import INPUT_FLAGS, InputFlag, has
from pvframe._frames.inputs.copies import find_copies
from pvframe._frames.inputs.reader import ColumnReader
from pvframe._frames.inputs.studies import cutoff_columns, likely_study, study_numbers
from pvframe._frames.inputs.sums import sum_rows
from pvframe._frames.inputs.validated import ValidatedCounts
from pvframe._frames.notes import Note, note_by_key, note_where
from pvframe._stats.engine.adjusting import adjusted_tasks, effective_counts
from pvframe._stats.engine.notes import IMPLAUSIBLE, ROUNDING_IGNORED, input_flag_texts
from pvframe._stats.engine.task import EMPTY_GROUP, rates
from pvframe._stats.meta_analysis.studies import Review
from pvframe.methods import Wilson

HANDLING = Handling(
    search=Use.NOTE,
    selection=Use.NOTE,
    clusters=Use.APPLY,
    verification=Use.APPLY,
    copies=Use.APPLY,
)


@dataclass(frozen=True, kw_only=True)
class StudyData:
    tables: ValidatedCounts
    review: Review
    # A row of keys for each group, its cases and controls, and the notes on its rows.
    keys: pd.DataFrame
    participants: Array
    notes: list[Note]
    # For each of the frame's rows: its group, and why it was left out, if it was.
    group: Array
    left_out: Array
    is_copy: Array

    @property
    def rows(self) -> Array:
        """For each of the review's tables, its position in the frame."""
        return np.asarray(
            np.flatnonzero((self.left_out == 0) & ~self.is_copy)[self.review.position]
        )


def read_studies(
    frame: pd.DataFrame,
    settings: Settings,
    by: object,
    study: object,
    single_rate: bool | None = None,
    covariate: Hashable = None,
) -> StudyData:
    """`single_rate` keeps the rows that have only one rate. It is None if the verb lacks it.

    `covariate` names a column that the model allows for.
    """
    keys, group = groups.split(frame, by)
    studies = study_numbers(frame, study)
    reader = ColumnReader(frame, settings, HANDLING)
    tables = reader.validated()
    task = adjusted_tasks(rates(Wilson()), tables)[0]
    copy_keys = [group, studies] if groups.as_labels(study) else [group]
    is_copy = find_copies(frame, reader.roles, copy_keys).either
    with np.errstate(all="ignore"):
        table, input_flags = tables.block(slice(None))
    input_flags = np.zeros(len(frame), INPUT_FLAGS) if input_flags is None else input_flags
    left_out = np.where(is_copy, 0, input_flags & INPUT_FLAGS(task.blocked_by | EMPTY_GROUP))
    reports = np.array([table.tp + table.fn > 0, table.fp + table.tn > 0])
    # A correction for partial verification needs the whole table.
    has_single_rate = (left_out > 0) & (reports.sum(axis=0) == 1)
    has_single_rate &= tables.adjustments.unverified is None
    if single_rate:
        left_out[has_single_rate] = 0
    used = (left_out == 0) & ~is_copy
    table, reports, n_groups = table[used], reports[:, used], len(keys)

    def note_on_rows(rows: Array, template: str) -> Note:
        """For each group that has some of these rows, the template with their number."""
        n_rows = np.bincount(group[rows], minlength=n_groups)
        return note_by_key(
            np.flatnonzero(n_rows),
            n_rows[n_rows > 0],
            lambda n: template.replace("{}", counted(n, "row"), 1),
        )

    cells = np.array([table.tp, table.fn, table.fp, table.tn])
    is_rebuilt = used & has(input_flags, InputFlag.REBUILT)
    total_rows = np.flatnonzero(used)[_is_total(cells, group[used])]
    copied = "{} repeated a study at another prevalence or for another measure, and did not count"
    notes = [
        _left_out_note(left_out, group, n_groups),
        note_on_rows(is_rebuilt, "counts rebuilt from reported rates in {}"),
        note_on_rows(
            used & has(input_flags, InputFlag.SEVERAL_COUNTS_FIT), "in {}, " + ROUNDING_IGNORED
        ),
        *(
            note_on_rows(used & has(input_flags, flag), f"in {{}}, {input_flag_texts(flag)[0]}")
            for flag in IMPLAUSIBLE
        ),
        note_on_rows(total_rows, "{} may be the total of others, and would count them twice"),
        note_on_rows(is_copy, copied),
    ]
    if single_rate is False:
        advice = f"{argument('single_rate', True)} would include {{}} with a single rate"
        notes.insert(1, note_on_rows(has_single_rate, advice))
    for note in (*tables.adjustments.notes(used), *tables.notes):
        for code in np.unique(note.codes):
            rows = np.intersect1d(np.flatnonzero(used), note.rows[note.codes == code])
            notes.append(note_on_rows(rows, f"in {{}}, {note.texts[code]}"))
    cases, controls = np.where(reports, [table.cases, table.controls], 0)
    participants = _participants(cases, controls, group[used], studies[used], n_groups)
    with np.errstate(all="ignore"):
        table = effective_counts(table, task)
    if not groups.as_labels(study):
        notes += _repeated_study_notes(frame.loc[used], group[used], n_groups)
        text = "every table stands more than once, but each row was taken as a study"
        notes.append(note_where(_all_repeated(cells, group[used], n_groups), text))
    else:
        cutoffs = cutoff_columns(frame.loc[used], besides=covariate)
        notes.append(_several_cutoffs_note(cutoffs, group[used], studies[used], n_groups))
    if len(keys.columns):
        is_blank = keys.isna().any(axis=1).to_numpy()
        notes.append(note_where(is_blank, "these rows' group is blank (were its cells merged?)"))
    right, wrong = np.where(reports, [[table.tp, table.tn], [table.fn, table.fp]], 0)
    return StudyData(
        tables=tables,
        review=Review.of(right, wrong, group[used], studies[used], n_groups),
        keys=keys,
        participants=participants,
        notes=notes,
        group=group,
        left_out=left_out,
        is_copy=is_copy,
    )


def causes(input_flags: int) -> str:
    """Why a row with these flags is left out."""
    invalid = ["invalid input"] if input_flags & InputFlag.INVALID else []
    return ", ".join(invalid + input_flag_texts(input_flags))


def _left_out_note(input_flags: Array, group: Array, n_groups: int) -> Note:
    n_rows = np.bincount(group[input_flags > 0], minlength=n_groups)
    group_flags = np.zeros(n_groups, np.int64)
    np.bitwise_or.at(group_flags, group, input_flags)

    # A note has one integer key, so the number of rows is packed above the flags.
    def text(key: int) -> str:
        return f"{counted(key >> 32, 'row')} left out ({causes(key & 0xFFFFFFFF)})"

    return note_by_key(np.flatnonzero(n_rows), (n_rows << 32 | group_flags)[n_rows > 0], text)


def _is_total(cells: Array, group: Array) -> Array:
    """Whether each row is the sum of its neighbours, or of all the other rows of its group."""
    order = np.argsort(group, kind="stable")
    sums_neighbours = sum_rows(cells)
    sums_neighbours[order] |= sum_rows(cells[:, order])
    group_sums = np.array([np.bincount(group, cell)[group] for cell in cells]).reshape(cells.shape)
    sums_group = (2 * cells == group_sums).all(axis=0) & (np.bincount(group)[group] > 2)
    return np.asarray(sums_neighbours | sums_group)


def _all_repeated(cells: Array, group: Array, n_groups: int) -> Array:
    """The groups in which there are several tables, and each appears more than once."""
    tables = pd.DataFrame(cells.T).assign(group=group)
    is_alone, is_first = ~tables.duplicated(keep=False).to_numpy(), ~tables.duplicated().to_numpy()
    alone, distinct = (
        np.bincount(group[rows], minlength=n_groups) for rows in (is_alone, is_first)
    )
    return np.asarray((alone == 0) & (distinct > 1))


def _participants(
    cases: Array, controls: Array, group: Array, study: Array, n_groups: int
) -> Array:
    """A study's rows may be the same people, so its largest alone is counted."""
    largest = pd.DataFrame({"cases": cases, "controls": controls}).groupby([group, study]).max()
    sums = largest.groupby(level=0).sum().reindex(range(n_groups), fill_value=0)
    return np.asarray(np.rint(sums.to_numpy(float)).astype(np.int64).T)


def _several_cutoffs_note(cutoffs: pd.DataFrame, group: Array, study: Array, n_groups: int) -> Note:
    n_distinct = cutoffs.astype("string").groupby([group, study]).nunique()
    with_several = n_distinct.index.get_level_values(0)[(n_distinct > 1).any(axis=1).to_numpy()]
    text = (
        "a study's several cutoffs were pooled as one, so the result holds at no one cutoff "
        f"(see {verb('meta_regression')})"
    )
    return note_where(np.isin(np.arange(n_groups), with_several), text)


def _repeated_study_notes(frame: pd.DataFrame, group: Array, n_groups: int) -> list[Note]:
    if (study_column := likely_study(frame)) is None:
        return []
    name, numbers = study_column
    repeated = pd.DataFrame({"group": group, "study": numbers}).duplicated() & (numbers >= 0)
    advice = argument("study", name)
    text = f"column {name!r} repeats, but each row was taken as a study (try {advice})"
    return [note_where(np.bincount(group[repeated.to_numpy()], minlength=n_groups) > 0, text)]
