"""Hand a method the tables that it can answer."""

from collections.abc import Sequence

import numpy as np

from pvframe._core.numerics import Array
from pvframe._frames.inputs.cells import has
from pvframe._frames.inputs.validated import ValidatedCounts
from pvframe._frames.registry import DefaultWilson
from pvframe._stats.engine.adjusting import adjusted_tails, effective_counts
from pvframe._stats.engine.blocks import for_each_block
from pvframe._stats.engine.task import NO_PREVALENCE, Task
from pvframe.methods import Scas, Table
from pvframe.methods._base import as_interval
from pvframe.methods._table import Interval


def rows_per_block(tasks: Sequence[Task]) -> int:
    return min(task.method._rows_per_block(task.design) for task in tasks)


def solve(task: Task, table: Table, input_flags: Array | None, tail: float) -> Interval:
    if task.mirrored:
        table = table._mirrored()
    # A ratio is shared by rows with other prevalences, so this row's must not hold it back.
    blocked_by = (
        task.blocked_by & ~NO_PREVALENCE if task.returns_likelihood_ratio else task.blocked_by
    )
    if input_flags is None or not (blocked := has(input_flags, blocked_by)).any():
        return _solve_usable(task, table, tail)
    whole, rows = _blank(len(table)), np.flatnonzero(~blocked)
    if len(rows):
        _place(_solve_usable(task, table[rows], tail), whole, rows)
    return whole


def _solve_usable(task: Task, table: Table, tail: float) -> Interval:
    table = effective_counts(table, task)
    if not len(table._n_comparisons):
        return as_interval(task.solve(task.method, table, tail), table)
    whole = _blank(len(table))
    for rows, adjusted_tail in adjusted_tails(table._n_comparisons, tail):
        part = table[rows]
        is_switched = isinstance(task.method, DefaultWilson) and adjusted_tail < tail
        method = Scas() if is_switched else task.method
        _place(as_interval(task.solve(method, part, adjusted_tail), part), whole, rows)
    return whole


def solve_rows(
    tables: ValidatedCounts, tasks: Sequence[Task], rows: Array, tail: float, workers: int | None
) -> list[Interval]:
    """Each task's answer for these rows alone."""
    solved = [_blank(len(rows)) for _ in tasks]

    def solve_block(block: slice) -> None:
        table, input_flags = tables.block(rows[block])
        for task, whole in zip(tasks, solved, strict=True):
            _place(solve(task, table, input_flags, tail), whole, block)

    for_each_block(solve_block, len(rows), rows_per_block(tasks), workers)
    return solved


def _blank(length: int) -> Interval:
    estimate, lower, upper = np.full((3, length), np.nan)
    return Interval(estimate, lower, upper, np.zeros(length, np.uint16))


def _place(part: Interval, whole: Interval, rows: slice | Array) -> None:
    whole.estimate[rows], whole.lower[rows], whole.upper[rows] = part
    if part.flags is not None and whole.flags is not None:
        whole.flags[rows] = part.flags
