"""Exact one-sided tests of a performance goal."""

import numpy as np
from scipy.special import betainc, logit

from pvframe._core.numerics import Array, posterior
from pvframe._core.numerics.log_odds import LogOdds
from pvframe._stats.engine.adjusting import effective_counts
from pvframe._stats.engine.task import Task
from pvframe.methods import Table


def goal_p_value(task: Task, table: Table, goal: float) -> Array:
    """The tail probability at which the exact lower limit equals the goal.

    For a proportion of x events and y others, that is Clopper and Pearson's (1934)
    P(Beta(x, y + 1) <= goal). For a predictive value it is the melded P(PPV <= goal) of Fay,
    Proschan and Brittain (2015), with sensitivity ~ Beta(tp, fn + 1), false-positive rate
    ~ Beta(fp + 1, tn), and a sampled prevalence ~ Beta(x0, n0 - x0 + 1).
    """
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
