"""`agreement` with a comparator that is no reference standard."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array, z_score
from pvframe._core.settings import Settings
from pvframe._frames import registry
from pvframe._frames.inputs.adjustments import Handling, Use
from pvframe._frames.inputs.reader import ColumnReader
from pvframe._frames.results.result import Result
from pvframe._stats.engine.run import evaluate
from pvframe._stats.engine.task import Task, rates
from pvframe.methods import Method, ProportionMethod, Table, Wald
from pvframe.methods._table import Interval

HANDLING = Handling(
    search=Use.APPLY,
    selection=Use.APPLY,
    clusters=Use.APPLY,
    verification=Use.APPLY,
    copies=Use.KEEP,
)


def agreement(
    frame: pd.DataFrame,
    settings: Settings,
    method: str | Method = "wilson",
    *,
    overall: bool = False,
    kappa: bool = False,
) -> Result:
    chosen = registry.find_of_kind(method, ProportionMethod, "method")
    if (overall or kappa) and settings.correct_verification:
        raise ValueError(
            "Overall agreement and kappa cannot be corrected for partial verification. Leave out "
            "overall= and kappa=, or correct_verification=."
        )
    handling = replace(HANDLING, verification=Use.NOTE) if overall or kappa else HANDLING
    reader = ColumnReader(frame, settings, handling)
    reader.add_prior_columns(registry.prior_columns([chosen]))
    tasks = rates(chosen, ("ppa", "npa"))
    if overall:
        task = Task(
            measure="overall_agreement",
            method=chosen,
            solve=_overall,
            design="cohort",
            denominator="all",
        )
        tasks.append(replace(task, why_undefined="the table is empty", advice=tasks[0].advice))
    if kappa:
        why = "both tests always gave the same one result"
        tasks.append(
            Task(measure="kappa", method=Wald(), solve=_kappa, why_undefined=why, denominator="all")
        )
    tables = reader.validated()
    answer = evaluate(tables, tasks, settings, registry.describe(chosen))
    return Result.of(frame, {"": answer}, "agreement", settings, tables)


def _overall(method: Method, table: Table, tail: float) -> Iterable[Array]:
    return method.interval(replace(table, tp=table.tp + table.tn, fp=table.fp + table.fn), tail)


def _kappa(_: Method, table: Table, tail: float) -> Interval:
    """Cohen's kappa, with the large-sample variance of Fleiss, Cohen and Everitt (1969)."""
    total = table.cases + table.controls
    a, c, b, d = (cell / total for cell in (table.tp, table.fn, table.fp, table.tn))
    chance_disagreement = (a + b) * (b + d) + (a + c) * (c + d)
    kappa = 2 * (a * d - b * c) / chance_disagreement
    short = (b + c) / chance_disagreement  # 1 - kappa
    # Each cell's influence on kappa; the variance is theirs over the cells.
    influence = np.array(
        [1 - (2 * a + b + c) * short, 1 - (2 * d + b + c) * short]
        + [-(a + d + 2 * other) * short for other in (c, b)]
    )
    shares = np.array([a, d, b, c])
    influence -= (shares * influence).sum(axis=0)
    margin = z_score(tail) * np.sqrt((shares * influence**2).sum(axis=0) / total)
    return Interval(
        kappa, kappa - margin / chance_disagreement, kappa + margin / chance_disagreement
    )
