"""`auc`: the area under each marker's ROC curve, and its difference from another's."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array, auc_interval, z_score
from pvframe._core.numerics.auc_interval import Area, has_zero_variance
from pvframe._core.settings import Settings
from pvframe._core.spelling import argument
from pvframe._core.text import counted
from pvframe._frames.inputs.adjustment_text import CLUSTERED_LABEL
from pvframe._frames.inputs.adjustments import Adjustments, Handling, Use
from pvframe._frames.inputs.roles import DESIGN_EFFECTS, EFFECTIVE_CUTOFFS, SIMULTANEOUS
from pvframe._frames.notes import Note, note_by_key, note_where
from pvframe._frames.results.result import MethodResult, Result, Values, parts, plain
from pvframe._stats.combined_score.saved_scores import with_scores
from pvframe._stats.engine.adjusting import adjusted_p, one_sided
from pvframe._stats.engine.notes import disagreement_note
from pvframe._stats.subjects.areas import Areas, measure_areas, verification_note
from pvframe._stats.subjects.read_subjects import (
    SubjectArguments,
    Subjects,
    check_no_marker_cutoffs,
    cluster_numbers,
    directions_of,
    read_subjects,
    with_reference_cutoff,
)
from pvframe._stats.subjects.saved_cutoffs import SavedCutoffs
from pvframe._stats.subjects.searched_subjects import has_equal_counts
from pvframe._stats.subjects.summary import notes_on_reading, summary

# An area uses no cutoff, and two-sided limits hold in either direction, so a search is harmless.
HANDLING = Handling(
    search=Use.KEEP,
    selection=Use.APPLY,
    clusters=Use.NOTE,
    verification=Use.NOTE,
    copies=Use.APPLY,
)


_GROUPS = ("cases", "controls")


def auc(
    frame: pd.DataFrame,
    settings: Settings,
    subject_arguments: SubjectArguments,
    *,
    direction: object = ">=",
    against: Hashable = None,
    cluster: Any = None,
    cutoff: object = None,
) -> Result:
    subject_arguments, cutoff, direction = with_reference_cutoff(
        frame, subject_arguments, cutoff, direction
    )
    check_no_marker_cutoffs(cutoff, subject_arguments)
    saved = None
    if isinstance(direction, pd.DataFrame):
        frame, direction = with_scores(frame, subject_arguments, direction)
        saved = SavedCutoffs.read(direction, frame, subject_arguments.by, argument("direction"))
        if subject_arguments.markers is None:
            markers = [name for name in saved.names if name != against]
            subject_arguments = replace(subject_arguments, markers=markers)
    others = [against, getattr(cluster, "name", cluster)]
    subjects = read_subjects(
        frame, subject_arguments, others, saved.directions if saved else direction
    )
    both = subjects if against is None else subjects.with_comparator(against)
    n_markers, clusters = len(subjects.names), subjects.by_subject(cluster_numbers(frame, cluster))
    if saved is None:
        signs = directions_of(direction, both.names, ">=", ">", "<=", "<")
        signs, factors = np.broadcast_to(signs, (len(both.keys), len(signs))), dict[str, Array]()
    else:
        signs, factors = _from_saved(saved.with_comparator(frame, against), both, n_markers)
    if clusters is not None:
        factors = {role: values for role, values in factors.items() if role not in DESIGN_EFFECTS}

    is_rising = (signs == ">=") | (signs == ">")
    areas = measure_areas(both, n_markers, is_rising, clusters, settings.workers)
    has_area = areas.estimate >= 0
    adjustments = _adjustments(factors, has_area, settings)
    n_comparisons = adjustments.factors.get(SIMULTANEOUS, np.empty(0))
    tail = settings.tail / n_comparisons.max(initial=1)
    with np.errstate(all="ignore"):
        notes = [
            *_notes(areas),
            *adjustments.notes(has_area),
            verification_note(subjects, has_area),
        ]
        if clusters is not None:
            notes.append(note_where(has_area, f"the limits {CLUSTERED_LABEL} per subject"))
        widened, z = areas if clusters is None else areas.for_t_limits(tail), z_score(tail)
        limits = auc_interval.limits(widened.of_marker, z)
        values: Values = parts("auc", one_sided(limits, "auc", settings))
        if against is not None:
            pair = widened.of_marker, widened.of_comparator
            limits = auc_interval.difference_limits(*pair, widened.difference_variance, z)
            values |= parts("auc_difference", one_sided(limits, "auc_difference", settings))
            p = adjusted_p(areas.p_value(settings.alternative, clusters is not None), n_comparisons)
            values["auc", "p"] = p
            notes.append(disagreement_note("auc", limits, p, 0, settings))
    # A stratum may be called "cases" too, and then keeps the name.
    groups = [name for name in _GROUPS if settings.prefix + name not in subjects.keys]
    values |= plain({name: getattr(areas, name).astype(np.int64) for name in groups})
    positions = np.broadcast_to(np.arange(n_markers), (len(subjects.keys), n_markers))
    notes += notes_on_reading(subjects, positions.ravel(), against=against)
    named = summary(subjects, {"marker": positions}, "auc")
    return replace(
        named,
        by_method={"": MethodResult(named.first_method.values | values, notes=notes)},
        level=settings.confidence_level,
        alternative=settings.alternative,
        adjustments=adjustments,
        trailing=_GROUPS,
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


def _notes(areas: Areas) -> list[Note]:
    def is_reversed(area: Area) -> Array:
        upper = area.estimate + 3 * np.sqrt(np.nan_to_num(area.variance))
        return np.asarray((upper < 0.5) & (area.estimate < 0.45))

    reversed_text = f"clearly worse than chance (is {argument('direction')} reversed?)"
    difference, unpaired = (
        areas.estimate - areas.comparator_estimate,
        np.flatnonzero(areas.unpaired),
    )
    return [
        note_where(areas.cases == 0, "no cases with a value"),
        note_where(areas.controls == 0, "no controls with a value"),
        note_where(
            has_zero_variance(areas.estimate, areas.variance),
            "DeLong's variance is 0 or undefined here, so these are Newcombe's score limits",
        ),
        note_where(is_reversed(areas.of_marker), reversed_text),
        note_where(is_reversed(areas.of_comparator), f"the comparator is {reversed_text}"),
        note_by_key(
            unpaired,
            areas.unpaired[unpaired],
            lambda count: f"{counted(count, 'subject')} left out for lack of a comparator value",
        ),
        note_where(
            has_zero_variance(difference, areas.difference_variance),
            "the difference has no variance here, so its limits come from each area's own",
        ),
    ]
