"""Compute tasks for every row."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._frames.inputs.cells import INPUT_FLAGS
from pvframe._frames.inputs.validated import ValidatedCounts
from pvframe._frames.notes import categorical, note_where
from pvframe._frames.registry import DefaultWilson
from pvframe._frames.results.result import MethodResult, Values, parts
from pvframe._stats.engine.adjusting import adjusted_tasks
from pvframe._stats.engine.blocks import for_each_block
from pvframe._stats.engine.buffer import ResultBuffer
from pvframe._stats.engine.duplicates import find_duplicates
from pvframe._stats.engine.notes import adjustment_notes, input_notes, interval_note
from pvframe._stats.engine.sensitivity_analysis import allow_for_rounding, prior_notes
from pvframe._stats.engine.solve import rows_per_block, solve, solve_rows
from pvframe._stats.engine.task import Task
from pvframe.methods import Blaker, Method, Wilson
from pvframe.methods._base import DEFAULT_BLOCK_ROWS


def evaluate(
    tables: ValidatedCounts, tasks: Sequence[Task], settings: Settings, method: str = ""
) -> MethodResult:
    """Run the tasks on every row. `method` is the text for the result's method column."""
    tasks = adjusted_tasks(tasks, tables)
    buffers = [ResultBuffer(task, tables.length, settings) for task in tasks]
    input_flags = _fill(buffers, tables, settings.tail, settings.workers)

    values: Values = {}
    notes = input_notes(input_flags, tables, {task.measure: task.blocked_by for task in tasks})
    for buffer in buffers:
        notes.append(interval_note(buffer.task, *buffer.finish()))
        values |= parts(buffer.task.measure, buffer.values)
    with np.errstate(all="ignore"):
        on_priors = prior_notes(tables, buffers, settings.tail)
        notes += allow_for_rounding(tables, buffers, input_flags, settings) + on_priors
    two_sided_only = settings.alternative != "two-sided" and isinstance(tasks[0].method, Blaker)
    if two_sided_only or tables.adjustments or tables.follows_earlier_prevalence is not None:
        has_limits = np.any([~np.isnan(buffer.values[1]) for buffer in buffers], axis=0)
        notes += adjustment_notes(tables, has_limits)
        text = "Blaker's limits hold as a pair, but not one alone (try clopper_pearson)"
        notes.append(note_where(has_limits & two_sided_only, text))
    result = MethodResult(values, tables.adjustments.method_label(method), notes)
    return _with_wilson_at_small_tails(result, tables, tasks[0].method)


def _with_wilson_at_small_tails(
    result: MethodResult, tables: ValidatedCounts, method: Method
) -> MethodResult:
    """Name `scas` where it replaced the default, or advise it where Wilson's was chosen."""
    n_comparisons = tables.adjustments.n_comparisons() if isinstance(method, Wilson) else None
    if n_comparisons is None or not result.method:
        return result
    is_adjusted = n_comparisons > 1
    if not isinstance(method, DefaultWilson):
        text = "Wilson's limits are too narrow after a search or a selection (try scas)"
        has_limits = ~np.isnan(result.values[result.measures[0], "lower"])
        return replace(result, notes=[*result.notes, note_where(is_adjusted & has_limits, text)])
    labels = [str(result.method), str(result.method).replace("wilson", "scas")]
    by_row = categorical(is_adjusted.astype(np.int8), labels)
    return replace(result, method=labels[int(is_adjusted.any())], method_by_row=by_row)


def _fill(
    buffers: list[ResultBuffer], tables: ValidatedCounts, tail: float, workers: int | None
) -> Array:
    """Write every row's intervals, and return the rows' input flags."""
    tasks, all_flags = [buffer.task for buffer in buffers], np.zeros(tables.length, INPUT_FLAGS)
    duplicates = None
    if any(task.method._deduplicate_tables for task in tasks):
        with_prevalence = not all(task.returns_likelihood_ratio for task in tasks)
        duplicates = find_duplicates(list(tables.key_columns(with_prevalence)))
    if duplicates:
        solved = solve_rows(tables, tasks, duplicates[0], tail, workers)

    def fill_block(rows: slice) -> None:
        table, input_flags = tables.block(rows)
        if input_flags is not None:
            all_flags[rows] = input_flags
        codes = duplicates[1][rows].astype(np.intp) if duplicates else None
        for i, buffer in enumerate(buffers):
            interval = (
                solve(buffer.task, table, input_flags, tail) if codes is None else solved[i][codes]
            )
            buffer.write(interval, table, input_flags, rows)

    block_rows = DEFAULT_BLOCK_ROWS if duplicates else rows_per_block(tasks)
    for_each_block(fill_block, tables.length, block_rows, workers)
    return all_flags
