"""`findings`: what a test does to 1,000 people, as in a GRADE summary of findings."""

from dataclasses import replace
from numbers import Real

import numpy as np
import pandas as pd
from scipy.special import logit

from pvframe._core.arguments import check_choice, check_switches
from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._core.spelling import argument, verb
from pvframe._frames import registry
from pvframe._frames.inputs import numbers
from pvframe._frames.inputs.adjustment_text import CORRECTED_LABEL
from pvframe._frames.inputs.adjustments import Handling, Use
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.inputs.prevalence import Rate
from pvframe._frames.inputs.reader import ColumnReader, read_role
from pvframe._frames.inputs.roles import (
    CELLS,
    DESIGN_EFFECTS,
    INDETERMINATE,
    RATES,
    UNRESOLVED_AS_ERRORS,
    Roles,
)
from pvframe._frames.inputs.validated import ValidatedCounts
from pvframe._frames.notes import Note, note_where
from pvframe._frames.results import recover
from pvframe._frames.results.result import MethodResult, Result, Values
from pvframe._stats.engine.notes import adjustment_notes
from pvframe._stats.expected_counts import (
    cohort_prevalence,
    expected_counts,
    shares,
    with_indeterminate,
)
from pvframe._verbs.accuracy import accuracy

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
    count_indeterminate: bool = False,
) -> Result:
    check_switches(count_indeterminate=count_indeterminate)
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
    clear = None
    if count_indeterminate:
        clear = clear_shares(frame, replace(settings, **recover.recorded_level(frame)))
    if clear is not None and design == "cohort":
        stated = with_indeterminate(stated, clear)
    is_recorded = rates.prevalence is not None and prevalence is not None
    if is_recorded and not np.allclose(np.asarray(rates.prevalence), stated, equal_nan=True):
        raise ValidationError(
            "The frame's results are for its own prevalence column; leave "
            f"{argument('prevalence')} out."
        )
    notes = [*rates.first_method.notes, note_where(np.isnan(stated), "the prevalence is missing")]
    notes += tables.notes if design != "cohort" else ()
    if tables.follows_earlier_prevalence is not None:
        notes += adjustment_notes(tables, ~np.isnan(stated))[-1:]
    counts = expected_counts(shares(rates.first_method, clear), stated, per)
    if clear is None:
        notes += _other_prevalence_note(frame, counts)
        text = "these are counts among people with a clear result, as some were indeterminate"
        if tables.adjustments.unverified is None:
            text += f" (try {argument('count_indeterminate', True)})"
        notes.append(note_where(has_indeterminate(frame, settings), text))
    return replace(
        rates,
        by_method={"": MethodResult(counts, notes=notes)},
        family="findings",
        trailing=("findings_note",),
        prevalence=stated,
        level=rates.level if settings.record else None,
        tables=replace(tables, names={**rates.read, **tables.names}),
    )


def has_indeterminate(frame: pd.DataFrame, settings: Settings) -> Array:
    """The rows whose counts leave out some indeterminate results."""
    roles = Roles(frame.columns, settings.columns)
    positions = [roles.candidates[role][0] for role in INDETERMINATE if role in roles]
    if len(positions) < len(INDETERMINATE):
        return np.zeros(len(frame), bool)
    counts = [read_role(INDETERMINATE[0], frame.iloc[:, position]) for position in positions]
    return np.asarray((np.fmax(*counts) > 0) & ~_are_counted_as_errors(frame))


def _are_counted_as_errors(frame: pd.DataFrame) -> Array:
    if UNRESOLVED_AS_ERRORS not in frame:
        return np.zeros(len(frame), bool)
    return np.asarray(numbers.read_switch(frame[UNRESOLVED_AS_ERRORS]) == 1)


def clear_shares(frame: pd.DataFrame, settings: Settings) -> Array:
    """The shares of cases and of controls with a clear result, as `shares` takes them."""
    reader = ColumnReader(frame, settings, HANDLING)
    reader.add_roles(*INDETERMINATE)
    if not all(role in reader.columns for role in INDETERMINATE):
        raise ValidationError(
            f"{argument('count_indeterminate', True)} needs the columns "
            f"{' and '.join(INDETERMINATE)}, as {verb('tabulate')} makes them; or name yours with "
            f"{argument('columns')}."
        )
    tables = reader.validated()
    if tables.adjustments.unverified is not None:
        raise ValueError(
            "The share of indeterminate results cannot be corrected for partial verification. "
            f"Leave out {argument('count_indeterminate')}."
        )
    tp, fn, fp, tn = tables.real_cells()
    is_apart = has_indeterminate(frame, settings)
    of_cases, of_controls = (
        np.where(is_apart, np.nan_to_num(tables.numbers[role]), 0) for role in INDETERMINATE
    )
    # These are the two rates of a table in which every clear result counts as right.
    counts = {"tp": tp + fn, "fn": of_cases, "fp": of_controls, "tn": fp + tn}
    factors = tables.adjustments.factors
    design_effects = {role: factors[role] for role in DESIGN_EFFECTS if role in factors}
    options = replace(settings, columns=None, errors="coerce", simultaneous=False)
    rates = accuracy(pd.DataFrame(counts | design_effects), options).first_method
    return np.where(is_apart, [rates.interval(rate) for rate in RATES], 1.0)


