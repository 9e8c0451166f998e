"""Each marker's area under the ROC curve in each stratum, and its difference from another's."""

import numpy as np

from pvframe._core.numerics import Array, auc_interval, mover, normal_p, z_score
from pvframe._core.settings import Settings
from pvframe._frames.notes import Note, note_where
from pvframe._frames.results.result import Values, parts
from pvframe._stats.engine.adjusting import adjusted_p, one_sided
from pvframe._stats.engine.blocks import for_each_block
from pvframe._stats.subjects import markers
from pvframe._stats.subjects.delong import placements
from pvframe._stats.subjects.read_subjects import (
    CASE,
    UNVERIFIED,
    Subjects,
)

GROUPS = ("cases", "controls")
_FIGURES = ("area", "variance", *GROUPS, "other", "other_variance", "gap_variance", "unpaired")


def measure_areas(
    subjects: Subjects, count: int, rising: Array, workers: int | None
) -> dict[str, Array]:
    """For the first `count` markers. One more is their comparator."""
    measured = np.full((len(_FIGURES), len(subjects.keys), count), np.nan)
    measured[[2, 3, -1]] = 0
    strata = [subjects.verified_in(stratum) for stratum in range(len(subjects.keys))]
    batches = list(markers.batches(subjects, np.arange(count), "ordered"))
    comparator = None
    if len(subjects.names) > count:
        comparator = markers.read(subjects, np.array([count]), "ordered")

    def work(which: slice) -> None:
        batch = batches[which.start]
        block = markers.read(subjects, batch, "ordered")
        for stratum, rows in ((stratum, rows) for stratum, rows in enumerate(strata) if len(rows)):
            values, is_case = block.of(rows).values, subjects.status[rows] == CASE
            weights = None if subjects.weights is None else subjects.weights[rows]
            if comparator is not None:
                other = comparator.of(rows).values
                unpaired = (values == values) & (other != other)
                measured[-1, stratum, batch] = (
                    unpaired if weights is None else unpaired * weights
                ).sum(axis=1)
                if (is_missing := (values != values) | (other != other)).any():
                    values, other = (
                        np.where(is_missing, np.nan, values),
                        np.where(is_missing, np.nan, other),
                    )
            marker_placements = placements(values, is_case, weights, rising[stratum, batch])
            figures = [
                marker_placements.area,
                marker_placements.variance(marker_placements.centred_placements),
                *marker_placements.sizes,
            ]
            if comparator is not None:
                theirs = placements(other, is_case, weights, rising[stratum, count:])
                figures += [theirs.area, theirs.variance(theirs.centred_placements)]
                figures.append(
                    marker_placements.variance(
                        marker_placements.centred_placements - theirs.centred_placements
                    )
                )
            measured[: len(figures), stratum, batch] = np.broadcast_arrays(*figures)

    for_each_block(work, len(batches), 1, workers)
    measured[0, (measured[2] == 0) | (measured[3] == 0)] = np.nan
    return dict(zip(_FIGURES, measured.reshape(len(_FIGURES), -1), strict=True))


def area_difference(
    measured: dict[str, Array],
    marker_placements: Array,
    other: Array,
    z: float,
    n_comparisons: Array,
    settings: Settings,
    notes: list[Note],
) -> Values:
    difference, standard_error = marker_placements[0] - other[0], np.sqrt(measured["gap_variance"])
    limits = np.clip(
        [difference, difference - z * standard_error, difference + z * standard_error], -1, 1
    )
    flat = auc_interval.has_zero_variance(difference, measured["gap_variance"])
    limits[:, flat] = mover.difference(marker_placements, other, 0.0)[:, flat]
    text = "the difference has no variance here, so its limits come from each area's own"
    notes.append(note_where(flat, text))
    deviate = np.where(flat, np.where(difference == 0, 0, np.nan), difference / standard_error)
    p = adjusted_p(normal_p(deviate, settings.alternative), n_comparisons)
    return parts("auc_difference", one_sided(limits, "auc_difference", settings)) | {
        ("auc", "p"): p
    }


def verification_note(subjects: Subjects, has_area: Array) -> Note:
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
    text = "who was verified depended on the marker's value, which biases this"
    return note_where((np.abs(deviates.ravel()) > z_score(0.005 / count)) & has_area, text)
