"""Two tests' tables, and what they share."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pvframe._core.numerics import Array
from pvframe.methods import Table
from pvframe.methods._base import padded


class Contrast(NamedTuple):
    # Indexed by estimate, lower or upper; and row.
    interval: Array
    # Where a zero cell called for another form of limits.
    sparse: Array | None = None


@dataclass(frozen=True)
class Pair:
    """A comparison is written for the positives. The negatives' is that of the mirrored pair."""

    test: Table
    comparator: Table
    # The cases, and the controls, whom both call positive; None for independent groups.
    both: tuple[Array, Array] | None

    def __getitem__(self, rows: Array) -> "Pair":
        both = self.both and (self.both[0][rows], self.both[1][rows])
        return Pair(self.test[rows], self.comparator[rows], both)

    def mirrored(self) -> "Pair":
        """With cases and controls exchanged, and positive and negative results too."""
        test, comparator = self.test, self.comparator
        both = self.both and (
            test.tn - comparator.fp + self.both[1],
            test.fn - comparator.tp + self.both[0],
        )
        return Pair(test._mirrored(), comparator._mirrored(), both)

    def padded(self) -> "Pair":
        """With a quarter added to each of the eight cells, and so a half to each test's four."""
        both = self.both and (self.both[0] + 0.25, self.both[1] + 0.25)
        return Pair(padded(self.test, 0.5), padded(self.comparator, 0.5), both)

    def has_zero(self) -> Array:
        """Where either test has no true positive, or no false positive."""
        product = self.test.tp * self.test.fp * self.comparator.tp * self.comparator.fp
        return np.asarray(product == 0)
