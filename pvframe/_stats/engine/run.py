"""Compute tasks for every row."""

from collections.abc import Sequence

import numpy as np

from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._frames.inputs.cells import GAPS
from pvframe._frames.inputs.validated import Tables
from pvframe._frames.notes import remark
from pvframe._frames.results.result import Answer, Values, parts
from pvframe._stats.engine.adjusting import adjusted_tasks
from pvframe._stats.engine.blocks import for_each_block
from pvframe._stats.engine.buffer import Output
from pvframe._stats.engine.duplicates import find_repeats
from pvframe._stats.engine.notes import adjustment_remarks, gap_remarks, weakness_remark
from pvframe._stats.engine.sensitivity_analysis import prior_remarks, rounding_remarks
from pvframe._stats.engine.solve import rows_per_block, solve, solve_rows
from pvframe._stats.engine.task import Task
from pvframe.methods import Blaker
from pvframe.methods._base import CHEAP_BLOCK


def evaluate(tables: Tables, tasks: Sequence[Task], settings: Settings, method: str = "") -> Answer:
    """`method` is how the answer is to describe itself."""
    tasks = adjusted_tasks(tasks, tables)
    outputs = [Output(task, tables.length, settings) for task in tasks]
    gaps = _fill(outputs, tables, settings.tail, settings.workers)

    values: Values = {}
    remarks = gap_remarks(gaps, tables, {task.measure: task.blocked_by for task in tasks})
    for output in outputs:
        remarks.append(weakness_remark(output.task, *output.finish()))
        values |= parts(output.task.measure, output.values)
    with np.errstate(all="ignore"):
        remarks += rounding_remarks(tables, outputs, gaps, settings.tail)
        remarks += prior_remarks(tables, outputs, settings.tail)
    two_sided_only = settings.alternative != "two-sided" and isinstance(tasks[0].method, Blaker)
    if two_sided_only or tables.adjustments or tables.follows_earlier_prevalence is not None:
        has_limits = np.any([~np.isnan(output.values[1]) for output in outputs], axis=0)
        remarks += adjustment_remarks(tables, has_limits)
        words = "Blaker's limits hold as a pair, but not one alone (try clopper_pearson)"
        remarks.append(remark(has_limits & two_sided_only, words))
    return Answer(values, tables.adjustments.method_label(method), remarks)


def _fill(outputs: list[Output], tables: Tables, tail: float, workers: int | None) -> Array:
    """Write every row's answers, and return the rows' gaps."""
    tasks, all_gaps = [output.task for output in outputs], np.zeros(tables.length, GAPS)
    repeats = None
    if any(task.method._costly for task in tasks):
        with_prevalence = not all(task.moved for task in tasks)
        repeats = find_repeats(list(tables.key_columns(with_prevalence)))
    if repeats:
        solved = solve_rows(tables, tasks, repeats[0], tail, workers)

    def work(rows: slice) -> None:
        table, gaps = tables.block(rows)
        if gaps is not None:
            all_gaps[rows] = gaps
        places = repeats[1][rows].astype(np.intp) if repeats else None
        for at, output in enumerate(outputs):
            answer = solve(output.task, table, gaps, tail) if places is None else solved[at][places]
            output.write(answer, table, gaps, rows)

    block_rows = CHEAP_BLOCK if repeats else rows_per_block(tasks)
    for_each_block(work, tables.length, block_rows, workers)
    return all_gaps
