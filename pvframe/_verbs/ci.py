"""`ci` and `validate`."""

import pandas as pd

from pvframe import _registry
from pvframe._engine.blocks import part_of_the_work
from pvframe._engine.run import evaluate
from pvframe._engine.task import predictive_values
from pvframe._engine.weights import corrected_for_verification
from pvframe._inputs.prevalence import Rate
from pvframe._inputs.reader import reader_for
from pvframe._results.attach import check_free
from pvframe._results.result import Result, column_name
from pvframe._settings import Columns, Settings


def ci(
    frame: pd.DataFrame,
    settings: Settings,
    methods: _registry.Choice = None,
    *,
    prevalence: "Rate | None" = None,
    design: str = "case-control",
    correct_verification: bool = False,
) -> Result:
    reader, design = reader_for(frame, settings.columns, prevalence, design)
    if correct_verification:
        reader.add_unverified()
    reader.add_origin(["results" if design == "cohort" else "groups"])
    chosen = _registry.choose(methods, design)
    reader.add_prior_columns(_registry.prior_columns(chosen.values()))
    tables = reader.validated(settings.errors)
    if settings.layout == "wide":
        notes = [settings.prefix + column_name("pv", label, "note") for label in chosen]
        check_free(frame, notes, settings.overwrite)  # before any long work
    answers = {}
    for at, (label, method) in enumerate(chosen.items()):
        own = tables.with_priors(_registry.prior_columns([method]))
        tasks, described = predictive_values(method, design), _registry.describe(method)
        if correct_verification:
            tasks = [corrected_for_verification(task) for task in tasks]
            described += ", verification-corrected"
        with part_of_the_work(at / len(chosen), (at + 1) / len(chosen)):
            answers[label] = evaluate(own, tasks, settings, described)
    return Result.of(frame, answers, "pv", settings, tables)


def validate(
    frame: pd.DataFrame, prevalence: "Rate | None", design: str, columns: Columns | None
) -> None:
    reader, design = reader_for(frame, columns, prevalence, design)
    reader.add_origin(["results" if design == "cohort" else "groups"])
    reader.validated()
