"""Sorted markers, and the area under their ROC curves."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pvframe._numerics import Array


@dataclass(frozen=True)
class Sorted:
    """Each array is indexed by marker and rank. Missing values come last, and count for nobody."""

    order: Array
    values: Array
    # How many cases, and controls, have this rank or a lower one.
    cases: Array
    controls: Array
    # Whether the next value is higher, or there is none.
    ends: Array


def sort(values: Array, is_case: Array, weights: Array | None) -> Sorted:
    values = np.ascontiguousarray(values)
    missing = np.isnan(values) if values.dtype.kind == "f" else np.zeros((1, 1), bool)
    order = np.argsort(values, axis=1)
    ordered = values.take(order + np.arange(0, values.size, values.shape[1])[:, None])
    ends = np.ones(values.shape, bool)
    np.not_equal(ordered[:, :-1], ordered[:, 1:], out=ends[:, :-1])
    # Products of two counts must fit, and narrow integers are faster.
    dtype: type = np.int32 if weights is None and values.shape[1] < 1 << 15 else np.int64
    dtype = dtype if weights is None or weights.sum() < 1 << 31 else np.float64
    each: Array = np.ones(len(is_case), dtype) if weights is None else weights.astype(dtype)
    cases = (each * is_case).take(order)
    if weights is None and not missing.any():
        everyone = each.cumsum(dtype=dtype)
    else:
        present = ordered == ordered
        ends &= present
        cases *= present
        everyone = (each.take(order) * present).cumsum(axis=1, dtype=dtype)
    np.cumsum(cases, axis=1, out=cases)
    return Sorted(order, ordered, cases, everyone - cases, ends)


class Placements(NamedTuple):
    """Indexed by marker and subject, with 0 for a subject who has no value."""

    # The share of the other group that each subject is rightly ranked against, less the area.
    errors: Array
    case_weights: Array
    control_weights: Array
    # By marker.
    area: Array

    @property
    def sizes(self) -> tuple[Array, Array]:
        return self.case_weights.sum(axis=1), self.control_weights.sum(axis=1)

    def variance(self, errors: Array) -> Array:
        """DeLong's (1988), of the area with these errors."""
        (cases, controls), squares = self.sizes, errors**2
        among_cases = (squares * self.case_weights).sum(axis=1) / (cases * (cases - 1))
        among_controls = (squares * self.control_weights).sum(axis=1) / (controls * (controls - 1))
        return np.asarray(among_cases + among_controls)


def placements(values: Array, is_case: Array, weights: Array | None, rising: Array) -> Placements:
    """From midranks, so ties count as halves. `rising` marks where cases have higher values."""
    found = sort(values, is_case, weights)

    def share_below(running: Array) -> Array:
        total = running[:, -1:]
        through = np.minimum.accumulate(np.where(found.ends, running, total)[:, ::-1], axis=1)
        before = np.zeros_like(running)
        before[:, 1:] = np.maximum.accumulate(running * found.ends, axis=1)[:, :-1]
        return np.asarray((through[:, ::-1] + before) / (2 * total))

    ranked = np.where(
        is_case[found.order], share_below(found.controls), 1 - share_below(found.cases)
    )
    shares = np.empty_like(ranked)
    np.put_along_axis(shares, found.order, np.where(rising[:, None], ranked, 1 - ranked), axis=1)
    present = (values == values) * (1.0 if weights is None else weights.astype(float))
    of_cases, of_controls = present * is_case, present * ~is_case
    area = (shares * of_cases).sum(axis=1) / of_cases.sum(axis=1)
    return Placements(np.where(present > 0, shares - area[:, None], 0), of_cases, of_controls, area)
