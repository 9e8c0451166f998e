"""Each marker's area under the ROC curve in each stratum, beside that of any comparator."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from pvframe._core.numerics import Array, normal_p, z_score
from pvframe._core.numerics.auc_interval import Area, has_zero_variance
from pvframe._frames.notes import Note, note_where
from pvframe._stats.engine.blocks import for_each_block
from pvframe._stats.subjects import markers
from pvframe._stats.subjects.delong import ClusteredPlacements, placements
from pvframe._stats.subjects.read_subjects import CASE, UNVERIFIED, Subjects


class Areas(NamedTuple):
    """Each array has a value for each stratum and marker. With no comparator, its own are NaN."""

    cases: Array
    controls: Array
    # Those numbers again; or with several samples per subject, the effective numbers of subjects.
    m: Array
    n: Array
    estimate: Array
    variance: Array
    comparator_estimate: Array
    comparator_variance: Array
    difference_variance: Array
    # The subjects who have a value of the marker, but none of the comparator.
    unpaired: Array

    @property
    def dof(self) -> Array:
        """For a variance between clusters, one less than the smaller group's effective number."""
        return np.asarray(np.maximum(np.minimum(self.m, self.n) - 1, 1))

    def for_t_limits(self, tail: float) -> "Areas":
        """With each variance times (t/z)², so that normal limits become those of Student's t."""
        inflation = (stdtrit(self.dof, tail) / z_score(tail)) ** 2
        names = ("variance", "comparator_variance", "difference_variance")
        return self._replace(**{name: getattr(self, name) * inflation for name in names})

    @property
    def of_marker(self) -> Area:
        return Area(self.estimate, self.variance, self.m, self.n)

    @property
    def of_comparator(self) -> Area:
        return Area(self.comparator_estimate, self.comparator_variance, self.m, self.n)

    def p_value(self, alternative: str, is_clustered: bool) -> Array:
        """DeLong's paired test, z = difference / its standard error; Student's t for clusters."""
        difference = self.estimate - self.comparator_estimate
        z = difference / np.sqrt(self.difference_variance)
        is_degenerate = has_zero_variance(difference, self.difference_variance)
        z = np.where(is_degenerate, np.where(difference == 0, 0, np.nan), z)
        if not is_clustered:
            return normal_p(z, alternative)
        if alternative == "two-sided":
            return np.asarray(2 * stdtr(self.dof, -np.abs(z)))
        return np.asarray(stdtr(self.dof, -z if alternative == "greater" else z))


def measure_areas(
    subjects: Subjects, n_markers: int, rising: Array, clusters: Array | None, workers: int | None
) -> Areas:
    """For the first `n_markers` of the subjects' markers. One more is their comparator."""
    measured = np.full((len(Areas._fields), len(subjects.keys), n_markers), np.nan)
    strata = [subjects.verified_in(stratum) for stratum in range(len(subjects.keys))]
    batches = list(markers.batches(subjects, np.arange(n_markers), "ordered"))
    comparator = None
    if len(subjects.names) > n_markers:
        comparator = markers.read(subjects, np.array([n_markers]), "ordered")

    def measure_batch(which: slice) -> None:
        batch = batches[which.start]
        block = markers.read(subjects, batch, "ordered")
        for stratum, rows in enumerate(strata):
            if len(rows):
                areas = _measure(
                    block.of(rows).values,
                    None if comparator is None else comparator.of(rows).values,
                    subjects.status[rows] == CASE,
                    None if subjects.weights is None else subjects.weights[rows],
                    None if clusters is None else clusters[rows],
                    (rising[stratum, batch], rising[stratum, n_markers:]),
                )
                measured[:, stratum, batch] = areas

    for_each_block(measure_batch, len(batches), 1, workers)
    areas = Areas(*measured.reshape(len(measured), -1))
    for counts in (areas.cases, areas.controls, areas.unpaired):
        np.nan_to_num(counts, copy=False)
    areas.estimate[(areas.cases == 0) | (areas.controls == 0)] = np.nan
    return areas


def _measure(
    values: Array,
    comparator: Array | None,
    is_case: Array,
    weights: Array | None,
    clusters: Array | None,
    rising: tuple[Array, Array],
) -> Array:
    """The fields of `Areas` for some markers in one stratum."""
    unpaired = np.zeros(len(values))
    if comparator is not None:
        is_unpaired = (values == values) & (comparator != comparator)
        unpaired = (is_unpaired if weights is None else is_unpaired * weights).sum(axis=1)
        if (is_missing := (values != values) | (comparator != comparator)).any():
            values = np.where(is_missing, np.nan, values)
            comparator = np.where(is_missing, np.nan, comparator)
    first = placements(values, is_case, weights, rising[0])
    design = first if clusters is None else ClusteredPlacements.of(first, clusters)
    figures = [*first.sizes, *design.sizes, first.area, design.variance(first.centred_placements)]
    if comparator is None:
        figures += [np.full(1, np.nan)] * 3
    else:
        second = placements(comparator, is_case, weights, rising[1])
        difference = first.centred_placements - second.centred_placements
        figures += [second.area, *map(design.variance, (second.centred_placements, difference))]
    return np.array(np.broadcast_arrays(*figures, unpaired))


def verification_note(subjects: Subjects, has_area: Array) -> Note:
    """Where a marker tells the verified from the unverified, by Mann and Whitney's test."""
    is_verified, count = subjects.status != UNVERIFIED, len(subjects.names)
    is_compared = is_verified | subjects.is_unverified
    deviates = np.zeros((len(subjects.keys), count))
    strata = np.flatnonzero(np.bincount(subjects.stratum[subjects.is_unverified]) >= 3).tolist()
    for batch in markers.batches(subjects, np.arange(count * bool(len(strata))), "ordered"):
        block = markers.read(subjects, batch, "ordered")
        for stratum in strata:
            rows = subjects.members_of(stratum)
            rows = rows[is_compared[rows]]
            weights = None if subjects.weights is None else subjects.weights[rows]
            ranked = placements(block.of(rows).values, is_verified[rows], weights, np.ones(1, bool))
            m, n = ranked.sizes
            deviates[stratum, batch] = (ranked.area - 0.5) / np.sqrt((m + n + 1) / (12 * m * n))
    text = "who was verified depended on the marker's value, which biases this"
    return note_where((np.abs(deviates.ravel()) > z_score(0.005 / count)) & has_area, text)
