"""Compute tasks for every row."""

from collections.abc import Sequence

import numpy as np

from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._frames.inputs.cells import INPUT_FLAGS
from pvframe._frames.inputs.validated import ValidatedCounts
from pvframe._frames.notes import note_where
from pvframe._frames.results.result import MethodResult, Values, parts
from pvframe._stats.engine.adjusting import adjusted_tasks
from pvframe._stats.engine.blocks import for_each_block
from pvframe._stats.engine.buffer import ResultBuffer
from pvframe._stats.engine.duplicates import find_duplicates
from pvframe._stats.engine.notes import adjustment_notes, input_notes, interval_note
from pvframe._stats.engine.sensitivity_analysis import prior_notes, rounding_notes
from pvframe._stats.engine.solve import rows_per_block, solve, solve_rows
from pvframe._stats.engine.task import Task
from pvframe.methods import Blaker
from pvframe.methods._base import DEFAULT_BLOCK_ROWS


def evaluate(
    tables: ValidatedCounts, tasks: Sequence[Task], settings: Settings, method: str = ""
) -> MethodResult:
    """`method` is how the answer is to describe itself."""
    tasks = adjusted_tasks(tasks, tables)
    outputs = [ResultBuffer(task, tables.length, settings) for task in tasks]
    input_flags = _fill(outputs, tables, settings.tail, settings.workers)

    values: Values = {}
    notes = input_notes(input_flags, tables, {task.measure: task.blocked_by for task in tasks})
    for output in outputs:
        notes.append(interval_note(output.task, *output.finish()))
        values |= parts(output.task.measure, output.values)
    with np.errstate(all="ignore"):
        notes += rounding_notes(tables, outputs, input_flags, settings.tail)
        notes += prior_notes(tables, outputs, settings.tail)
    two_sided_only = settings.alternative != "two-sided" and isinstance(tasks[0].method, Blaker)
    if two_sided_only or tables.adjustments or tables.follows_earlier_prevalence is not None:
        has_limits = np.any([~np.isnan(output.values[1]) for output in outputs], axis=0)
        notes += adjustment_notes(tables, has_limits)
        words = "Blaker's limits hold as a pair, but not one alone (try clopper_pearson)"
        notes.append(note_where(has_limits & two_sided_only, words))
    return MethodResult(values, tables.adjustments.method_label(method), notes)


def _fill(
    outputs: list[ResultBuffer], tables: ValidatedCounts, tail: float, workers: int | None
) -> Array:
    """Write every row's answers, and return the rows' gaps."""
    tasks, all_flags = [output.task for output in outputs], np.zeros(tables.length, INPUT_FLAGS)
    repeats = None
    if any(task.method._deduplicate_tables for task in tasks):
        with_prevalence = not all(task.returns_likelihood_ratio for task in tasks)
        repeats = find_duplicates(list(tables.key_columns(with_prevalence)))
    if repeats:
        solved = solve_rows(tables, tasks, repeats[0], tail, workers)

    def work(rows: slice) -> None:
        table, input_flags = tables.block(rows)
        if input_flags is not None:
            all_flags[rows] = input_flags
        places = repeats[1][rows].astype(np.intp) if repeats else None
        for at, output in enumerate(outputs):
            answer = (
                solve(output.task, table, input_flags, tail)
                if places is None
                else solved[at][places]
            )
            output.write(answer, table, input_flags, rows)

    block_rows = DEFAULT_BLOCK_ROWS if repeats else rows_per_block(tasks)
    for_each_block(work, tables.length, block_rows, workers)
    return all_flags
