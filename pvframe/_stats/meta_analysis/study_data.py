"""Read a frame as a review, for the verbs that pool."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._core.text import counted
from pvframe._frames.inputs import groups
from pvframe._frames.inputs.adjustments import Handling, Use
from pvframe._frames.inputs.cells import INPUT_FLAGS, InputFlag, has
from pvframe._frames.inputs.copies import find_copies
from pvframe._frames.inputs.reader import ColumnReader
from pvframe._frames.inputs.studies import likely_study, study_numbers
from pvframe._frames.inputs.sums import sum_rows
from pvframe._frames.inputs.validated import ValidatedCounts
from pvframe._frames.notes import Note, note_by_key, note_where
from pvframe._stats.engine.adjusting import adjusted_tasks, effective_counts
from pvframe._stats.engine.notes import IMPLAUSIBLE, input_flag_texts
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
    # A row of keys for each group, its cases and controls, and the remarks on its rows.
    keys: pd.DataFrame
    participants: Array
    notes: list[Note]
    # For each of the frame's rows: its group, and why it was left out, if it was.
    group: Array
    left_out: Array
    is_copy: Array


def read_studies(frame: pd.DataFrame, settings: Settings, by: object, study: object) -> StudyData:
    keys, group = groups.split(frame, by)
    studies = study_numbers(frame, study)
    reader = ColumnReader(frame, settings, HANDLING)
    tables = reader.validated()
    task = adjusted_tasks(rates(Wilson()), tables)[0]
    is_copy = find_copies(
        frame, reader.roles, [group, *([studies] if groups.as_labels(study) else [])]
    ).either
    with np.errstate(all="ignore"):
        table, input_flags = tables.block(slice(None))
    input_flags = np.zeros(len(frame), INPUT_FLAGS) if input_flags is None else input_flags
    left_out = np.where(is_copy, 0, input_flags & INPUT_FLAGS(task.blocked_by | EMPTY_GROUP))
    used = (left_out == 0) & ~is_copy
    table, count = table[used], len(keys)

    def rows_where(where: Array, words: str, among: Array = used) -> Note:
        found = np.bincount(group[among][where], minlength=count)
        return note_by_key(
            np.flatnonzero(found), found[found > 0], lambda n: words.format(counted(n, "row"))
        )

    notes = [
        _left_out(left_out, group, count),
        rows_where(
            has(input_flags[used], InputFlag.REBUILT), "counts rebuilt from reported rates in {}"
        ),
    ]
    notes += [
        rows_where(has(input_flags[used], gap), f"in {{}}, {input_flag_texts(gap)[0]}")
        for gap in IMPLAUSIBLE
    ]
    cells = np.array([table.tp, table.fn, table.fp, table.tn])
    notes.append(
        rows_where(
            _totals(cells, group[used]), "{} may be the total of others, and would count them twice"
        )
    )
    copied = "{} repeated a study at another prevalence or for another measure, and did not count"
    notes.append(rows_where(is_copy[is_copy], copied, among=is_copy))
    for said in tables.adjustments.notes(used):
        for code in np.unique(said.places):
            rows = np.isin(np.flatnonzero(used), said.rows[said.places == code])
            notes.append(rows_where(rows, f"in {{}}, {said.texts[code]}"))
    participants = _participants(table.cases, table.controls, group[used], studies[used], count)
    with np.errstate(all="ignore"):
        table = effective_counts(table, task)
    if not groups.as_labels(study):
        notes += _repeats(frame.loc[used], group[used], count)
        words = "every table stands more than once, but each row was taken as a study"
        notes.append(note_where(_all_repeated(cells, group[used], count), words))
    if len(keys.columns):
        notes.append(
            note_where(
                keys.isna().any(axis=1).to_numpy(),
                "these rows' group is blank (were its cells merged?)",
            )
        )
    right, wrong = np.array([table.tp, table.tn]), np.array([table.fn, table.fp])
    return StudyData(
        tables=tables,
        review=Review.of(right, wrong, group[used], studies[used], count),
        keys=keys,
        participants=participants,
        notes=notes,
        group=group,
        left_out=left_out,
        is_copy=is_copy,
    )


def causes(input_flags: int) -> str:
    return ", ".join(
        (["invalid input"] if input_flags & InputFlag.INVALID else [])
        + input_flag_texts(input_flags)
    )


def _left_out(input_flags: Array, group: Array, count: int) -> Note:
    found, rows = np.zeros(count, np.int64), np.bincount(group[input_flags > 0], minlength=count)
    np.bitwise_or.at(found, group, input_flags)

    def words(key: int) -> str:
        return f"{counted(key >> 32, 'row')} left out ({causes(key & 0xFFFFFFFF)})"

    return note_by_key(np.flatnonzero(rows), (rows << 32 | found)[rows > 0], words)


def _totals(cells: Array, group: Array) -> Array:
    """Rows that total their neighbours, in the sheet or within their own group."""
    order = np.argsort(group, kind="stable")
    found = sum_rows(cells)
    found[order] |= sum_rows(cells[:, order])
    sums = np.array([np.bincount(group, one)[group] for one in cells]).reshape(cells.shape)
    return np.asarray(found | ((2 * cells == sums).all(axis=0) & (np.bincount(group)[group] > 2)))


def _all_repeated(cells: Array, group: Array, count: int) -> Array:
    """The groups in which there are several tables, and each stands more than once."""
    tables = pd.DataFrame(cells.T).assign(group=group)
    is_alone, is_first = ~tables.duplicated(keep=False).to_numpy(), ~tables.duplicated().to_numpy()
    alone, distinct = (np.bincount(group[rows], minlength=count) for rows in (is_alone, is_first))
    return np.asarray((alone == 0) & (distinct > 1))


def _participants(cases: Array, controls: Array, group: Array, study: Array, count: int) -> Array:
    """A study's rows may be the same people, so its largest alone is counted."""
    largest = pd.DataFrame({"cases": cases, "controls": controls}).groupby([group, study]).max()
    sums = largest.groupby(level=0).sum().reindex(range(count), fill_value=0)
    return np.asarray(np.rint(sums.to_numpy(float)).astype(np.int64).T)


def _repeats(frame: pd.DataFrame, group: Array, count: int) -> list[Note]:
    if (found := likely_study(frame)) is None:
        return []
    name, numbers = found
    repeated = pd.DataFrame({"group": group, "study": numbers}).duplicated() & (numbers >= 0)
    words = f"column {name!r} repeats, but each row was taken as a study (try study={name!r})"
    return [note_where(np.bincount(group[repeated.to_numpy()], minlength=count) > 0, words)]