def _rates(frame: pd.DataFrame, settings: Settings, tables: ValidatedCounts) -> Result:
    """The frame's own rates in the rows where they still hold, and else those of the counts."""
    stored = _stored_rates(frame, settings)
    is_outdated = np.ones(len(frame), bool)
    if stored is not None:
        is_outdated = _are_outdated(stored.first_method, frame, settings, tables)
        # Their notes stand beside them already.
        stored = replace(stored, by_method={"": replace(stored.first_method, notes=())})
        if not is_outdated.any():
            return stored

    computed = accuracy(frame, replace(settings, overwrite=True, **recover.recorded_level(frame)))
    rates = computed.first_method.about(RATES)
    values = dict(rates.values)
    for key, earlier in stored.first_method.values.items() if stored is not None else ():
        values[key] = np.where(is_outdated, values[key], earlier)
    notes = [
        note._replace(
            rows=note.rows[is_outdated[note.rows]], codes=note.codes[is_outdated[note.rows]]
        )
        for note in rates.notes
    ]
    if recover.has_results(frame, RATES):
        text = "from the counts by the default method, not from the frame's earlier rates"
        notes.append(note_where(is_outdated, text))
    return replace(computed, by_method={"": replace(rates, values=values, notes=notes)})


def _stored_rates(frame: pd.DataFrame, settings: Settings) -> Result | None:
    if (stored := recover.result_in(frame, RATES)) is None:
        return None
    only = stored.first_method if len(stored.by_method) == 1 else None
    rates = stored.by_method.get(settings.prefix, only)
    if rates is None or set(rates.measures) < set(RATES):
        raise ValidationError(
            "findings needs one sensitivity and one specificity, with limits. Give it the "
            f"{argument('prefix')} of those that it is to use."
        )
    return replace(stored, by_method={"": rates})


def _are_outdated(
    rates: MethodResult, frame: pd.DataFrame, settings: Settings, tables: ValidatedCounts
) -> Array:
    """Where the rates predate an adjustment, or a change to the counts such as a sum of rows."""
    if tables.adjustments.is_missing_from(rates.description):
        return np.ones(len(frame), bool)
    try:
        tp, fn, fp, tn = (
            ColumnReader(frame, replace(settings, errors="coerce"), HANDLING).validated().cells()
        )
    except ValidationError:
        return np.zeros(len(frame), bool)  # pooled rows have no counts
    with np.errstate(all="ignore"):
        observed = np.array([tp / (tp + fn), tn / (tn + fp)])
    estimates = np.array([rates.values[rate, "estimate"] for rate in RATES])
    differs = ~np.isclose(estimates, observed, atol=0.005)
    # A prior or a correction moves an estimate away from the observed rate.
    method = (rates.method or "").partition(",")[0]
    is_observed = method in registry.BUILT_IN and method != "beta"
    if not is_observed or CORRECTED_LABEL in rates.description:
        differs = np.isnan(estimates) | (estimates > 1)
    return np.asarray((differs & ~np.isnan(observed)).any(axis=0))


def _other_prevalence_note(frame: pd.DataFrame, counts: Values) -> list[Note]:
    """Where both of the frame's predictive values show that they are at another prevalence."""
    stored = recover.result_in(frame, ("ppv", "npv"))
    if stored is None or "" not in stored.by_method or len(stored.by_method[""].measures) < 2:
        return []
    tp, fn, fp, tn = (counts[f"expected_{cell}", "estimate"] for cell in CELLS)
    ppv, npv = (stored.by_method[""].values[name, "estimate"] for name in ("ppv", "npv"))
    with np.errstate(all="ignore"):
        shifts = np.array([logit(ppv) - np.log(tp / fp), np.log(tn / fn) - logit(npv)])
    # Each is how far the stored value's log prior odds lie above ours. Another prevalence shifts
    # both alike, while a method's own estimate, which lowers both values, shifts them apart.
    differs = ((shifts > 0.1).all(axis=0) | (shifts < -0.1).all(axis=0)) & np.isfinite(shifts).all(
        axis=0
    )
    return [note_where(differs, "the frame's predictive values are at another prevalence")]
