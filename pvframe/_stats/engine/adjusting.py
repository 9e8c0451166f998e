"""Apply the rows' adjustments: to their tail probabilities, their p-values and their counts."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from pvframe._core.measures import MEASURES
from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._frames.inputs.cells import InputFlag, has
from pvframe._frames.inputs.validated import NEEDS_REAL_COUNTS, ValidatedCounts
from pvframe._stats.engine.blocks import for_each_block, progress_range
from pvframe._stats.engine.task import EMPTY_GROUP, Task
from pvframe.methods import Bootstrap, Table
from pvframe.methods._base import DEFAULT_BLOCK_ROWS
from pvframe.methods._verification import corrected_for_rates, corrected_for_ratio


def with_selection(
    tables: ValidatedCounts, blocked_by: Iterable[InputFlag], settings: Settings
) -> ValidatedCounts:
    """With `simultaneous=True`, adjusted for all the rows that some measure is not blocked in."""
    if not settings.simultaneous:
        return tables
    has_result, blocking = np.ones(tables.length, bool), set(blocked_by)

    def find_blocked(rows: slice) -> None:
        if (input_flags := tables.block(rows)[1]) is not None:
            has_result[rows] = ~np.all([has(input_flags, flags) for flags in blocking], axis=0)

    with progress_range(0, 0):
        for_each_block(find_blocked, tables.length, DEFAULT_BLOCK_ROWS, 1)
    return replace(tables, adjustments=tables.adjustments.simultaneous(has_result))


def adjusted_tails(n_comparisons: Array, tail: float) -> Iterator[tuple[Array, float]]:
    """Bonferroni's tail / n, with the rows that share it: a method takes one tail at a time."""
    distinct, codes = np.unique(n_comparisons, return_inverse=True)
    groups = np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])
    for rows, count in zip(groups, distinct.tolist(), strict=False):
        yield rows, tail / count


def adjusted_p(p: Array, n_comparisons: Array) -> Array:
    """Bonferroni's p * n. An empty array stands for no adjustment."""
    return np.asarray(np.minimum(p * n_comparisons if len(n_comparisons) else p, 1))


def adjusted_tasks(tasks: Sequence[Task], tables: ValidatedCounts) -> list[Task]:
    """The tasks, each also blocked where its correction for verification cannot be made."""
    is_bootstrap = any(isinstance(task.method, Bootstrap) for task in tasks)
    if is_bootstrap and tables.adjustments.has_weighted_counts:
        raise ValueError("The bootstrap cannot resample weighted counts; use 'gart_nam'.")
    mixes_groups = any(task.denominator != "groups" for task in tasks)
    if tables.has_effective_counts and (is_bootstrap or mixes_groups):
        raise ValueError(NEEDS_REAL_COUNTS)
    if is_bootstrap and tables.has_published_prevalence:
        raise ValueError("The bootstrap cannot resample a prevalence's limits; use 'bayes'.")
    if tables.adjustments.unverified is None:
        return list(tasks)
    return [
        task
        if task.denominator == "results"
        else replace(task, blocked_by=task.blocked_by | EMPTY_GROUP | InputFlag.NONE_VERIFIED)
        for task in tasks
    ]


def effective_counts(table: Table, task: Task) -> Table:
    """The table whose binomial variance is that of the clustered or partly verified one."""
    # Among those with one result, who was verified makes no difference.
    if len(table._unverified_positives) and task.denominator != "results":
        correct = corrected_for_rates if task.design == "cohort" else corrected_for_ratio
        table = correct(table)
    if len(table._design_effects):
        return _over_design_effects(table, task.denominator)
    return table


def _over_design_effects(table: Table, denominator: str) -> Table:
    """Each count divided by its design effect, as by Rao and Scott (1992)."""
    cases, controls, positives, negatives = table._design_effects.T
    tp, fn, fp, tn = {
        "groups": (cases, cases, controls, controls),
        "results": (positives, negatives, positives, negatives),
        "all": [table._design_effects.max(axis=1)] * 4,
    }[denominator]
    tp, fn, fp, tn = table.tp / tp, table.fn / fn, table.fp / fp, table.tn / tn
    return replace(table, tp=tp, fn=fn, fp=fp, tn=tn, cases=tp + fn, controls=fp + tn)


def one_sided(interval: Array, measure: str, settings: Settings) -> Array:
    """With the free end, if there is one, moved to the measure's bound."""
    if settings.alternative != "two-sided":
        end = int(settings.alternative == "greater")
        limits = interval[1 + end]
        limits[~np.isnan(limits)] = MEASURES[measure].bounds[end]
    return interval
