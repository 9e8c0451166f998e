"""The area under the ROC curve, and DeLong's variance of it."""

from typing import NamedTuple

import numpy as np

from pvframe._core.numerics import Array
from pvframe._stats.subjects.sorting import rank


class Placements(NamedTuple):
    """The components of DeLong, DeLong and Clarke-Pearson (1988), for m cases X and n controls Y.

    With psi(X, Y) = 1, 1/2 or 0 as X is above, at or below Y, the placements are

        V10(X_i) = sum over j of psi(X_i, Y_j) / n,    V01(Y_j) = sum over i of psi(X_i, Y_j) / m.

    The area is the mean of either. Arrays are indexed by marker and subject, with 0 for a subject
    who has no value.
    """

    # The centred placements: V10 or V01, less the area.
    centred_placements: Array
    case_weights: Array
    control_weights: Array
    # By marker.
    area: Array

    @property
    def sizes(self) -> tuple[Array, Array]:
        return self.case_weights.sum(axis=1), self.control_weights.sum(axis=1)

    def variance(self, centred_placements: Array) -> Array:
        """DeLong's variance S10 / m + S01 / n, for the sample variances S of V10 and V01.

        The difference of two markers' placements gives the variance of their areas' difference.
        """
        (m, n), squares = self.sizes, centred_placements**2
        among_cases = (squares * self.case_weights).sum(axis=1) / (m * (m - 1))
        among_controls = (squares * self.control_weights).sum(axis=1) / (n * (n - 1))
        return np.asarray(among_cases + among_controls)


def placements(values: Array, is_case: Array, weights: Array | None, rising: Array) -> Placements:
    """From midranks, in one sort. `rising` marks the markers on which cases have higher values."""
    ranking = rank(values, is_case, weights)

    def fraction_below(cumulative: Array) -> Array:
        """Of one group, at each rank, with ties counted as halves."""
        total, is_last_tie = cumulative[:, -1:], ranking.is_last_tie
        at_most = np.minimum.accumulate(np.where(is_last_tie, cumulative, total)[:, ::-1], axis=1)
        below = np.zeros_like(cumulative)
        below[:, 1:] = np.maximum.accumulate(cumulative * is_last_tie, axis=1)[:, :-1]
        return np.asarray((at_most[:, ::-1] + below) / (2 * total))

    v10 = fraction_below(ranking.cumulative_controls)
    by_rank = np.where(is_case[ranking.order], v10, 1 - fraction_below(ranking.cumulative_cases))
    v = np.empty_like(by_rank)
    np.put_along_axis(v, ranking.order, np.where(rising[:, None], by_rank, 1 - by_rank), axis=1)
    counts = (values == values) * (1.0 if weights is None else weights.astype(float))
    case_weights, control_weights = counts * is_case, counts * ~is_case
    area = (v * case_weights).sum(axis=1) / case_weights.sum(axis=1)
    centred_placements = np.where(counts > 0, v - area[:, None], 0)
    return Placements(centred_placements, case_weights, control_weights, area)


class ClusteredPlacements(NamedTuple):
    """The variance between clusters, for several samples per subject (Obuchowski, 1997).

    Let cluster k have m_k of the m case samples and n_k of the n control samples, with the sums A_k
    and B_k of their centred placements. With I10 and I01 clusters that have cases and controls,

        variance = sum over k of (a A_k / (m - m_k) + b B_k / (n - n_k))²,
        a² = (I10 - 1) / I10,    b² = (I01 - 1) / I01.

    Dividing by m - m_k, as the jackknife does, is our own step for very unequal clusters. It
    changes nothing for equal ones, and benchmarks/auc_coverage.py supports it. The cross term has
    the factor a b, which gives Obuchowski's where every cluster has both cases and controls.
    """

    placements: Placements
    # The samples in the order of their clusters, and where each cluster starts.
    order: Array
    starts: Array

    @classmethod
    def of(cls, placements: Placements, clusters: Array) -> "ClusteredPlacements":
        order = np.argsort(clusters, kind="stable")
        return cls(placements, order, np.unique(clusters[order], return_index=True)[1])

    def _by_cluster(self, values: Array) -> Array:
        return np.add.reduceat(values[:, self.order], self.starts, axis=1)

    @property
    def sizes(self) -> tuple[Array, Array]:
        """Kish's effective numbers of clusters, such as m² / sum m_k²."""
        groups = map(
            self._by_cluster, (self.placements.case_weights, self.placements.control_weights)
        )
        cases, controls = (sizes.sum(axis=1) ** 2 / (sizes**2).sum(axis=1) for sizes in groups)
        return cases, controls

    def variance(self, centred_placements: Array) -> Array:
        def influence(weights: Array) -> Array:
            sizes = self._by_cluster(weights)
            n_clusters = (sizes > 0).sum(axis=1, keepdims=True)
            others = sizes.sum(axis=1, keepdims=True) - sizes
            sums = self._by_cluster(centred_placements * weights)
            return np.asarray(sums / others * np.sqrt((n_clusters - 1) / n_clusters))

        both = influence(self.placements.case_weights) + influence(self.placements.control_weights)
        return np.asarray((both**2).sum(axis=1))
