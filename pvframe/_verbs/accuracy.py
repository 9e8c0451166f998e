"""`accuracy`: the rates and likelihood ratios, with no prevalence."""

import pandas as pd

from pvframe._core.settings import DEFAULT_PROPORTION_METHOD, Settings
from pvframe._frames import registry
from pvframe._frames.inputs.adjustments import Handling, Use, for_repeated_call
from pvframe._frames.inputs.reader import ColumnReader
from pvframe._frames.results.result import Result
from pvframe._stats.engine.adjusting import with_selection
from pvframe._stats.engine.run import evaluate
from pvframe._stats.engine.task import likelihood_ratios, rates
from pvframe.methods import Method, ProportionMethod, RatioMethod

HANDLING = Handling(
    search=Use.APPLY,
    selection=Use.APPLY,
    clusters=Use.APPLY,
    verification=Use.APPLY,
    copies=Use.KEEP,
)


def accuracy(
    frame: pd.DataFrame,
    settings: Settings,
    method: str | Method = DEFAULT_PROPORTION_METHOD,
    *,
    ratio_method: str | Method = "gart_nam",
) -> Result:
    for_rates = registry.find_of_kind(method, ProportionMethod, "method")
    for_ratios = registry.find_of_kind(ratio_method, RatioMethod, "ratio_method")
    reader = ColumnReader(frame, settings, for_repeated_call(HANDLING, frame, "accuracy", settings))
    reader.add_prior_columns(registry.prior_columns([for_rates, for_ratios]))
    tasks = [*rates(for_rates), *likelihood_ratios(for_ratios)]
    described = f"{registry.describe(for_rates)}, {registry.describe(for_ratios)}"
    tables = with_selection(reader.validated(), (task.blocked_by for task in tasks), settings)
    values = evaluate(tables, tasks, settings, described)
    return Result.of(frame, {"": values}, "accuracy", settings, tables)
