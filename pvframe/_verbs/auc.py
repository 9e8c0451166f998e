"""`auc`: the area under each marker's ROC curve, and its difference from another's."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array, auc_interval, z_score
from pvframe._core.settings import Settings
from pvframe._core.spelling import argument
from pvframe._core.text import counted
from pvframe._frames.inputs.adjustments import Adjustments, Handling, Use
from pvframe._frames.inputs.roles import DESIGN_EFFECTS, EFFECTIVE_CUTOFFS, SIMULTANEOUS
from pvframe._frames.notes import Note, note_by_key, note_where
from pvframe._frames.results.result import MethodResult, Result, Values, parts, plain
from pvframe._stats.engine.adjusting import one_sided
from pvframe._stats.subjects.areas import GROUPS, area_difference, measure_areas, verification_note
from pvframe._stats.subjects.read_subjects import (
    SubjectArguments,
    Subjects,
    directions_of,
    read_subjects,
)
from pvframe._stats.subjects.saved_cutoffs import SavedCutoffs
from pvframe._stats.subjects.searched_subjects import has_equal_counts
from pvframe._stats.subjects.summary import summary

# An area uses no cutoff, and two-sided limits hold in either direction, so a search is harmless.
HANDLING = Handling(
    search=Use.KEEP,
    selection=Use.APPLY,
    clusters=Use.NOTE,
    verification=Use.NOTE,
    copies=Use.APPLY,
)


def auc(
    frame: pd.DataFrame,
    settings: Settings,
    subject_arguments: SubjectArguments,
    *,
    direction: object = ">=",
    against: Hashable = None,
) -> Result:
    saved = None
    if isinstance(direction, pd.DataFrame):
        saved = SavedCutoffs.read(direction, frame, subject_arguments.by, argument("direction"))
        if subject_arguments.markers is None:
            subject_arguments = replace(
                subject_arguments, markers=[name for name in saved.names if name != against]
            )
    subjects = read_subjects(frame, subject_arguments, [against])
    both, count = (
        subjects if against is None else subjects.with_comparator(against),
        len(subjects.names),
    )
    if saved is None:
        signs = directions_of(direction, both.names, ">=", ">", "<=", "<")
        signs, factors = np.broadcast_to(signs, (len(both.keys), len(signs))), dict[str, Array]()
    else:
        signs, factors = _from_saved(saved.with_comparator(frame, against), both, count)

    measured = measure_areas(both, count, (signs == ">=") | (signs == ">"), settings.workers)
    has_area = measured["area"] >= 0
    adjustments = _adjustments(factors, has_area, settings)
    n_comparisons = adjustments.factors.get(SIMULTANEOUS, np.empty(0))
    z, sizes = (
        z_score(settings.tail / n_comparisons.max(initial=1)),
        (measured["cases"], measured["controls"]),
    )
    with np.errstate(all="ignore"):
        limits = auc_interval.limits(measured["area"], measured["variance"], *sizes, z)
        notes = [
            *_notes(measured),
            *adjustments.notes(has_area),
            verification_note(subjects, has_area),
        ]
        values: Values = parts("auc", one_sided(limits.copy(), "auc", settings))
        if against is not None:
            comparator_limits = auc_interval.limits(
                measured["other"], measured["other_variance"], *sizes, z
            )
            values |= area_difference(
                measured, limits, comparator_limits, z, n_comparisons, settings, notes
            )
    # A stratum may be called "cases" too, and then keeps the name.
    groups = [name for name in GROUPS if settings.prefix + name not in subjects.keys]
    values |= plain({name: measured[name].astype(np.int64) for name in groups})
    named = summary(
        subjects, {"marker": np.broadcast_to(np.arange(count), signs[:, :count].shape)}, "auc"
    )
    return replace(
        named,
        by_method={"": MethodResult(named.answer.values | values, notes=notes)},
        level=settings.confidence_level,
        alternative=settings.alternative,
        adjustments=adjustments,
        trailing=GROUPS,
    )


def _from_saved(saved: SavedCutoffs, both: Subjects, count: int) -> tuple[Array, dict[str, Array]]:
    """Each stratum's directions; and by role, how the markers were analysed on these subjects."""
    tests = saved.tests(both)
    saved.check_strata(both, tests)
    rows: Array = np.full((len(both.keys), len(both.names)), -1)
    # Of a marker's several cutoffs, the first gives the direction.
    rows[:, tests.markers[::-1]] = tests.rows[::-1].T
    codes = both.names.factorize()[0]
    rows = rows[:, np.unique(codes, return_index=True)[1][codes]]
    signs = np.append(saved.table["direction"].to_numpy(object, na_value=">="), ">=")[rows]
    roles = {role: saved.column(role) for role in (EFFECTIVE_CUTOFFS, *DESIGN_EFFECTS)}
    totals = [saved.column(name) for name in saved.table if SIMULTANEOUS in str(name)]
    if not totals and DESIGN_EFFECTS[0] not in saved.table:
        return signs, {}
    roles[SIMULTANEOUS] = np.fmax.reduce([saved.column(SIMULTANEOUS), *totals])
    searched, rows = has_equal_counts(saved, both), rows[:, :count].ravel()
    return signs, {
        role: np.fmax(np.where(searched, values, 1), 1)[rows] for role, values in roles.items()
    }


def _adjustments(factors: dict[str, Array], has_area: Array, settings: Settings) -> Adjustments:
    """Each area is one comparison, however many cutoffs its marker's row was worth."""
    earlier = Adjustments(handling=HANDLING, factors=factors)
    was_picked = SIMULTANEOUS in factors and factors[SIMULTANEOUS].max(initial=1) > 1
    if not (settings.simultaneous or was_picked):
        return earlier
    total = np.full(len(has_area), max(earlier.n_rows_compared(has_area), 1.0))
    return replace(earlier, factors=factors | {SIMULTANEOUS: total})


def _notes(measured: dict[str, Array]) -> list[Note]:
    def is_reversed(estimate: Array, variance: Array) -> Array:
        return np.asarray(
            (estimate + 3 * np.sqrt(np.nan_to_num(variance)) < 0.5) & (estimate < 0.45)
        )

    no_variance = auc_interval.has_zero_variance(measured["area"], measured["variance"])
    reversed_words = f"clearly worse than chance (is {argument('direction')} reversed?)"
    unpaired = np.flatnonzero(measured["unpaired"])
    return [
        note_where(measured["cases"] == 0, "no cases with a value"),
        note_where(measured["controls"] == 0, "no controls with a value"),
        note_where(
            no_variance,
            "DeLong's variance is 0 or undefined here, so these are Newcombe's score limits",
        ),
        note_where(is_reversed(measured["area"], measured["variance"]), reversed_words),
        note_where(
            is_reversed(measured["other"], measured["other_variance"]),
            f"the comparator is {reversed_words}",
        ),
        note_by_key(
            unpaired,
            measured["unpaired"][unpaired],
            lambda count: f"{counted(count, 'subject')} left out for lack of a comparator value",
        ),
    ]
