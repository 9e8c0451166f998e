"""`coverage`: how often an interval really covers, by summing over the possible tables."""

import numpy as np
import pandas as pd

from pvframe._core.settings import Settings
from pvframe._frames import registry
from pvframe._frames.inputs.adjustments import Handling, Use
from pvframe._frames.inputs.prevalence import Rate
from pvframe._frames.inputs.reader import ColumnReader
from pvframe._frames.inputs.roles import RATES, SAMPLE
from pvframe._frames.results.result import Result
from pvframe._stats.engine.blocks import progress_range
from pvframe._stats.exact_coverage import exact_coverage, plan_enumeration

# The coverage is that of a plain study of this size, whatever the row's own analysis was.
HANDLING = Handling(
    search=Use.NOTE, selection=Use.NOTE, clusters=Use.NOTE, verification=Use.NOTE, copies=Use.KEEP
)


def coverage(
    frame: pd.DataFrame,
    settings: Settings,
    methods: registry.Choice = None,
    *,
    prevalence: "Rate | None" = None,
    design: str = "case-control",
) -> Result:
    reader = ColumnReader(frame, settings, HANDLING)
    design = _add_prevalence(reader, prevalence, design)
    chosen = registry.choose(methods, design)
    reader.add_prior_columns(registry.prior_columns(chosen.values()))
    tables = reader.validated(rates_are_exact=True)
    with np.errstate(all="ignore"):
        plans = {
            label: plan_enumeration(
                tables.with_priors(registry.prior_columns([method])), method, frame.index
            )
            for label, method in chosen.items()
        }
        by_method = {}
        for i, (label, plan) in enumerate(plans.items()):
            with progress_range(i / len(plans), (i + 1) / len(plans)):
                by_method[label] = exact_coverage(plan, settings)
    return Result.of(frame, by_method, "coverage", settings, tables)


def _add_prevalence(reader: ColumnReader, prevalence: "Rate | None", design: str) -> str:
    """As for `ci`, but a study that is only planned states the prevalence that it will sample."""
    planned = any(rate in reader.columns for rate in RATES)
    if design == "cohort":
        if prevalence is not None:
            reader.add_argument("prevalence", prevalence, "prevalence")
        elif planned:
            reader.add_roles("prevalence")
        return reader.add_prevalence(None, design)
    source = reader.add_prevalence(prevalence, design, follow_earlier=True)
    if (
        source == "known"
        and not reader.overrides_prevalence
        and prevalence is None
        and SAMPLE[1] in reader.roles
    ):
        reader.add_roles(SAMPLE[1])
        source = reader.design = "sampled"
    return source
