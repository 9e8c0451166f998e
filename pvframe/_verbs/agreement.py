"""`agreement` with a comparator that is no reference standard."""

from dataclasses import replace

import pandas as pd

from pvframe._core.settings import DEFAULT_PROPORTION_METHOD, Settings
from pvframe._core.spelling import argument
from pvframe._frames import registry
from pvframe._frames.inputs.adjustments import Handling, Use
from pvframe._frames.inputs.reader import ColumnReader
from pvframe._frames.results.result import Result
from pvframe._stats.agreement import cohen_kappa, overall_agreement
from pvframe._stats.engine.run import evaluate
from pvframe._stats.engine.task import Task, rates
from pvframe.methods import Method, ProportionMethod, Wald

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
    method: str | Method = DEFAULT_PROPORTION_METHOD,
    *,
    overall: bool = False,
    kappa: bool = False,
) -> Result:
    chosen = registry.find_of_kind(method, ProportionMethod, "method")
    if (overall or kappa) and settings.correct_verification:
        raise ValueError(
            "Overall agreement and kappa cannot be corrected for partial verification. Leave out "
            f"{argument('overall')} and {argument('kappa')}, or {argument('correct_verification')}."
        )
    handling = replace(HANDLING, verification=Use.NOTE) if overall or kappa else HANDLING
    reader = ColumnReader(frame, settings, handling)
    reader.add_prior_columns(registry.prior_columns([chosen]))
    tasks = rates(chosen, ("ppa", "npa"))
    if overall:
        task = Task(
            measure="overall_agreement",
            method=chosen,
            solve=overall_agreement,
            design="cohort",
            denominator="all",
        )
        tasks.append(replace(task, why_undefined="the table is empty", advice=tasks[0].advice))
    if kappa:
        why = "both tests always gave the same one result"
        tasks.append(
            Task(
                measure="kappa",
                method=Wald(),
                solve=cohen_kappa,
                why_undefined=why,
                denominator="all",
            )
        )
    tables = reader.validated()
    values = evaluate(tables, tasks, settings, registry.describe(chosen))
    return Result.of(frame, {"": values}, "agreement", settings, tables)
