"""A score as plain numbers on the markers' own scales."""

from dataclasses import dataclass

import numpy as np

from pvframe._core.numerics import Array


@dataclass(frozen=True, kw_only=True)
class Terms:
    """By marker, how its value enters a score."""

    takes_log: Array
    # What stands in for a missing value, and for one that is under or over every measured value.
    if_missing: Array
    if_below: Array
    if_above: Array

    def take(self, markers: Array) -> "Terms":
        return Terms(**{name: values[markers] for name, values in vars(self).items()})

    def of(self, values: Array) -> Array:
        """The terms for values that are indexed by marker and subject.

        A value with no logarithm, such as 0, counts as under every measured value.
        """
        terms = np.array(values, float)
        if not np.isfinite(terms).all():
            np.copyto(terms, self.if_missing[:, None], where=np.isnan(values))
            np.copyto(terms, self.if_below[:, None], where=values == -np.inf)
            np.copyto(terms, self.if_above[:, None], where=values == np.inf)
        positive = terms[self.takes_log]
        np.copyto(positive, self.if_below[self.takes_log, None], where=positive <= 0)
        terms[self.takes_log] = np.log(positive)
        return terms


@dataclass(frozen=True, kw_only=True)
class Formula:
    """score = intercept + the sum of each coefficient times its marker's term."""

    intercept: float
    coefficients: Array
    terms: Terms

    def scores(self, values: Array) -> Array:
        """Each subject's score. One who has a value for none of the markers has no score."""
        scores = self.intercept + self.coefficients @ self.terms.of(values)
        return np.where(np.isnan(values).all(axis=0), np.nan, scores)
