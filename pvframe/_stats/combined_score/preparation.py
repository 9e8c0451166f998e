"""The steps before the fit that never look at who is a case, and so are done once for all folds."""

from dataclasses import dataclass, replace

import numpy as np

from pvframe._core.numerics import Array
from pvframe._stats.combined_score.formula import Terms

# A skewness above 1 is conventionally called high.
_HIGH_SKEWNESS = 1.0


@dataclass(frozen=True, kw_only=True)
class Prepared:
    # The positions of the markers that can enter the score, and of those that cannot.
    usable: Array
    constant: Array
    duplicated: Array
    # The rest is for the usable markers. `standardized` is indexed by marker and subject.
    standardized: Array
    means: Array
    deviations: Array
    terms: Terms


def prepare(values: Array) -> Prepared:
    """Fill in, take logarithms and standardize. `values` is indexed by marker and subject.

    A marker's logarithm is taken if all its values are positive, their skewness is above 1, and
    the logarithms are less skewed. This rule is our own.
    """
    terms = _fill_ins(values)
    varying = np.flatnonzero(terms.if_below < terms.if_above)
    constant = np.setdiff1d(np.arange(len(values)), varying)
    terms = terms.take(varying)
    filled = terms.of(values[varying] if len(constant) else values)

    positive = np.flatnonzero(terms.if_below > 0)
    skewness = _skewness(filled[positive])
    skewed, skewness = positive[skewness > _HIGH_SKEWNESS], skewness[skewness > _HIGH_SKEWNESS]
    logarithms = np.log(filled[skewed])
    # The margin keeps a marker with two values, whose skewness no transformation changes, as it is.
    is_better = np.abs(_skewness(logarithms)) < skewness - 1e-6
    filled[skewed[is_better]] = logarithms[is_better]
    terms = replace(terms, takes_log=np.isin(np.arange(len(filled)), skewed[is_better]))

    means, deviations = _standardize(filled)
    distinct = _first_of_equals(filled)
    return Prepared(
        usable=varying[distinct],
        constant=constant,
        duplicated=np.delete(varying, distinct),
        standardized=filled if len(distinct) == len(filled) else filled[distinct],
        means=means[distinct],
        deviations=deviations[distinct],
        terms=terms.take(distinct),
    )


def _fill_ins(values: Array) -> Terms:
    """Each marker's median, and its lowest and highest measured values; NaN if it has none."""
    ordered, markers = np.sort(values, axis=1), np.arange(len(values))
    n_present = np.count_nonzero(ordered == ordered, axis=1)
    n_below, n_above = (np.count_nonzero(ordered == end, axis=1) for end in (-np.inf, np.inf))
    has_measured = n_present > n_below + n_above

    def at_rank(ranks: Array) -> Array:
        inside = np.clip(ranks, n_below, n_present - n_above - 1)
        return np.where(has_measured, ordered[markers, inside], np.nan)

    return Terms(
        takes_log=np.zeros(len(values), bool),
        if_missing=(at_rank((n_present - 1) // 2) + at_rank(n_present // 2)) / 2,
        if_below=at_rank(np.zeros_like(n_present)),
        if_above=at_rank(n_present),
    )


def _standardize(values: Array) -> tuple[Array, Array]:
    """Standardize each marker in place, and return its mean and standard deviation."""
    means = values.mean(axis=1)
    values -= means[:, None]
    deviations = np.sqrt(np.einsum("ij,ij->i", values, values) / values.shape[1])
    values /= deviations[:, None]
    return means, deviations


def _skewness(values: Array) -> Array:
    standardized = values.copy()
    _standardize(standardized)
    cubes = np.einsum("ij,ij,ij->i", standardized, standardized, standardized)
    return np.asarray(cubes / values.shape[1])


def _first_of_equals(standardized: Array) -> Array:
    """The markers that are no copy of an earlier one, even in other units.

    Two markers are taken as equal if they agree in their projections on two arbitrary directions.
    """
    projections = standardized @ np.random.default_rng(0).normal(size=(standardized.shape[1], 2))
    rounded = np.abs(projections).round(7)
    return np.sort(np.unique(rounded[:, 0] + 1j * rounded[:, 1], return_index=True)[1])
