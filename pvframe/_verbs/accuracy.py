"""`accuracy`: the rates and likelihood ratios, with no prevalence."""

import pandas as pd

from pvframe import _registry
from pvframe._engine.run import evaluate
from pvframe._engine.task import likelihood_ratios, rates
from pvframe._engine.weights import corrected_for_verification
from pvframe._inputs.reader import Reader
from pvframe._results.result import Result
from pvframe._settings import Settings
from pvframe.methods import Method, ProportionMethod, RatioMethod


def accuracy(
    frame: pd.DataFrame,
    settings: Settings,
    method: str | Method = "wilson",
    *,
    ratio_method: str | Method = "gart_nam",
    correct_verification: bool = False,
) -> Result:
    for_rates = _registry.find_of_kind(method, ProportionMethod, "method")
    for_ratios = _registry.find_of_kind(ratio_method, RatioMethod, "ratio_method")
    reader = Reader(frame, settings.columns)
    reader.add_prior_columns(_registry.prior_columns([for_rates, for_ratios]))
    reader.add_origin()
    tasks = [*rates(for_rates), *likelihood_ratios(for_ratios)]
    described = f"{_registry.describe(for_rates)}, {_registry.describe(for_ratios)}"
    if correct_verification:
        reader.add_unverified()
        tasks = [corrected_for_verification(task) for task in tasks]
        described += ", verification-corrected"
    tables = reader.validated(settings.errors)
    answer = evaluate(tables, tasks, settings, described)
    return Result.of(frame, {"": answer}, "accuracy", settings, tables)
