"""`meets`: which rows credibly reach a performance goal."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real

import numpy as np
import pandas as pd

from pvframe._core.arguments import check_choice
from pvframe._core.measures import MEASURES
from pvframe._core.settings import Settings
from pvframe._core.spelling import argument
from pvframe._core.text import percent
from pvframe._frames.inputs.adjustments import Handling, Use
from pvframe._frames.inputs.cells import INPUT_FLAGS, has
from pvframe._frames.inputs.copies import find_copies
from pvframe._frames.inputs.prevalence import Rate, read_proportion
from pvframe._frames.inputs.reader import ColumnReader, reader_for
from pvframe._frames.notes import categorical, note_where
from pvframe._frames.results.result import MethodResult, Result
from pvframe._stats.engine.adjusting import adjusted_p, adjusted_tasks
from pvframe._stats.engine.blocks import for_each_block
from pvframe._stats.engine.notes import adjustment_notes, input_notes
from pvframe._stats.engine.task import predictive_values, rates
from pvframe._stats.goals import goal_p_value
from pvframe._stats.multiplicity import adjust_p_values
from pvframe.methods import ClopperPearson, Melded

HANDLING = Handling(
    search=Use.APPLY,
    selection=Use.APPLY,
    clusters=Use.APPLY,
    verification=Use.APPLY,
    copies=Use.NOTE,
)
_BLOCK_ROWS = 1 << 13


def meets(
    frame: pd.DataFrame,
    settings: Settings,
    *,
    ppv: float | str | None = None,
    npv: float | str | None = None,
    sensitivity: float | str | None = None,
    specificity: float | str | None = None,
    prevalence: "Rate | None" = None,
    design: str = "case-control",
    control: str | None = "fdr",
    alpha: float = 0.025,
) -> Result:
    goals = {"ppv": ppv, "npv": npv, "sensitivity": sensitivity, "specificity": specificity}
    aims = _checked(goals, control, alpha)
    tasks = rates(ClopperPearson())
    handling = HANDLING if control else replace(HANDLING, selection=Use.NOTE, copies=Use.KEEP)
    if aims.keys() & {"ppv", "npv"}:
        reader, design = reader_for(frame, settings, handling, prevalence, design, True)
        tasks += predictive_values(ClopperPearson() if design == "cohort" else Melded(), design)
    else:
        check_choice("design", design, "case-control", "cohort")
        reader = ColumnReader(frame, settings, handling)
    tasks = [task for task in tasks if task.measure in aims]
    reader.denominators = {task.denominator for task in tasks}
    tables = reader.validated()
    tasks = adjusted_tasks(tasks, tables)
    # A row's own p-value allows for its search. `control` allows for the other rows.
    alone = replace(tables.adjustments, handling=replace(handling, selection=Use.KEEP))
    each_alone = replace(tables, adjustments=alone)
    p, all_flags = np.zeros(tables.length), np.zeros(tables.length, INPUT_FLAGS)
    blocked = np.zeros(tables.length, bool)

    def work(block: slice) -> None:
        # Of the figures that round alike, those with the least measure give the largest p-value.
        table, input_flags = each_alone.at_rounding(-1, mirrored=False).block(block)
        for_npv = table
        if tables.has_published_prevalence:
            for_npv, _ = each_alone.at_rounding(-1, mirrored=True).block(block)
        all_flags[block] = 0 if input_flags is None else input_flags
        blocked[block] = np.any([has(all_flags[block], task.blocked_by) for task in tasks], axis=0)
        usable = table[~blocked[block]]
        for_npv = usable if for_npv is table else for_npv[~blocked[block]]
        p_values = [
            goal_p_value(task, for_npv if task.mirrored else usable, aims[task.measure])
            for task in tasks
        ]
        largest = np.max(p_values, axis=0)
        p[block][~blocked[block]] = adjusted_p(largest, usable._n_comparisons)

    for_each_block(work, tables.length, _BLOCK_ROWS, settings.workers)
    p[blocked] = np.nan
    adjusted = adjust_p_values(p, control, tables.adjustments.n_rows_compared(~np.isnan(p)))
    notes = input_notes(all_flags, tables, {task.measure: task.blocked_by for task in tasks})
    notes += adjustment_notes(tables, ~blocked, "p-values")
    if handling.copies is Use.NOTE and find_copies(frame, reader.roles).either.any():
        notes.append(note_where(~blocked, "the adjusted p counts each copy of a row as a test"))
    notes.append(
        note_where(np.isnan(p) & ~blocked, "p could not be computed to the stated accuracy")
    )
    tested = " and ".join(f"{MEASURES[name].title} over {percent(aims[name])}" for name in aims)
    values = {
        ("goal", "p"): p,
        ("goal", "adjusted_p"): adjusted,
        ("goal", "met"): adjusted <= alpha,
        ("goal", "tested"): categorical(np.zeros(len(p), np.int8), [tested]),
    }
    by_method = {"": MethodResult(values, notes=notes)}
    result = Result.of(frame, by_method, "goal", settings, tables)
    return replace(result, level=None, alternative=None, trailing=("goal_tested",))


def _checked(goals: Mapping[str, object], control: object, alpha: object) -> dict[str, float]:
    if control is not None:
        check_choice("control", control, "fdr", "familywise")
    if not isinstance(alpha, Real) or not 0 < float(alpha) < 1:
        raise ValueError(f"alpha must lie between 0 and 1, such as 0.025; got {alpha!r}.")
    aims = {name: read_proportion(goal, name) for name, goal in goals.items() if goal is not None}
    if not aims:
        raise ValueError(
            "Give a goal for the ppv, npv, sensitivity or specificity, as in "
            f"{argument('ppv', 0.1)}."
        )
    for name in (name for name, goal in aims.items() if goal in (0, 1)):
        raise ValueError(f"No study can test a {name} of 0 or 1. Give a goal between the two.")
    return aims
