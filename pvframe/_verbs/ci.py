"""`ci`."""

import pandas as pd

from pvframe._core.settings import Settings
from pvframe._frames import registry
from pvframe._frames.inputs.adjustments import Handling, Use, for_repeated_call
from pvframe._frames.inputs.prevalence import Rate
from pvframe._frames.inputs.reader import reader_for
from pvframe._frames.results.attach import check_free
from pvframe._frames.results.result import Result, column_name
from pvframe._stats.engine.adjusting import with_selection
from pvframe._stats.engine.blocks import progress_range
from pvframe._stats.engine.run import evaluate
from pvframe._stats.engine.task import predictive_values

HANDLING = Handling(
    search=Use.APPLY,
    selection=Use.APPLY,
    clusters=Use.APPLY,
    verification=Use.APPLY,
    copies=Use.KEEP,
)


def ci(
    frame: pd.DataFrame,
    settings: Settings,
    methods: registry.Choice = None,
    *,
    prevalence: "Rate | None" = None,
    design: str = "case-control",
    follow_earlier: bool = False,
) -> Result:
    """`follow_earlier` keeps to the prevalence of the frame's results, as a picture of it must."""
    handling = for_repeated_call(HANDLING, frame, "pv", settings)
    reader, design = reader_for(frame, settings, handling, prevalence, design, follow_earlier)
    chosen = registry.choose(methods, design)
    reader.add_prior_columns(registry.prior_columns(chosen.values()))
    tables = reader.validated()
    if settings.layout == "wide":
        notes = [settings.prefix + column_name("pv", label, "note") for label in chosen]
        check_free(frame, notes, settings.overwrite)  # before any long work
    tasks = {label: predictive_values(method, design) for label, method in chosen.items()}
    blocked_by = (task.blocked_by for both in tasks.values() for task in both)
    tables = with_selection(tables, blocked_by, settings)
    by_method = {}
    for i, (label, method) in enumerate(chosen.items()):
        with_priors = tables.with_priors(registry.prior_columns([method]))
        with progress_range(i / len(chosen), (i + 1) / len(chosen)):
            by_method[label] = evaluate(
                with_priors, tasks[label], settings, registry.describe(method)
            )
    return Result.of(frame, by_method, "pv", settings, tables)
