"""`ci` and `validate`."""

import pandas as pd

from pvframe import _registry, _results
from pvframe._engine.measure import Settings, predictive_values
from pvframe._engine.run import evaluate
from pvframe._inputs.prevalence import Rate
from pvframe._inputs.reader import Reader
from pvframe._inputs.roles import Columns


def ci(
    frame: pd.DataFrame,
    methods: _registry.Methods | None,
    prevalence: "Rate | None",
    design: str,
    columns: Columns | None,
    errors: str,
    settings: Settings,
) -> pd.DataFrame:
    reader = Reader(frame, columns)
    design = reader.add_prevalence(prevalence, design)
    chosen = _registry.choose(methods, design)
    reader.add_prior_columns(_registry.prior_columns(chosen.values()))
    study = reader.validated(errors)
    if settings.layout == "wide":
        notes = [settings.prefix + _results.name("pv", label, "note") for label in chosen]
        _results.check_free(frame, notes, settings.overwrite)  # before any long work
    groups = {
        label: (
            _registry.describe(method),
            evaluate(
                study.with_priors(_registry.prior_columns([method])),
                predictive_values(method, design, settings.tail),
                settings,
            ),
        )
        for label, method in chosen.items()
    }
    return _results.attach(frame, groups, settings)


def validate(
    frame: pd.DataFrame, prevalence: "Rate | None", design: str, columns: Columns | None
) -> pd.DataFrame:
    reader = Reader(frame, columns)
    reader.add_prevalence(prevalence, design)
    reader.validated()
    return frame.copy()
