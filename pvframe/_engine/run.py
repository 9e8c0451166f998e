"""Compute measures for every row of a study."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pvframe._engine.blocks import for_each_block
from pvframe._engine.finish import Doubts, free_end, resolve, write_block
from pvframe._engine.measure import NO_PREVALENCE, Measure, Settings
from pvframe._engine.notes import Notes
from pvframe._engine.repeats import find_repeats
from pvframe._inputs.study import Study
from pvframe._numerics import Array
from pvframe.methods import Table
from pvframe.methods._base import CHEAP_BLOCK, as_interval
from pvframe.methods._table import Interval


@dataclass(frozen=True)
class Results:
    measures: Sequence[Measure]
    # Indexed by measure; estimate, lower or upper; and row.
    values: Array
    notes: Notes


def evaluate(study: Study, measures: Sequence[Measure], settings: Settings) -> Results:
    block_rows = min(measure.method._rows_per_block(measure.design) for measure in measures)
    repeats = None
    if any(measure.method._costly for measure in measures):
        with_prevalence = not all(measure.moved for measure in measures)
        repeats = find_repeats(list(study.key_columns(with_prevalence)))
    if repeats:
        solved = _solve_once(study, measures, repeats[0], block_rows, settings.workers)
        block_rows = CHEAP_BLOCK

    values = np.empty((len(measures), 3, study.length))
    notes = Notes(study, measures)
    put_off: list[list[Doubts]] = [[] for _ in measures]

    def settle(at: int, doubts: Doubts) -> None:
        notes.weaknesses[at, doubts.rows] = resolve(measures[at], doubts, settings, values[at])

    def work(rows: slice) -> None:
        table, gaps = study.block(rows)
        if gaps is not None:
            notes.gaps[rows] = gaps
        places = repeats[1][rows].astype(np.intp) if repeats else None
        for at, measure in enumerate(measures):
            answer = _solve(measure, table, gaps) if places is None else solved[at][places]
            doubts = write_block(measure, answer, table, gaps, values[at], rows)
            # Many operations on a few rows would keep the threads waiting for the GIL.
            if len(doubts.rows) > len(table) / 16:
                settle(at, doubts)
            elif len(doubts.rows):
                put_off[at].append(doubts)

    for_each_block(work, study.length, block_rows, settings.workers)
    with np.errstate(all="ignore"):
        for at, measure in enumerate(measures):
            if put_off[at]:
                settle(at, Doubts.joined(put_off[at]))
            if (end := free_end(measure, settings)) is not None:
                limits = values[at, 1 + end]
                limits[~np.isnan(limits)] = measure.bounds[end]
    return Results(measures, values, notes)


def _solve_once(
    study: Study, measures: Sequence[Measure], rows: Array, block_rows: int, workers: int | None
) -> list[Interval]:
    solved = [_blank(len(rows)) for _ in measures]

    def work(block: slice) -> None:
        table, gaps = study.block(rows[block])
        for measure, whole in zip(measures, solved, strict=True):
            _place(_solve(measure, table, gaps), whole, block)

    for_each_block(work, len(rows), block_rows, workers)
    return solved


def _solve(measure: Measure, table: Table, gaps: Array | None) -> Interval:
    if measure.mirrored:
        table = table._mirrored()
    # A ratio is shared by rows with other prevalences, so this row's must not hold it back.
    blocked_by = measure.blocked_by & ~NO_PREVALENCE if measure.moved else measure.blocked_by
    if gaps is None or not (blocked := gaps & np.uint16(blocked_by)).any():
        return as_interval(measure.solve(table), table)
    whole, rows = _blank(len(table)), np.flatnonzero(blocked == 0)
    if len(rows):
        usable = table[rows]
        _place(as_interval(measure.solve(usable), usable), whole, rows)
    return whole


def _blank(length: int) -> Interval:
    estimate, lower, upper = np.full((3, length), np.nan)
    return Interval(estimate, lower, upper, np.zeros(length, np.uint16))


def _place(part: Interval, whole: Interval, rows: slice | Array) -> None:
    whole.estimate[rows], whole.lower[rows], whole.upper[rows] = part
    if part.weaknesses is not None and whole.weaknesses is not None:
        whole.weaknesses[rows] = part.weaknesses
