"""From a method's answer to the reported numbers, and what is weak about them."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from pvframe._engine.measure import Measure, Settings
from pvframe._inputs.cells import Gap
from pvframe._numerics import Array
from pvframe.methods import Table
from pvframe.methods._table import Interval, Weakness, marked


class Doubts(NamedTuple):
    """The rows whose answer is not plainly an estimate strictly inside possible limits."""

    rows: Array
    estimate: Array
    lower: Array
    upper: Array
    weaknesses: Array
    gaps: Array
    prior_odds: Array

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls._make(map(np.concatenate, zip(*parts, strict=True)))


def write_block(
    measure: Measure, answer: Interval, table: Table, gaps: Array | None, out: Array, block: slice
) -> Doubts:
    """Write the answer to `out`'s three rows as it stands, and return what `resolve` must see."""
    doubtful = ~((answer.lower < answer.estimate) & (answer.estimate < answer.upper))
    least, most = measure.bounds
    if not measure.moved and (
        np.fmin.reduce(answer.lower) < least or np.fmax.reduce(answer.upper) > most
    ):
        doubtful |= (answer.lower < least) | (answer.upper > most)
    for flags in (answer.weaknesses, gaps):
        if flags is not None:
            doubtful |= flags > 0
    rows = np.flatnonzero(doubtful)
    _write(measure, list(answer), table.prior_odds, out[:, block])

    def picked(values: Array | None) -> Array:
        return (
            values[rows] if values is not None and len(values) else np.zeros(len(rows), np.uint16)
        )

    arrays = (*answer, answer.weaknesses, gaps, table.prior_odds)
    return Doubts(rows + block.start, *map(picked, arrays))


def resolve(measure: Measure, doubts: Doubts, settings: Settings, out: Array) -> Array:
    """Rewrite the doubtful rows of `out`, and return their weaknesses."""
    # A ratio is judged before it is moved, where rounding cannot yet close an interval.
    bounds = (0.0, np.inf) if measure.moved else measure.bounds
    values, weaknesses = _judge(doubts, bounds, free_end(measure, settings), settings.clip)
    _write(measure, list(values), doubts.prior_odds, values)
    blocking = doubts.gaps & np.uint16(measure.blocked_by)
    values[:, blocking > 0], weaknesses[blocking > 0] = np.nan, 0
    certain = np.flatnonzero(blocking == Gap.CERTAIN)
    values[:, certain] = (doubts.prior_odds[certain] > 0) != measure.mirrored
    out[:, doubts.rows] = values
    return weaknesses


def free_end(measure: Measure, settings: Settings) -> int | None:
    """Which end, 0 or 1, a one-sided interval leaves at its bound."""
    if settings.alternative == "two-sided":
        return None
    return int((settings.alternative == "greater") != measure.falls_with_ppv)


def _write(measure: Measure, answer: list[Array], prior_odds: Array, out: Array) -> None:
    against = 1 / prior_odds if measure.moved and not measure.mirrored else prior_odds
    for values, target in zip(answer, out, strict=True):
        if measure.moved:
            # Each step is monotonic even when rounded, so limits cannot change places.
            np.divide(against, values, out=target)
            target += 1
            np.divide(1, target, out=target)
        else:
            target[...] = values


def _judge(
    doubts: Doubts, bounds: tuple[float, float], free: int | None, clip: bool
) -> tuple[Array, Array]:
    values, found = np.array([doubts.estimate, doubts.lower, doubts.upper]), doubts.weaknesses
    estimate, lower, upper = values
    # Limits that cross by a rounding error are equal; any others are no interval.
    np.copyto(upper, lower, where=(lower > upper) & (lower - upper <= 1e-12 * np.abs(upper)))
    no_limits = ~(lower <= upper)
    if free is not None:
        values[1 + free] = bounds[free]
        found = found & ~np.uint16(Weakness.OPEN_ABOVE if free else Weakness.OPEN_BELOW)
    lower[no_limits] = upper[no_limits] = np.nan

    leaves = (np.fmin(lower, upper) < bounds[0]) | (np.fmax(lower, upper) > bounds[1])
    if clip:
        np.clip(values[1:], *bounds, out=values[1:])
    return values, (
        found
        | marked(np.isnan(estimate), Weakness.NO_ESTIMATE)
        | marked(no_limits, Weakness.NO_LIMITS)
        | marked(lower == upper, Weakness.ZERO_WIDTH)
        | marked((estimate < lower) | (estimate > upper), Weakness.OUTSIDE)
        | marked(leaves, Weakness.CLIPPED if clip else Weakness.OUT_OF_RANGE)
    )
