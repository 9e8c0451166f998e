"""Two tests from separate studies as one, if they err independently among cases and controls.

The share of a group that is positive on both tests is p1 p2, and on either it is 1 - q1 q2, where
q = 1 - p. The limits of a product, and of a ratio of two such shares, come from those of its
factors by the MOVER rule (Zou and Donner, 2008) on the log scale. For factors with centres c and
limits l and u, they are

    lower = Π c / exp(sqrt(Σ log²(c / l))),   upper = Π c * exp(sqrt(Σ log²(u / c)))

A centre is the estimate. As 0 has no logarithm, it is at least an eighth of the upper limit, which
for a count of 0 is about half a count. That rule is our own, and moves no estimate.
benchmarks/combined_tests_coverage.py measures the coverage.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pvframe._core.numerics import Array
from pvframe._stats.engine.task import Task
from pvframe.methods import ProportionMethod, Table


class Factor(NamedTuple):
    estimate: Array
    centre: Array
    lower: Array
    upper: Array

    def reciprocal(self) -> "Factor":
        return Factor(1 / self.estimate, 1 / self.centre, 1 / self.upper, 1 / self.lower)

    def complement(self) -> "Factor":
        return _centred(1 - self.estimate, 1 - self.upper, 1 - self.lower)


def _centred(estimate: Array, lower: Array, upper: Array) -> Factor:
    return Factor(estimate, np.maximum(estimate, upper / 8), lower, upper)


def _proportion(method: ProportionMethod, events: Array, others: Array, tail: float) -> Factor:
    """Exact limits are costly, and a group's counts repeat far more often than whole rows do."""
    distinct, codes = np.unique(events + 1j * others, return_inverse=True)
    interval = method.proportion_interval(distinct.real, distinct.imag, tail)
    return _centred(*(values[codes] for values in interval))


def _product(first: Factor, second: Factor) -> Factor:
    estimates, centres, lowers, uppers = np.array([first, second]).swapaxes(0, 1)
    estimate, centre = estimates.prod(axis=0), centres.prod(axis=0)
    lower = centre / np.exp(np.hypot(*np.log(centres / lowers)))
    upper = centre * np.exp(np.hypot(*np.log(uppers / centres)))
    # Where a centre was moved, the limits must still reach the estimate.
    return Factor(estimate, centre, np.fmin(lower, estimate), np.fmax(upper, estimate))


class Combination(NamedTuple):
    """Solves a task, on the first test's table with the second test's cells in its columns."""

    rule: str
    # Whether the table is mirrored, which turns one rule into the other.
    mirrored: bool
    # Whether the two tests' false positives, in the table as handed over, overlap fully.
    overlap: bool = False

    def _positive(
        self, method: ProportionMethod, table: Table, tail: float, *, among_cases: bool
    ) -> Factor:
        """The share of the cases, or of the controls, whom the combination calls positive."""
        tp, fn, fp, tn = map(table._column, ("tp", "fn", "fp", "tn"))
        if self.mirrored:
            tp, fn, fp, tn = tn, fp, fn, tp
        counts = [(table.tp, table.fn), (tp, fn)]
        if not among_cases:
            counts = [(table.fp, table.tn), (fp, tn)]
        needs_both = (self.rule == "both") != self.mirrored
        first, second = (
            _proportion(method, *(pair if needs_both else pair[::-1]), tail) for pair in counts
        )
        if self.overlap and not among_cases:
            share = Factor(*np.minimum(first, second))
        else:
            share = _product(first, second)
        return share if needs_both else share.complement()

    def _ratio(self, method: ProportionMethod, table: Table, tail: float) -> Factor:
        cases, controls = (
            self._positive(method, table, tail, among_cases=among) for among in (True, False)
        )
        return _product(cases, controls.reciprocal())

    def rate(self, method: ProportionMethod, table: Table, tail: float) -> list[Array]:
        estimate, _, lower, upper = self._positive(method, table, tail, among_cases=True)
        return [estimate, lower, upper]

    def likelihood_ratio(self, method: ProportionMethod, table: Table, tail: float) -> list[Array]:
        estimate, _, lower, upper = self._ratio(method, table, tail)
        return [estimate, lower, upper]

    def ppv(self, method: ProportionMethod, table: Table, tail: float) -> list[Array]:
        """For a sampled prevalence, whose odds are one more factor."""
        prevalence = _proportion(method, table.prevalence_cases, table.prevalence_controls, tail)
        prior_odds = Factor(*np.multiply(prevalence, prevalence.complement().reciprocal()))
        estimate, _, lower, upper = _product(self._ratio(method, table, tail), prior_odds)
        return [1 / (1 + 1 / odds) for odds in (estimate, lower, upper)]


def for_separate_studies(task: Task, rule: str, *, overlap: bool = False) -> Task:
    """One test's task, for the two combined. Its method must be one for a single proportion."""
    combination = Combination(rule, task.mirrored, overlap)
    solvers = {
        "cohort": combination.rate,
        "known": combination.likelihood_ratio,
        "sampled": combination.ppv,
    }
    return replace(task, solve=solvers[str(task.design)], advice="")
