"""`findings`: what a test does to 1,000 people, as in a GRADE summary of findings."""

from dataclasses import replace
from numbers import Real

import numpy as np
import pandas as pd

from pvframe._core.arguments import check_choice
from pvframe._core.settings import Settings
from pvframe._core.spelling import argument
from pvframe._frames.inputs.adjustments import Handling, Use
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.inputs.prevalence import Rate
from pvframe._frames.inputs.reader import ColumnReader
from pvframe._frames.inputs.roles import RATES
from pvframe._frames.inputs.validated import ValidatedCounts
from pvframe._frames.notes import note_where
from pvframe._frames.results import recover
from pvframe._frames.results.result import MethodResult, Result
from pvframe._stats.engine.notes import adjustment_notes
from pvframe._stats.expected_counts import cohort_prevalence, expected
from pvframe._verbs.accuracy import accuracy

__all__ = ["HANDLING", "cohort_prevalence", "expected", "findings"]

HANDLING = Handling(
    search=Use.APPLY,
    selection=Use.APPLY,
    clusters=Use.APPLY,
    verification=Use.APPLY,
    copies=Use.KEEP,
)


def findings(
    frame: pd.DataFrame,
    settings: Settings,
    per: float = 1000,
    prevalence: "Rate | None" = None,
    design: str = "case-control",
) -> Result:
    if isinstance(per, bool) or not isinstance(per, Real) or not 0 < per < np.inf:
        raise ValueError(f"per is how many people are tested, such as 1000; got {per!r}.")
    check_choice("design", design, "case-control", "cohort")
    reader = ColumnReader(frame, settings, HANDLING, cells=())
    if design == "cohort":
        reader = ColumnReader(frame, settings, HANDLING)
        reader.add_prevalence(prevalence, design)
    else:
        reader.add_known_prevalence(prevalence)
    tables = reader.validated()
    rates = _rates(frame, settings, tables)

    stated = cohort_prevalence(tables) if design == "cohort" else tables.prevalence
    stated = np.broadcast_to(np.asarray(stated, float), len(frame))
    stated = stated if tables.invalid is None else np.where(tables.invalid > 0, np.nan, stated)
    is_recorded = rates.prevalence is not None and prevalence is not None
    if is_recorded and not np.allclose(np.asarray(rates.prevalence), stated, equal_nan=True):
        raise ValidationError(
            "The frame's results are for its own prevalence column; leave "
            f"{argument('prevalence')} out."
        )
    notes = [*rates.answer.notes, note_where(np.isnan(stated), "the prevalence is missing")]
    if tables.follows_earlier_prevalence is not None:
        notes += adjustment_notes(tables, ~np.isnan(stated))[-1:]
    return replace(
        rates,
        by_method={"": MethodResult(expected(rates.answer, stated, per), notes=notes)},
        family="findings",
        trailing=("findings_note",),
        prevalence=stated,
        level=rates.level if settings.record else None,
        tables=replace(tables, names={**rates.read, **tables.names}),
    )


def _rates(frame: pd.DataFrame, settings: Settings, tables: ValidatedCounts) -> Result:
    """The frame's own, unless it has none as numbers, or they predate one of its adjustments."""
    stored = recover.result_in(frame, RATES)
    if stored is not None:
        only = stored.answer if len(stored.by_method) == 1 else None
        answer = stored.by_method.get(settings.prefix, only)
        if answer is None or set(answer.measures) < set(RATES):
            raise ValidationError(
                "findings needs one sensitivity and one specificity, with limits. Give it the "
                f"{argument('prefix')} of those that it is to use."
            )
        if not tables.adjustments.is_missing_from(answer.description):
            # Their notes stand beside them already.
            return replace(stored, by_method={"": replace(answer, notes=())})
    computed = accuracy(frame, replace(settings, overwrite=True, **recover.recorded_level(frame)))
    answer = computed.answer.about(RATES)
    if recover.has_results(frame, RATES):
        words = "from the counts by Wilson's method, not from the frame's earlier rates"
        answer = replace(
            answer, notes=[*answer.notes, note_where(np.ones(len(frame), bool), words)]
        )
    return replace(computed, by_method={"": answer})
