"""`auc`: the area under each marker's ROC curve, and its difference from another's."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array, auc_interval, mover, normal_p, z_score
from pvframe._core.settings import Settings
from pvframe._core.text import counted
from pvframe._frames.inputs.adjustments import Adjustments, Handling, Use
from pvframe._frames.inputs.roles import DESIGN_EFFECTS, EFFECTIVE_CUTOFFS, SIMULTANEOUS
from pvframe._frames.notes import Note, note_by_key, note_where
from pvframe._frames.results.result import MethodResult, Result, Values, parts, plain
from pvframe._stats.engine.adjusting import adjusted_p, one_sided
from pvframe._stats.engine.blocks import for_each_block
from pvframe._stats.subjects import markers
from pvframe._stats.subjects.ranking import placements
from pvframe._stats.subjects.read_subjects import (
    CASE,
    UNVERIFIED,
    SubjectArguments,
    Subjects,
    directions_of,
    read_subjects,
)
from pvframe._stats.subjects.saved_cutoffs import SavedCutoffs
from pvframe._verbs.tabulate import summary

# An area uses no cutoff, and two-sided limits hold in either direction, so a search is harmless.
HANDLING = Handling(
    search=Use.KEEP,
    selection=Use.APPLY,
    clusters=Use.NOTE,
    verification=Use.NOTE,
    copies=Use.APPLY,
)
_GROUPS = ("cases", "controls")
_FIGURES = ("area", "variance", *_GROUPS, "other", "other_variance", "gap_variance", "unpaired")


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
        saved = SavedCutoffs.read(direction, frame, subject_arguments.by, "direction=")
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

    found = _measure(both, count, (signs == ">=") | (signs == ">"), settings.workers)
    has_area = found["area"] >= 0
    adjustments = _adjustments(factors, has_area, settings)
    n_comparisons = adjustments.factors.get(SIMULTANEOUS, np.empty(0))
    z, sizes = (
        z_score(settings.tail / n_comparisons.max(initial=1)),
        (found["cases"], found["controls"]),
    )
    with np.errstate(all="ignore"):
        own = auc_interval.limits(found["area"], found["variance"], *sizes, z)
        notes = [
            *_remarks(found),
            *adjustments.notes(has_area),
            _verification_remark(subjects, has_area),
        ]
        values: Values = parts("auc", one_sided(own.copy(), "auc", settings))
        if against is not None:
            other = auc_interval.limits(found["other"], found["other_variance"], *sizes, z)
            values |= _difference(found, own, other, z, n_comparisons, settings, notes)
    # A stratum may be called "cases" too, and then keeps the name.
    groups = [name for name in _GROUPS if settings.prefix + name not in subjects.keys]
    values |= plain({name: found[name].astype(np.int64) for name in groups})
    named = summary(
        subjects, {"marker": np.broadcast_to(np.arange(count), signs[:, :count].shape)}, "auc"
    )
    return replace(
        named,
        by_method={"": MethodResult(named.answer.values | values, notes=notes)},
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
    searched, rows = saved.were_searched(both), rows[:, :count].ravel()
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


def _measure(
    subjects: Subjects, count: int, rising: Array, workers: int | None
) -> dict[str, Array]:
    """For the first `count` markers. One more is their comparator."""
    found = np.full((len(_FIGURES), len(subjects.keys), count), np.nan)
    found[[2, 3, -1]] = 0
    strata = [subjects.verified_in(at) for at in range(len(subjects.keys))]
    batches = list(markers.batches(subjects, np.arange(count), "ordered"))
    comparator = None
    if len(subjects.names) > count:
        comparator = markers.read(subjects, np.array([count]), "ordered")

    def work(which: slice) -> None:
        batch = batches[which.start]
        block = markers.read(subjects, batch, "ordered")
        for at, rows in ((at, rows) for at, rows in enumerate(strata) if len(rows)):
            values, is_case = block.of(rows).values, subjects.status[rows] == CASE
            weights = None if subjects.weights is None else subjects.weights[rows]
            if comparator is not None:
                other = comparator.of(rows).values
                unpaired = (values == values) & (other != other)
                found[-1, at, batch] = (unpaired if weights is None else unpaired * weights).sum(
                    axis=1
                )
                if (gaps := (values != values) | (other != other)).any():
                    values, other = np.where(gaps, np.nan, values), np.where(gaps, np.nan, other)
            own = placements(values, is_case, weights, rising[at, batch])
            figures = [own.area, own.variance(own.errors), *own.sizes]
            if comparator is not None:
                theirs = placements(other, is_case, weights, rising[at, count:])
                figures += [theirs.area, theirs.variance(theirs.errors)]
                figures.append(own.variance(own.errors - theirs.errors))
            found[: len(figures), at, batch] = np.broadcast_arrays(*figures)

    for_each_block(work, len(batches), 1, workers)
    found[0, (found[2] == 0) | (found[3] == 0)] = np.nan
    return dict(zip(_FIGURES, found.reshape(len(_FIGURES), -1), strict=True))


def _difference(
    found: dict[str, Array],
    own: Array,
    other: Array,
    z: float,
    n_comparisons: Array,
    settings: Settings,
    notes: list[Note],
) -> Values:
    gap, error = own[0] - other[0], np.sqrt(found["gap_variance"])
    limits = np.clip([gap, gap - z * error, gap + z * error], -1, 1)
    flat = auc_interval.has_zero_variance(gap, found["gap_variance"])
    limits[:, flat] = mover.difference(own, other, 0.0)[:, flat]
    words = "the difference has no variance here, so its limits come from each area's own"
    notes.append(note_where(flat, words))
    deviate = np.where(flat, np.where(gap == 0, 0, np.nan), gap / error)
    p = adjusted_p(normal_p(deviate, settings.alternative), n_comparisons)
    return parts("auc_difference", one_sided(limits, "auc_difference", settings)) | {
        ("auc", "p"): p
    }


def _remarks(found: dict[str, Array]) -> list[Note]:
    def is_reversed(estimate: Array, variance: Array) -> Array:
        return np.asarray(
            (estimate + 3 * np.sqrt(np.nan_to_num(variance)) < 0.5) & (estimate < 0.45)
        )

    no_variance = auc_interval.has_zero_variance(found["area"], found["variance"])
    reversed_words = "clearly worse than chance (is direction= reversed?)"
    unpaired = np.flatnonzero(found["unpaired"])
    return [
        note_where(found["cases"] == 0, "no cases with a value"),
        note_where(found["controls"] == 0, "no controls with a value"),
        note_where(
            no_variance,
            "DeLong's variance is 0 or undefined here, so these are Newcombe's score limits",
        ),
        note_where(is_reversed(found["area"], found["variance"]), reversed_words),
        note_where(
            is_reversed(found["other"], found["other_variance"]),
            f"the comparator is {reversed_words}",
        ),
        note_by_key(
            unpaired,
            found["unpaired"][unpaired],
            lambda count: f"{counted(count, 'subject')} left out for lack of a comparator value",
        ),
    ]


def _verification_remark(subjects: Subjects, has_area: Array) -> Note:
    """Where a marker tells the verified from the unverified, by Mann and Whitney's test."""
    is_verified, count = subjects.status != UNVERIFIED, len(subjects.names)
    deviates = np.zeros((len(subjects.keys), count))
    strata = np.flatnonzero(np.bincount(subjects.stratum[~is_verified]) >= 3)
    for batch in markers.batches(subjects, np.arange(count * bool(len(strata))), "ordered"):
        block = markers.read(subjects, batch, "ordered")
        for stratum in strata:
            rows = np.flatnonzero(subjects.stratum == stratum)
            weights = None if subjects.weights is None else subjects.weights[rows]
            ranked = placements(block.of(rows).values, is_verified[rows], weights, np.ones(1, bool))
            m, n = ranked.sizes
            deviates[stratum, batch] = (ranked.area - 0.5) / np.sqrt((m + n + 1) / (12 * m * n))
    words = "who was verified depended on the marker's value, which biases this"
    return note_where((np.abs(deviates.ravel()) > z_score(0.005 / count)) & has_area, words)
