"""Exact one-sided tests of a performance goal."""

import numpy as np
from scipy.special import betainc, logit

from pvframe._core.numerics import Array, posterior
from pvframe._core.numerics.log_odds import LogOdds
from pvframe._stats.engine.adjusting import effective_counts
from pvframe._stats.engine.task import Task
from pvframe.methods import Table


def goal_p_value(task: Task, table: Table, goal: float) -> Array:
    """The tail at which the exact lower limit equals the goal."""
    table = table._mirrored() if task.mirrored else table
    table = effective_counts(table, task)
    if task.design == "cohort":
        others = table.fp if task.denominator == "results" else table.fn
        return np.where(table.tp > 0, betainc(table.tp, others + 1, goal), 1)
    rates = (table.tp, table.fn + 1), (table.fp + 1, table.tn)
    if task.design == "sampled":
        sample = table.prevalence_cases, table.prevalence_controls + 1
        return posterior.cdf(LogOdds(*rates, sample), np.full(len(table), logit(goal)))
    ratio = goal / (1 - goal) / table.prior_odds
    # With no true negative, the false-positive rate is taken as exactly 1.
    p = np.where(table.tp > 0, betainc(*rates[0], np.minimum(ratio, 1)), 1)
    rows = np.flatnonzero(table.tn > 0)
    p[rows] = posterior.cdf(LogOdds(*rates)[rows], np.log(ratio[rows]))
    return p
