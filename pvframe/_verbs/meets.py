"""`meets`: which rows credibly reach a performance goal."""

from collections.abc import Mapping
from numbers import Real

import numpy as np
import pandas as pd
from scipy.special import betainc, logit

from pvframe._arguments import check_choice
from pvframe._engine.allowances import effective, origin_remarks
from pvframe._engine.blocks import for_each_block
from pvframe._engine.remarks import gap_remarks
from pvframe._engine.task import Task, predictive_values, rates
from pvframe._inputs.cells import GAPS, has
from pvframe._inputs.prevalence import Rate, one_value
from pvframe._inputs.reader import Reader, reader_for
from pvframe._notes import remark
from pvframe._numerics import Array, posterior
from pvframe._numerics.log_odds import LogOdds
from pvframe._results.result import Answer, Result
from pvframe._settings import Settings
from pvframe.methods import ClopperPearson, Melded, Table

_BLOCK_ROWS = 1 << 13


def meets(
    frame: pd.DataFrame,
    settings: Settings,
    goals: Mapping[str, float | str | None],
    *,
    prevalence: "Rate | None" = None,
    design: str = "case-control",
    control: str | None = "fdr",
    alpha: float = 0.025,
) -> Result:
    aims = _checked(goals, control, alpha)
    tasks = rates(ClopperPearson())
    if aims.keys() & {"ppv", "npv"}:
        reader, design = reader_for(frame, settings.columns, prevalence, design)
        tasks += predictive_values(ClopperPearson() if design == "cohort" else Melded(), design)
    else:
        check_choice("design", design, "case-control", "cohort")
        reader = Reader(frame, settings.columns)
    tasks = [task for task in tasks if task.measure in aims]
    reader.add_origin({task.clustered_in for task in tasks})
    tables = reader.validated(settings.errors)
    p, all_gaps = np.zeros(tables.length), np.zeros(tables.length, GAPS)
    blocked = np.zeros(tables.length, bool)

    def work(block: slice) -> None:
        table, gaps = tables.block(block)
        all_gaps[block] = 0 if gaps is None else gaps
        blocked[block] = np.any([has(all_gaps[block], task.blocked_by) for task in tasks], axis=0)
        usable = table[~blocked[block]]
        largest = np.max([_p_value(task, usable, aims[task.measure]) for task in tasks], axis=0)
        p[block][~blocked[block]] = np.minimum(
            largest * (usable._looks if len(usable._looks) else 1), 1
        )

    for_each_block(work, tables.length, _BLOCK_ROWS, settings.workers)
    p[blocked] = np.nan
    adjusted = _adjusted(p, control)
    remarks = gap_remarks(all_gaps, tables, {task.measure: task.blocked_by for task in tasks})
    remarks += origin_remarks(tables, ~blocked, "p-values")
    remarks.append(remark(np.isnan(p) & ~blocked, "p could not be computed to the stated accuracy"))
    values = {
        ("goal", "p"): p,
        ("goal", "adjusted_p"): adjusted,
        ("goal", "met"): adjusted <= alpha,
    }
    answers = {"": Answer(values, remarks=remarks)}
    return Result(rows=frame, answers=answers, family="goal", tables=tables)


def _checked(goals: Mapping[str, object], control: object, alpha: object) -> dict[str, float]:
    if control is not None:
        check_choice("control", control, "fdr", "familywise")
    if not isinstance(alpha, Real) or not 0 < float(alpha) < 1:
        raise ValueError(f"alpha must lie between 0 and 1, such as 0.025; got {alpha!r}.")
    aims = {name: one_value(goal, name) for name, goal in goals.items() if goal is not None}
    if not aims:
        raise ValueError("Give a goal for the ppv, npv, sensitivity or specificity, as in ppv=0.1.")
    for name in (name for name, goal in aims.items() if goal in (0, 1)):
        raise ValueError(f"No study can test a {name} of 0 or 1. Give a goal between the two.")
    return aims


def _p_value(task: Task, table: Table, goal: float) -> Array:
    """The tail at which the exact lower limit equals the goal."""
    table = table._mirrored() if task.mirrored else table
    table = effective(table, task.clustered_in) if len(table._design_effects) else table
    if task.design == "cohort":
        others = table.fp if task.clustered_in == "results" else table.fn
        return np.where(table.tp > 0, betainc(table.tp, others + 1, goal), 1)
    rates = (table.tp, table.fn + 1), (table.fp + 1, table.tn)
    if task.design == "sampled":
        sample = table.prevalence_cases, table.prevalence_controls + 1
        return posterior.distribution(LogOdds(*rates, sample), np.full(len(table), logit(goal)))
    ratio = goal / (1 - goal) / table.prior_odds
    # With no true negative, the false-positive rate is taken as exactly 1.
    p = np.where(table.tp > 0, betainc(*rates[0], np.minimum(ratio, 1)), 1)
    rows = np.flatnonzero(table.tn > 0)
    p[rows] = posterior.distribution(LogOdds(*rates)[rows], np.log(ratio[rows]))
    return p


def _adjusted(p: Array, control: str | None) -> Array:
    """By Benjamini and Hochberg (1995), or Holm (1979), over the rows that have a p-value."""
    adjusted, count = p.copy(), np.count_nonzero(~np.isnan(p))
    order, ranks = np.argsort(p)[:count], np.arange(1, count + 1)
    if control == "fdr":
        adjusted[order] = np.minimum.accumulate((p[order] * count / ranks)[::-1])[::-1]
    elif control == "familywise":
        adjusted[order] = np.maximum.accumulate(p[order] * ranks[::-1])
    return np.asarray(np.minimum(adjusted, 1))
