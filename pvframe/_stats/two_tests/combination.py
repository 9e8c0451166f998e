"""Two tests as one: positive if "both" are, or if "either" is.

With the overlap known, the combination is a plain 2x2 table. For tests from separate studies the
first test's table carries the second's counts, for the formulas in `independent.py`.
"""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from pvframe._core.numerics import Array
from pvframe._frames.inputs.cells import INPUT_FLAGS, InputFlag
from pvframe._frames.inputs.roles import CELLS
from pvframe._frames.inputs.validated import ValidatedCounts
from pvframe._stats.two_tests.comparisons import read_pair
from pvframe._stats.two_tests.pair import Pair
from pvframe.methods import Table

# Cells are indexed by the first test's result; case or control; the combined result; and row.
# Positive results and cases come first.
_IS_CASE = np.array([1.0, 0.0]).reshape(1, 2, 1, 1)
_IS_POSITIVE = np.array([1.0, 0.0]).reshape(1, 1, 2, 1)


@dataclass(frozen=True)
class CombinedCounts(ValidatedCounts):
    """Two tests' validated counts, handed out as the tables of their combination."""

    rule: str = "both"
    # The second test's own study, if the tests are not paired.
    second: ValidatedCounts | None = None

    @classmethod
    def of(cls, first: ValidatedCounts, second: ValidatedCounts | None, rule: str) -> Self:
        if second is not None:
            invalid = first.invalid
            if second.invalid is not None:
                of_second = np.where(second.invalid > 0, second.invalid + len(first.reasons), 0)
                invalid = of_second if invalid is None else np.where(invalid, invalid, of_second)
            first = replace(
                first,
                invalid=invalid,
                reasons=first.reasons + second.reasons,
                names={**first.names, **second.names},
                notes=first.notes + second.notes,
            )
        return cls(**_fields_of(first), rule=rule, second=second)

    def key_columns(self, with_prevalence: bool) -> Iterable[Array]:
        yield from super().key_columns(with_prevalence)
        if self.second is not None:
            yield from self.second.key_columns(with_prevalence)

    def pair(self, rows: slice | Array) -> tuple[Pair, Array]:
        first = ValidatedCounts(**_fields_of(self))
        if self.second is None:
            return read_pair(first, rows)
        test, of_test = first.block(rows)
        comparator, of_comparator = replace(self.second, rounding_side=self.rounding_side).block(
            rows
        )
        input_flags = np.zeros(len(test), INPUT_FLAGS)
        if of_comparator is not None:
            # The comparator's doing worse than chance has a note of its own.
            input_flags |= of_comparator & ~INPUT_FLAGS(InputFlag.WORSE_THAN_CHANCE)
        if of_test is not None:
            input_flags = np.where(of_test == InputFlag.INVALID, of_test, of_test | input_flags)
        return Pair(test, comparator, None), input_flags

    def block(self, rows: slice | Array) -> tuple[Table, Array]:
        pair, input_flags = self.pair(rows)
        if pair.both is None:
            second = {cell: getattr(pair.comparator, cell) for cell in CELLS}
            return replace(pair.test, _columns=second), input_flags
        cells = _cells(pair.test, pair.comparator, pair.both, self.rule)
        if len(pair.test._unverified_positives):
            return _corrected_for_verification(pair.test, cells, self.rule), input_flags
        return _with_cells(pair.test, cells), input_flags


def _fields_of(tables: ValidatedCounts) -> dict[str, Any]:
    return {field.name: getattr(tables, field.name) for field in fields(ValidatedCounts)}


def _cells(first: Table, second: Table, both: tuple[Array, Array], rule: str) -> Array:
    by_first = np.array([[first.tp, first.fp], [first.fn, first.tn]])
    if rule == "both":
        positive = np.array([both, np.zeros_like(both)])
    else:
        positive = np.array([by_first[0], np.subtract([second.tp, second.fp], both)])
    # A count at the end of a rate's rounding may not fit the overlap.
    positive = np.minimum(positive, by_first)
    return np.stack([positive, by_first - positive], axis=2)


def _with_cells(first: Table, cells: Array) -> Table:
    (tp, fn), (fp, tn) = cells.sum(axis=0)
    return replace(first, tp=tp, fn=fn, fp=fp, tn=tn, cases=tp + fn, controls=fp + tn)


def _corrected_for_verification(first: Table, cells: Array, rule: str) -> Table:
    """Begg and Greenes's (1983) weights by the first test's result, with their design effects.

    For each of its results, w = tested / verified and f = 1 / verified - 1 / tested. If a subject
    in a cell of n adds u to one weighted proportion and v to another, the delta method gives

        covariance = Σ w² n u v - Σ f (Σ w n u) (Σ w n v)

    where the inner sums are over the cells of one result. A design effect is that variance over the
    binomial one. Three rules are our own, and benchmarks/combined_tests_coverage.py measures them:
    1 is added to each possible cell for the design effects; they are at least 1; and those of the
    two rates are multiplied by 1 - r for a negative correlation r, which widens a likelihood ratio.
    """
    verified = cells.sum(axis=(1, 2), keepdims=True)
    unverified = np.array([first._unverified_positives, first._unverified_negatives])[:, None, None]
    w = 1 + np.where(unverified > 0, unverified / verified, 0)
    padded = cells + 1
    impossible = (1, slice(None), 0) if rule == "both" else (0, slice(None), 1)
    padded[impossible] = 0
    weighted, f = w * padded, (1 - 1 / w) / padded.sum(axis=(1, 2), keepdims=True)

    def covariance(u: Array, v: Array) -> Array:
        sum_u, sum_v = ((weighted * x).sum(axis=(1, 2), keepdims=True) for x in (u, v))
        return np.asarray(_total(w * weighted * u * v) - _total(f * sum_u * sum_v))

    def influence(is_event: Array, among: Array) -> Array:
        size = _total(weighted * among)
        return np.asarray(among * (is_event - _total(weighted * among * is_event) / size) / size)

    influences = [influence(_IS_POSITIVE, among) for among in (_IS_CASE, 1 - _IS_CASE)]
    influences += [influence(_IS_CASE, among) for among in (_IS_POSITIVE, 1 - _IS_POSITIVE)]
    variances = np.array([covariance(u, u) for u in influences])
    effects = np.maximum(variances / [_total(weighted * u * u) for u in influences], 1)
    correlation = covariance(*influences[:2]) / np.sqrt(variances[0] * variances[1])
    effects[:2] *= 1 - np.minimum(correlation, 0)
    return replace(
        _with_cells(first, w * cells),
        _design_effects=np.where(_total(unverified) != 0, effects, 1).T,
        _unverified_positives=np.empty(0),
        _unverified_negatives=np.empty(0),
    )


def _total(by_cell: Array) -> Array:
    return np.asarray(by_cell.sum(axis=(0, 1, 2)))
