"""Two tests' tables, and what they share."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pvframe._core.numerics import Array
from pvframe.methods import Scas, Table, Wilson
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

    @property
    def tables(self) -> tuple[Table, Table]:
        return self.test, self.comparator

    @property
    def is_adjusted(self) -> Array:
        """Where a search or a selection has made the tail probability a fifth or less."""
        n_comparisons = self.test._n_comparisons
        return n_comparisons >= 5 if len(n_comparisons) else np.zeros(len(self.test), bool)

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

    def divided_by(self, effect: Array) -> "Pair":
        """With every count divided by a design effect, which is then no longer to be applied."""

        def divided(table: Table) -> Table:
            names = ["tp", "fn", "fp", "tn", "cases", "controls"]
            if len(table._unverified_positives):
                names += ["_unverified_positives", "_unverified_negatives"]
            counts = {name: getattr(table, name) / effect for name in names}
            return replace(table, **counts, _design_effects=np.empty(0))

        both = self.both and (self.both[0] / effect, self.both[1] / effect)
        return Pair(divided(self.test), divided(self.comparator), both)

    def has_zero(self) -> Array:
        """Where either test has no true positive, or no false positive."""
        product = self.test.tp * self.test.fp * self.comparator.tp * self.comparator.fp
        return np.asarray(product == 0)


def proportion_limits(pair: Pair, events: Array, others: Array, tail: float) -> Array:
    """One test's default limits for a proportion: Wilson's, or `Scas` in the adjusted rows."""
    limits = np.array([*Wilson().proportion_interval(events, others, tail)])
    rows = pair.is_adjusted
    limits[:, rows] = [*Scas().proportion_interval(events[rows], others[rows], tail)]
    return limits
